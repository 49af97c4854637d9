import shutil
import signal
import threading
from functools import partial
from itertools import chain, repeat

import numpy as np
import oracle
import pytest
from processes import started, wait_until

from gpu_ipga import InputError, Problem, find_front, generate_network, load_result, solve


@pytest.mark.parametrize(
    ("number", "search"),
    [
        (signal.SIGINT, ["solver.generations=1e9"]),
        (signal.SIGTERM, ["solver=memetic", "time_limit=1e6"]),
    ],
)
@pytest.mark.slow
def test_a_signal_saves_the_best_set_so_far(number, search, tmp_path):
    with started(*search, "checkpoint_seconds=0.05", f"out={tmp_path}") as process:
        wait_until((tmp_path / "checkpoint.npz").exists)
        process.send_signal(number)
        output = process.communicate(timeout=120)[0]
    assert process.returncode == 128 + number
    assert "best set so far" in output
    result, network = load_result(tmp_path), generate_network()
    assert result.stopped == "interrupted"
    oracle.assert_valid(network.to_networkx(), Problem(network), result)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_resumed_ipga_run_ends_as_an_unbroken_one(number, command, tmp_path):
    job = "L=18", "solver.generations=30000", f"out={tmp_path}/out"
    with started(*job, "checkpoint_seconds=0.01") as process:
        wait_until((tmp_path / "out/checkpoint.npz").exists)
        process.send_signal(number)
        process.communicate(timeout=120)
    assert "other settings" in command(*job, "seed=1")[2]
    assert "Resumed at generation" in command(*job)[1]
    resumed = load_result(tmp_path / "out")
    unbroken = solve(Problem(generate_network(), L=18), generations=30000)
    assert resumed.removed == unbroken.removed
    assert np.array_equal(resumed.history, unbroken.history)
    assert not (tmp_path / "out/checkpoint.npz").exists()


@pytest.mark.parametrize(("solver", "settings"), [("ipga", {}), ("memetic", {"effort": 0.2})])
@pytest.mark.slow
def test_a_search_resumed_after_a_crash_ends_as_an_unbroken_one(solver, settings, tmp_path):
    problem = Problem(generate_network(), L=None)
    saving = {"checkpoint": tmp_path / "state.npz", "checkpoint_seconds": 0, **settings}

    def crash(done, best):
        if done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(problem, solver, progress=crash, **saving)
    resumed, unbroken = solve(problem, solver, **saving), solve(problem, solver, **settings)
    assert resumed.notes[0].startswith("Resumed")
    assert np.array_equal(resumed.history, unbroken.history)


@pytest.mark.parametrize("solver", ["ipga", "memetic", "exact", "closeness"])
def test_every_solver_heeds_the_stop_signal(solver):
    network, stop = generate_network(), threading.Event()
    stop.set()
    problem = Problem(network, L=25, rho=0.2)
    result = solve(problem, solver, stop=stop)
    assert result.stopped == "interrupted"
    oracle.assert_valid(network.to_networkx(), problem, result)


def test_a_damaged_checkpoint_is_explained(tmp_path):
    (tmp_path / "state.npz").write_bytes(b"PK\x03\x04 cut")
    with pytest.raises(InputError, match="damaged"):
        solve(Problem(generate_network()), checkpoint=tmp_path / "state.npz")


@pytest.mark.parametrize("name", ["missing/x.npz", ".", "file/x.npz"])
@pytest.mark.parametrize("solver", ["ipga", "memetic"])
def test_an_unusable_checkpoint_path_is_refused_before_the_search(solver, name, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Name a file"):
        solve(Problem(generate_network()), solver, checkpoint=tmp_path / name, progress=pytest.fail)


@pytest.mark.parametrize(("solver", "settings"), [("ipga", {}), ("memetic", {"effort": 0.1})])
def test_a_search_goes_on_when_saving_fails(solver, settings, tmp_path, caplog):
    problem, folder = Problem(generate_network()), tmp_path / "gone"
    folder.mkdir()
    result = solve(
        problem,
        solver,
        checkpoint=folder / "x.npz",
        checkpoint_seconds=0,
        progress=lambda *_: shutil.rmtree(folder, ignore_errors=True),
        **settings,
    )
    assert result.removed == solve(problem, solver, **settings).removed
    assert caplog.text.count("could not be saved") == len(result.notes) == 1


@pytest.mark.parametrize("search", [partial(solve, solver="memetic"), solve, find_front])
def test_a_failing_callback_leaves_the_callers_stop_event_alone(search):
    stop = threading.Event()
    with pytest.raises(ZeroDivisionError):
        search(Problem(generate_network()), stop=stop, progress=lambda *_: 1 / 0)
    assert not stop.is_set()


@pytest.mark.parametrize("looks", range(40, 44))
def test_a_stop_between_any_two_looks_leaves_a_checkpoint(looks, tmp_path):
    class Late(threading.Event):
        answers = chain(repeat(False, looks), repeat(True))

        def is_set(self):
            return next(self.answers)

    path = tmp_path / ("x" * 250)
    result = solve(Problem(generate_network()), checkpoint=path, stop=Late())
    assert (result.stopped, path.exists()) == ("interrupted", True)
