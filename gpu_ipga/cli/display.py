"""The terminal. Results go to standard output, and notices and progress to standard error."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gpu_ipga.support import progress
from gpu_ipga.support.text import first_names, printable

if TYPE_CHECKING:
    from gpu_ipga.results.result import Result

_MOST_ROWS, _MOST_NAMES = 25, 20
_PIPED_WIDTH = 160


def _console() -> Console:
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    return Console(markup=False, highlight=False, emoji=False, width=width)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def notices_shown() -> Iterator[None]:
    """Show what the library logs, each line once."""
    logger, handler, seen = logging.getLogger("gpu_ipga"), _Notices(), set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(seen)
        seen.add(record.getMessage())
        return len(seen) > count

    handler.addFilter(is_new)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text, and the others are figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, title in enumerate(header):
        table.add_column(Text(title), justify="left" if k < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell, 200)) for cell in row))
    console = _console()
    with console.capture() as captured:
        console.print(table)
    print("", *(line.rstrip() for line in captured.get().splitlines()), "", sep="\n", flush=True)


def show_result(result: "Result") -> None:
    from gpu_ipga.results.set_words import facts_that_apply, node_table

    show_table(*node_table(result, _MOST_ROWS))
    for name, value in facts_that_apply(result).items():
        say(f"{name:<19}{value}")
    for note in (*result.remarks(), *result.notes):
        say(note)


def show_set(heading: str, result: "Result") -> None:
    """For an answer in which the set is only one part."""
    from gpu_ipga.results.scored_set import shown
    from gpu_ipga.results.set_words import route_facts

    names = first_names(shown(result, result.removed), _MOST_NAMES)
    for name, value in {heading: names, **route_facts(result)}.items():
        say(f"{name:<19}{value}")


def progress_bar(label: str) -> AbstractContextManager[progress.Update | None]:
    """None unless both streams are a terminal."""
    is_watched = sys.stdout.isatty() and sys.stderr.isatty()
    return progress.progress_bar(label) if is_watched else nullcontext()


@contextmanager
def search_progress(
    label: str, status: str = progress.BEST_DAMAGE
) -> Iterator[Callable[[float, float], None] | None]:
    with progress_bar(label) as update:
        yield update and (lambda done, best: update(done, status.format(best)))
