"""Units of work spread over a Dask cluster. Results come as they finish."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.versions import release

Unit = TypeVar("Unit")
log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
# A worker asks at this interval whether its work is still wanted.
_LEASE_SECONDS = 0.25
_QUIET_SECONDS = 2  # After this long with no result, we ask whether there is any worker.
# A worker or a scheduler with another release may fail even to unpickle a task.
_FAILURES = (OSError, ImportError, AttributeError, RuntimeError)
_GO_ON = "Finished runs are saved: run the same command to go on."
WORKER_DIED = (
    "A worker died each time that it was given this work, perhaps for lack of memory. "
    "Give the workers more memory, or run fewer jobs at once."
)


class DeadWorkerError(InputError):
    """Some units killed their workers. It is raised once all the other units are done."""


def run_on_dask(
    work: Callable[..., dict[str, Any]],
    units: list[Unit],
    address: str,
    *shared: object,
    stop: threading.Event | None = None,
) -> Generator[tuple[Unit, dict[str, Any]], None, None]:
    """Run `work` on each unit at the scheduler's `address`, and yield the units with results.

    `work` is given a unit and then all that is `shared`, which is sent only once.

    With `stop`, it is also given a lease to pass to `watching`. The lease ends when `stop` is set,
    and half a minute after this process is killed. Once `stop` is set, only the units that are
    under way are waited for.
    """
    with opened_cluster(address, *shared, stop=stop) as cluster:
        yield from cluster.run(work, units)


@contextmanager
def opened_cluster(
    address: str, *shared: object, stop: threading.Event | None = None
) -> Iterator["Cluster"]:
    """Connect to a scheduler, for several rounds of work. `run_on_dask` explains the arguments."""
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
        lease = distributed.Semaphore(scheduler_rpc=client.scheduler, loop=client.loop)
        with _failures_explained():
            lease.acquire()
            common = client.submit(_held, (*shared, lease) if stop else shared, pure=False)
        yield Cluster(client, common, lease, stop)


class Cluster(NamedTuple):
    """An open connection to a Dask cluster."""

    client: Any
    # The future of the arguments that all units share.
    common: Any
    # A Dask semaphore, which this process holds for as long as it wants the work done.
    lease: Any
    stop: threading.Event | None

    def threads(self) -> int:
        """Return the number of threads of all connected workers."""
        with _failures_explained():
            return sum(self.client.nthreads().values())

    def run(
        self, work: Callable[..., dict[str, Any]], units: list[Unit]
    ) -> Iterator[tuple[Unit, dict[str, Any]]]:
        """Run `work` on each unit, and yield each unit with its result as it finishes."""
        from distributed import KilledWorker

        client, common, lease, stop = self
        batches, fatal = [units], 0
        with _failures_explained():
            while batches and not (stop and stop.is_set()):
                submit = partial(client.submit, _stamped, work, pure=False)
                futures = {submit(unit, common): unit for unit in batches.pop()}
                killed = []
                for future in _as_they_finish(set(futures), client, lease, stop):
                    unit = futures.pop(future)
                    try:
                        stamp, result = future.result()
                    except KilledWorker:
                        killed.append(unit)
                    else:
                        _require_same_release(stamp)
                        yield unit, result
                # Dask blames all the units that a dead worker held, so each is tried again alone.
                if len(killed) > 1:
                    batches += [[unit] for unit in killed]
                fatal += len(killed) == 1
        if fatal:
            raise DeadWorkerError(f"{WORKER_DIED} {_GO_ON}")


@contextmanager
def _failures_explained() -> Iterator[None]:
    from distributed import CancelledError

    try:
        yield
    except (CancelledError, *_FAILURES) as error:
        raise InputError(
            f"The cluster failed ({type(error).__name__}). Check that the scheduler runs, and "
            f"that it and every worker have this release of gpu_ipga, {release()}. {_GO_ON}"
        ) from None


@contextmanager
def watching(lease: Any, at_its_end: Callable[[], None]) -> Iterator[None]:
    """On a worker, call `at_its_end` if the work is no longer wanted, also before it begins."""

    def watch() -> None:
        while not is_done.wait(_LEASE_SECONDS):
            if not lease.get_value():
                return at_its_end()

    if not lease.get_value():
        at_its_end()
    is_done = threading.Event()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()


def _held(shared: tuple[object, ...]) -> tuple[object, ...]:
    """Return the shared arguments unchanged. As a task, this keeps them on the cluster."""
    return shared


def _stamped(
    work: Callable[..., dict[str, Any]], unit: object, shared: tuple[object, ...]
) -> tuple[str, dict[str, Any]]:
    """Run one unit on a worker, and return the worker's release together with the result.

    Each result carries its own stamp, since workers may join at any time.
    """
    return release(), work(unit, *shared)


def _require_same_release(stamp: str) -> None:
    if stamp != release():
        raise InputError(
            f"A worker has release {stamp} of gpu_ipga and this is {release()}, so its results "
            f"were refused. Install the same release everywhere, and restart the workers. {_GO_ON}"
        )


def _as_they_finish(
    futures: set[Any], client: Any, lease: Any, stop: threading.Event | None
) -> Iterator[Any]:
    """Yield the futures as they finish, and warn whenever no worker is connected.

    Once `stop` is set, the lease is released and the futures that have not begun are dropped.
    """
    from distributed import as_completed

    finished, address = as_completed(futures, loop=client.loop), client.scheduler.address
    due, pauses, is_waiting = time.monotonic(), 0, False
    while futures:
        if stop and stop.is_set():
            begun = {key for keys in client.processing().values() for key in keys}
            futures, stop = {each for each in futures if each.done() or each.key in begun}, None
            lease.release()
        elif finished.has_ready():
            if (future := next(finished)) in futures:
                futures.remove(future)
                yield future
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
