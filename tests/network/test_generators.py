"""Generated networks have the layers, degrees and routes that their models promise."""

from collections import Counter

import networkx as nx
import numpy as np
import oracle
import pytest

from gpu_ipga import InputError, generate_network


def edges_by_layers(network):
    """Count the edges by the types of their two ends, such as "OP"."""
    graph = network.to_networkx()
    return Counter("".join(graph.nodes[v]["type"] for v in edge) for edge in graph.edges)


@pytest.mark.parametrize("model", ["er", "ba", "goh"])
def test_layers_have_the_papers_sizes_and_join_only_their_neighbours(model):
    network = generate_network(model)
    kinds = Counter(kind for _, kind in network.to_networkx().nodes(data="type"))
    assert kinds == {"O": 50, "P": 40, "D": 30, "A": 30}
    assert set(edges_by_layers(network)) == {"OO", "OP", "PP", "PD", "DD", "DA", "AA"}


def test_ba_grows_from_a_complete_graph_by_m_edges_a_node():
    assert edges_by_layers(generate_network("ba"))["OO"] == 10 + 45 * 3
    assert edges_by_layers(generate_network("ba", m0=4, m=4))["PP"] == 6 + 36 * 4


def test_ba_degrees_follow_the_known_law():
    network = generate_network("ba", sizes=[20_000, 9, 9, 9], p_between=0.02)
    graph = network.to_networkx().subgraph(network.names[:20_000])
    assert nx.degree_histogram(graph)[3] / 20_000 == pytest.approx(2 / (3 + 2), abs=0.01)


def test_goh_layers_have_the_mean_degree_and_larger_hubs_at_a_smaller_beta():
    assert edges_by_layers(generate_network("goh"))["OO"] == 150
    hubs = [generate_network("goh", scale=20, beta=beta).degrees.max() for beta in (2.3, 5)]
    assert hubs[0] > 4 * hubs[1]


def test_scale_keeps_the_mean_degree():
    edges = edges_by_layers(generate_network("er", scale=200))
    assert edges["OO"] / 200 == pytest.approx(50 * 50 / 2 * 0.02, rel=0.05)
    assert edges["OP"] / 200 == pytest.approx(50 * 40 * 0.03, rel=0.05)


def test_a_seed_gives_one_network():
    one, again, other = (generate_network(seed=seed).neighbours for seed in (1, 1, 2))
    assert np.array_equal(one, again)
    assert not np.array_equal(one, other)


def test_networks_without_routes_are_drawn_again_but_not_for_ever():
    for seed in range(30):
        assert oracle.counts(generate_network(seed=seed, sizes=[17, 13, 10, 10]).to_networkx())[0]
    with pytest.raises(InputError, match="p_between"):
        generate_network(p_between=1e-9)


def test_a_network_that_cannot_fit_is_refused_with_an_estimate():
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GB"):
        generate_network(scale=1e9)
