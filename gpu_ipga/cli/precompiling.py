"""Other processes that compile what a run will need, while it compiles what it needs first."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.support.assumptions import PLAIN
from gpu_ipga.support.compiling import COMPILING
from gpu_ipga.support.machine import thread_count

_MOST_HELPERS = 3
# What the run needs last comes first.
_OF_MEMETIC = ("evaluator", "genetic", "annealing", "founders", "borders", "cuts")
_PROGRAM = """
import sys
if sys.argv[1] not in sys.path:  # as in a checkout that is not installed
    sys.path.insert(0, sys.argv[1])
from gpu_ipga.cli.precompiling import serve
serve(sys.argv[2:])
"""


@contextmanager
def helped_to_compile(settings: Settings) -> Iterator[None]:
    """Helpers start only if a kernel is missing from the cache, and end with the run."""
    with ExitStack() as stack:
        COMPILING.on_first_miss = lambda: stack.enter_context(
            helpers(_needed_later(settings), settings.threads)
        )
        stack.callback(setattr, COMPILING, "on_first_miss", None)
        yield


@contextmanager
def helpers(rehearsals: Sequence[str], threads: int | None) -> Iterator[None]:
    """Each starts at another rehearsal. What one fails to compile, the run compiles itself."""
    processes, package = [], str(Path(__file__).parents[2])
    cores = thread_count(threads)
    try:
        # One for each core, since the run leaves its own idle while it waits for a kernel.
        for first in range(min(cores * (cores > 1), len(rehearsals), _MOST_HELPERS)):
            command = [
                sys.executable,
                "-P",
                "-c",
                _PROGRAM,
                package,
                *rehearsals[first:],
                *rehearsals[:first],
            ]
            with suppress(OSError):
                processes.append(
                    subprocess.Popen(
                        command,
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                    )
                )
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def serve(rehearsals: list[str]) -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # The run's own search comes first.
    from gpu_ipga.solvers.rehearsals import rehearse_beside_others

    rehearse_beside_others(rehearsals)


def _needed_later(settings: Settings) -> tuple[str, ...]:
    solver = settings.solver.name
    if settings.task in ("generate", "score", "study") or settings.backend == "numpy":
        return ()
    if settings.task == "rank" and settings.assume == PLAIN:  # Otherwise a memetic search follows.
        return ("cuts", "borders")
    if settings.task == "solve" and solver == "memetic" and settings.assume == PLAIN:
        return ("proof", *_OF_MEMETIC)
    if settings.task != "solve" or solver in ("memetic", "exact"):
        return _OF_MEMETIC
    return ("genetic",) if solver in ("ipga", "ga") else ()
