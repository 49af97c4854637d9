"""A CuPy whose kernels return at once, and whose copies are plain memory copies."""

from types import SimpleNamespace
from typing import Any

import numpy as np

# These are the properties of an RTX 3070, since they decide how the host cuts a batch.
_ATTRIBUTES = {
    "MaxThreadsPerBlock": 1024,
    "MultiProcessorCount": 46,
    "MaxSharedMemoryPerBlockOptin": 99 << 10,
    "MaxSharedMemoryPerMultiprocessor": 100 << 10,
}
_MEMORY_BYTES = 8 << 30


class _DeviceArray(np.ndarray):
    def set(self, host: np.ndarray, stream: object) -> None:
        np.copyto(self, host)

    def get(self, stream: object, *, out: np.ndarray, blocking: bool) -> None:
        np.copyto(out, self)


class _Stream:
    def __init__(self, non_blocking: bool = False) -> None:
        self.non_blocking = non_blocking

    def __enter__(self) -> "_Stream":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def synchronize(self) -> None:
        pass


def idle_cupy() -> Any:
    def kernel(*_: object, shared_mem: int = 0) -> None:
        pass

    device = SimpleNamespace(attributes=_ATTRIBUTES, mem_info=(_MEMORY_BYTES, _MEMORY_BYTES))
    return SimpleNamespace(
        asarray=lambda host: np.array(host).view(_DeviceArray),
        empty=lambda size, kind: np.ones(size, kind).view(_DeviceArray),
        RawModule=lambda **_: SimpleNamespace(get_function=lambda name: kernel),
        get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
        cuda=SimpleNamespace(
            Device=lambda number: device,
            Stream=_Stream,
            get_current_stream=_Stream,
            alloc_pinned_memory=bytearray,
            compiler=SimpleNamespace(CompileException=SyntaxError),
            driver=SimpleNamespace(ctxGetCurrent=lambda: 1),
            nvrtc=SimpleNamespace(getVersion=lambda: (12, 9)),
            runtime=SimpleNamespace(getDevice=lambda: 0, getDeviceCount=lambda: 1),
        ),
    )
