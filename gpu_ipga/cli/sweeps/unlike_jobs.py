"""Jobs whose figures do not compare, because their networks gave them different questions."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpu_ipga.results.file_sets import RESULT
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.support.assumptions import is_assumed

_KEYS_OF_THE_MEASURE = "sources", "connectivity", "net.value_column"


def on_unlike_jobs(folders: Iterable[Path], swept: Collection[str]) -> list[str]:
    """Return a sentence on each difference between the jobs that the user has not asked for."""
    jobs: list[dict[str, Any]] = []
    for folder in folders:
        with suppress(OSError, ValueError, KeyError):  # Not every task writes this record.
            jobs.append(json.loads((folder / RESULT.record).read_bytes())["settings"])
    said = []
    limited = (job for job in jobs if kind_of(job).obeys_limits and is_assumed(job, "L"))
    if len(counts := {job["L"] for job in limited} - {None}) > 1:
        said.append(
            f"These jobs do not compare: L follows each network's size, so they lose from "
            f"{min(counts)} to {max(counts)} elements. Give all the same, as with L=3."
        )
    measures = {("sources" in job, "values" in job, job.get("connectivity")) for job in jobs}
    if len(measures) > 1 and set(swept).isdisjoint(_KEYS_OF_THE_MEASURE):
        said.append(
            "These jobs measure damage in different ways, as each network's own columns and "
            "components suggest. With task=solve, all measure the same."
        )
    return said
