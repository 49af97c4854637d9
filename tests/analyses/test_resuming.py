"""Every long search keeps a checkpoint, and goes on from it to the answer of an unbroken run."""

import threading
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpu_ipga
from gpu_ipga import InputError, Problem, generate_network
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.exact import search as exact
from gpu_ipga.solvers.protection import attacker
from gpu_ipga.solvers.shared import checkpoint
from gpu_ipga.solvers.shared.control import Control

TYPED = Problem(generate_network(scale=0.6), L=6)
PLAIN = Problem(nx.powerlaw_cluster_graph(150, 2, 0.3, seed=1), rho=0.3, L=14)


def of_result(result):
    return result.removed, result.evaluations, result.history.tolist(), result.proven_optimal


def of_comparison(found):
    runs = [(run.solver, run.seed, run.removed, run.evaluations) for run in found.runs]
    return runs, of_result(found.best), found.best.settings, found.best.binding_limit


SEARCHES = {
    "memetic": (partial(gpu_ipga.solve, PLAIN, "memetic", effort=0.08), of_result),
    "exact": (partial(gpu_ipga.solve, TYPED, "exact"), of_result),
    "front": (partial(gpu_ipga.find_front, PLAIN, effort=0.01), lambda f: (f.points, f.by_size)),
    "dismantle": (partial(gpu_ipga.dismantle, PLAIN, largest=9, effort=0.08), of_result),
    "by damage": (partial(gpu_ipga.dismantle, TYPED, damage=0.7, effort=0.08), of_result),
    "rank": (partial(gpu_ipga.rank, PLAIN, effort=0.1), lambda ranking: ranking.order),
    "compare": (partial(gpu_ipga.compare, TYPED, ["degree", "ipga"], seeds=2), of_comparison),
    "protect": (partial(gpu_ipga.protect, PLAIN.replace(L=5), 2, effort=0.002), lambda p: p.plans),
}


class Countdown(threading.Event):
    """A stop event that is set once it has been asked so many times, even deep inside a round."""

    def __init__(self, count):
        super().__init__()
        self.count, self.asked = count, 0

    def is_set(self):
        self.asked += 1
        return self.asked > self.count


@pytest.fixture(autouse=True)
def brief_steps(monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_PER_MARK", 0)
    monkeypatch.setattr(exact, "_STEPS_PER_CALL", 2e4)
    monkeypatch.setattr("gpu_ipga.solvers.exact.proof._FIRST_MOVES", 5e4)
    monkeypatch.setattr(attacker, "ATTACK", replace(attacker.ATTACK, search_effort=0.004))
    monkeypatch.setattr(attacker.Effort, "until_stalled", lambda _: attacker.Effort.fixed(1e5))
    monkeypatch.setattr("gpu_ipga.analyses.blind_spots.BlindSpots._own_control", expired_control)


def expired_control(_):
    return Control(stop=Countdown(0))


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.slow
def test_a_search_that_is_stopped_again_and_again_ends_as_an_unbroken_one(name, tmp_path):
    (search, essence), never = SEARCHES[name], Countdown(np.inf)
    whole = search(threads=1, stop=never, checkpoint=tmp_path / "unused.npz")
    resumed = partial(search, checkpoint=tmp_path / "search.npz")
    for share in (0.2, 0.75):
        resumed(threads=1, stop=Countdown(never.asked * share))
    last = resumed(threads=1, stop=(rest := Countdown(np.inf)))
    assert essence(last) == essence(whole)
    assert rest.asked < 0.8 * never.asked
    assert "Resumed" in " ".join(getattr(last, "knee_result", last).notes)
    with pytest.raises(InputError, match="other settings"):
        resumed(**{"seeds": 3} if name == "compare" else {"seed": 1})


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.slow
def test_a_search_that_crashes_has_saved_on_its_way(name, tmp_path):
    def crash(*_):
        if path.exists():
            raise MemoryError

    (search, essence), path = SEARCHES[name], tmp_path / "search.npz"
    with pytest.raises(MemoryError):
        search(checkpoint=path, checkpoint_seconds=0, progress=crash)
    assert essence(search(checkpoint=path)) == essence(search())


def test_protection_saves_within_a_long_attack(tmp_path, monkeypatch):
    monkeypatch.setattr(attacker.Attacker, "_prove", lambda *_: False)
    parts, save = set(), np.savez

    def watched(file, **arrays):
        parts.update(key.split()[0] for key in arrays if "/" in key)
        save(file, **arrays)

    monkeypatch.setattr(np, "savez", watched)
    gpu_ipga.protect(TYPED, 0, checkpoint=tmp_path / "search.npz", checkpoint_seconds=0)
    assert parts == {"/audit"}


def test_a_checkpoint_is_written_while_a_round_is_still_running(tmp_path):
    def slow(attempt):
        while not path.exists():
            assert not attempt.control.expired()
            threading.Event().wait(0.01)

    path = tmp_path / "search.npz"
    control = Control(20, checkpoint=checkpoint.Checkpoint(path, every=0.3))
    with control.checkpointed(TYPED.instance, {}), SearchPool(TYPED.instance, 1, control) as pool:
        control.mark(lambda: {"round": np.array(7)})
        pool.run([slow], 0, np.random.default_rng(0), control)
    assert np.load(path)["round"] == 7


def test_an_interrupted_comparison_says_so_and_keeps_its_time_limit(tmp_path):
    search = partial(gpu_ipga.compare, TYPED, ["degree", "ipga"], checkpoint=tmp_path / "c.npz")
    assert "not yet fair" in search(time_limit=60, stop=Countdown(50)).summary()
    with pytest.raises(InputError, match="other settings"):
        search(time_limit=30)
