"""A later Numba is mocked by renaming a word throughout the source of this one, as it loads."""

import os
import subprocess
import sys

import pytest

from gpu_ipga.support import compiled

PROGRAM = r"""
import importlib.machinery, re, sys
import numpy as np

word = re.compile(rf"\b{sys.argv[1]}\b")
get_code = importlib.machinery.SourceFileLoader.get_code

def renamed_code(loader, name):
    if name.startswith("numba.") and sys.argv[1] in (source := loader.get_source(name)):
        return compile(word.sub(f"{sys.argv[1]}_2", source), loader.path, "exec")
    return get_code(loader, name)

importlib.machinery.SourceFileLoader.get_code = renamed_code
from gpu_ipga.support.compiled import jit
from inner import shifted

@jit
def total(values):
    return shifted(values[0], 1) + shifted(values[1], 2)

print(total(np.array([10, 20])), "cached" if total.stats.cache_hits else "compiled")
"""
INNER = """
from gpu_ipga.support.compiled import jit_inner

@jit_inner
def shifted(value, by):
    return value + by
"""
# One of each kind: they fail at import, as an option, at decoration, in the compiler, on loading.
QUICK = ["Flags", "_nrt", "_cache", "create_library", "rtsys"]
OTHERS = [
    "Compiler", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline", "get_call_template",
    "enable_caching", "load_overload", "save_overload", "compile_extra", "_values", "targetctx",
    "enable_object_caching", "get_defined_functions", "_optimize_functions", "unliteral",
]  # fmt: skip
SLOW = pytest.mark.toolchain("more renamings in Numba")


@pytest.mark.parametrize("word", [*QUICK, *(pytest.param(word, marks=SLOW) for word in OTHERS)])
@pytest.mark.slow
def test_kernels_compile_and_are_cached_though_a_private_name_has_changed(tmp_path, word):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "inner.py").write_text(INNER)
    command = [sys.executable, tmp_path / "program.py", word]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    outputs = [subprocess.check_output(command, env=environment).split() for _ in range(2)]
    assert outputs == [[b"33", b"compiled"], [b"33", b"cached"]]


def test_this_numba_takes_every_shortcut():
    assert compiled.jit(lambda value: value + 1)(1) == 2
    names = {name for _, name, _ in compiled._replaced}
    assert names == {"compile_extra", "get_call_template", "load_overload"}
