"""Starting the command as a process of its own, and waiting for things."""

import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def started(*arguments, module="gpu_ipga", **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)], **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
