"""A sweep: Hydra's sweeper and launcher run the jobs, and each enters its row in the table."""

import copy
import math
import os
import signal
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli import display
from gpu_ipga.cli.choices import CHOICES, stored_choices
from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.cli.failures import message_of
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.job_files import JobRecord, current_hydra_files
from gpu_ipga.cli.planning import PlannedJob, is_grid, plan_sweep, sweep_folder, sweep_overrides
from gpu_ipga.cli.run_folder import made_folder, remove_if_empty
from gpu_ipga.cli.runner import Work, run_job
from gpu_ipga.cli.settings.checking import job_settings
from gpu_ipga.cli.settings.composing import Loader
from gpu_ipga.cli.settings.overrides import key_of, shown
from gpu_ipga.cli.settings.unused_keys import warn_of_keys_that_the_task_ignores
from gpu_ipga.cli.sweeps import table as sweep_table
from gpu_ipga.cli.sweeps.networks import notes_on_seeds
from gpu_ipga.cli.sweeps.remote import killed_its_workers, run_on_cluster
from gpu_ipga.cli.sweeps.report import SweepReport
from gpu_ipga.cli.sweeps.table import SweepTable
from gpu_ipga.cli.sweeps.workers import GIVEN_UP, job_in_worker, supervised_workers
from gpu_ipga.cli.tasks.declaration import Figures
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.files.inputs import protect_inputs
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import prepare_folder, require_absent


class SweepJob(NamedTuple):
    """A job with its number in the sweep, and its values of the swept keys."""

    number: int
    swept: dict[str, str]
    job: Job


@dataclass
class JobRunner:
    """The function that Hydra calls for each job. A launcher may send it to other processes.

    A call runs the job, enters its row in the table, and returns the value that a sweeper plug-in
    optimises.
    """

    table: SweepTable
    swept_keys: list[str]
    inputs: list[str]  # These are the inputs of all jobs.
    output_subdir: str | None
    # In a grid, no sweeper waits for a job's value, so jobs for a cluster can be sent together.
    is_grid: bool
    worst_value: float  # A job that fails has this value, since NaN would end a sweeper.
    interrupts: Interrupts
    # This is the sweep's own process, by which a call can tell that it runs in a worker.
    process: int = field(default_factory=os.getpid)
    for_cluster: list[SweepJob] = field(default_factory=list)

    def __call__(self, config: DictConfig) -> float:
        hydra = HydraConfig.get()
        folder = Path(str(hydra.sweep.dir), str(hydra.sweep.subdir))
        job = Job(*job_settings(config, folder), self.interrupts, folder)
        job.hydra_files = current_hydra_files(config, self.output_subdir)
        job.other_inputs, job.is_swept = self.inputs, True
        lines: Any = OmegaConf.to_container(hydra.overrides.task)
        entry = SweepJob(int(hydra.job.num), self.swept(lines), job)
        try:
            if os.getpid() == self.process:
                return self._run(entry, may_wait=self.is_grid)
            with suppress(KeyboardInterrupt), job_in_worker(self.interrupts):
                return self._run(entry, may_wait=False)
            return self.worst_value
        finally:
            remove_if_empty(folder)  # Hydra has made it.

    def swept(self, overrides: list[str]) -> dict[str, str]:
        """Return the value that these overrides give to each swept key."""
        values = dict(map(shown, overrides))
        return {key: values.get(key, "") for key in self.swept_keys}

    def empty_queue(self) -> float:
        """Run the jobs that wait for the cluster, and return the value of the last to finish."""
        waiting, self.for_cluster, value = self.for_cluster, [], self.worst_value
        with self.interrupts.deferred():
            for place, work in run_on_cluster([e.job for e in waiting], self.interrupts.stop):
                value = self._finish(waiting[place], work)
        return value

    def _run(self, entry: SweepJob, may_wait: bool) -> float:
        """Skip, queue or run a job. If it `may_wait`, a cluster gets it later, with others."""
        if self.interrupts.signal:
            raise KeyboardInterrupt
        given = entry.job.settings
        if not given.overwrite and (figures := JobRecord(entry.job).finished()):
            display.say(f"{_heading(entry)} is finished already.")
            return self._enter(entry, figures)
        if GIVEN_UP.is_set():
            return self._finish(entry, killed_its_workers)
        if given.scheduler and task_of(given).files:
            self.for_cluster.append(entry)
            return math.nan if may_wait else self.empty_queue()
        return self._finish(entry, None)

    def _finish(self, entry: SweepJob, work: Work | None) -> float:
        """Run a job, or the `work` that takes its place, and enter its figures or its error."""
        display.say(_heading(entry))
        _warn_of_unused_keys(entry.job.settings)
        try:
            prepare_folder(entry.job.out)
            figures = run_job(entry.job, work)
        except Exception as error:  # Whatever fails in one job, the others go on.
            figures = {"stopped": "failed", "error": message_of(error)}
            display.warn(f"Error in job {entry.number}: {figures['error']}")
        remove_if_empty(entry.job.out)
        display.say()
        return self._enter(entry, figures)

    def _enter(self, entry: SweepJob, figures: Figures) -> float:
        self.table.enter([self.table.row(*entry, figures)])
        value = figures.get(task_of(entry.job.settings).objective)
        return self.worst_value if value is None else value


def run_sweep(
    hydra: Hydra,
    loader: Loader,
    config: DictConfig,
    overrides: list[str],
    planned: list[PlannedJob],
    interrupts: Interrupts,
    notes: list[str],
) -> int:
    """Run all jobs, write the table and the report, and return how many jobs failed.

    `notes` say which networks were found.
    """
    inputs = _inputs_of([Job(job.settings, job.plain, interrupts) for job in planned])
    swept = [key_of(o) for o in sweep_overrides(loader, config) if o.is_sweep_override()]
    chosen = sweep_folder(config, planned)
    with made_folder(chosen, "multirun") as folder:
        loader.folder, table = folder, SweepTable(folder)
        planned = planned if chosen else plan_sweep(loader, config)
        protect_inputs(folder, sweep_table.SWEEP_FILES, inputs)
        subdir, worst = loader.output_subdir, _worst_value(config)
        runner = JobRunner(table, swept, inputs, subdir, is_grid(config), worst, interrupts)
        own = _enter_plan(runner, planned)
        caveats = notes_on_seeds(swept, planned)
        for line in (*notes, *caveats):
            display.warn(line)
        maximises = None if runner.is_grid else worst < 0
        report = SweepReport(folder, planned, swept, maximises, notes, caveats)
        report.remove_earlier()
        # Which jobs a plug-in chooses is known only from the rows that they enter.
        with nullcontext() if runner.is_grid else table.begun_afresh():
            try:
                with supervised_workers(config.hydra.launcher["_target_"]):
                    hydra.multirun(loader.config_name, runner, overrides)
                runner.empty_queue()
            except KeyboardInterrupt:
                interrupts.signal = interrupts.signal or signal.SIGINT
            rows = [row for row in table.read() if not runner.is_grid or row["folder"] in own]
    sweep_table.show_rows(rows)
    sweep_table.show_caveats(folder, rows)
    display.say(f"Saved in {folder / sweep_table.FILE}")
    report.write(rows)
    if interrupts.signal:
        out = "" if chosen else f" with out={folder}"
        raise KeyboardInterrupt(f"To do the unfinished jobs, run the same command{out}")
    return sum(bool(row["error"]) for row in rows)


def _warn_of_unused_keys(settings: Settings) -> None:
    """Warn of a job's unused keys, except `report` and `title`, which the sweep's report uses."""
    others = copy.copy(settings)
    others.given -= {"report", *["title"] * settings.report}
    warn_of_keys_that_the_task_ignores(others)


def _inputs_of(jobs: list[Job]) -> list[str]:
    inputs = set[str]()
    for job in jobs:
        with suppress(InputError):  # A folder that cannot be listed is to fail only its own jobs.
            inputs.update(job.inputs)
    return sorted(inputs)


def _worst_value(config: DictConfig) -> float:
    """Return the worst value for the sweeper: minus infinity if it maximises, or else infinity.

    Optuna has a `direction`, Nevergrad a flag `maximize`, and Ax a flag `minimize`.
    """
    sweeper = config.hydra.sweeper
    maximises = (
        "maximize" in str(sweeper.get("direction")).lower()
        or OmegaConf.select(sweeper, "optim.maximize")
        or OmegaConf.select(sweeper, "ax_config.experiment.minimize") is False
    )
    return -math.inf if maximises else math.inf


def _enter_plan(runner: JobRunner, planned: list[PlannedJob]) -> set[str]:
    """Refuse a folder that another sweep has used, and enter a row for each job of a grid.

    Returns the folders of those jobs, as the table names them.
    """
    table, rows = runner.table, []
    if not runner.is_grid:
        if table.read() and not planned[0].settings.overwrite:
            # A plug-in chooses its jobs by chance, so its sweep cannot go on from an earlier table.
            require_absent(table.folder, [sweep_table.FILE])
        return set()
    if len({job.folder for job in planned}) < len(planned):
        raise InputError(
            "Several jobs would share a folder. Put ${hydra.job.num} in hydra.sweep.subdir."
        )
    for number, plan in enumerate(planned):
        job, figures = Job(plan.settings, plan.plain, runner.interrupts, plan.folder), None
        if not job.settings.overwrite:
            record = JobRecord(job)
            record.require_no_other()
            figures = record.finished()
            if figures and CHOICES not in figures:  # An earlier release has finished it.
                figures = record.amend({CHOICES: stored_choices(job, task_of(job.settings))})
        figures = figures or {"stopped": sweep_table.UNFINISHED}
        rows.append(table.row(number, runner.swept(plan.overrides), job, figures))
    table.enter(rows)
    return {row["folder"] for row in rows}


def _heading(entry: SweepJob) -> str:
    return " ".join([f"#{entry.number}:", *(f"{key}={text}" for key, text in entry.swept.items())])
