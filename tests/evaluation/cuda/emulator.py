"""Builds CUDA source with the shim, and sends launches to it."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


class KernelFault(AssertionError):
    """Not a RuntimeError, so the product cannot take it for a CUDA failure and fall back."""


def build(source, sanitizer, folder):
    (folder / "kernels.cu").write_text(source)
    options = (
        "-std=c++20",
        "-O1",
        "-pthread",
        f"-fsanitize={sanitizer}",
        "-fno-sanitize-recover=all",
    )
    include = f'-DKERNELS="{folder / "kernels.cu"}"'
    subprocess.run(
        ["g++", *options, include, HERE / "device.cpp", "-o", folder / "device"], check=True
    )
    return folder / "device"


class Emulator:
    def __init__(self, program):
        # Older sanitizers cannot start where addresses are strongly randomised.
        fixed = ["setarch", os.uname().machine, "-R"]
        if not shutil.which("setarch") or subprocess.run([*fixed, "true"]).returncode:
            fixed = []
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [*fixed, program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors,
            env=os.environ | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"},
        )  # fmt: skip

    def launch(self, name, grid, threads, shared_bytes, arguments):
        send = self._process.stdin.write
        send(f"{name} {grid[0]} {grid[1]} {threads} {shared_bytes} {len(arguments)}\n".encode())
        for value in arguments:
            kind = "array" if isinstance(value, np.ndarray) else "scalar"
            send(f"{kind}{value.itemsize} {value.nbytes}\n".encode() + value.tobytes())
        self._process.stdin.flush()
        for value in arguments:
            data = self._process.stdout.read(value.nbytes)
            if len(data) < value.nbytes:
                self._errors.seek(0)
                raise KernelFault(self._errors.read().decode())
            if isinstance(value, np.ndarray):
                value[...] = np.frombuffer(data, value.dtype)

    def close(self):
        self._process.kill()
        self._process.communicate()
        self._errors.close()
