"""`task=compile`: filling the cache of compiled kernels ahead of any run."""

import time

from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.precompiling import helpers
from gpu_ipga.solvers.rehearsals import REHEARSALS
from gpu_ipga.support.compiled import NUMBA_FAULT, cache_folder
from gpu_ipga.support.errors import InputError


def run(job: Job) -> None:
    """Run every rehearsal, while helper processes work through them from the other end."""
    if NUMBA_FAULT:
        raise InputError(f"Nothing can be compiled: {NUMBA_FAULT}. task=doctor has the remedy.")
    if cache_folder() is None:
        raise InputError("No folder for compiled code is writable. Name one in NUMBA_CACHE_DIR.")
    start, backwards = time.perf_counter(), list(REHEARSALS)[::-1]
    with helpers(backwards, job.settings.threads), display.progress_bar("compile") as update:
        for number, (name, rehearse) in enumerate(REHEARSALS.items()):
            if update:
                update(number / len(REHEARSALS), name)
            rehearse()
    display.say(f"The kernels are in {cache_folder()}, after {time.perf_counter() - start:.0f} s.")
