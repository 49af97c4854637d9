"""From parsed arguments to tasks: one job, or one per combination of a multirun."""

import argparse
from pathlib import Path

import yaml  # type: ignore[import-untyped]

from gpu_ipga.cli import display
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.overrides import combinations
from gpu_ipga.cli.run_folder import new_folder
from gpu_ipga.cli.settings import load_settings
from gpu_ipga.support.errors import InputError


def run_jobs(options: argparse.Namespace, interrupts: Interrupts) -> int:
    """Returns how many jobs of a multirun failed. All settings are checked before any job runs."""
    every = combinations(options.overrides, options.multirun)
    loaded = [
        load_settings(
            each, options.config_dir, options.config_name, str(number) if options.multirun else ""
        )
        for number, each in enumerate(every)
    ]
    if options.cfg:
        print(
            yaml.safe_dump_all(
                (plain for _, plain in loaded), sort_keys=False, default_flow_style=None
            ),
            end="",
        )
        return 0

    from gpu_ipga.cli.job import Job
    from gpu_ipga.cli.tasks.table import run_task

    jobs = [Job(settings, plain, interrupts) for settings, plain in loaded]
    with display.notices_shown():
        if not options.multirun:
            run_task(jobs[0])
            return 0
        default_parent = "" if all(job.settings.out for job in jobs) else new_folder("multirun")
        inputs, failures = sorted({path for job in jobs for path in job.inputs}), 0
        swept = [key for key in every[0] if any(each[key] != every[0][key] for each in every)]
        for number, (job, overrides) in enumerate(zip(jobs, every, strict=True)):
            if interrupts.signal:
                break
            job.settings.out = str(Path(job.settings.out or default_parent, str(number)))
            display.say(f"#{number}: " + " ".join(f"{key}={overrides[key]}" for key in swept))
            try:
                run_task(job, inputs)
            except InputError as error:
                display.warn(f"Error in job {number}: {error}")
                failures += 1
            display.say()
    return failures
