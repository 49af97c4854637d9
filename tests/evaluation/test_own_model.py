import networkx as nx
import numpy as np
import oracle
import own_oracle
import pytest
from hypothesis import given

from gpu_ipga import Evaluator, Problem, generate_network
from gpu_ipga.network.chains import compile_chains
from gpu_ipga.network.links import CHAINS, PAPER_CHAINS


def assert_counts(graph, model, backend, count):
    problem = Problem(graph, **model)
    masks = oracle.masks_of_all_weights(count, len(graph))
    scores = Evaluator(problem, backend)(masks)
    links, largest, pairs = zip(
        *(own_oracle.counts(graph, problem.decode(mask), model) for mask in masks), strict=True
    )
    assert (tuple(scores.links), tuple(scores.largest_component)) == (links, largest)
    if model["connectivity"] == "pairs":
        assert tuple(scores.connected_pairs) == pairs
    assert scores.damage[3] == pytest.approx(
        own_oracle.damage(graph, problem.decode(masks[3]), model)
    )
    assert len(tuple(scores)) == 5


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@given(own_oracle.models())
def test_counts_equal_their_definitions(backend, case):
    assert_counts(*case, backend, 12)


@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
@pytest.mark.parametrize("graph", [nx.path_graph(300), nx.grid_2d_graph(12, 12), nx.star_graph(99)])
def test_whole_tiles_of_graphs_that_floods_do_not_suit(graph, connectivity):
    values = {v: k % 7 for k, v in enumerate(graph)}
    assert_counts(graph, {"values": values, "connectivity": connectivity, "alpha": 0}, "numba", 140)


def test_the_papers_forms_as_own_chains_give_the_same_circuit():
    network = generate_network()
    own = Problem(network, links=[">".join(chain) for chain in CHAINS]).model.circuit
    assert own is not network.circuit
    assert np.array_equal(own.terms, network.circuit.terms)


def test_chains_share_their_beginnings_and_ends():
    assert compile_chains(PAPER_CHAINS).effort() == (9, 4)  # as in the docstring, not 27 sums
    assert compile_chains(((0, 1, 2, 4, 5), (0, 1, 3, 4, 5))).effort()[0] == 6
