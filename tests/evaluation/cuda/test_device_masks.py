"""Masks that are already on the GPU."""

import numpy as np
import oracle
import pytest

from evaluation.cuda.stand_in.arrays import DeviceArray, ForeignTensor
from evaluation.cuda.test_same_scores import REAL, SHIM, force_large_regime, own_problem
from evaluation.test_packed_masks import packed_with_stray_bits, ring_problem
from gpu_ipga import Evaluator, InputError, Problem, generate_network

PROBLEM = Problem(generate_network(), gamma=0.7, alpha=0.3)
MASKS = oracle.masks_of_all_weights(70, 150)
EMULATED = pytest.param("address,undefined", marks=SHIM)


def assert_same_on_device(cupy, scores, expected):
    for ours, theirs in zip(scores, expected, strict=True):
        assert not isinstance(ours, np.ndarray)
        assert (ours.dtype, cupy.asnumpy(ours).tolist()) == (theirs.dtype, theirs.tolist())


@pytest.mark.parametrize("device", [EMULATED, REAL], indirect=True)
@pytest.mark.parametrize("backend", ["cuda", "large", "cupy", "auto"])
def test_cupy_arrays_get_the_same_bits_on_the_device(device, backend, monkeypatch):
    if backend == "large":
        backend = force_large_regime(monkeypatch) or "cuda"
    cupy, evaluate = device.cupy, Evaluator(PROBLEM, backend)
    expected = Evaluator(PROBLEM, "numba")(MASKS)
    for masks in cupy.asarray(MASKS), cupy.asarray(MASKS.T.astype(np.float32)).T:
        assert_same_on_device(cupy, evaluate(masks), expected)
    assert evaluate.backend == backend.replace("auto", "cuda")


@SHIM
@pytest.mark.parametrize("backend", ["cuda", "cupy"])
def test_a_foreign_tensor_is_waited_for_and_never_copied_through_the_host(stand_in, backend):
    fake, problem = stand_in("address,undefined"), own_problem(0)
    masks = oracle.masks_of_all_weights(600, len(problem.nodes))
    evaluate, expected = Evaluator(problem, backend), Evaluator(problem, "numba")(masks)
    tensor = ForeignTensor(masks)
    with fake.cupy.cuda.Stream(non_blocking=True) as stream:
        scores = evaluate(tensor)
    assert (set(fake.streams) <= {stream}, fake.bytes_copied) == (True, {})
    tensor._array.host[:] = True  # The call is done with it.
    ours, theirs = (*scores, scores.connected_pairs), (*expected, expected.connected_pairs)
    assert_same_on_device(fake.cupy, ours, theirs)


@pytest.mark.parametrize("device", [EMULATED, REAL], indirect=True)
@pytest.mark.parametrize("backend", ["cuda", "large", "cupy"])
@pytest.mark.parametrize("size", [3, 32, 150])
def test_packed_masks_get_the_same_bits_from_either_side(device, backend, size, monkeypatch):
    if backend == "large":
        backend = force_large_regime(monkeypatch) or "cuda"
    problem, masks = ring_problem(size), oracle.masks_of_all_weights(270, size)
    evaluate, expected = Evaluator(problem, backend), Evaluator(problem, "numba")(masks)
    bits = packed_with_stray_bits(masks)
    assert all(map(np.array_equal, evaluate(bits, packed=True), expected))
    assert_same_on_device(device.cupy, evaluate(device.cupy.asarray(bits), packed=True), expected)


class Unshared(ForeignTensor):
    def __dlpack__(self, stream):
        raise BufferError("Can't export tensors that require gradient")


@pytest.mark.parametrize(
    ("backend", "masks", "message"),
    [
        ("cuda", ForeignTensor(MASKS, device=1), "Make it with device=1"),
        ("cuda", Unshared(MASKS), "DLPack .*require gradient"),
        ("cuda", DeviceArray(MASKS[:, 1:]), "150 columns"),
        ("cupy", DeviceArray(2 * MASKS), "other than True and False"),
        ("numba", DeviceArray(MASKS), "on a GPU, and this Evaluator runs on the CPU"),
    ],
)
def test_unusable_masks_are_explained(stand_in, backend, masks, message):
    stand_in()
    with pytest.raises(InputError, match=message):
        Evaluator(PROBLEM, backend)(masks)
