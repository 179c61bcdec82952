#!/usr/bin/env bash
# Type-checks and lints farol for Windows and macOS, from Linux. Nothing is linked or run.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$root"

# A standard library works only with the compiler that built it, and conda-forge may lack one for the
# system's. So micromamba also installs a compiler, of a version that has both libraries.
targets=(x86_64-pc-windows-msvc aarch64-apple-darwin)
toolchain=$cache/cross-toolchain
conda_install "$toolchain" "rust>=1.95" "${targets[@]/#/rust-std-}"

# Build scripts link to the system's shaderc, so they need the system's linker.
host=$(rustc --print host-tuple)
for target in "${targets[@]}"; do
    # There is no C or C++ compiler for the target. So the decoders, which have no code for particular
    # systems, are left out, and the last two settings skip shaderc's build scripts.
    PATH=$toolchain/bin:$PATH cargo-clippy clippy --locked --target "$target" --target-dir target/cross \
        --no-default-features --features viewer \
        --config "target.$host.linker='cc'" \
        --config "target.$target.shaderc.rustc-link-lib=[]" \
        --config "target.$target.cplusplus.rustc-link-lib=[]" \
        -- -D warnings
done
