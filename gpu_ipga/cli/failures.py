"""One message for each way in which a run can fail."""

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import first_line


class SaveError(OSError):
    """The answer was found, but not saved. The message has the cause and the remedy."""


def message_of(error: Exception) -> str:
    if isinstance(error, InputError | SaveError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use a smaller network, or fewer threads."
    if isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        return f"{error.strerror or error}{place}. Check the path, its rights and free space."
    return f"{type(error).__name__}: {first_line(error)}. Run this job alone to see the traceback."
