"""The limits of this process's control group, as containers and batch systems set them on Linux.

A group is bound by its ancestors' limits too, so each counts, up to the root of the mount.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# For versions 2 and 1 of control groups, these name the file with the limit, the file with the
# memory in use, and the statistic of the file cache that the system could reclaim.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def cpu_quota() -> float:
    """Return how many cores' worth of time the process may use, or infinity without a quota."""
    least = math.inf
    for group in _groups("cpu"):
        older = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        # Without a quota, the file says "max" or is missing, and either fails to parse.
        with suppress(ValueError):
            quota, period = map(int, _words(group / "cpu.max") or older)
            if quota > 0 and period > 0:
                least = min(least, quota / period)
    return least


def memory_room() -> float:
    """Return the bytes that are left under the tightest limit, or infinity without a limit."""
    least = math.inf
    for group in _groups("memory"):
        for limit_file, usage_file, reclaimable in _MEMORY_FILES:
            if (limit := _number(group / limit_file)) is not None:
                words = _words(group / "memory.stat")
                statistics = dict(zip(words[::2], words[1::2], strict=False))
                used = (_number(group / usage_file) or 0) - int(statistics.get(reclaimable, 0))
                least = min(least, max(limit - max(used, 0), 0))
    return least


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of the process's own group and its ancestors, in either version."""
    own = {}
    for line in _text(_PROCESS / "cgroup").splitlines():
        _, _, rest = line.partition(":")
        controllers, _, path = rest.partition(":")
        if not controllers:
            own["cgroup2"] = PurePosixPath(path)
        elif controller in controllers.split(","):
            own["cgroup"] = PurePosixPath(path)
    for kind, root, mount in _mounts(controller):
        if kind in own:
            # A container can be told a path of its host, and see its own group as the mount.
            is_inside = own[kind].is_relative_to(root) and ".." not in own[kind].parts
            below = own[kind].relative_to(root) if is_inside else PurePosixPath()
            yield from (mount / part for part in (below, *below.parents))


def _mounts(controller: str) -> Iterator[tuple[str, str, Path]]:
    """Yield each mount's type of file system, the group at its root, and where it is mounted."""
    for line in _text(_PROCESS / "mountinfo").splitlines():
        place, _, system = (part.split() for part in line.partition(" - "))
        if len(place) < 5 or len(system) < 3:
            continue
        if system[0] == "cgroup2" or (system[0] == "cgroup" and controller in system[2].split(",")):
            yield system[0], _unescaped(place[3]), Path(_unescaped(place[4]))


def _unescaped(field: str) -> str:
    """Undo the octal escapes in which `mountinfo` writes spaces and other special characters."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _number(path: Path) -> int | None:
    text = _text(path).strip()
    return int(text) if text.isdecimal() else None


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""
