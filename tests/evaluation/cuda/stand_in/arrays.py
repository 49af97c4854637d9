"""Device arrays that allow only what CuPy's do, and never mix with host arrays."""

from types import SimpleNamespace

import numpy as np
from scipy import sparse

from evaluation.cuda.stand_in.streams import Stream, current_stream

FUNCTIONS = (
    "arange", "concatenate", "eye", "flatnonzero", "full", "matmul", "maximum", "minimum", "add",
    "sign", "stack", "take", "trace", "unpackbits", "where", "zeros",
)  # fmt: skip
METHODS = ("all", "astype", "cumsum", "max", "min", "ravel", "reshape", "sum", "transpose", "view")
ATTRIBUTES = ("T", "dtype", "nbytes", "shape", "size")
OPERATORS = (
    "add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "eq", "ne", "le", "gt", "iadd",
    "imul", "invert", "rsub", "rmul", "lt", "xor", "lshift", "rshift",
)  # fmt: skip
CUDA = 2  # in DLPack
SAFE_BINS, MOST_SPARSE_COLUMNS = 10**6, 1_048_560


def unwrapped(value):
    if isinstance(value, np.ndarray):
        raise TypeError("A host array was mixed with device arrays.")
    if isinstance(value, list | tuple):
        return type(value)(map(unwrapped, value))
    return value.host if isinstance(value, DeviceArray) else value


def on_device(function):
    def call(*arguments, **options):
        current_stream().synchronize()
        return DeviceArray(function(*unwrapped(arguments), **options))

    return call


class DeviceArray:
    __array_ufunc__ = None

    def __init__(self, host):
        self.host = np.asarray(host)

    def __array__(self, *_, **__):
        raise TypeError("A device array was converted to a host array implicitly.")

    def __getattr__(self, name):
        if name in METHODS:
            return on_device(getattr(self.host, name))
        if name not in ATTRIBUTES:
            raise AttributeError(f"The stand-in has no ndarray.{name}.")
        return DeviceArray(self.host.T) if name == "T" else getattr(self.host, name)

    def __bool__(self):
        return bool(self.host)

    def __int__(self):
        return int(self.host)

    def __len__(self):
        return len(self.host)

    def __dlpack_device__(self):
        return CUDA, 0

    def __dlpack__(self, stream):
        return self

    def __getitem__(self, index):
        if not isinstance(index, int | slice):  # which give a view, and so no work
            current_stream().synchronize()
        return DeviceArray(self.host[unwrapped(index)])

    def __setitem__(self, index, value):
        parts = index if isinstance(index, tuple) else (index,)
        if value is True:
            current_stream().synchronize()
            self.host[unwrapped(index)] = True
            return
        if not all(isinstance(part, int | slice) for part in parts):
            raise TypeError("With repeated indices, CuPy lets any assignment win.")
        self.host[index] = unwrapped(value)


for _name in OPERATORS:
    setattr(DeviceArray, f"__{_name}__", on_device(getattr(np.ndarray, f"__{_name}__")))


class ForeignTensor:
    """Another library's array, which that library is still computing on a stream of its own."""

    def __init__(self, host, device=0):
        self._array, self._device = DeviceArray(np.zeros_like(host)), device
        self._stream = Stream()
        self._stream.queue(lambda: np.copyto(self._array.host, host))

    def __array__(self, *_, **__):
        raise TypeError("A tensor on the GPU was converted to a host array.")

    def __dlpack_device__(self):
        return CUDA, self._device

    def __dlpack__(self, stream):
        stream.queue(self._stream.synchronize)
        return self._array


def scatter(ufunc):
    def at(array, indices, values):
        if array.dtype.itemsize < 4:
            raise TypeError("CuPy's ufunc.at takes no booleans, and no 8- or 16-bit integers.")
        current_stream().synchronize()
        ufunc.at(*unwrapped((array, indices, values)))

    return at


def bincount(labels, weights=None, minlength=0):
    assert minlength <= SAFE_BINS, "CuPy's bincount takes gigabytes for so many bins, or faults."
    return on_device(np.bincount)(labels, weights, minlength)


def asarray(host):
    array, staged = DeviceArray(np.zeros_like(host, order="C")), np.array(host)
    current_stream().queue(lambda: np.copyto(array.host, staged))
    return array


def ascontiguousarray(array):
    return array if array.host.flags.c_contiguous else on_device(np.ascontiguousarray)(array)


class SparseMatrix:
    def __init__(self, arrays, shape):
        if arrays[0].dtype.kind != "f":
            raise ValueError("CuPy has no integer sparse matrices.")
        current_stream().synchronize()
        self._host = sparse.csr_matrix(unwrapped(arrays), shape=shape)

    def __matmul__(self, dense):
        assert dense.shape[1] <= MOST_SPARSE_COLUMNS, "CuPy 14.0 overflows on so many columns."
        return DeviceArray(self._host @ unwrapped(dense))


def array_functions():
    functions = {name: on_device(getattr(np, name)) for name in FUNCTIONS}
    for name in ("minimum", "maximum", "add"):
        functions[name].at = scatter(getattr(np, name))
    return functions | {
        "asarray": asarray,
        "ascontiguousarray": ascontiguousarray,
        "asnumpy": lambda array: on_device(np.copy)(array).host,
        "bincount": bincount,
        "from_dlpack": lambda tensor: tensor.__dlpack__(stream=current_stream()),
    }


SPARSE = SimpleNamespace(csr_matrix=SparseMatrix)
