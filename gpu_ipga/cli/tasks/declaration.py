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
# This is what a task prints: lines of text and tables, in order.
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
    """A key that a task declares as its own. Giving it to any other task is an error."""

    name: str
    kind: Any = Any  # Hydra converts the value to this type.
    default: Any = None
    # The form says how the command line reads the value. "value" follows Hydra's grammar, and the
    # others are taken as typed: "text" as it is, "names" as a list, and "file" as the path of an
    # input, or as a list of names if it begins with a bracket.
    form: Literal["value", "text", "names", "file"] = "value"
    # `checked` is called with any value but null. It returns the value to use, or raises
    # InputError.
    checked: Callable[[Any], Any] = lambda value: value
    advice: str = "Add that, or leave it out."  # This follows "KEY goes with task=NAME."
    # This allows a list even though `kind` does not say so. A key of the form "file" always allows
    # one.
    may_be_list: bool = False


class Column(NamedTuple):
    """A column of `sweep.csv`. One with a title is also shown in the terminal."""

    name: str
    title: str | None = None
    form: Callable[[float], str] = "{:.4f}".format
    is_optional: bool = False  # The table has such a column only if some job fills it.


class Task(NamedTuple):
    """Everything that the command line needs to know of one task."""

    name: str
    help: str
    # `compute` returns the answer. It is called with the job and, by keyword, with the arguments
    # that follow from this declaration: see `_arguments` in `cli/runner.py`.
    compute: Callable[..., Any]
    # These are the shared keys that the task uses. Any other that is given gets a warning.
    uses: tuple[str, ...]
    own_keys: tuple[Key, ...] = ()
    # `check` refuses settings that the task cannot run with, before any job starts.
    check: Callable[["Settings"], None] = lambda settings: None

    # These are the sets of files that the task saves. The JSON record of the first stores the
    # settings. If there are none, `compute` must print and save by itself.
    files: tuple[FileSet, ...] = ()
    has_folder: bool = True
    show: Callable[[Any], Shown] = lambda answer: ()
    save: Callable[[Any, Path], object] = lambda answer, folder: answer.save(folder)
    # `main_part` returns the part of an answer that has the `settings` and the `network`, or None.
    main_part: Callable[[Any], Any] = lambda answer: answer
    # `in_full` returns, by heading, the lists of names that `show` cuts short. They are printed
    # whole if saving fails.
    in_full: Callable[[Any], Mapping[str, Any]] = lambda answer: {}

    # `chosen` returns, by heading, the lists of names for the job's row of `sweep.csv`, the main
    # one first. If it returns none, the row has those of `in_full`, or else the main part's
    # `removed`.
    chosen: Callable[[Any], Mapping[str, Any]] = lambda answer: {}
    figures: Callable[[Any], Figures] = lambda answer: {}
    columns: tuple[Column, ...] = ()  # These join the usual columns in this task's sweeps.
    objective: str = "damage"  # A sweeper plug-in optimises this figure.

    # This format shows the best value on the progress bar. It is None for a task that does not
    # search.
    status: str | None = None
    # This is the noun in an interrupted run's message, "the best set so far".
    finds: str = "set"
    keeps_checkpoint: bool = False
    # In a first run, other cores compile the kernels of these rehearsals. Those that the task needs
    # last are listed first, since the run itself compiles what it needs first.
    kernels: tuple[str, ...] = ()

    # If this is true, the task defaults to plain assumptions, and to the values and sources that
    # the network's own columns offer.
    takes_network_as_it_is: bool = False

    # Where any field depends on the settings, `adapted` returns the task as it is under them.
    adapted: Callable[["Task", "Settings"], "Task"] = lambda task, settings: task
    # This maps a key to the words that follow "does not use it" in the warning on that key.
    why_unused: Mapping[str, str] = {}

    @property
    def file_names(self) -> list[str]:
        """The names of all files that the task may write in its folder."""
        return list(dict.fromkeys(name for files in self.files for name in files.names))

    @property
    def used_keys(self) -> list[str]:
        """All keys that the task uses, both shared and its own."""
        own = (key.name for key in self.own_keys)
        return ["task", "assume", *self.uses, *own, *["checkpoint_seconds"] * self.keeps_checkpoint]


# This declares a task that searches, so that none goes without a progress bar or a checkpoint.
search_task = partial(Task, status=BEST_DAMAGE, keeps_checkpoint=True, kernels=ENGINE_KERNELS)


def analysis(name: str) -> Callable[..., Any]:
    """Return a `compute` that calls the public function of this name, and loads it only then."""
    return lambda job, **arguments: getattr(gpu_ipga, name)(**arguments)


def show_tables(answer: Any) -> Shown:
    """Serve as the `show` of an answer that has `tables` by their titles, and `remarks`."""
    for title, table in answer.tables(_MOST_ROWS).items():
        yield from (f"{title}:", table)
    yield from answer.remarks()


def whole_number(name: str, low: int, high: float = math.inf) -> Callable[[Any], int]:
    """Return a check that a key is a whole number. It may be text, as from the environment."""

    def checked(value: Any) -> int:
        number = int(value) if isinstance(value, str) and value.isdecimal() else value
        require_integer(name, number, low, high)
        return number

    return checked
