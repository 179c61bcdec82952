#!/usr/bin/env bash
# Draws the conformance scenes and times the benchmark scenes on this machine's best Vulkan device,
# and writes the results to a report that you can read and then send in. Nothing is sent anywhere.
#
# Usage: scripts/report.sh [REPORT.md]    (by default, farol-report.md)
# FAROL_DEVICE chooses another device, as --device does. FAROL_PROFILE is cargo's profile.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

report=${1:-farol-report.md}
read -ra scenes <<<"${FAROL_SCENES:-plaza-1k plaza-100k plaza-1m dense-10k spots-100k lamps-10k objects-10k}"
build=(--quiet --locked --profile "${FAROL_PROFILE:-release}" --manifest-path "$root/Cargo.toml")
"$root/scripts/setup.sh" test
echo "farol: building" >&2
cargo build "${build[@]}"
cargo test "${build[@]}" --no-run --test conformance --test multisampling

draft=$(mktemp)
trap 'rm -f "$draft"' EXIT
failures=0

# Adds a command's output to the report. A failure is a result too, so the script goes on.
section() {
    local title=$1 status=0
    shift
    echo "farol: $title" >&2
    printf '\n## %s\n\n~~~\n' "$title"
    "$@" 2>&1 || status=$?
    printf '~~~\n'
    if ((status)); then
        printf '\n**Failed with status %s.**\n' "$status"
        failures=$((failures + 1))
    fi
}

{
    printf '# farol report\n\nCommit %s, on %s.\n' \
        "$(git -C "$root" describe --always --dirty 2>/dev/null || echo unknown)" "$(uname -srm)"
    section "Devices" cargo run "${build[@]}" -- devices
    section "Conformance, with validation" \
        cargo test "${build[@]}" --no-fail-fast --test conformance --test multisampling
    for scene in "${scenes[@]}"; do
        section "Benchmark: $scene" cargo run "${build[@]}" -- \
            bench "$scene" --size 1920x1080 --work --device "${FAROL_DEVICE:-}"
    done
    kinds=(bvh)
    # A device without ray queries refuses this.
    if cargo run "${build[@]}" -- bench cube --frames 1 --rays queries --device "${FAROL_DEVICE:-}" &>/dev/null; then
        kinds+=(queries)
    fi
    for rays in "${kinds[@]}"; do
        section "Shadow rays: $rays" cargo run "${build[@]}" -- \
            bench lamps-10k --size 1920x1080 --rays "$rays" --device "${FAROL_DEVICE:-}"
        section "Path tracing: $rays" cargo run "${build[@]}" -- \
            bench street-100k --frames 5 --rays "$rays" --device "${FAROL_DEVICE:-}"
    done
} >"$draft"

cp "$draft" "$report"
echo "Wrote $report. Sections that failed: $failures."
((failures == 0))
