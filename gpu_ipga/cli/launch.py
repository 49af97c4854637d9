"""From parsed arguments to what they ask of Hydra: to show the settings, one run, or a sweep."""

import argparse
import logging
from typing import Any

import yaml  # type: ignore[import-untyped]
from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from gpu_ipga.cli import display
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.planning import PlannedJob, plan_run, plan_sweep
from gpu_ipga.cli.run_folder import made_folder
from gpu_ipga.cli.settings.composing import Loader, chosen_folder, opened_hydra
from gpu_ipga.cli.settings.overrides import bare_files, for_hydra, with_file_spelt_out
from gpu_ipga.cli.settings.unused_keys import warn_of_keys_that_the_task_ignores
from gpu_ipga.cli.sweeps.networks import require_one_network, with_each_network
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.support.errors import InputError


def launch(options: argparse.Namespace, interrupts: Interrupts) -> int:
    """Show the settings, run one job or run a sweep. Return how many jobs of a sweep failed."""
    is_sweep = options.multirun or "hydra.mode=MULTIRUN" in options.overrides
    has_own_config = bool(options.config_dir) or options.config_name != "config"
    arguments = with_file_spelt_out(options.overrides, is_sweep, has_own_config)
    overrides = [for_hydra(each, is_sweep) for each in arguments]
    loader = Loader(options.config_dir, options.config_name)
    with opened_hydra(loader) as hydra, display.notices_shown():
        mode = RunMode.MULTIRUN if is_sweep else RunMode.RUN
        config = loader.load_configuration(loader.config_name, overrides, mode)
        if not is_sweep and config.hydra.mode is RunMode.MULTIRUN:  # A config file asks for it.
            is_sweep, mode = True, RunMode.MULTIRUN
            config = loader.load_configuration(loader.config_name, overrides, mode)
        if options.info:
            _show_info(hydra, options.info, loader.config_name, overrides, mode)
            return 0
        notes = list[str]()
        if is_sweep:
            overrides, notes = with_each_network(overrides, config, bare_files(options.overrides))
        # Notes mean that a folder or a pattern may have changed the overrides, so the config is
        # composed again.
        if notes:
            config = loader.load_configuration(loader.config_name, overrides, mode)
        jobs = plan_sweep(loader, config) if is_sweep else [plan_run(config)]
        if options.cfg or options.settings:
            _show_settings(hydra, loader, options, jobs)
        elif is_sweep:
            from gpu_ipga.cli.sweeps.running import run_sweep

            return run_sweep(hydra, loader, config, overrides, jobs, interrupts, notes)
        else:
            _run_once(hydra, loader, config, overrides, jobs[0], interrupts)
    return 0


def _show_info(hydra: Hydra, topic: str, name: str, overrides: list[str], mode: RunMode) -> None:
    """Print Hydra's `--info`, and undo the changes that it makes to the root logger."""
    root = logging.getLogger()
    level, handlers = root.level, list(root.handlers)
    try:
        hydra.show_info(topic, name, overrides, mode)
    finally:
        root.setLevel(level)
        root.handlers = handlers


def _show_settings(
    hydra: Hydra, loader: Loader, options: argparse.Namespace, jobs: list[PlannedJob]
) -> None:
    """Print each job's settings: resolved by us for `--cfg`, or as Hydra shows them for `-c`."""
    if options.settings and not options.package:
        plain = (job.plain for job in jobs)
        print(yaml.safe_dump_all(plain, sort_keys=False, default_flow_style=None), end="")
        return
    for number, job in enumerate(jobs):
        if number:
            print("---")
        part, resolve = options.cfg or "job", options.resolve or options.settings
        hydra.show_cfg(loader.config_name, job.overrides, part, options.package, resolve)


def _run_once(
    hydra: Hydra,
    loader: Loader,
    config: DictConfig,
    overrides: list[str],
    planned: PlannedJob,
    interrupts: Interrupts,
) -> None:
    """Run a single job through Hydra, in the folder that was chosen or in a new one."""
    from gpu_ipga.cli.job import Job
    from gpu_ipga.cli.job_files import current_hydra_files
    from gpu_ipga.cli.precompiling import for_model, helped_to_compile
    from gpu_ipga.cli.runner import run_job

    job = Job(planned.settings, planned.plain, interrupts)
    warn_of_keys_that_the_task_ignores(job.settings)
    if not (task := task_of(job.settings)).has_folder:
        run_job(job)
        return
    if task.files:
        require_one_network(job, config)
    if job.settings.scheduler and task.files and "scheduler" not in task.uses:
        display.warn("Only a sweep, a study or task=risk uses the scheduler, so this runs here.")

    def run(task_config: DictConfig) -> Any:
        job.hydra_files = current_hydra_files(task_config, loader.output_subdir)
        try:
            return run_job(job).get(task.objective)
        except (InputError, OSError, MemoryError) as error:
            return error  # Hydra would print a line of its own above the message.

    HydraConfig.instance().set_config(config)
    out = planned.folder if chosen_folder(config, "run") else None
    kernels = [] if job.settings.backend == "numpy" else for_model(task.kernels, job.settings)
    with made_folder(out, task.name) as folder, helped_to_compile(kernels, job.settings.threads):
        loader.folder = job.out = folder
        outcome = hydra.run(loader.config_name, run, overrides).return_value
    if isinstance(outcome, Exception):
        raise outcome
