"""What each `task` does."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_ipga.analyses.solve import score, solve
from gpu_ipga.cli import display
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.run_folder import claimed_folder
from gpu_ipga.cli.schema import Settings, own_settings
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.files.graphml_writer import write_graphml
from gpu_ipga.network.generators import generate_network
from gpu_ipga.network.graph import Network
from gpu_ipga.network.options import GeneratorOptions, ReadOptions
from gpu_ipga.problem import Problem, check_settings
from gpu_ipga.results.report import write_report
from gpu_ipga.results.result import FILES, Result
from gpu_ipga.solvers.shared.options import BASELINES, SOLVER_OPTIONS
from gpu_ipga.support.storage import write_csv, write_json

_OUTPUTS = (
    *FILES, "report.html", "compare.json", "compare.csv", "front.json", "front.csv", "by_size.csv",
    "front.png",
)  # fmt: skip
_CHECKPOINT = "checkpoint.npz"
_COMPARISON_FORMAT = 1
_UNBOUNDED_PROOF = "Proofs can take very long. Ctrl-C or time_limit gives the best set and a bound."


@dataclass
class Job:
    settings: Settings
    plain: dict[str, Any]  # the same, to be stored with results
    interrupts: Interrupts

    def __post_init__(self) -> None:
        given = self.settings
        check_settings(given.gamma, given.rho, given.L, given.alpha, given.cost_factors)

    @property
    def source(self) -> str:
        net = self.settings.net
        return Path(net.path).name if net.name == "file" else f"a generated {net.name} network"


def run_task(job: Job) -> None:
    settings = job.settings
    if settings.task == "doctor":
        from gpu_ipga.cli.tasks.doctor import run_doctor

        return run_doctor(settings)
    if settings.task == "study":
        from gpu_ipga.cli.tasks.study import run_study_task

        return run_study_task(settings)
    tasks: dict[str, Callable[[Job, Path], None]] = {
        "solve": _solve, "score": _score, "compare": _compare, "front": _front,
        "generate": _generate,
    }  # fmt: skip
    absent = () if settings.overwrite or _is_resumed(settings) else _OUTPUTS
    with claimed_folder(settings.out, settings.task, absent) as out:
        tasks[settings.task](job, out)
    display.say(f"Saved in {out}")


def _is_resumed(settings: Settings) -> bool:
    """Then the folder's result is this run's own: a checkpoint of any other run is refused."""
    resumable = settings.task == "solve" and settings.solver.name in ("ipga", "ga", "memetic")
    if not (resumable and settings.out):
        return False
    return Path(settings.out, _CHECKPOINT).expanduser().exists()


def _network(job: Job) -> Network:
    net = job.settings.net
    if net.name == "file":
        from gpu_ipga.files.reading import read_network

        network = read_network(net.path, net.nodes, **own_settings(net, ReadOptions))
    else:
        seed = job.settings.seed if net.seed is None else net.seed
        network = generate_network(net.name, seed, **own_settings(net, GeneratorOptions))
    verb = f"Read {job.source}" if net.name == "file" else f"Generated {net.name}"
    display.say(f"{verb}: {network.describe()}")
    for note in network.notes:
        display.say(f"  {note}")
    return network


def _evaluator(job: Job) -> Evaluator:
    given = job.settings
    problem = Problem(
        _network(job), given.gamma, given.rho, given.L, given.alpha,
        cost_factors=given.cost_factors, protected=given.protected,
    )  # fmt: skip
    return Evaluator(
        problem, given.backend, given.threads, device=given.device, literal=given.literal
    )


def _search(job: Job, evaluator: Evaluator, solver: str, checkpoint: Path | None = None) -> Result:
    given = job.settings
    own = own_settings(given.solver, SOLVER_OPTIONS[solver]) if solver == given.solver.name else {}
    if solver == "exact" and given.time_limit is None:
        display.warn(_UNBOUNDED_PROOF)
    with display.search_progress(solver) as progress:
        return solve(
            evaluator.problem, solver, given.seed, given.time_limit, backend=evaluator,
            start=None if given.task == "compare" and solver in BASELINES else given.start,
            checkpoint=checkpoint, checkpoint_seconds=given.checkpoint_seconds, progress=progress,
            stop=job.interrupts.stop, **own,
        )  # fmt: skip


def _keep(job: Job, result: Result, out: Path, **report_extras: Any) -> None:
    """After an interrupt, a large network's copy and the report are left out, to end at once."""
    result.settings["config"] = job.plain
    network, hurried = result.network, bool(job.interrupts.signal)
    if hurried and network and network.edge_count > 200_000:
        result.network = None
    (out / "report.html").unlink(missing_ok=True)  # Not network.graphml: it may be the input.
    result.save(out, overwrite=True)
    if job.settings.report and result.network and job.settings.task != "score":
        write_report(out / "report.html", job.source, result, **report_extras)


def _solve(job: Job, out: Path) -> None:
    evaluator, checkpoint = _evaluator(job), out / _CHECKPOINT
    solver = job.settings.solver.name
    with job.interrupts.deferred():
        result = _search(job, evaluator, solver, checkpoint)
        _keep(job, result, out)
    if result.stopped != "interrupted":
        checkpoint.unlink(missing_ok=True)
    display.show_result(result)
    if result.stopped == "interrupted":
        resume = f" To go on, run it again with out={out}" * checkpoint.exists()
        display.say(f"Interrupted: this is the best set so far.{resume}")
    elif solver in ("ipga", "ga"):
        display.say("solver=memetic usually finds a more damaging set.")


def _score(job: Job, out: Path) -> None:
    evaluator = _evaluator(job)
    result = score(evaluator.problem, job.settings.removed or [], backend=evaluator)
    _keep(job, result, out)
    display.show_result(result)


def _generate(job: Job, out: Path) -> None:
    write_graphml(_network(job), out / "network.graphml")


def _compare(job: Job, out: Path) -> None:
    evaluator, results = _evaluator(job), list[Result]()
    with job.interrupts.deferred():
        for solver in dict.fromkeys(job.settings.solvers):
            if not results or not job.interrupts.signal:
                results.append(_search(job, evaluator, solver))
        results.sort(key=lambda result: -result.damage)
        columns = ("damage", "cost", "seconds", "evaluations", "proven_optimal", "stopped")
        rows = [
            {"solver": r.settings["solver"], **{name: getattr(r, name) for name in columns}}
            for r in results
        ]
        write_csv(out / "compare.csv", list(rows[0]), [list(row.values()) for row in rows])
        stored = [row | {"removed": r.removed} for row, r in zip(rows, results, strict=True)]
        write_json(out / "compare.json", {"format": _COMPARISON_FORMAT, "solvers": stored})
        _keep(job, results[0], out, comparison=results)
    display.show_table(
        ("Solver", "Damage R", "Cost", "Nodes", "Seconds"),
        [
            (
                r.settings["solver"],
                f"{r.damage:.4f}",
                f"{r.cost:,.6g}",
                len(r.removed),
                f"{r.seconds:.2f}",
            )
            for r in results
        ],
    )
    for note in dict.fromkeys(note for result in results for note in result.notes):
        display.say(note)
    display.say(f"The budget is {results[0].budget:,.6g}. Back end: {evaluator.backend}.")


def _front(job: Job, out: Path) -> None:
    from gpu_ipga.analyses.front import find_front

    evaluator, given = _evaluator(job), job.settings
    with job.interrupts.deferred():
        with display.search_progress("front") as progress:
            front = find_front(
                evaluator.problem, given.seed, given.time_limit, backend=evaluator,
                effort=getattr(given.solver, "effort", None), progress=progress,
                stop=job.interrupts.stop,
            )  # fmt: skip
        front.save(out, overwrite=True)
        knee = front.knee
        result = score(evaluator.problem, knee.removed, backend=evaluator)
        result.settings["solver"], result.seconds, result.stopped = (
            "front",
            front.seconds,
            front.stopped,
        )
        result.evaluations = front.evaluations
        _keep(job, result, out, front=front)
    if not job.interrupts.signal:
        front.plot(out / "front.png")
    step = -(-len(front.points) // 12)
    shown = [p for k, p in enumerate(front.points[::-1]) if k % step == 0 or p is knee][::-1]
    display.show_table(
        ("", "Cost", "Damage R", "Nodes"),
        [
            ("knee" * (p is knee), f"{p.cost:,.6g}", f"{p.damage:.4f}", len(p.removed))
            for p in shown
        ],
    )
    limit = (
        "any number of nodes"
        if given.L is None
        else f"at most L={given.L} nodes (L=null lifts this)"
    )
    display.say(f"{len(front.points)} sets of {limit}, up to a budget of {front.budget:,.6g}.")
