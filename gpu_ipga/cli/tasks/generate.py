"""`task=generate`."""

from pathlib import Path

from gpu_ipga.cli.job import Job
from gpu_ipga.files.graphml_writer import write_graphml


def run_generate(job: Job, out: Path) -> None:
    write_graphml(job.model, out / "network.graphml")
