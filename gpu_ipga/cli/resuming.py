"""The checkpoint in a run's folder: whether it is this run's, and what becomes of it."""

import json

from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.cli.settings.checking import value_at
from gpu_ipga.cli.tasks.declaration import EVALUATOR_KEYS, Task
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import read_versioned_json

# A run may go on with other values of these. The checkpoint itself compares the networks.
_FREE_KEYS = (
    *("net", "out", "overwrite", "report", "title", "time_limit", "checkpoint_seconds"),
    *(*EVALUATOR_KEYS, "scheduler"),
)


def resumes_own_result(job: Job, task: Task) -> bool:
    """Say whether the folder has a checkpoint, and an answer of the same run to be replaced.

    Raises `InputError` if the answer beside the checkpoint comes from other settings.
    """
    record = job.out / task.files[0].record
    if not (task.keeps_checkpoint and (job.out / CHECKPOINT).exists() and record.exists()):
        return False
    stored = read_versioned_json(record, task.files[0].format, record.stem)
    config = stored.get("settings", {}).get("config", {})
    keys = (k for k in task.used_keys if k not in _FREE_KEYS and k.partition(".")[0] in config)
    before = {key: value_at(config, key) for key in keys}
    if differing := [key for key in before if before[key] != value_at(job.plain, key)]:
        values = ", ".join(f"{key}={json.dumps(before[key])}" for key in differing)
        raise InputError(
            f"{job.out} has the result of a run with other settings ({', '.join(differing)}). "
            f"To go on with that run, give {values} again. Otherwise choose another out folder, "
            "or keep overwrite=true if you have just interrupted this command with it."
        )
    return bool(config) or stored.get("stopped") == "interrupted"


def advice_on_resuming(job: Job, task: Task) -> str:
    """Return a sentence, with a leading space, on how to go on from the checkpoint.

    It is empty if there is no checkpoint, and in a sweep, which gives its own advice.
    """
    has_checkpoint = task.keeps_checkpoint and (job.out / CHECKPOINT).exists()
    if job.is_swept or not has_checkpoint:
        return ""
    return f" To go on, run it again with out={job.out}"


def close_checkpoint(job: Job, task: Task, is_finished: bool) -> None:
    """Delete the checkpoint of a finished search, or say how to go on with an interrupted one.

    A task that keeps no checkpoint leaves any in the folder alone, since that is another run's.
    """
    if not is_finished:
        advice = advice_on_resuming(job, task)
        display.say(f"Interrupted: this is the best {task.finds} so far.{advice}")
    elif task.keeps_checkpoint:
        (job.out / CHECKPOINT).unlink(missing_ok=True)
