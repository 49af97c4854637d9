"""The elements that a sweep's job chose, as plain data that goes along with its figures."""

import json
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypedDict

import gpu_ipga
from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.tasks.declaration import Task
from gpu_ipga.network.graph import Network
from gpu_ipga.results.file_sets import PROTECTION, RANKING, RESULT, RISK, SCREENING
from gpu_ipga.results.naming import edges_fail, shown_in
from gpu_ipga.results.set_tables import json_cell, with_labels
from gpu_ipga.support.errors import InputError

CHOICES = "choices"  # A job's figures have its list of `Choice`s under this key.
# Earlier releases recorded a sweep's jobs without their choices, for these kinds of answer. The
# choices are then recovered by loading the job's files with the function named here.
_LOADERS = {
    PROTECTION: "load_protection",
    RANKING: "load_ranking",
    SCREENING: "load_screening",
    RISK: "load_risk",
    RESULT: "load_result",
}


class Choice(TypedDict):
    """One list of elements in a job's answer, such as the removed set or the plan."""

    heading: str
    # Each name is in the form that a set has in a CSV file.
    names: list[Any]
    # These are the elements' labels, or their names as text if they have no labels.
    shown: list[str]
    # If this is false, `shown` tells no more than `names` does.
    has_labels: bool


def lists_in(task: Task, answer: Any) -> Mapping[str, Sequence[Hashable]]:
    """Return the whole lists of names that make up an answer, by their headings."""
    removed = getattr(task.main_part(answer), "removed", None)
    return task.in_full(answer) or ({} if removed is None else {"Removed": removed})


def choices_in(job: Job, task: Task, answer: Any) -> list[Choice]:
    """Return the lists that a sweep's table and report show for this answer, the main one first."""
    lists = task.chosen(answer) or lists_in(task, answer)
    settings = getattr(task.main_part(answer), "settings", {})
    return [_choice(title, list(names), job.network, settings) for title, names in lists.items()]


def stored_choices(job: Job, task: Task) -> list[Choice]:
    """Load the choices of a job that an earlier release finished, or none if its files fail."""
    files = next((files for files in _LOADERS if files in task.files), None)
    if files is RESULT:  # Of a comparison or a front, this loads just the main part.
        task = task._replace(main_part=lambda result: result)
    with suppress(InputError, OSError), display.collected([]):
        if files:
            return choices_in(job, task, getattr(gpu_ipga, _LOADERS[files])(job.out))
    return []


def _choice(
    heading: str, names: list[Hashable], network: Network, settings: Mapping[str, Any]
) -> Choice:
    (row,) = with_labels([{"set": names}], network, settings)
    shown = row.get("set_labels") or shown_in(settings, network, names)
    return Choice(
        heading=heading,
        names=json.loads(json_cell(names)) if edges_fail(settings) else list(map(str, names)),
        shown=list(map(str, shown)),
        has_labels="set_labels" in row,
    )
