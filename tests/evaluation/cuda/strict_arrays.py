"""Device arrays that allow only what CuPy's do, and never mix with host arrays."""

import operator
from types import SimpleNamespace

import numpy as np
from scipy import sparse

FUNCTIONS = (
    "arange", "ascontiguousarray", "bincount", "concatenate", "eye", "flatnonzero", "full",
    "matmul", "maximum", "minimum", "sign", "stack", "take", "trace", "zeros",
)  # fmt: skip
METHODS = ("all", "astype", "max", "min", "ravel", "reshape", "sum", "transpose")
ATTRIBUTES = ("T", "dtype", "nbytes", "shape", "size")
OPERATORS = ("add", "sub", "mul", "floordiv", "mod", "and", "eq", "ne", "iadd", "imul", "invert")


def unwrapped(value):
    if isinstance(value, np.ndarray):
        raise TypeError("A host array was mixed with device arrays.")
    if isinstance(value, list | tuple):
        return type(value)(map(unwrapped, value))
    return value.host if isinstance(value, DeviceArray) else value


def on_device(function):
    def call(*arguments, **options):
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

    def __getitem__(self, index):
        return DeviceArray(self.host[unwrapped(index)])

    def __setitem__(self, index, value):
        parts = index if isinstance(index, tuple) else (index,)
        if not all(isinstance(part, int | slice) for part in parts):
            raise TypeError("With repeated indices, CuPy lets any assignment win.")
        self.host[index] = unwrapped(value)


for _name in OPERATORS:
    setattr(DeviceArray, f"__{_name}__", on_device(getattr(operator, f"__{_name}__")))


def minimum_at(array, indices, values):
    if array.dtype.itemsize < 4:
        raise TypeError("CuPy's minimum.at takes no booleans, and no 8- or 16-bit integers.")
    np.minimum.at(*unwrapped((array, indices, values)))


class SparseMatrix:
    def __init__(self, arrays, shape):
        if arrays[0].dtype.kind != "f":
            raise ValueError("CuPy has no integer sparse matrices.")
        self._host = sparse.csr_matrix(unwrapped(arrays), shape=shape)

    def __matmul__(self, dense):
        return DeviceArray(self._host @ unwrapped(dense))


def array_functions():
    functions = {name: on_device(getattr(np, name)) for name in FUNCTIONS}
    functions["minimum"].at = minimum_at
    return functions | {
        "asarray": lambda host: DeviceArray(np.array(host)),
        "asnumpy": lambda array: array.host.copy(),
    }


SPARSE = SimpleNamespace(csr_matrix=SparseMatrix)
