"""A sweep as its report sees it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

T = TypeVar("T")
K = TypeVar("K")
SEED_KEYS = "seed", "net.seed"
FAILED, INTERRUPTED, UNFINISHED = "failed", "interrupted", "unfinished"


class Quantity(NamedTuple):
    """A figure that is charted across the jobs."""

    title: str
    form: Callable[[float], str]

    @property
    def in_a_sentence(self) -> str:
        return self.title[0].lower() + self.title[1:]


@dataclass
class SweptJob:
    number: str
    keys: dict[str, str]  # Each swept key has its value as text.
    ended: str
    figures: dict[str, str]  # These are its cells in the table, by their titles.
    error: str = ""
    values: dict[Quantity, float] = field(default_factory=dict)
    # By heading, what people call the elements that it chose. The main list comes first.
    chosen: dict[str, list[str]] = field(default_factory=dict)
    network: str = ""  # Jobs have the same text here if they share a network.
    fail: str = ""  # It chose among these: nodes, edges or both.
    caveats: list[str] = field(default_factory=list)
    report: str | None = None  # This is the address of its own page.

    @property
    def is_finished(self) -> bool:
        return self.ended not in (FAILED, INTERRUPTED, UNFINISHED)


@dataclass
class Sweep:
    jobs: list[SweptJob]
    keys: list[str]
    subject: str  # It completes "Sweep of".
    maximises: bool | None  # It is None for a grid, which seeks nothing.
    notes: list[str]
    caveats: list[str]
    unlike: list[str] = field(default_factory=list)  # These say why its jobs do not compare.

    @property
    def finished(self) -> list[SweptJob]:
        """Only these are compared, since an interrupted job's figures are not final."""
        return [job for job in self.jobs if job.is_finished]

    @property
    def quantities(self) -> list[Quantity]:
        return list(dict.fromkeys(quantity for job in self.finished for quantity in job.values))


def word_for(key: str) -> str:
    return "network" if key in ("net", "net.path") else key


def values_of(key: str, jobs: Iterable[SweptJob]) -> list[str]:
    return list(dict.fromkeys(job.keys[key] for job in jobs))


def setting_of(job: SweptJob, keys: Iterable[str]) -> str:
    """As it is typed, as in "L=3 solver=degree"."""
    return " ".join(f"{key}={job.keys[key]}" for key in keys)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
