# Sourced by `run` and `test`. `prepare EXTRA` makes .venv on first use, and sets $python.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${GPU_IPGA_VENV:-$root/.venv}
python=$venv/bin/python

fail() {
    echo "Error: $1" >&2
    exit 1
}

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            outer_python=$candidate
            return
        fi
    done
    fail "gpu_ipga needs Python 3.11 or newer. Install it, or name it: PYTHON=/path/to/python."
}

# Colab and a plain Debian have no ensurepip. The outer Python's own pip then installs the new one.
make_venv() {
    find_python
    "$outer_python" -m venv --without-pip "$venv" >&2 || fail "Python could not make $venv."
    "$python" -m ensurepip --default-pip >/dev/null 2>&1 ||
        "$outer_python" -m pip --python "$python" install --quiet --disable-pip-version-check pip >&2 ||
        fail "Python could not put pip into $venv. On Debian or Ubuntu, install python3-venv."
    borrow_cupy
}

# Prints the folder that holds this Python's CuPy, and fails if it has none. It does not load CuPy.
folder_of_cupy() {
    "$1" -c 'import importlib.util, pathlib
print(pathlib.Path(importlib.util.find_spec("cupy").origin).parents[1])' 2>/dev/null
}

# A CuPy that is already there suits the machine's driver, and with its libraries it is over 1 GB.
# The environment sees the folder that holds it after its own, and pip changes nothing there.
borrow_cupy() {
    local folder own_folder
    folder=$(folder_of_cupy "$outer_python") || return 0
    own_folder=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    echo "$folder" >"$own_folder/outer-cupy.pth"
    echo "Using the CuPy in $folder." >&2
}

prepare() {
    local extra=$1 stamp=$venv/installed-${1:-base} wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Installing into $venv. This happens once." >&2
    "$python" -m pip --version >/dev/null 2>&1 || make_venv
    # `dev` is `tools` with a CuPy, which would clash with another.
    if [ "$extra" = dev ] && folder_of_cupy "$python" >/dev/null; then
        extra=tools
    fi
    "$python" -m pip install --quiet --disable-pip-version-check --editable "$root${extra:+[$extra]}" >&2 ||
        fail "The installation failed. Fix what pip reports above, and run this again."
    echo "$wanted" >"$stamp"
}
