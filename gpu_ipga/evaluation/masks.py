"""The masks that callers give, checked and made contiguous where they lie.

A checked mask is a row of booleans, or a row of unsigned bytes if it is packed into bits.
"""

from typing import Any

import numpy as np

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import first_line

# These are DLPack's device types kDLCUDA and kDLCUDAManaged.
_GPU_MEMORY = (2, 13)


def is_on_gpu(masks: Any) -> bool:
    if isinstance(masks, np.ndarray) or not hasattr(masks, "__dlpack_device__"):
        return False
    return masks.__dlpack_device__()[0] in _GPU_MEMORY


def are_packed(checked: Any) -> bool:
    """Return whether checked masks have a bit per element, and not a boolean."""
    return bool(checked.dtype == np.uint8)


def unpacked(checked: Any, nodes: int, xp: Any = np) -> Any:
    """Return checked masks as booleans, with a column for each of `nodes` elements."""
    if not are_packed(checked):
        return checked
    count, columns = checked.shape
    # CuPy's `unpackbits` takes no axis, so the rows are unpacked end to end.
    return xp.unpackbits(checked.ravel()).reshape(count, 8 * columns)[:, :nodes].astype(bool)


def host_masks(masks: Any, nodes: int, packed: bool) -> np.ndarray:
    """Check the caller's masks, and return them as a contiguous NumPy array."""
    try:
        masks = np.ascontiguousarray(masks)
    except ValueError:
        raise InputError(
            "masks has rows of different lengths. Give every row the same length."
        ) from None
    except TypeError:
        if not is_on_gpu(masks):
            raise
        raise InputError(
            "masks is on a GPU, and this Evaluator runs on the CPU. Make it with backend='cuda', "
            "or copy the masks to the host."
        ) from None
    return _checked_bits(masks, nodes) if packed else _checked(masks, nodes)


def device_masks(masks: Any, nodes: int, packed: bool, cupy: Any, device: int) -> Any:
    """Check masks that are on the GPU, and return them as a contiguous CuPy array.

    The array is ready for use on the current stream. Nothing is copied through the host.
    """
    if (own_device := masks.__dlpack_device__()[1]) != device:
        raise InputError(
            f"masks is on GPU {own_device}, and this Evaluator on GPU {device}. "
            f"Make it with device={own_device}."
        )
    try:
        shared = cupy.from_dlpack(masks)
    except (BufferError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"masks cannot be shared through DLPack ({first_line(error)}). "
            "Give a plain array of booleans."
        ) from None
    return (_checked_bits if packed else _checked)(cupy.ascontiguousarray(shared), nodes)


def _checked_bits(masks: Any, nodes: int) -> Any:
    if len(masks.shape) != 2 or masks.shape[1] != -(-nodes // 8) or masks.dtype != np.uint8:
        raise InputError(
            f"masks has the shape {masks.shape} and the type {masks.dtype}. With packed=True, give "
            f"{-(-nodes // 8)} columns of uint8, as np.packbits(masks, axis=1) makes them."
        )
    return masks


def _checked(masks: Any, nodes: int) -> Any:
    if len(masks.shape) != 2 or masks.shape[1] != nodes:
        raise InputError(
            f"masks has the shape {masks.shape}. Give one row per set and "
            f"{nodes} columns, in the order of problem.elements. Masks in bits need packed=True."
        )
    if masks.dtype == bool:
        return masks
    if masks.dtype.kind not in "iuf" or not ((masks == 0) | (masks == 1)).all():
        raise InputError("masks holds values other than True and False, or 1 and 0.")
    return masks.astype(bool)
