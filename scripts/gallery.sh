#!/usr/bin/env bash
# Draws the pictures of the gallery and of the README into docs/images/.
#
# Usage: scripts/gallery.sh [FAROL]    (by default, it builds farol)
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

farol=(cargo run --quiet --release --locked --manifest-path "$root/Cargo.toml" --)
(($#)) && farol=("$1")

for scene in "$root"/scenes/*.toml; do
    name=$(basename "$scene" .toml)
    size=400x225
    [[ $name == showcase ]] && size=1280x720
    "${farol[@]}" render "$scene" --size "$size" --spp 256 -o "$root/docs/images/$name.png"
done
