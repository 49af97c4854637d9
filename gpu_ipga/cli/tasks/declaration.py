"""What a task declares. The schema, the help, the warm-up and a sweep's table follow from it."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import gpu_ipga
from gpu_ipga.results.file_sets import FileSet
from gpu_ipga.support.errors import require_integer
from gpu_ipga.support.progress import BEST_DAMAGE
from gpu_ipga.support.text import TextTable

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings

Figures = dict[str, Any]  # These are a job's cells in the table of a sweep, by column.
Shown = Iterable[str | TextTable]

# These groups of shared keys are for `Task.uses`.
NETWORK_KEYS = ("net", "links", "directed", "connectivity", "fail", "sources", "out", "overwrite")
PROBLEM_KEYS = (*NETWORK_KEYS, "gamma", "alpha", "cost_factors", "protected", "report", "title")
SEARCH_KEYS = (*PROBLEM_KEYS, "seed", "time_limit")
EVALUATOR_KEYS = ("backend", "device", "literal", "threads")
BUDGET_KEYS = ("rho", "budget")
ATTACK_KEYS = (*SEARCH_KEYS, *EVALUATOR_KEYS, *BUDGET_KEYS, "L", "at_most")
ENGINE_KERNELS = ("evaluator", "annealing", "borders", "cuts", "flows", "starts")
_MOST_ROWS = 8


class Key(NamedTuple):
    """A key that is an error beside any task but those that declare it."""

    name: str
    kind: Any = Any  # Hydra converts the value to this type.
    default: Any = None
    # All but a plain value are taken as typed. A file is an input, or else a list of names.
    form: Literal["value", "text", "names", "file"] = "value"
    # It is given any value but null, and returns the one to use or raises InputError.
    checked: Callable[[Any], Any] = lambda value: value
    advice: str = "Add that, or leave it out."  # This follows "KEY goes with task=NAME."
    may_be_list: bool = False  # Its kind need not say so, and a file always may.


class Column(NamedTuple):
    """A column of `sweep.csv`. One with a title is also shown in the terminal."""

    name: str
    title: str | None = None
    form: Callable[[float], str] = "{:.4f}".format
    is_optional: bool = False  # The table has such a column only if some job fills it.


class Task(NamedTuple):
    name: str
    help: str
    # It is given the job and, by keyword, those of an analysis's arguments that the declaration
    # implies: see `cli/runner.py`. It returns the answer.
    compute: Callable[..., Any]
    uses: tuple[str, ...]  # Any other shared key that is given gets a warning.
    own_keys: tuple[Key, ...] = ()
    check: Callable[["Settings"], None] = lambda settings: None  # It runs before any job starts.

    # The first record stores the settings. Without files, `compute` does all that is to be done.
    files: tuple[FileSet, ...] = ()
    has_folder: bool = True
    show: Callable[[Any], Shown] = lambda answer: ()
    save: Callable[[Any, Path], object] = lambda answer, folder: answer.save(folder)
    # It gives the part of an answer that has the `settings` and the `network`, if one has.
    main_part: Callable[[Any], Any] = lambda answer: answer
    # By heading, the lists of names that `show` cuts short. They are printed if saving fails.
    in_full: Callable[[Any], Mapping[str, Any]] = lambda answer: {}

    # By heading, the lists of names in its row of `sweep.csv`, the main one first. Without this,
    # they are those of `in_full`, or else the main part's `removed`.
    chosen: Callable[[Any], Mapping[str, Any]] = lambda answer: {}
    figures: Callable[[Any], Figures] = lambda answer: {}
    columns: tuple[Column, ...] = ()  # These join the usual columns in this task's sweeps.
    objective: str = "damage"  # A sweeper plug-in optimises this figure.

    status: str | None = None  # A search has one. It formats the best value for the progress bar.
    finds: str = "set"  # An interrupted run gives "the best set so far".
    keeps_checkpoint: bool = False
    # Other cores compile these rehearsals in a first run. What it needs last comes first.
    kernels: tuple[str, ...] = ()

    # Such a task defaults to plain assumptions, and to the values and sources that the file has.
    takes_network_as_it_is: bool = False

    # Where the above depends on the settings, this gives the task as it is under them.
    adapted: Callable[["Task", "Settings"], "Task"] = lambda task, settings: task
    why_unused: Mapping[str, str] = {}  # By key, the words that follow "does not use it".

    @property
    def file_names(self) -> list[str]:
        """All that it may write in its folder."""
        return list(dict.fromkeys(name for files in self.files for name in files.names))

    @property
    def used_keys(self) -> list[str]:
        own = (key.name for key in self.own_keys)
        return ["task", "assume", *self.uses, *own, *["checkpoint_seconds"] * self.keeps_checkpoint]


# This declares a task that searches, so that none goes without a progress bar or a checkpoint.
search_task = partial(Task, status=BEST_DAMAGE, keeps_checkpoint=True, kernels=ENGINE_KERNELS)


def analysis(name: str) -> Callable[..., Any]:
    """A `compute` that calls this function of the package, and loads it only then."""
    return lambda job, **arguments: getattr(gpu_ipga, name)(**arguments)


def show_tables(answer: Any) -> Shown:
    """A `show` for an answer that has `tables` by their titles, and `remarks`."""
    for title, table in answer.tables(_MOST_ROWS).items():
        yield from (f"{title}:", table)
    yield from answer.remarks()


def whole_number(name: str, low: int, high: float = math.inf) -> Callable[[Any], int]:
    """A check for a `Key`. The number may come as text, as from an environment variable."""

    def checked(value: Any) -> int:
        number = int(value) if isinstance(value, str) and value.isdecimal() else value
        require_integer(name, number, low, high)
        return number

    return checked
