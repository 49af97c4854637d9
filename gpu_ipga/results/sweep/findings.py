"""What a sweep shows, in sentences."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

from gpu_ipga.results.sweep.grid import Grid, Line
from gpu_ipga.results.sweep.jobs import (
    FAILED,
    INTERRUPTED,
    SEED_KEYS,
    UNFINISHED,
    Quantity,
    Sweep,
    setting_of,
    word_for,
)
from gpu_ipga.support.text import counted

_DIGITS = 10  # Means that agree to so many digits are equal, whatever the order of their terms.


def findings(sweep: Sweep) -> list[str]:
    """Return the sentences that open a sweep's report."""
    if sweep.unlike:
        return sweep.unlike
    said = []
    for quantity in sweep.quantities:
        grid = Grid(quantity, sweep.jobs, sweep.keys)
        said += _on_grid(grid) if sweep.maximises is None else [_on_trials(sweep, quantity)]
    done, count = len(sweep.finished), counted(len(sweep.jobs), "job")
    return said or [f"{done:,} of {count} finished." if done else "No job has finished."]


def on_missing_jobs(sweep: Sweep) -> list[str]:
    ends, said = Counter(job.ended for job in sweep.jobs), []
    count = counted(len(sweep.jobs), "job")
    if ends[FAILED]:
        said.append(f"{ends[FAILED]:,} of {count} failed. The errors are listed below.")
    if left := ends[INTERRUPTED] + ends[UNFINISHED]:
        remedy = "To go on, run the same command with this folder as out."
        said.append(
            f"{left:,} of {count} did not finish. Only finished jobs are compared here. "
            + (remedy if sweep.maximises is None else "A plug-in's sweep cannot be resumed.")
        )
    return said


def _on_trials(sweep: Sweep, quantity: Quantity) -> str:
    """Name the best of the jobs that a sweeper plug-in chose."""
    jobs = [job for job in sweep.finished if quantity in job.values]
    ranked = sorted(jobs, key=lambda job: job.values[quantity], reverse=bool(sweep.maximises))
    best, worst = (quantity.form(job.values[quantity]) for job in (ranked[0], ranked[-1]))
    most, least = ("highest", "lowest") if sweep.maximises else ("lowest", "highest")
    said = (
        f"Of {counted(len(jobs), 'finished job')} that the sweeper chose, job {ranked[0].number} "
        f"has the {most} {quantity.in_a_sentence}: {best} with "
        f"{setting_of(ranked[0], sweep.keys) or 'the given settings'}."
    )
    return said if best == worst else f"{said} The {least} is {worst}."


def _on_grid(grid: Grid) -> list[str]:
    """Say how a figure varies over a grid: not at all, with a trend, or between extremes."""
    name, form, figures = grid.quantity.in_a_sentence, grid.quantity.form, grid.figures(grid.jobs)
    if len(figures) == 1:
        setting = setting_of(grid.jobs[0], grid.swept)
        return [f"The {name} is {form(figures[0])}{f' with {setting}' * bool(setting)}."]
    if form(min(figures)) == form(max(figures)):
        return [f"The {name} is {form(figures[0])} in each of {len(figures):,} finished jobs."]
    if not grid.keys or grid.axis in SEED_KEYS:
        return [
            f"Over {len(figures):,} {'seeds' if grid.keys else 'jobs'}, the {name} has a mean of "
            f"{form(fmean(figures))}, and ranges from {form(min(figures))} to {form(max(figures))}."
        ]
    lines = {setting: grid.line(jobs) for setting, jobs in grid.by(grid.keys[1:]).items()}
    trends = {_trend(line) for line in lines.values()} if grid.places else {None}
    trend = trends.pop() if len(trends) == 1 else None
    if trend and len(lines) == 1:
        ((setting, line),) = lines.items()
        first, *_, last = (f"{form(_mean(line[at]))} at {grid.axis}={at}" for at in line)
        said = [f"The {name} {trend} from {first} to {last}{f', with {setting}' * bool(setting)}."]
        return [*said, *_on_seeds(grid)]
    others = _each_value_of(grid.keys[1:])
    further = [f"It {trend} with {grid.axis} for {others}."] * bool(trend)
    further += [*_on_leader(grid, lines), *_on_seeds(grid)]
    return [_on_extremes(grid), *[" ".join(further)] * bool(further)]


def _each_value_of(keys: list[str]) -> str:
    words = " and ".join(map(word_for, keys))
    return "every network" if words == "network" else f"every choice of {words}"


def _mean(figures: list[float]) -> float:
    return float(f"{fmean(figures):.{_DIGITS}g}")


def _trend(line: Line) -> str | None:
    """Return "rises" or "falls" if the line's means move only one way, and otherwise None."""
    means = list(map(_mean, line.values()))
    signs = {after > before for before, after in pairwise(means) if after != before}
    return ("rises" if signs.pop() else "falls") if len(signs) == 1 else None


def _on_extremes(grid: Grid) -> str:
    name, form = grid.quantity.in_a_sentence, grid.quantity.form
    means = {setting: _mean(grid.figures(jobs)) for setting, jobs in grid.by(grid.keys).items()}
    high, low = max(means.values()), min(means.values())
    if high == low:
        where = "at every setting" if len(means) > 1 else f"with {next(iter(means))}"
        return f"The {name} is {form(high)} {where}."

    def told(figure: float) -> str:
        first, *tied = (setting for setting, mean in means.items() if mean == figure)
        return (
            f"{form(figure)}, with {first}"
            + f" and {counted(len(tied), 'other setting')}" * bool(tied)
        )

    return f"The {name} is highest, {told(high)}, and lowest, {told(low)}."


def _on_leader(grid: Grid, lines: dict[str, Line]) -> list[str]:
    """Name the one line that is nowhere below another, if every line has every point."""
    if len(lines) < 2 or any(len(line) < len(grid.steps) for line in lines.values()):
        return []
    tops = {step: max(_mean(line[step]) for line in lines.values()) for step in grid.steps}
    leaders = [s for s, line in lines.items() if all(_mean(line[at]) == tops[at] for at in tops)]
    if len(leaders) != 1:
        return []
    points_on_top = sum(_mean(line[at]) == tops[at] for line in lines.values() for at in tops)
    has_ties = points_on_top > len(tops)
    highest = "the highest or joint highest" if has_ties else "the highest"
    return [f"For {_each_value_of([grid.axis])}, {leaders[0]} gives {highest}."]


def _on_seeds(grid: Grid) -> list[str]:
    fewest, most = grid.seed_counts
    if most == 1:
        return []
    settings = map(grid.figures, grid.by(grid.keys).values())
    spread = max(max(figures) - min(figures) for figures in settings)
    count = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    differ = f"differ by up to {grid.quantity.form(spread)} at one setting" if spread else "agree"
    return [f"These are means over {count} seeds, which {differ}."]
