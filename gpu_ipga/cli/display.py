"""The terminal. Results go to standard output, and notices and progress to standard error."""

import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from itertools import groupby
from typing import NamedTuple

from gpu_ipga.support import progress
from gpu_ipga.support.text import printable

# A table may be this many characters wide if the output goes to a file or a pipe.
_PIPED_WIDTH = 160


class Line(NamedTuple):
    """One piece of collected output. A warning belongs on standard error."""

    text: str
    is_warning: bool


_COLLECTED = ContextVar[list[Line] | None]("collected", default=None)


def say(text: str = "") -> None:
    _print(printable(text))


def warn(text: str) -> None:
    _print(printable(text), is_warning=True)


def _print(text: str, is_warning: bool = False) -> None:
    if (lines := _COLLECTED.get()) is not None:
        lines.append(Line(text, is_warning))
    else:
        print(text, file=sys.stderr if is_warning else sys.stdout, flush=True)


@contextmanager
def collected(lines: list[Line]) -> Iterator[None]:
    """Put this thread's output in `lines`, so that jobs side by side can print in turn."""
    token = _COLLECTED.set(lines)
    try:
        yield
    finally:
        _COLLECTED.reset(token)


def replay(lines: list[Line]) -> None:
    """Print lines that were collected, each to the stream that it was meant for."""
    for is_warning, group in groupby(lines, lambda line: line.is_warning):
        _print("\n".join(line.text for line in group), is_warning)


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
    """Print a table. The first `left` columns are aligned left as text, and the others right."""
    # rich is imported only here, since loading it would slow `--cfg`.
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, title in enumerate(header):
        table.add_column(Text(title), justify="left" if k < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell, 200)) for cell in row))
    width = None if _is_terminal() else _PIPED_WIDTH
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as captured:
        console.print(table)
    _print("\n".join(["", *(line.rstrip() for line in captured.get().splitlines()), ""]))


def _is_terminal() -> bool:
    return _COLLECTED.get() is None and sys.stdout.isatty()


def progress_bar(label: str) -> AbstractContextManager[progress.Update | None]:
    """Return a context that yields a bar's update function, or None outside a terminal."""
    is_watched = _is_terminal() and sys.stderr.isatty()
    return progress.progress_bar(label) if is_watched else nullcontext()
