"""A stand-in for CuPy and two small GPUs. Launches go to the emulator."""

import functools
import math
import re
import weakref
from collections import Counter
from types import SimpleNamespace

import numpy as np

from evaluation.cuda.emulator import CONSTANTS
from evaluation.cuda.stand_in.arrays import DeviceArray, array_functions
from evaluation.cuda.stand_in.streams import Event, Stream, current_stream
from gpu_ipga.evaluation.cuda.launcher import kernel_source


class CompileException(Exception):
    pass


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA's error {status}")
        self.status = status


class FakeGpu:
    def __init__(self, emulator=None):
        self.emulator = emulator
        self.attributes = {
            "MaxThreadsPerBlock": 64,
            "MultiProcessorCount": 1,
            "MaxSharedMemoryPerBlockOptin": 99 << 10,
            "MaxSharedMemoryPerMultiprocessor": 100 << 10,
        }
        self.reported_free = self.really_free = self.free_pinned = 1 << 28
        # A launch adds its stream, and its grid too if it scores tiles.
        self.calls, self.grids, self.streams = Counter(), [], []
        self.bytes_copied = Counter()
        self.current_device, self.contexts = 0, set()
        self._pinned = weakref.WeakValueDictionary()
        # CuPy keeps one module per source, options and device, whoever asks for it.
        self._kernel = functools.cache(lambda name, options, device: Kernel(name, options, self))
        properties = {"name": b"Stand-in", "major": 8, "minor": 0, "totalGlobalMem": 1 << 30}
        self.cupy = SimpleNamespace(
            **array_functions(),
            __version__="stand-in",
            empty=self._empty,
            RawModule=self._module,
            get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
            cuda=SimpleNamespace(
                Device=lambda number: Device(self, number),
                Event=Event,
                Stream=Stream,
                alloc_pinned_memory=self._pin,
                get_current_stream=current_stream,
                get_elapsed_time=lambda start, end: end.time - start.time,
                compiler=SimpleNamespace(CompileException=CompileException),
                driver=SimpleNamespace(ctxGetCurrent=lambda: self.current_device in self.contexts),
                nvrtc=SimpleNamespace(getVersion=lambda: (12, 9)),
                runtime=SimpleNamespace(
                    getDevice=lambda: self.current_device,
                    setDevice=self.select,
                    getDeviceCount=lambda: 2,
                    getDeviceProperties=lambda number: properties,
                ),
            ),
        )

    def select(self, number):
        self.current_device = number
        self.contexts.add(number)

    def copy(self, direction, source, target, host, stream):
        assert (source.shape, source.dtype) == (target.shape, target.dtype)
        assert any(np.shares_memory(host, pinned) for pinned in self._pinned.values())
        self.calls[direction] += 1
        self.bytes_copied[direction] += host.nbytes
        stream.queue(lambda: np.copyto(target, source))

    def _pin(self, size):
        if size > self.free_pinned:
            raise CUDARuntimeError(2)
        self.calls["pin"] += 1
        memory = self._take("free_pinned", size)
        self._pinned[id(memory)] = memory
        return memory.data

    def _empty(self, shape, dtype):
        needed = math.prod(np.atleast_1d(shape).tolist()) * np.dtype(dtype).itemsize
        if needed > self.really_free:
            raise MemoryError("Out of memory allocating")
        self.contexts.add(self.current_device)
        return Buffer(self._take("really_free", needed).view(dtype).reshape(shape), self)

    def _take(self, account, size):
        def book(change):
            setattr(self, account, getattr(self, account) + change)

        book(-size)
        weakref.finalize(memory := np.full(size, 0xA5, np.uint8), book, size)
        return memory

    def _module(self, *, code, options):
        assert code == kernel_source()
        return SimpleNamespace(
            get_function=lambda name: self._kernel(name, options, self.current_device)
        )


class Device:
    def __init__(self, gpu, number):
        self._gpu, self._number, self.attributes = gpu, number, gpu.attributes

    def __enter__(self):
        self._former = self._gpu.current_device
        self._gpu.select(self._number)

    def __exit__(self, *_):
        self._gpu.select(self._former)

    @property
    def mem_info(self):
        with self:
            return self._gpu.reported_free, 1 << 30


class Buffer(DeviceArray):
    def __init__(self, host, gpu):
        super().__init__(host)
        self._gpu = gpu

    def __getitem__(self, index):
        return Buffer(self.host[index], self._gpu)

    def reshape(self, *shape):
        return Buffer(self.host.reshape(shape), self._gpu)

    def set(self, arr, stream):
        self._gpu.copy("upload", arr, self.host, arr, stream)

    def get(self, stream, *, out, blocking):
        self._gpu.copy("download", self.host, out, out, stream)
        if blocking:
            stream.synchronize()


class Kernel:
    def __init__(self, name, options, gpu):
        self.name, self._gpu, self.max_dynamic_shared_size_bytes = name, gpu, 48 << 10
        defined = dict(re.findall(r"-D(\w+)=(\d+)u", " ".join(options)))
        self._constants = [int(defined[name]) for name in CONSTANTS]

    def __call__(self, grid, block, args, *, shared_mem=0):
        gpu, (threads,), grid = self._gpu, block, (*grid, 1)[:2]
        assert all(type(size) is int and size > 0 for size in (*grid, threads))
        assert threads <= gpu.attributes["MaxThreadsPerBlock"] and threads % 32 == 0
        assert grid[1] < 2**16 and shared_mem <= self.max_dynamic_shared_size_bytes
        assert self.max_dynamic_shared_size_bytes <= max(
            48 << 10, gpu.attributes["MaxSharedMemoryPerBlockOptin"]
        )
        values = [_as_passed(argument) for argument in args]
        gpu.calls[self.name] += 1
        if self.name.startswith("score"):
            gpu.grids.append(grid)
        gpu.streams.append(current_stream())
        current_stream().queue(
            lambda: gpu.emulator.launch(
                self.name, grid, threads, shared_mem, values, self._constants
            )
        )


def _as_passed(argument):
    """CuPy checks little here: it ignores strides, and passes a Python int as 64 bits."""
    if isinstance(argument, DeviceArray):
        assert argument.host.flags.c_contiguous
        return argument.host
    if isinstance(argument, np.ndarray):
        assert argument.size == 1, "Only a host array of one element is passed, by value."
        return argument.copy()[0]
    assert isinstance(argument, np.generic)
    return argument
