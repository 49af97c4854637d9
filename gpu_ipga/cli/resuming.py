"""The checkpoint in a run's folder: whether it is this run's, and what becomes of it."""

from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.results import set_files
from gpu_ipga.solvers.shared.options import RESUMABLE
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import read_versioned_json

# They tell whose result a folder has. The checkpoint itself compares the network and its costs.
_DECIDING_KEYS = (
    "task",
    "assume",
    "solver",
    "seed",
    "gamma",
    "rho",
    "budget",
    "L",
    "at_most",
    "alpha",
    "links",
    "directed",
    "connectivity",
    "k",
)


def resumes_own_result(job: Job, out: Path) -> bool:
    """Whether the folder has a checkpoint to go on from, and the result of that same run."""
    given, record = job.settings, out / "result.json"
    is_resumable = given.task == "protect" or (
        given.task == "solve" and given.solver.name in RESUMABLE
    )
    if not (is_resumable and (out / CHECKPOINT).exists() and record.exists()):
        return False
    stored = read_versioned_json(record, set_files.FORMAT, "result")
    config = stored.get("settings", {}).get("config", {})
    differing = [key for key in _DECIDING_KEYS if key in config and config[key] != job.plain[key]]
    if differing:
        raise InputError(
            f"{out} has the result of a run with other settings ({', '.join(differing)}). "
            f"Choose another out folder. If {CHECKPOINT} there is from this very command, "
            "overwrite=true goes on from it and replaces that result."
        )
    return bool(config) or stored.get("stopped") == "interrupted"


def close_checkpoint(out: Path, stopped: str, answer: str, is_own: bool = True) -> None:
    """Delete it after a finished search, or say how to go on. Another run's is left alone."""
    checkpoint = out / CHECKPOINT
    has_checkpoint = is_own and checkpoint.exists()
    if stopped == "interrupted":
        resume = f" To go on, run it again with out={out}" if has_checkpoint else ""
        display.say(f"Interrupted: this is the best {answer} so far.{resume}")
    elif has_checkpoint:
        checkpoint.unlink(missing_ok=True)
