"""Units of work spread over a Dask cluster. Results come as they finish."""

import logging
import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, TypeVar

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.versions import release

Unit = TypeVar("Unit")
log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
_QUIET_SECONDS = 2  # After this long with no result, we ask whether there is any worker.
# A worker or a scheduler with another release may fail even to unpickle a task.
_FAILURES = (OSError, ImportError, AttributeError, RuntimeError)
_GO_ON = "Finished runs are saved: run the same command to go on."
WORKER_DIED = (
    "A Dask worker died each time that it was given this work, perhaps for lack of memory. "
    "See the workers' logs, and give them more memory or fewer threads."
)


class DeadWorkerError(InputError):
    """Some units killed their workers. It is raised once all the other units are done."""


def run_on_dask(
    work: Callable[..., dict[str, Any]], units: list[Unit], address: str, *shared: object
) -> Generator[tuple[Unit, dict[str, Any]], None, None]:
    """`work` is given a unit and then all that is `shared`, which is sent only once."""
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. Run pip install ".[dask]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT."
        ) from None
    with client:
        common = client.submit(_held, shared, pure=False)
        batches, fatal = [units], 0
        try:
            while batches:
                submit = partial(client.submit, _stamped, work, pure=False)
                futures = {submit(unit, common): unit for unit in batches.pop()}
                finished, killed = distributed.as_completed(list(futures), loop=client.loop), []
                for future in _as_they_finish(finished, client, address):
                    unit = futures.pop(future)
                    try:
                        stamp, result = future.result()
                    except distributed.KilledWorker:
                        killed.append(unit)
                    else:
                        _require_same_release(stamp)
                        yield unit, result
                # Dask blames all the units that a dead worker held, so each is tried again alone.
                if len(killed) > 1:
                    batches += [[unit] for unit in killed]
                fatal += len(killed) == 1
        except (distributed.CancelledError, *_FAILURES) as error:
            raise InputError(
                f"The cluster failed ({type(error).__name__}). Check that the scheduler runs, and "
                f"that it and every worker have this release of gpu_ipga, {release()}. {_GO_ON}"
            ) from None
    if fatal:
        raise DeadWorkerError(f"{WORKER_DIED} {_GO_ON}")


def _held(shared: tuple[object, ...]) -> tuple[object, ...]:
    return shared


def _stamped(
    work: Callable[..., dict[str, Any]], unit: object, shared: tuple[object, ...]
) -> tuple[str, dict[str, Any]]:
    """Runs on a worker. Each result has its own stamp, as workers may join at any time."""
    return release(), work(unit, *shared)


def _require_same_release(stamp: str) -> None:
    if stamp != release():
        raise InputError(
            f"A worker has release {stamp} of gpu_ipga and this is {release()}, so its results "
            f"were refused. Install the same release everywhere, and restart the workers. {_GO_ON}"
        )


def _as_they_finish(finished: Any, client: Any, address: str) -> Iterator[Any]:
    due, pauses, is_waiting = time.monotonic(), 0, False
    while not finished.is_empty():
        if finished.has_ready():
            yield next(finished)
            due, is_waiting = time.monotonic() + _QUIET_SECONDS, False
        elif time.monotonic() < due:
            time.sleep(_POLL_SECONDS)
        else:
            was_waiting, is_waiting = is_waiting, not client.nthreads()
            if is_waiting and not was_waiting:
                pauses += 1
                log.warning(
                    "No worker is connected%s. The work waits for one: run `dask worker %s`.",
                    f" (pause {pauses})" if pauses > 1 else "",
                    address,
                )
            due = time.monotonic() + _QUIET_SECONDS
