"""One message for each way in which a run can fail."""

import traceback

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import first_line

_DRAWING_LIBRARIES = ("matplotlib", "pygraphviz")


class SaveError(OSError):
    """The answer was found, but not saved. The message has the cause and the remedy."""


def message_of(error: Exception) -> str:
    """Return what a user is told about an error: its cause, and what to do."""
    if isinstance(error, InputError | SaveError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use a smaller network, or fewer threads."
    if isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        return f"{error.strerror or error}{place}. Check the path, its rights and free space."
    return f"{type(error).__name__}: {first_line(error)}. Run this job alone to see the traceback."


def advice_on_drawing(error: Exception) -> str:
    """Return a sentence on what to do about an error in making a picture or a report.

    The machine or a library is blamed only if the error points to it. Any other error is a fault
    of this package, and the sentence then says where it arose.
    """
    if isinstance(error, OSError) and error.errno:
        return "Check the folder's rights and free space."
    if isinstance(error, MemoryError):
        return "The memory ran out. Free some, or set report=false."
    if isinstance(error, InputError):
        return ""  # Its own message has the remedy.
    calls = [
        (str(frame.f_globals.get("__name__")), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    packages = {module.partition(".")[0] for module, _ in calls}
    if isinstance(error, ImportError) and error.name and not error.name.startswith("gpu_ipga"):
        return f"Check that {error.name.partition('.')[0]} is installed and works."
    for library in _DRAWING_LIBRARIES:
        if library in packages:
            return f"The error arose in {library}, so check that it works."
    module, line = calls[-1]
    return (
        "This is an internal error of gpu_ipga. Please report it: "
        f"{type(error).__name__} in {module}, line {line}."
    )
