"""Helper processes that compile the kernels a run will need later, while it compiles its first.

A rehearsal is a tiny run that makes Numba compile and cache some kernels. Each has a name in
`solvers/rehearsals.py`.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, Popen

from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.support.assumptions import EDGES, NODES
from gpu_ipga.support.compiling import COMPILING
from gpu_ipga.support.machine import thread_count
from gpu_ipga.support.orphans import end_with

_MOST_HELPERS = 3
# A task declares the rehearsals that it needs where nodes fail. Where edges fail or supply counts,
# these tables give the rehearsals that take the place of each.
_WITH_EDGES = {"evaluator": ("edges", "wide pricing"), "proof": ("wide proof",)}
_WITHOUT_NODES = {"borders": ("sides",), "starts": ()}
_WITH_SUPPLY = {
    "evaluator": ("supply evaluator", "supply pricing", "supply curve"),
    **{name: (f"supply {name}",) for name in ("annealing", "cuts", "proof")},
    **dict.fromkeys(("borders", "starts"), ()),
}
# Each helper runs this. Its arguments are the folder that holds the package, the parent's process
# id, and the rehearsals.
_PROGRAM = """
import sys
if sys.argv[1] not in sys.path:  # A checkout may not be installed.
    sys.path.insert(0, sys.argv[1])
from gpu_ipga.cli.precompiling import serve
serve(int(sys.argv[2]), sys.argv[3:])
"""


def for_model(rehearsals: Sequence[str], settings: Settings) -> list[str]:
    """Return a task's rehearsals, with those for edges or supply where the settings need them."""
    replaced: dict[str, tuple[str, ...]] = {}
    if settings.sources:
        replaced = _WITH_SUPPLY
    elif settings.fail != NODES:
        of_nodes = _WITHOUT_NODES if settings.fail == EDGES else {"borders": ("sides", "borders")}
        replaced = _WITH_EDGES | of_nodes
    return [own for name in rehearsals for own in replaced.get(name, (name,))]


@contextmanager
def helped_to_compile(rehearsals: Sequence[str], threads: int | None) -> Iterator[None]:
    """Start helpers once a kernel is missing from the cache, and end them with the context."""
    with ExitStack() as stack:
        COMPILING.on_first_miss = lambda: stack.enter_context(helpers(rehearsals, threads))
        stack.callback(setattr, COMPILING, "on_first_miss", None)
        yield


@contextmanager
def helpers(rehearsals: Sequence[str], threads: int | None) -> Iterator[None]:
    """Run helper processes during this context, each beginning with a different rehearsal.

    A helper's failure does not matter, since the run compiles whatever is still missing.
    """
    processes, package = [], str(Path(__file__).parents[2])
    cores = thread_count(threads)
    try:
        # There is a helper for each core, since the run leaves its own core idle while it waits for
        # a kernel. A single core gets none.
        for first in range(min(cores * (cores > 1), len(rehearsals), _MOST_HELPERS)):
            in_turn = [*rehearsals[first:], *rehearsals[:first]]
            command = [sys.executable, "-P", "-c", _PROGRAM, package, str(os.getpid()), *in_turn]
            with suppress(OSError):
                processes.append(Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL))
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def serve(parent: int, rehearsals: list[str]) -> None:
    """Run the rehearsals in a helper process, which ends if the process `parent` does."""
    end_with(parent)
    if hasattr(os, "nice"):
        os.nice(10)  # The run's own search comes first.
    from gpu_ipga.solvers.rehearsals import rehearse_beside_others

    rehearse_beside_others(rehearsals)
