"""Masks with a bit per node give the scores of the same masks as booleans."""

import networkx as nx
import numpy as np
import oracle
import pytest

from gpu_ipga import Evaluator, InputError, Problem, compare


def packed_with_stray_bits(masks):
    """The bits past the last node are set, and must be ignored."""
    return ~np.packbits(~masks, axis=1)


def ring_problem(size):
    graph = oracle.typed(nx.cycle_graph(size), ("OPDA" * size)[:size])
    return Problem(graph, L=1, rho=1, gamma=0.7, alpha=0.3 * (size > 3))


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@pytest.mark.parametrize("size", [3, 8, 25, 31, 32, 33, 64, 150, 2081])
@pytest.mark.parametrize("count", [0, 1, 131])
def test_packed_masks_get_the_same_bits(backend, size, count):
    masks = np.random.default_rng(size).random((count, size)) < 0.2
    evaluate = Evaluator(problem := ring_problem(size), backend)
    scores = evaluate(packed_with_stray_bits(masks), packed=True)
    assert all(map(np.array_equal, scores, Evaluator(problem, "numpy")(masks)))


def test_the_first_node_is_the_highest_bit_of_the_first_byte():
    evaluate = Evaluator(Problem(nx.path_graph(10), L=1))
    bits = np.array([[0b1000_0000, 0], [0b0001_0000, 0], [0, 0b1000_0000]], np.uint8)
    assert evaluate(bits, packed=True).largest_component.tolist() == [9, 6, 8]


@pytest.mark.parametrize(
    ("masks", "packed", "remedy"),
    [
        (np.zeros((2, 20), bool), True, "3 columns of uint8"),
        (np.zeros((2, 3), np.int64), True, "3 columns of uint8"),
        (np.zeros(3, np.uint8), True, "3 columns of uint8"),
        ([[True], [True, False]], False, "different lengths"),
        (np.zeros((2, 3), np.uint8), False, "need packed=True"),
    ],
)
def test_masks_in_the_other_form_are_refused(masks, packed, remedy):
    with pytest.raises(InputError, match=remedy):
        Evaluator(ring_problem(20))(masks, packed=packed)


def test_an_own_solver_may_pack_its_masks():
    def best_single(evaluate, seed, time_limit):
        singles = np.eye(9, dtype=bool)
        return singles[evaluate(np.packbits(singles, axis=1), packed=True).fitness.argmax()]

    problem = Problem(nx.path_graph(9), L=1, rho=1)
    comparison = compare(problem, {"own": best_single}, seeds=1)
    assert comparison.standings["own"].best == pytest.approx(5 / 9)
