#!/usr/bin/env bash
# Type-checks and lints farol for Windows and macOS, from Linux. Nothing is linked or run.
# The standard libraries for those targets come from conda-forge, through micromamba.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$root"

version=$(rustc --version | cut -d ' ' -f 2)
for target in x86_64-pc-windows-msvc aarch64-apple-darwin; do
    sysroot=$cache/rust-std-$target-$version
    conda_install "$sysroot" --no-deps "rust-std-$target=$version"
    # There is no C or C++ compiler for the target. So the decoders, which have no code for particular
    # systems, are left out, and the last two settings skip shaderc's build scripts.
    cargo clippy --locked --target "$target" --no-default-features --features viewer \
        --config "target.$target.rustflags=['--sysroot', '$sysroot']" \
        --config "target.$target.shaderc.rustc-link-lib=[]" \
        --config "target.$target.cplusplus.rustc-link-lib=[]" \
        -- -D warnings
done
