#!/usr/bin/env bash
# Runs a command on conda-forge's current lavapipe and validation layers, in place of the system's.
# They are installed on first use, with micromamba, into farol's cache folder.
#
# Usage: scripts/with-new-mesa.sh COMMAND...
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

prefix=$cache/new-mesa
conda_install "$prefix" "mesa-lavapipe>=25" "vulkan-validation-layers>=1.4"

# The packages' manifests may name their libraries without a folder, which would find the system's.
manifests=$prefix/manifests
mkdir -p "$manifests/layers"
with_library() {
    sed -E "s|(\"library_path\": *\")[^\"]*|\\1$prefix/lib/$1|" "$2"
}
with_library libvulkan_lvp.so "$prefix"/share/vulkan/icd.d/lvp_icd*.json >"$manifests/driver.json"
with_library libVkLayer_khronos_validation.so \
    "$prefix/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json" >"$manifests/layers/validation.json"

VK_ICD_FILENAMES=$manifests/driver.json VK_LAYER_PATH=$manifests/layers exec "$@"
