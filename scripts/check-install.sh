#!/usr/bin/env bash
# Checks both ways to install farol: from a git URL, and from the archive that cargo package makes.
# Each program must draw the showcase outside the checkout. Run it on a commit, before a release.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

"$root/scripts/setup.sh" run
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# The two builds share their dependencies with the checkout's own.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

# cargo would take an earlier build of farol for this one, and then nothing would be checked.
install_afresh() {
    cargo clean --quiet --release --package farol --manifest-path "$root/Cargo.toml"
    cargo install --locked "$@"
}

install_afresh --git "file://$root" --root from-git farol

cargo package --locked --no-verify --manifest-path "$root/Cargo.toml" --target-dir packed
archive=$(echo packed/package/farol-*.crate)
mkdir source
tar -xzf "$archive" -C source --strip-components 1
install_afresh --path source --root from-archive
rm -r source

for route in from-git from-archive; do
    "$route/bin/farol" render --size 320x180 --output "$route.png"
done
cmp from-git.png from-archive.png
echo "Both routes draw the same showcase. The archive has $(($(wc -c <"$archive") / 1000)) kB."
