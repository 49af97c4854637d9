"""The report of a sweep."""

from collections.abc import Callable, Iterable
from pathlib import Path

from gpu_ipga.results.reporting.pages import is_our_page, write_page
from gpu_ipga.results.sweep.findings import findings, on_missing_jobs
from gpu_ipga.results.sweep.jobs import Sweep, SweptJob
from gpu_ipga.results.sweep.recurring import recurrences
from gpu_ipga.support.text import first_line, first_names, printable

_MOST_CHARTS = 12
_MOST_NAMES = 6


def is_sweep_page(path: Path) -> bool:
    return is_our_page(path, "Sweep of ")


def write_sweep_page(sweep: Sweep, path: Path) -> str | None:
    """Write the report. If its charts cannot be drawn, leave them out and return the cause."""
    fault, recurring = None, recurrences(sweep)
    try:
        charts, undrawn = _charts(sweep)
    except Exception as error:  # matplotlib fails in many ways.
        charts, undrawn, fault = [], 0, first_line(error).rstrip(".")
    of_all = [each for each in recurring if len(each.jobs) == len(sweep.finished)]
    headings = list(dict.fromkeys(heading for job in sweep.jobs for heading in job.chosen))
    charted = {quantity.title for job in sweep.jobs for quantity in job.values}
    write_page(
        path,
        "sweep.html",
        sweep=sweep,
        finding=[*findings(sweep), *(each.sentence() for each in of_all[:1])],
        caveats=[*on_missing_jobs(sweep), *sweep.caveats],
        charts=charts,
        undrawn=undrawn,
        fault=fault,
        recurring=recurring,
        network_count=len({job.network for job in sweep.finished if job.chosen}),
        headings=headings,
        main_figures=[title for title in sweep.jobs[0].figures if title in charted],
        errors=_by_text(sweep.jobs, lambda job: filter(None, [job.error])),
        caveats_of_jobs=_by_text(sweep.jobs, lambda job: job.caveats),
        first_names=_first_names,
    )
    return fault


def _charts(sweep: Sweep) -> tuple[list[tuple[str, str]], int]:
    """Return each chart's image with its caption, and how many more were left out."""
    from gpu_ipga.pictures.style import as_data_address
    from gpu_ipga.results.sweep.charts import panels_of

    panels = panels_of(sweep)
    charts = [(as_data_address(draw), printable(text)) for draw, text in panels[:_MOST_CHARTS]]
    return charts, len(panels) - len(charts)


def _by_text(
    jobs: list[SweptJob], texts_of: Callable[[SweptJob], Iterable[str]]
) -> dict[str, list[str]]:
    """Map each text to the numbers of the jobs that have it, so that it is shown only once."""
    numbers: dict[str, list[str]] = {}
    for job in jobs:
        for text in texts_of(job):
            numbers.setdefault(text, []).append(job.number)
    return numbers


def _first_names(names: list[str], most: int = _MOST_NAMES) -> str:
    return first_names(
        [printable(name, 60) for name in names[: most + 1]] + names[most + 1 :], most
    )
