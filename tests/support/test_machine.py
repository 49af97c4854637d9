import subprocess
import sys

import pytest

PROGRAM = """
import mmap, resource, sys
from gpu_ipga.support.machine import free_memory

resource.setrlimit(getattr(resource, sys.argv[1]), (400 << 20, resource.RLIM_INFINITY))
before = free_memory()
held = mmap.mmap(-1, 100 << 20, flags=mmap.MAP_PRIVATE)
print(before >> 20, (before - free_memory()) >> 20)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_free_memory_is_what_ulimit_leaves_beside_what_is_mapped(limit):
    free, taken = map(int, subprocess.check_output([sys.executable, "-c", PROGRAM, limit]).split())
    assert 100 < free < 400
    assert taken == pytest.approx(100, abs=5)
