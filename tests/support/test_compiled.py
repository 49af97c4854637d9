import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from gpu_ipga.support.compiling import loading, working_clock

PROGRAM = """
import errno, fcntl, sys
from gpu_ipga.support.compiled import jit

def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")

if sys.argv[1:]:
    fcntl.flock = refuse

@jit
def double(x):
    return 2 * x

print(double(21), "cached" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, tmp_path / "program.py"]
    return lambda *more: subprocess.check_output([*command, *more], env=environment).split()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.slow
def test_a_truncated_cache_file_is_compiled_again_once(program, tmp_path, suffix):
    program()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert program() + program() == [b"42", b"compiled", b"42", b"cached"]


def test_the_cache_works_without_locks(program):
    assert program("no locks") + program("no locks") == [b"42", b"compiled", b"42", b"cached"]


def test_of_two_processes_that_miss_a_kernel_only_one_compiles_it(program):
    with ThreadPoolExecutor(2) as threads:
        outputs = list(threads.map(lambda _: program(), range(2)))
    assert sorted(outputs) == [[b"42", b"cached"], [b"42", b"compiled"]]


def test_the_working_clock_stands_still_in_every_thread_while_one_compiles():
    with loading(), ThreadPoolExecutor(1) as other:
        assert other.submit(working_clock).result() == working_clock()
