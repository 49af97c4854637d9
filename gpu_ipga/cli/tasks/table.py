"""The table of tasks, in the order of the help."""

from textwrap import indent
from typing import TYPE_CHECKING

from gpu_ipga.cli.tasks import (
    assess,
    compare,
    dismantle,
    front,
    guarantee,
    protect,
    rank,
    risk,
    score,
    screen,
    solve,
    tools,
)
from gpu_ipga.cli.tasks.declaration import Key, Task

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings

TASKS = {
    task.name: task
    for task in (
        assess.TASK,
        *(solve.TASK, score.TASK, compare.TASK, front.TASK, dismantle.TASK, rank.TASK),
        *(guarantee.TASK, protect.TASK, screen.TASK, risk.TASK),
        *(tools.STUDY, tools.GENERATE, tools.DOCTOR, tools.COMPILE),
    )
}


def task_of(settings: "Settings") -> Task:
    """Return the chosen task, adapted to the settings."""
    task = TASKS[settings.task]
    return task.adapted(task, settings)


def own_keys() -> dict[str, Key]:
    """Return, by name, the keys that any task declares as its own."""
    return {key.name: key for task in TASKS.values() for key in task.own_keys}


def help_on_tasks() -> str:
    """Return the lines of `--help` that list the tasks."""
    entries = (
        f"  {'' if number else 'task=':<5}{name:<11}{indent(task.help, ' ' * 18).lstrip()}"
        for number, (name, task) in enumerate(TASKS.items())
    )
    return "\n".join(entries)
