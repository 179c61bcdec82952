# shellcheck shell=bash
# Sourced by the scripts that run cargo. It sets `root` to the checkout.
set -euo pipefail

# shellcheck disable=SC2034  # Used by the script that sources this one.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

cache=${XDG_CACHE_HOME:-$HOME/.cache}/farol

# Bevy takes long to build, so its build is kept outside the checkout, for all checkouts.
# shellcheck disable=SC2034
peer_build=${FAROL_PEER_BUILD:-$cache/peer-bevy}

# Usage: conda_install FOLDER PACKAGE...    Installs from conda-forge, unless that has been done.
conda_install() {
    [[ -e $1/.complete ]] && return
    if ! command -v micromamba >/dev/null; then
        echo "farol: micromamba was not found. Install it from mamba.readthedocs.io." >&2
        exit 1
    fi
    echo "farol: installing with micromamba: ${*:2}" >&2
    micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$@" >&2
    touch "$1/.complete"
}

# In the shell that installed Rust, it is not on the path yet.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
if ! command -v cargo >/dev/null; then
    echo "farol: cargo was not found. Install Rust 1.95 or later from rustup.rs." >&2
    exit 1
fi
