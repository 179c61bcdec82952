#!/usr/bin/env bash
# Times farol and Bevy by turns on the benchmark scenes, and checks that their pictures agree.
# Bevy's first build takes about 25 CPU minutes, and its largest scene 5 GB of memory.
#
# Usage: scripts/compare.sh [SCENE.toml ...]
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

scenes=()
for scene in "$@"; do
    scenes+=("$(realpath "$scene")")
done
((${#scenes[@]})) || scenes=("$root"/benches/scenes/{plaza-{1k,10k,100k,1m},dense-10k,spots-100k,hall-10k,museum-2m}.toml)

"$root/scripts/setup.sh" run
cd "$root"
cargo build --release --locked --manifest-path benches/peer-bevy/Cargo.toml --target-dir "$peer_build"
cargo bench --locked --bench compare -- "$peer_build/release/peer-bevy" "${scenes[@]}"
