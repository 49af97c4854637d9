"""A sweep: Hydra's sweeper and launcher run the jobs, and each enters its row in the table."""

import io
import math
import os
import signal
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.job_files import JobRecord, current_hydra_files
from gpu_ipga.cli.planning import PlannedJob, is_grid, plan_sweep, sweep_folder, sweep_overrides
from gpu_ipga.cli.run_folder import made_folder, remove_if_empty
from gpu_ipga.cli.runner import Work, run_task, run_without_folder
from gpu_ipga.cli.settings.checking import job_settings
from gpu_ipga.cli.settings.composing import Loader
from gpu_ipga.cli.settings.overrides import key_of, shown
from gpu_ipga.cli.settings.unused_keys import warn_of_keys_that_the_task_ignores
from gpu_ipga.cli.sweeps import table as sweep_table
from gpu_ipga.cli.sweeps.remote import run_on_cluster
from gpu_ipga.cli.sweeps.table import SweepTable
from gpu_ipga.files.inputs import protect_inputs
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import prepare_folder, require_absent

_HYDRAS_FILE = "multirun.yaml"


class SweepJob(NamedTuple):
    number: int
    swept: dict[str, str]
    job: Job
    folder: Path


@dataclass
class JobRunner:
    """Hydra's task function. A launcher may send it to other processes."""

    table: SweepTable
    swept_keys: list[str]
    inputs: list[str]  # of all jobs
    output_subdir: str | None
    is_grid: bool  # Then no sweeper waits for a job's value.
    worst_value: float  # for a job that fails, since NaN would end a sweeper
    interrupts: Interrupts
    process: int = field(default_factory=os.getpid)
    for_cluster: list[SweepJob] = field(default_factory=list)

    def __call__(self, config: DictConfig) -> float:
        if self.interrupts.signal:
            raise KeyboardInterrupt
        hydra = HydraConfig.get()
        folder = Path(str(hydra.sweep.dir), str(hydra.sweep.subdir))
        job = Job(*job_settings(config, folder), self.interrupts)
        job.hydra_files = current_hydra_files(config, self.output_subdir)
        job.other_inputs, job.is_swept = self.inputs, True
        lines: Any = OmegaConf.to_container(hydra.overrides.task)
        entry = SweepJob(int(hydra.job.num), self.swept(lines), job, folder)
        if os.getpid() == self.process:
            return self._run(entry)
        # Jobs that run side by side print one after the other.
        with self.interrupts, display.notices_shown(), redirect_stdout(io.StringIO()) as output:
            value = self._run(entry)
        print(output.getvalue(), end="", flush=True)
        return value

    def swept(self, overrides: list[str]) -> dict[str, str]:
        values = dict(map(shown, overrides))
        return {key: values.get(key, "") for key in self.swept_keys}

    def empty_queue(self) -> float:
        """Run the jobs that wait for the cluster. Returns the value of the last to finish."""
        waiting, self.for_cluster, value = self.for_cluster, [], math.nan
        for place, keep in run_on_cluster([entry.job for entry in waiting]):
            value = self._finish(waiting[place], keep)
        return value

    def _run(self, entry: SweepJob) -> float:
        given = entry.job.settings
        if not given.overwrite and (figures := JobRecord(entry.job, entry.folder).finished()):
            display.say(f"{_heading(entry)} is finished already.")
            return self._enter(entry, figures)
        if given.scheduler and given.task not in ("study", "doctor", "compile"):
            self.for_cluster.append(entry)
            remove_if_empty(entry.folder)
            return math.nan if self.is_grid else self.empty_queue()
        return self._finish(entry, None)

    def _finish(self, entry: SweepJob, work: Work | None) -> float:
        display.say(_heading(entry))
        warn_of_keys_that_the_task_ignores(entry.job.settings)
        try:
            if run_without_folder(entry.job):
                return self._enter(entry, Figures())
            return self._enter(entry, run_task(entry.job, prepare_folder(entry.folder), work))
        except InputError as error:
            display.warn(f"Error in job {entry.number}: {error}")
            return self._enter(entry, Figures(stopped="failed"), str(error))
        finally:
            remove_if_empty(entry.folder)
            display.say()

    def _enter(self, entry: SweepJob, figures: Figures, error: str = "") -> float:
        self.table.enter([self.table.row(entry.number, entry.swept, entry.folder, figures, error)])
        return self.worst_value if figures.value is None else figures.value


def run_sweep(
    hydra: Hydra,
    loader: Loader,
    config: DictConfig,
    overrides: list[str],
    planned: list[PlannedJob],
    interrupts: Interrupts,
) -> int:
    """Returns how many jobs failed."""
    jobs = [Job(job.settings, job.plain, interrupts) for job in planned]
    inputs = sorted({path for job in jobs for path in job.inputs})
    swept = [key_of(o) for o in sweep_overrides(loader, config) if o.is_sweep_override()]
    chosen = sweep_folder(config, planned)
    with made_folder(chosen, "multirun") as folder:
        loader.folder, table = folder, SweepTable(folder)
        planned = planned if chosen else plan_sweep(loader, config)
        protect_inputs(folder, (sweep_table.FILE, _HYDRAS_FILE), inputs)
        subdir, worst = loader.output_subdir, _worst_value(config)
        runner = JobRunner(table, swept, inputs, subdir, is_grid(config), worst, interrupts)
        own = _enter_plan(runner, planned, jobs)
        try:
            hydra.multirun(loader.config_name, runner, overrides)
            runner.empty_queue()
        except KeyboardInterrupt:
            interrupts.signal = interrupts.signal or signal.SIGINT
        rows = [row for row in table.read() if not runner.is_grid or row["folder"] in own]
    sweep_table.show_rows(rows)
    sweep_table.show_caveats(folder, rows)
    display.say(f"Saved in {folder / sweep_table.FILE}")
    if interrupts.signal:
        out = "" if chosen else f" with out={folder}"
        raise KeyboardInterrupt(f"To do the unfinished jobs, run the same command{out}")
    return sum(bool(row["error"]) for row in rows)


def _worst_value(config: DictConfig) -> float:
    """Optuna has a direction, Nevergrad a flag, and Ax the opposite one."""
    sweeper = config.hydra.sweeper
    maximises = (
        "maximize" in str(sweeper.get("direction")).lower()
        or OmegaConf.select(sweeper, "optim.maximize")
        or OmegaConf.select(sweeper, "ax_config.experiment.minimize") is False
    )
    return -math.inf if maximises else math.inf


def _enter_plan(runner: JobRunner, planned: list[PlannedJob], jobs: list[Job]) -> set[str]:
    """Refuse a folder that another sweep has used, and list the jobs. Returns their folders."""
    table, rows = runner.table, []
    if not runner.is_grid:
        if table.read() and not jobs[0].settings.overwrite:
            require_absent(table.folder, [sweep_table.FILE])  # Its jobs depend on chance.
        return set()
    if len({job.folder for job in planned}) < len(planned):
        raise InputError(
            "Several jobs would share a folder. Put ${hydra.job.num} in hydra.sweep.subdir."
        )
    for number, (plan, job) in enumerate(zip(planned, jobs, strict=True)):
        figures = None
        if not job.settings.overwrite:
            record = JobRecord(job, plan.folder)
            record.require_no_other()
            figures = record.finished()
        figures = figures or Figures(stopped=sweep_table.UNFINISHED)
        rows.append(table.row(number, runner.swept(plan.overrides), plan.folder, figures))
    table.enter(rows)
    return {row["folder"] for row in rows}


def _heading(entry: SweepJob) -> str:
    return " ".join([f"#{entry.number}:", *(f"{key}={text}" for key, text in entry.swept.items())])
