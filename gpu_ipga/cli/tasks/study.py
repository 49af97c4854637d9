"""`task=study`: the paper's experiments."""

import time
from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import GeneratedNet, Settings, own_settings
from gpu_ipga.cli.job import Job
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.solvers.shared.options import IpgaOptions
from gpu_ipga.study.checks import check_study
from gpu_ipga.study.claims import on_few_networks
from gpu_ipga.study.plan import Study
from gpu_ipga.study.publish import FILES, is_study_page, publish
from gpu_ipga.study.runner import run_study
from gpu_ipga.support.assumptions import NODES, PLAIN
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import thread_count
from gpu_ipga.support.storage import require_absent


def run(job: Job) -> float:
    """Run the study, write its report and print its verdicts. Return the seconds that it took."""
    settings, out = job.settings, job.out
    study, start = _study(settings), time.perf_counter()
    check_study(study)
    if not settings.overwrite:
        require_absent(out, _files_of_others(out))
    display.say(f"Finished runs are saved in {out}")
    try:
        with display.progress_bar("study") as update:

            def progress(done: int, total: int) -> None:
                if update:
                    update(done / total, f"{done:,} of {total:,} runs")

            workers = thread_count(settings.threads)
            data = run_study(study, out, workers, settings.backend, settings.device, progress)
        claims = publish(data, out)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"To go on, run the same command with out={out}") from None
    if claims:
        display.show_table(("Claim", "Verdict"), [(c.text, c.verdict) for c in claims], left=2)
        if warning := on_few_networks(settings.study.networks):
            display.say(warning)
    if infeasible := sum(row["status"] == "infeasible" for row in data.rows):
        display.say(f"{infeasible:,} runs had no affordable set. The report lists them.")
    backends = " and ".join(data.backends)
    evaluations = sum(row.get("evaluations", 0) for row in data.rows)
    display.say(
        f"{len(data.rows):,} runs and {evaluations:,} evaluations on {backends}. "
        f"This command took {time.perf_counter() - start:.0f} s."
    )
    display.say(f"Open {out / 'report.html'}")
    return time.perf_counter() - start


def _files_of_others(out: Path) -> tuple[str, ...]:
    """List the files that must not be in the folder yet.

    A study that goes on may write its own files again, but may not replace the report of another
    task.
    """
    if not (out / "study.json").exists():
        return FILES
    return () if is_study_page(out / "report.html") else ("report.html",)


def _study(settings: Settings) -> Study:
    """Return the study that the settings describe, and refuse keys that a study cannot use."""
    unusable = {
        "assume=plain": settings.assume == PLAIN,
        "net settings": settings.net != GeneratedNet(),
        "protected": settings.protected,
        "start": settings.start,
        "literal": settings.literal,
        "time_limit": settings.time_limit,
        "solver.stall": settings.solver.stall,
        "solver.generations=null": settings.solver.generations is None,
        "L=null": settings.L is None,
        "a share as L": isinstance(settings.L, str),
        "budget": settings.budget is not None,
        "at_most": settings.at_most,
        "links": settings.links,
        "directed": settings.directed,
        f"fail={settings.fail}": settings.fail != NODES,
        "sources": settings.sources is not None,
        f"connectivity={settings.connectivity}": settings.connectivity != LARGEST.name,
    }
    for name, given in unusable.items():
        if given:
            raise InputError(f"A study cannot use {name}. Leave it out; study.* sets the grids.")
    return Study(
        settings.study,
        IpgaOptions(**own_settings(settings.solver, IpgaOptions)),
        settings.gamma,
        settings.rho or 0.0,
        settings.L or 0,
        settings.alpha,
        settings.cost_factors,
        settings.seed,
    )
