"""Warnings of the keys that were given, and that the task does not use."""

from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import Settings, is_among
from gpu_ipga.cli.tasks.table import task_of


def warn_of_keys_that_the_task_ignores(settings: Settings) -> None:
    task = task_of(settings)
    # An unused scheduler gets a warning of its own when the run is launched.
    used = {*task.used_keys, "scheduler", "study.scheduler"}
    reasons = dict(task.why_unused)
    if "net" in used and settings.net.name != "file" and settings.net.seed is None:
        used.add("seed")
    if "solver.effort" in used and settings.solver.name == "memetic":
        used.add("solver.name")  # On a generated network, this choice is what allows that key.
    if not settings.report:
        used.discard("title")
        reasons["title"] = " with report=false"
    for key in sorted(settings.given):
        if not is_among(key, used):
            reason = f"task={task.name} does not use it{reasons.get(key.partition('.')[0], '')}"
            display.warn(f"Ignored {key.removesuffix('.name')}: {reason}.")
