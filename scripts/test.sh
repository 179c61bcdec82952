#!/usr/bin/env bash
# Installs what is missing, and runs every test. No display or graphics card is needed.
#
# Usage: scripts/test.sh [ARGUMENTS]    Arguments go to cargo test.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

"$root/scripts/setup.sh" test
cd "$root"
cargo test --locked --no-fail-fast "$@"
