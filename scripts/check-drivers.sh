#!/usr/bin/env bash
# Compiles the gallery's pipelines with AMD's Linux driver, type-checks the shaders' translation to
# Metal, and draws a few scenes on SwiftShader. It installs what is missing, with apt, and needs no
# graphics card.
#
# Usage: scripts/check-drivers.sh [ARGUMENTS]    Arguments go to cargo test.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$root"
scripts/setup.sh lint

# Debian has SwiftShader only as a part of Chromium. So that package is unpacked, and not installed.
# apt gets package lists of its own for this, since the system's may be absent or out of date.
swiftshader=$cache/swiftshader
if [[ ! -e $swiftshader/vk_swiftshader_icd.json ]]; then
    echo "farol: unpacking SwiftShader from chromium-common into $swiftshader" >&2
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    mkdir -p "$scratch/lists/partial" "$swiftshader"
    apt=(apt-get -qq -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch" -o "APT::Sandbox::User=$(id -un)")
    (cd "$scratch" && "${apt[@]}" update && "${apt[@]}" download chromium-common)
    dpkg -x "$scratch"/chromium-common_*.deb "$scratch/package"
    cp "$scratch"/package/usr/lib/chromium/{libvk_swiftshader.so,vk_swiftshader_icd.json} "$swiftshader"
fi

# RADV comes with lavapipe, in mesa-vulkan-drivers.
radv=(/usr/share/vulkan/icd.d/radeon_icd*.json)

FAROL_RADV=${radv[0]} FAROL_SWIFTSHADER=$swiftshader/vk_swiftshader_icd.json \
    cargo test --locked --test drivers "$@"
