# Sourced by `run` and `test`. `prepare EXTRA` makes .venv on first use, and sets $python.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${GPU_IPGA_VENV:-$root/.venv}
python=$venv/bin/python

fail() {
    echo "Error: $1" >&2
    exit 1
}

make_venv() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$candidate" -m venv "$venv" >&2 && return
            fail "Python could not make $venv. On Debian or Ubuntu, install python3-venv."
        fi
    done
    fail "gpu_ipga needs Python 3.11 or newer. Install it, or name it: PYTHON=/path/to/python."
}

prepare() {
    local stamp=$venv/installed-${1:-base} wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Installing into $venv. This happens once." >&2
    "$python" -m pip --version >/dev/null 2>&1 || make_venv
    "$python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}" >&2 ||
        fail "The installation failed. Fix what pip reports above, and run this again."
    echo "$wanted" >"$stamp"
}
