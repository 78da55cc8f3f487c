#!/usr/bin/env bash
# Installs what protoncap needs, and only what is missing: Pango, a font, and .venv with the
# pinned packages. With --tests it adds Chromium, an SSH server and the test tools.
set -euo pipefail
cd "$(dirname "$0")/.."

python=${PYTHON:-python3}
pins=deploy/requirements.txt
[ "${1:-}" = --tests ] && pins=deploy/requirements-test.txt

fail() { printf '%s\n' "$@" >&2; exit 1; }

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "protoncap needs Python 3.11 or later. Name one, as in: PYTHON=python3.11 make demo"

has_library() {
    "$python" -c 'import ctypes.util, sys; sys.exit(not ctypes.util.find_library(sys.argv[1]))' "$1"
}

missing=()
has_library pango-1.0 && has_library pangoft2-1.0 || missing+=(libpango-1.0-0 libpangoft2-1.0-0)
[ -n "$(fc-list 'DejaVu Sans' 2>/dev/null)" ] || missing+=(fontconfig fonts-dejavu-core)
"$python" -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
if [ "${1:-}" = --tests ]; then
    command -v chromium >/dev/null || command -v chromium-browser >/dev/null || missing+=(chromium)
    command -v pdftoppm >/dev/null || missing+=(poppler-utils)
    [ -x /usr/sbin/sshd ] || missing+=(openssh-server)
    command -v git >/dev/null || missing+=(git)
fi

if [ ${#missing[@]} -gt 0 ]; then
    command -v apt-get >/dev/null ||
        fail "These are missing (by their Debian names): ${missing[*]}" \
            "On macOS:  brew install pango && brew install --cask font-dejavu" \
            "On Fedora: sudo dnf install pango dejavu-sans-fonts"
    as_root=()
    if [ "$(id -u)" -ne 0 ]; then
        sudo -n true 2>/dev/null ||
            fail "Some system packages are missing. Run this, then try again:" \
                "  sudo apt-get update && sudo apt-get install -y ${missing[*]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

# The stamp records what was installed, and where: a moved checkout needs a new environment.
stamp=.venv/$(basename "$pins").installed
wanted="$PWD $(cat "$pins" pyproject.toml | cksum)"
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
    echo "Installing the pinned Python packages into .venv. This takes a few minutes." >&2
    .venv/bin/pip --version 2>/dev/null | grep -qF "$PWD/.venv" || "$python" -m venv --clear .venv
    .venv/bin/pip install --quiet --requirement "$pins"
    .venv/bin/pip install --quiet --no-deps --editable .
    echo "$wanted" >"$stamp"
fi
# Where Python is told to write no bytecode, every start would compile the source again.
.venv/bin/python -m compileall -q flows model templates
