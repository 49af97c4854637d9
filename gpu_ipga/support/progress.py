"""A progress bar, in a terminal or in a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from html import escape

from gpu_ipga.support.compiling import COMPILING, working_clock
from gpu_ipga.support.notebook import ipython_shell

# An update takes the share of the work that is done, and a status to show beside the bar.
Update = Callable[[float, str], None]
BEST_DAMAGE, WORST_CASE = "best R {:.4f}", "worst case R {:.4f}"
LEAST_COST, LEAST_AREA = "least cost {:,.6g}", "least area {:.5f}"
EXPECTED_DAMAGE = "expected R {:.4g}"
_SECONDS_PER_UPDATE = 0.1


class _Status(str):
    """A status that gives way to a note on the compiler while a kernel is being compiled.

    The bar formats it on every refresh, also while the search waits and sends no updates.
    """

    def __format__(self, _: str) -> str:
        if COMPILING.is_under_way:
            return f"compiling kernel {COMPILING.kernels}, which later runs reuse"
        return str(self)


@contextmanager
def progress_bar(label: str) -> Iterator[Update]:
    """Show a progress bar within this context, and yield the function that updates it.

    In a terminal or a notebook, the bar disappears at the end.
    """
    bar, due = _in_notebook if hasattr(ipython_shell(), "kernel") else _in_terminal, 0.0
    with bar(label) as draw:

        def update(done: float, status: str) -> None:
            nonlocal due
            if time.perf_counter() >= due:
                due = time.perf_counter() + _SECONDS_PER_UPDATE
                draw(done, status)

        yield update


@contextmanager
def _in_terminal(label: str) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, ProgressColumn, Task
    from rich.text import Text

    class TimeLeft(ProgressColumn):
        def render(self, task: Task) -> Text:
            seconds = None if COMPILING.is_under_way else task.time_remaining
            return Text("" if seconds is None else f"{timedelta(seconds=seconds)} left")

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    columns = label, BarColumn(), "{task.fields[status]}", TimeLeft()
    # A log or a pipe keeps the bar's last state, since it can show no other.
    with Progress(
        *(columns if console.is_terminal else columns[:3]),
        console=console,
        get_time=working_clock,
        transient=console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task = progress.add_task(label, total=None, status=_Status(""))
        yield lambda done, status: progress.update(
            task, completed=done, total=1 if done else None, status=_Status(status)
        )


@contextmanager
def _in_notebook(label: str) -> Iterator[Update]:
    from IPython.display import HTML, display

    def bar(done: float, status: str) -> HTML:
        value = f' value="{done:.3f}"' if done else ""
        return HTML(f"{escape(label)} <progress{value}></progress> {escape(status)}")

    handle = display(bar(0, ""), display_id=True)
    try:
        yield lambda done, status: handle.update(bar(done, status))
    finally:
        handle.update(HTML(""))
