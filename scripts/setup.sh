#!/usr/bin/env bash
# Installs what farol needs and this machine lacks. It changes nothing if all is there.
#
# Usage: scripts/setup.sh [run|test|lint]    Each level includes those before it.
set -euo pipefail

level=${1:-run}
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
prefix=${FAROL_PREFIX:-/usr/local}

packages=(
    g++ pkg-config libshaderc-dev
    libvulkan1 mesa-vulkan-drivers
    libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1
)
test_packages=(vulkan-validationlayers xvfb xauth xdotool weston renderdoccmd python3-renderdoc)
case $level in
    run) ;;
    test) packages+=("${test_packages[@]}") ;;
    lint) packages+=("${test_packages[@]}" shellcheck spirv-cross) ;;
    *) echo "usage: $0 [run|test|lint]" >&2; exit 2 ;;
esac

say() { echo "farol: $*" >&2; }
has() { command -v "$1" >/dev/null; }

as_root() {
    if [[ $EUID == 0 ]]; then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        say "this needs root, and there is no sudo. Run $root/scripts/setup.sh $level as root first."
        exit 1
    fi
}

install_debian_packages() {
    local package missing=() available=()
    for package in "${packages[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    say "installing with apt: ${missing[*]}"
    as_root apt-get update -qq || say "the package lists could not all be updated; going on"
    # Some releases lack a package, such as RenderDoc's. That should not hold back the rest.
    for package in "${missing[@]}"; do
        if [[ $(LC_ALL=C apt-cache policy "$package") == *"Candidate: "[0-9]* ]]; then
            available+=("$package")
        else
            say "apt has no $package. See docs/install.md for what needs it."
        fi
    done
    ((${#available[@]})) || return 0
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${available[@]}" >&2
}

name_other_packages() {
    cat >&2 <<'END'
farol: this is not Debian or Ubuntu, so nothing is installed for you. farol needs:
  Fedora    gcc-c++ pkgconf libshaderc-devel vulkan-loader mesa-vulkan-drivers libxkbcommon-x11
  Arch      base-devel shaderc vulkan-icd-loader libxkbcommon-x11, and a driver such as vulkan-swrast
  macOS and Windows    the Vulkan SDK, from vulkan.lunarg.com
docs/install.md also lists what the tests need.
END
}

shaderc_links() {
    local flags
    read -ra flags <<<"$(pkg-config --libs shaderc)"
    echo 'void *shaderc_compiler_initialize(void);
          int main(void) { return !shaderc_compiler_initialize(); }' >"$scratch/probe.c"
    cc "$scratch/probe.c" "${flags[@]}" -o "$scratch/probe" 2>/dev/null && "$scratch/probe" 2>/dev/null
}

# Debian 12's shared shaderc has undefined symbols, and its "combined" archive leaves out glslang
# and SPIRV-Tools. This merges them all into one archive, and has pkg-config name it first.
repair_shaderc() {
    local folder=$prefix/lib/farol-shaderc description=$prefix/lib/pkgconfig/shaderc.pc
    [[ -n ${SHADERC_LIB_DIR:-}${VULKAN_SDK:-} ]] && return
    [[ -f $folder/libshaderc_combined.a && -f $description ]] && return
    shaderc_links && return

    say "this system's shaderc does not link. Writing a whole one to $folder, and $description"
    local name archive
    {
        echo "create libshaderc_combined.a"
        for name in shaderc_combined glslang MachineIndependent OSDependent OGLCompiler \
            GenericCodeGen SPIRV SPIRV-Tools-opt SPIRV-Tools; do
            # Later releases of glslang have fewer archives.
            archive=$(cc -print-file-name="lib$name.a")
            if [[ -f $archive ]]; then echo "addlib $archive"; fi
        done
        printf 'save\nend\n'
    } | (cd "$scratch" && ar -M)
    cat >"$scratch/shaderc.pc" <<END
Name: shaderc
Description: shaderc, glslang and SPIRV-Tools in one archive
Version: $(pkg-config --modversion shaderc)
Libs: -L$folder -lstdc++
END
    local run=as_root
    if mkdir -p "$prefix/lib" 2>/dev/null && [[ -w $prefix/lib ]]; then run="command"; fi
    $run install -D -m 644 "$scratch/libshaderc_combined.a" "$folder/libshaderc_combined.a"
    $run install -D -m 644 "$scratch/shaderc.pc" "$description"

    # A build that was tried before the repair remembers the broken library.
    if [[ -d ${CARGO_TARGET_DIR:-$root/target} ]] && has cargo; then
        for name in dev release; do
            cargo clean --quiet --manifest-path "$root/Cargo.toml" --profile $name -p shaderc-sys
        done
    fi
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if has apt-get && has dpkg-query; then
    install_debian_packages
    repair_shaderc
else
    name_other_packages
fi
if [[ $level == lint ]] && ! { cargo fmt --version && cargo clippy --version; } &>/dev/null; then
    say "installing rustfmt and clippy with rustup"
    rustup component add rustfmt clippy
fi
