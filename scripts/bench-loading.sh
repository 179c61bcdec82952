#!/usr/bin/env bash
# Times `farol info` and Assimp's `assimp info -r` by turns on OBJ files of 2 million triangles.
# It needs GNU time and assimp (Debian: time, assimp-utils), and 300 MB of temporary space.
#
# Usage: scripts/bench-loading.sh [FAROL]      (default: a release build of this checkout)
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

for tool in /usr/bin/time assimp; do
    command -v "$tool" >/dev/null || {
        echo "farol: $tool was not found. On Debian, install time and assimp-utils." >&2
        exit 1
    }
done
farol=${1:-$root/target/release/farol}
(($#)) || (cd "$root" && cargo build --release --locked)

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# Hills of 1000 x 1000 squares. With "full", vertices have texture coordinates and normals.
write_hills() {
    awk -v kind="$1" '
        function corner(i) { return kind == "full" ? i "/" i "/" i : i }
        BEGIN {
            for (z = 0; z <= 1000; z++) for (x = 0; x <= 1000; x++) {
                printf "v %f %f %f\n", x / 100, sin(x / 50) * cos(z / 50), z / 100
                if (kind != "full") continue
                printf "vt %f %f\n", x / 1000, z / 1000
                printf "vn %f 0.5 %f\n", -cos(x / 50) * cos(z / 50), sin(x / 50) * sin(z / 50)
            }
            for (z = 0; z < 1000; z++) for (x = 0; x < 1000; x++) {
                i = z * 1001 + x + 1
                print "f", corner(i), corner(i + 1001), corner(i + 1)
                print "f", corner(i + 1), corner(i + 1001), corner(i + 1002)
            }
        }' >"$scratch/hills.obj"
}

# Runs a command, and adds its wall, user and system seconds and its peak KiB to the named list.
measure() {
    /usr/bin/time --append -o "$scratch/$1" -f '%e %U %S %M' "${@:2}" >/dev/null
}

echo "Each line is the run of median wall time, out of five."
for kind in positions full; do
    write_hills "$kind"
    for _ in 1 2 3 4 5; do
        measure "farol-$kind" "$farol" info "$scratch/hills.obj"
        measure "assimp-$kind" assimp info "$scratch/hills.obj" -r
    done
    for name in "farol-$kind" "assimp-$kind"; do
        sort -n "$scratch/$name" | awk -v name="$name" 'NR == 3 {
            printf "%-18s %5.2f s wall %5.2f s CPU %5.0f MB\n", name, $1, $2 + $3, $4 * 1024 / 1e6
        }'
    done
done
