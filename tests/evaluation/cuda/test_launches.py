"""How the host drives the device."""

import numpy as np
import pytest

from evaluation.cuda.stand_in.gpu import CUDARuntimeError
from evaluation.cuda.stand_in.streams import Stream
from evaluation.cuda.test_same_scores import (
    REGIMES,
    assert_same_as_cpu,
    assert_same_samples,
    force_large_regime,
)
from gpu_ipga import Evaluator, InputError, Problem, generate_network, risk, solve
from gpu_ipga.evaluation.evaluator import scorer_of

pytestmark = pytest.mark.toolchain("the CUDA shim")
CHECKED = "address,undefined"
PROBLEM = Problem(generate_network())
LARGER = Problem(generate_network(scale=10))


@pytest.mark.parametrize("problem", [PROBLEM, LARGER], ids=["150", "1500"])
def test_a_batch_is_one_upload_of_bits_two_launches_and_one_download(stand_in, problem):
    fake, nodes = stand_in(CHECKED), len(problem.nodes)
    evaluate = assert_same_as_cpu(problem, 64, "cuda")
    fake.calls.clear(), fake.bytes_copied.clear()
    evaluate(np.zeros((64, nodes), bool))
    assert fake.calls == {"upload": 1, "score_in_block": 1, "grade_masks": 1, "download": 1}
    assert fake.bytes_copied == {"upload": 8 * nodes + 8, "download": 64 * 5 * 8}


def test_the_ipga_uploads_node_indices(stand_in):
    fake = stand_in(CHECKED)
    solve(PROBLEM, generations=3, backend="cuda")
    assert 3 * 100 * 11 * 4 <= fake.bytes_copied["upload"] < 4 * 100 * 11 * 4


def test_a_large_batch_keeps_two_streams_busy(stand_in):
    fake = stand_in(CHECKED)
    launch, overlaps = fake.emulator.launch, []

    def watched(*arguments):
        overlaps.append(sum(bool(stream.pending) for stream in set(fake.streams)))
        launch(*arguments)

    fake.emulator.launch = watched
    assert_same_as_cpu(PROBLEM, 1530, "cuda")
    assert fake.grids == [(8, 1)] * 6
    assert (len(set(fake.streams)), overlaps) == (2, [2] * 10 + [1] * 2)  # Two kernels a chunk.


def test_samples_are_drawn_and_summed_on_the_device(stand_in, monkeypatch):
    fake, returned = stand_in(CHECKED), []
    to_host = fake.cupy.asnumpy
    monkeypatch.setattr(fake.cupy, "asnumpy", lambda a: returned.append(a.shape) or to_host(a))
    assert_same_samples(Evaluator(PROBLEM, "cuda"), 700)
    assert fake.calls["draw_masks"] == fake.calls["tally_counts"] == 3
    assert not fake.bytes_copied and returned == [(4, 65_536)]


@pytest.mark.parametrize("backend", ["cuda", "cupy"])
def test_a_risk_is_the_same_as_on_the_cpu(stand_in, backend):
    stand_in(CHECKED)
    ours, cpu = (risk(PROBLEM, 0.1, samples=200, backend=name) for name in (backend, "numba"))
    assert ours.settings["backend"] == backend and ours.expected_damage == cpu.expected_damage
    assert np.array_equal(ours.curve, cpu.curve)


def test_a_population_of_100_fills_the_device(stand_in, monkeypatch):
    fake = stand_in(CHECKED)
    fake.attributes["MultiProcessorCount"] = 10
    assert_same_as_cpu(PROBLEM, 100, "cuda")
    assert fake.grids == [(10, 1)]
    force_large_regime(monkeypatch)
    fake.attributes["MultiProcessorCount"] = 2
    assert_same_as_cpu(PROBLEM, 100, "cuda")
    assert max(fake.grids[1:]) == (2, 4)


def test_a_large_graphs_steps_are_recorded_once_and_serve_other_batches(stand_in, monkeypatch):
    fake = stand_in(CHECKED)
    force_large_regime(monkeypatch)
    evaluate, cpu = assert_same_as_cpu(PROBLEM, 40, "cuda"), Evaluator(PROBLEM, "numba")
    fake.calls.clear()
    sets = [np.arange(k, 3 * k) for k in range(50)]
    assert np.array_equal(scorer_of(evaluate).counts(sets), scorer_of(cpu).counts(sets))
    assert fake.calls["score_step"] == 4


@REGIMES
def test_no_masks_and_empty_sets(stand_in, in_block, monkeypatch):
    stand_in(CHECKED)
    if not in_block:
        force_large_regime(monkeypatch)
    evaluate = Evaluator(PROBLEM, "cuda")
    assert [len(field) for field in evaluate(np.zeros((0, 150), bool))] == [0] * 5
    assert scorer_of(evaluate).counts([[]])[:2] == (PROBLEM.intact_links, PROBLEM.intact_largest)


def test_changed_costs_reach_the_device(stand_in):
    stand_in(CHECKED)
    problem = Problem(generate_network())
    evaluate = assert_same_as_cpu(problem, 3, "cuda")
    problem.costs[:] = 2
    assert evaluate(np.ones((1, 150), bool)).cost.tolist() == [300]


@pytest.mark.parametrize("limit", ["reported_free", "really_free", "free_pinned"])
@pytest.mark.parametrize("room", [10_000, 3000])
def test_batches_are_cut_to_the_free_memory_or_halved_when_it_runs_out(stand_in, limit, room):
    fake = stand_in(CHECKED)
    setattr(fake, limit, room)  # A tile takes about 1,900 bytes.
    assert_same_as_cpu(PROBLEM, 256, "cuda")
    assert fake.grids[-1] == (2 if room == 10_000 else 1, 1)


def test_a_batch_is_halved_when_its_recording_gets_no_memory(stand_in, monkeypatch):
    fake, usual = stand_in(CHECKED), Stream.end_capture
    force_large_regime(monkeypatch)

    def fail_once(stream):
        monkeypatch.setattr(Stream, "end_capture", usual)
        raise CUDARuntimeError(2)

    monkeypatch.setattr(Stream, "end_capture", fail_once)
    assert_same_as_cpu(PROBLEM, 64, "cuda")
    assert fake.grids[-1] == (1, 1)


@pytest.mark.parametrize(("scale", "threads"), [(16, 1024), (18, 256)])
def test_blocks_of_their_full_size(stand_in, scale, threads):
    stand_in(CHECKED).attributes["MaxThreadsPerBlock"] = 1024
    evaluate = assert_same_as_cpu(Problem(generate_network(seed=1, scale=scale)), 9, "cuda")
    assert evaluate._backend.launcher.layout.constants.threads == threads


@pytest.mark.parametrize("limit", ["really_free", "free_pinned"])
def test_no_memory_for_one_tile_is_explained(stand_in, limit):
    setattr(stand_in(CHECKED), limit, 100)
    with pytest.raises(InputError, match=r"too small for this network. Use backend=numba.$"):
        assert_same_as_cpu(PROBLEM, 64, "cuda")


def test_a_second_evaluator_leaves_the_first_its_shared_memory(stand_in):
    stand_in(CHECKED)
    first = Evaluator(Problem(generate_network(scale=14)), "cuda")
    second = Evaluator(LARGER, "cuda")
    sizes = [each._backend.launcher.layout.tile_bytes for each in (first, second)]
    assert sizes[0] > sizes[1] > 48 << 10
    assert first(np.zeros((1, 2100), bool)).damage.tolist() == [0]


@pytest.mark.parametrize("backend", ["cuda", "cupy"])
def test_only_the_chosen_device_gets_a_context(stand_in, backend):
    fake = stand_in(CHECKED)
    evaluate = assert_same_as_cpu(PROBLEM, 9, backend, device=1)
    assert fake.contexts == {1}
    fake.select(0)  # The caller's own work goes on where it was.
    evaluate(np.zeros((1, 150), bool))
    assert fake.current_device == 0
