"""Builds CUDA source with the shim, and sends launches to it."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from gpu_ipga.evaluation.cuda.layout import Constants

HERE = Path(__file__).parent
ACCESSES = ("loads", "stores", "atomics", "shuffles", "barriers")
CONSTANTS = [name.upper() for name in Constants._fields]
_COMMON = ("-std=c++20", "-O1", "-fcf-protection=none", "-U_FORTIFY_SOURCE", f"-I{HERE}")
_KERNELS = ("-ffp-contract=off", "-fno-strict-aliasing", "-fno-sanitize-recover=all")
# The code stays in the order of its source, so that a thread further on in it is one to wait for.
_COUNTED = (
    "-DCOUNTED",
    "-fsanitize=thread",
    "--param=tsan-instrument-func-entry-exit=0",
    "-fsanitize-coverage=trace-pc",
    "-fno-reorder-blocks",
    "-fno-thread-jumps",
    "-fno-tree-ch",
)


class KernelFault(AssertionError):
    """Not a RuntimeError, so the product cannot take it for a CUDA failure and fall back."""


def build(source, checks, folder):
    """`checks` names g++'s sanitizers, or is "counted"."""
    names = re.findall(r"__global__ void\s+(?:__launch_bounds__\(.+\)\s+)?(\w+)", source)
    table = "".join(f'Entry<{name}>::named("{name}"), ' for name in names)
    macros = "".join(f"#define {name} constants[{k}]\n" for k, name in enumerate(CONSTANTS))
    (folder / "kernels.cpp").write_text(
        f"{macros}#line 1\n{source}\nconst Kernel kernels[] = {{{table}{{}}}};\n"
    )
    is_counted = checks == "counted"
    instruments = _COUNTED if is_counted else [f"-fsanitize={checks}"]
    for command in (
        [*_COMMON, *_KERNELS, *instruments, "-include", "shim.h", "-c", "kernels.cpp"],
        [*_COMMON, *(["-DCOUNTED"] if is_counted else []), "-c", HERE / "device.cpp"],
        [*([] if is_counted else instruments), "kernels.o", "device.o", "-o", "device"],
    ):
        subprocess.run(["g++", *command], check=True, cwd=folder)
    return folder / "device"


class Emulator:
    def __init__(self, program):
        self.skipped_barrier = 0  # its line in the source
        self.counts = np.zeros(len(ACCESSES), np.int64)  # by warps; all of them in a counted build
        # Older sanitizers cannot start where addresses are strongly randomised.
        fixed = ["setarch", os.uname().machine, "-R"]
        if not shutil.which("setarch") or subprocess.run([*fixed, "true"]).returncode:
            fixed = []
        options = {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"}
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [*fixed, program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | options,
        )

    def launch(self, name, grid, threads, shared_bytes, arguments, constants=()):
        """Arrays are passed by address, and NumPy's scalars by value."""
        send = self._process.stdin.write
        launch = name, *grid, threads, shared_bytes, len(arguments), self.skipped_barrier
        launch += (*constants, *[0] * 16)[:16]
        send(f"{' '.join(map(str, launch))}\n".encode())
        for value in arguments:
            is_array = isinstance(value, np.ndarray)
            send(f"{is_array:d} {value.itemsize} {value.nbytes}\n".encode() + value.tobytes())
        self._process.stdin.flush()
        for value in arguments:
            if isinstance(value, np.ndarray):
                value[...] = self._receive(value)
        self.counts += self._receive(self.counts)

    def close(self):
        self._process.kill()
        self._process.communicate()
        self._errors.close()

    def _receive(self, like):
        data = self._process.stdout.read(like.nbytes)
        if len(data) < like.nbytes:
            self._errors.seek(0)
            raise KernelFault(self._errors.read().decode())
        return np.frombuffer(data, like.dtype).reshape(like.shape)
