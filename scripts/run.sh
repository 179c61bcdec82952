#!/usr/bin/env bash
# Installs what is missing, builds farol and opens the showcase. With no display, it writes a PNG.
#
# Usage: scripts/run.sh [FILE] [OPTIONS]    Arguments go to farol.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

"$root/scripts/setup.sh" run
farol() { cargo run --release --locked --manifest-path "$root/Cargo.toml" -- "$@"; }

if [[ -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} || $OSTYPE == darwin* || $OSTYPE == msys* ]]; then
    farol view "$@"
else
    picture=$root/target/farol.png
    mkdir -p "$root/target"
    farol render --output "$picture" "$@"
    echo "There is no display, so farol drew a picture: $picture"
fi
