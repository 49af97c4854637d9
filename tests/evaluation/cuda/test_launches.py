"""How the host drives the device, and that the emulator would notice a fault."""

import re

import numpy as np
import pytest

from evaluation.cuda.emulator import KernelFault
from evaluation.cuda.test_same_scores import assert_same_as_cpu, force_large_regime
from gpu_ipga import InputError, Problem, generate_network
from gpu_ipga.evaluation.cuda.backend import SOURCE

pytestmark = pytest.mark.toolchain("the CUDA shim")
CHECKED = "address,undefined"
TEXT = SOURCE.read_text(encoding="utf-8")
PROBLEM = Problem(generate_network())


def test_a_generation_is_one_upload_one_launch_and_one_download(stand_in):
    fake = stand_in(CHECKED)
    evaluate = assert_same_as_cpu(PROBLEM, 100, "cuda", device=1)
    fake.events.clear()
    evaluate(np.zeros((100, 150), bool))
    assert fake.events == {"upload": 1, "score_small_32": 1, "download": 1}
    assert fake.devices_used == {1}


def test_a_large_graph_spreads_a_small_batch_over_the_device(stand_in, monkeypatch):
    fake = stand_in(CHECKED)
    force_large_regime(monkeypatch)
    fake.attributes["MultiProcessorCount"] = 2
    assert_same_as_cpu(PROBLEM, 40, "cuda")
    assert set(fake.grids) == {(3, 2)}
    assert (fake.events["upload"], fake.events["download"]) == (1, 1)


@pytest.mark.parametrize("limit", ["reported_free", "really_free"])
def test_batches_are_cut_to_the_free_memory_or_halved_when_it_runs_out(stand_in, limit):
    fake = stand_in(CHECKED)
    setattr(fake, limit, 3000)  # A tile takes about 1,100 bytes.
    assert_same_as_cpu(PROBLEM, 256, "cuda")
    assert fake.grids == [(2, 1)] * 4


def test_no_memory_for_one_tile_is_explained(stand_in):
    stand_in(CHECKED).really_free = 100
    with pytest.raises(InputError, match="memory is too small"):
        assert_same_as_cpu(PROBLEM, 64, "cuda")


@pytest.mark.parametrize("barrier", range(TEXT.count("__syncthreads();")))
def test_removing_any_barrier_is_caught(stand_in, barrier):
    start, stop = list(re.finditer(r"__syncthreads\(\);", TEXT))[barrier].span()
    stand_in("thread", TEXT[:start] + TEXT[stop:])
    with pytest.raises(KernelFault, match="data race"):
        assert_same_as_cpu(PROBLEM, 64, "cuda")


def test_too_little_shared_memory_is_caught(stand_in):
    stand_in(CHECKED)
    evaluate = assert_same_as_cpu(PROBLEM, 1, "cuda")
    evaluate._backend._shared_bytes -= 8
    with pytest.raises(KernelFault, match="heap-buffer-overflow"):
        evaluate(np.zeros((1, 150), bool))
