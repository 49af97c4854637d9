"""Which charts a sweep gets, and what each of them holds."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple, TypeVar

from gpu_ipga.pictures import sweep_charts
from gpu_ipga.pictures.style import Chart
from gpu_ipga.results.sweep.grid import Grid, numbers_in
from gpu_ipga.results.sweep.jobs import (
    SEED_KEYS,
    Quantity,
    Sweep,
    SweptJob,
    grouped,
    setting_of,
    word_for,
)

T = TypeVar("T")
_MOST_ROWS = 40
_MOST_UNSORTED_ROWS = 8  # So many names are easy to compare in the order that they were given.


class Panel(NamedTuple):
    draw: Chart
    caption: str


def panels_of(sweep: Sweep) -> list[Panel]:
    """Return the charts of every figure of the sweep, each with its caption."""
    panels = list[Panel]()
    for quantity in sweep.quantities:
        grid = Grid(quantity, sweep.jobs, sweep.keys)
        if sweep.maximises is not None:
            panels += _of_trials(sweep, quantity, grid.jobs)
        elif grid.keys and grid.jobs[1:]:
            panels += _of_grid(grid)
    return panels


def _of_grid(grid: Grid) -> Iterator[Panel]:
    """Chart a figure along the first key, with a line for each value of the second.

    Each setting of any further keys gets a chart of its own.
    """
    title, second, named = grid.quantity.title, grid.keys[1:2], list(map(word_for, grid.keys[:2]))
    words = sweep_charts.Words(named[0], title, *named[1:])
    limits = min(grid.figures(grid.jobs)), max(grid.figures(grid.jobs))
    spread = " Each is the mean over the seeds, with the range from the least to the greatest."
    for setting, jobs in grid.by(grid.keys[2:]).items():
        caption = f"{title} by {' and '.join(named)}{f', with {setting}' * bool(setting)}."
        caption += spread * (grid.seed_counts[1] > 1)
        by_second = grouped(jobs, lambda job: "".join(job.keys[key] for key in second))
        for names in _in_parts(list(by_second), sweep_charts.MOST_LINES):
            lines = {name: grid.line(by_second[name]) for name in names}
            if grid.places:
                yield Panel(partial(sweep_charts.lines, grid.places, lines, words, limits), caption)
                continue
            for rows in _in_parts(_rows(grid), _MOST_ROWS):
                yield Panel(partial(sweep_charts.rows, rows, lines, words, limits), caption)


def _rows(grid: Grid) -> list[str]:
    """Return the axis's values as rows of bars, by falling mean if there are many."""
    if len(grid.steps) <= _MOST_UNSORTED_ROWS or grid.axis in SEED_KEYS:
        return grid.steps
    means = {step: fmean(figures) for step, figures in grid.line(grid.jobs).items()}
    return sorted(means, key=means.__getitem__, reverse=True)


def _in_parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Split the items into as few parts of at most `most` as it takes, of about equal size."""
    count = -(-len(items) // most)
    return [items[len(items) * k // count : len(items) * (k + 1) // count] for k in range(count)]


def _of_trials(sweep: Sweep, quantity: Quantity, jobs: list[SweptJob]) -> Iterator[Panel]:
    """Chart the jobs that a sweeper plug-in chose: against each key, and then in their order.

    A plug-in changes all keys at once, so no line joins its jobs and no mean is taken.
    """
    figures = [job.values[quantity] for job in jobs]
    best = figures.index(max(figures) if sweep.maximises else min(figures))
    marked = f"The diamond is the best, job {jobs[best].number}"
    for key in sweep.keys:
        texts = [job.keys[key] for job in jobs]
        words = sweep_charts.Words(key, quantity.title)
        draw = partial(sweep_charts.trials, numbers_in(texts) or texts, figures, best, words)
        setting = setting_of(jobs[best], [key])
        yield Panel(draw, f"{quantity.title} of each job, by {key}. {marked}, with {setting}.")
    numbers, words = [int(job.number) for job in jobs], sweep_charts.Words("Job", quantity.title)
    draw = partial(sweep_charts.progress, numbers, figures, bool(sweep.maximises), words)
    yield Panel(draw, "The jobs in the sweeper's order. The line is the best so far.")
