"""A sweep as its report sees it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

T = TypeVar("T")
K = TypeVar("K")
SEED_KEYS = "seed", "net.seed"
FAILED, INTERRUPTED, UNFINISHED = "failed", "interrupted", "unfinished"


class Quantity(NamedTuple):
    """A figure that is charted across the jobs. `form` writes one of its values as text."""

    title: str
    form: Callable[[float], str]

    @property
    def in_a_sentence(self) -> str:
        return self.title[0].lower() + self.title[1:]


@dataclass
class SweptJob:
    """One job of a sweep.

    Attributes
    ----------
    number : str
        Its number in the sweep.
    keys : dict of str to str
        The value of each swept key, as text.
    ended : str
        Why its search stopped, or FAILED, INTERRUPTED or UNFINISHED.
    figures : dict of str to str
        Its cells in the table of jobs, by their columns' titles.
    error : str
        The message of a job that failed.
    values : dict of Quantity to float
        Its figures for the charts.
    chosen : dict of str to list of str
        The labels of the elements that it chose, under a heading for each list. The main list comes
        first.
    network : str
        A text that is the same for all jobs on one network.
    fail : str
        What it chose among: "nodes", "edges" or "both".
    caveats : list of str
        The caveats of its answer.
    report : str or None
        The address of its own report, if it has one.
    """

    number: str
    keys: dict[str, str]
    ended: str
    figures: dict[str, str]
    error: str = ""
    values: dict[Quantity, float] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    network: str = ""
    fail: str = ""
    caveats: list[str] = field(default_factory=list)
    report: str | None = None

    @property
    def is_finished(self) -> bool:
        return self.ended not in (FAILED, INTERRUPTED, UNFINISHED)


@dataclass
class Sweep:
    """The jobs of a sweep, and what its report says of them all.

    Attributes
    ----------
    jobs : list of SweptJob
        All jobs, finished or not.
    keys : list of str
        The keys that were swept.
    subject : str
        The words that follow "Sweep of" in the title.
    maximises : bool or None
        Whether a sweeper plug-in sought the highest figure or the lowest. It is None for a grid,
        which seeks nothing.
    notes : list of str
        Remarks for the end of the page.
    caveats : list of str
        Warnings for the top of the page.
    unlike : list of str
        Sentences on why the jobs cannot be compared, which then replace the findings.
    """

    jobs: list[SweptJob]
    keys: list[str]
    subject: str
    maximises: bool | None
    notes: list[str]
    caveats: list[str]
    unlike: list[str] = field(default_factory=list)

    @property
    def finished(self) -> list[SweptJob]:
        """The jobs that are compared. An interrupted job is not, as its figures are not final."""
        return [job for job in self.jobs if job.is_finished]

    @property
    def quantities(self) -> list[Quantity]:
        return list(dict.fromkeys(quantity for job in self.finished for quantity in job.values))


def word_for(key: str) -> str:
    return "network" if key in ("net", "net.path") else key


def values_of(key: str, jobs: Iterable[SweptJob]) -> list[str]:
    """Return the different values that these jobs have for a key, in the jobs' order."""
    return list(dict.fromkeys(job.keys[key] for job in jobs))


def setting_of(job: SweptJob, keys: Iterable[str]) -> str:
    """Write a job's values of these keys as they are typed, as in "L=3 solver=degree"."""
    return " ".join(f"{key}={job.keys[key]}" for key in keys)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
