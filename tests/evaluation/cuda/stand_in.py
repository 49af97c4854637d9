"""A stand-in for CuPy and one small GPU. Launches go to the emulator."""

import weakref
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np

from evaluation.cuda.strict_arrays import DeviceArray, array_functions
from gpu_ipga.evaluation.cuda.backend import SOURCE


class CompileException(Exception):
    pass


class FakeGpu:
    def __init__(self, emulator=None):
        self.emulator = emulator
        self.attributes = {
            "MaxThreadsPerBlock": 64,
            "MultiProcessorCount": 1,
            "MaxSharedMemoryPerBlockOptin": 99 << 10,
        }
        self.reported_free = self.really_free = 1 << 28
        self.events, self.grids, self.devices_used = Counter(), [], set()
        self._pinned = []
        properties = {"name": b"Stand-in", "major": 8, "minor": 0, "totalGlobalMem": 1 << 30}
        self.cupy = SimpleNamespace(
            **array_functions(),
            __version__="stand-in",
            empty=self._empty,
            RawModule=self._module,
            get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
            cuda=SimpleNamespace(
                Device=self._device,
                alloc_pinned_memory=self._pin,
                compiler=SimpleNamespace(CompileException=CompileException),
                nvrtc=SimpleNamespace(getVersion=lambda: (12, 9)),
                runtime=SimpleNamespace(
                    getDeviceCount=lambda: 2, getDeviceProperties=lambda number: properties
                ),
            ),
        )

    def _device(self, number):
        self.devices_used.add(number)
        device = nullcontext()
        device.attributes, device.mem_info = self.attributes, (self.reported_free, 1 << 30)
        return device

    def _pin(self, size):
        self.events["pin"] += 1
        self._pinned.append(memory := np.zeros(size, np.uint8))
        return memory.data

    def _empty(self, size, dtype):
        needed = size * np.dtype(dtype).itemsize
        if needed > self.really_free:
            raise MemoryError("Out of memory allocating")
        self.really_free -= needed
        buffer = Buffer(np.full(needed, 0xA5, np.uint8).view(dtype), self)
        weakref.finalize(buffer, lambda: setattr(self, "really_free", self.really_free + needed))
        return buffer

    def copy(self, event, source, target, host):
        assert (source.shape, source.dtype) == (target.shape, target.dtype)
        assert any(np.shares_memory(host, pinned) for pinned in self._pinned)
        self.events[event] += 1
        target[...] = source

    def _module(self, *, code, options):
        assert code == SOURCE.read_text(encoding="utf-8")
        return SimpleNamespace(get_function=lambda name: Kernel(name, self))


class Buffer(DeviceArray):
    def __init__(self, host, gpu):
        super().__init__(host)
        self._gpu = gpu

    def __getitem__(self, index):
        return Buffer(self.host[index], self._gpu)

    def set(self, arr):
        self._gpu.copy("upload", arr, self.host, arr)

    def get(self, *, out):
        self._gpu.copy("download", self.host, out, out)


class Kernel:
    def __init__(self, name, gpu):
        self.name, self._gpu, self.max_dynamic_shared_size_bytes = name, gpu, 48 << 10

    def __call__(self, grid, block, args, *, shared_mem=0):
        limits, (threads,), grid = self._gpu.attributes, block, (*grid, 1)[:2]
        assert all(type(size) is int and size > 0 for size in (*grid, threads))
        assert threads <= limits["MaxThreadsPerBlock"] and threads % 32 == 0 and grid[1] < 2**16
        assert shared_mem <= self.max_dynamic_shared_size_bytes
        assert shared_mem <= limits["MaxSharedMemoryPerBlockOptin"]
        # CuPy checks nothing here: it ignores strides, and passes a Python int as 64 bits.
        values = [a.host if isinstance(a, DeviceArray) else a for a in args]
        assert all(isinstance(a, DeviceArray | np.generic) for a in args)
        assert all(value.dtype.kind == "u" and value.flags.c_contiguous for value in values)
        self._gpu.events[self.name] += 1
        self._gpu.grids.append(grid)
        self._gpu.emulator.launch(self.name, grid, threads, shared_mem, values)
