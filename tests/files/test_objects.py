"""Networks from igraph graphs, sparse matrices and data frames."""

import igraph
import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from gpu_ipga import InputError, Problem


def arcs(graph):
    return set(Problem(graph).network.to_networkx(directed=True).edges)


@settings(max_examples=25)
@given(st.integers(2, 12), st.integers(1, 30), st.integers(0, 99), st.booleans())
def test_every_kind_of_object_gives_the_same_graph(size, edges, seed, directed):
    graph = nx.gnm_random_graph(size, edges, seed, directed)
    expected = set(graph.to_directed().edges)
    assert arcs(igraph.Graph.from_networkx(graph)) == expected
    assert arcs(nx.to_scipy_sparse_array(graph)) == expected
    assert arcs(nx.to_pandas_edgelist(graph).reset_index()) == set(graph.edges)


def test_igraph_keeps_names_types_and_costs():
    graph = igraph.Graph([(0, 1), (1, 2), (2, 3)])
    graph.vs["name"], graph.vs["type"], graph.vs["cost"] = list("wxyz"), list("OPDA"), [4, 3, 2, 1]
    problem = Problem(graph)
    assert (problem.nodes, problem.costs.tolist(), problem.intact_links) == (
        [*"wxyz"],
        [4, 3, 2, 1],
        1,
    )


def test_a_stored_zero_is_no_edge_and_a_whole_float_is_its_integer():
    assert arcs(sparse.coo_matrix(([1, 0], ([0, 1], [1, 2])), (3, 3))) == {(0, 1)}
    assert Problem(pd.DataFrame({"a": [1, 2], "b": [2.0, 3.0]})).nodes == [1, 2, 3]


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (pd.DataFrame({"km": [1], "a": [2], "b": [3]}), "unclear which of 'km', 'a', 'b'"),
        (nx.to_pandas_adjacency(nx.path_graph(3)), "from_pandas_adjacency"),
        (pd.DataFrame({"source": [1, 2], "target": [2, None]}), "row 1 has no 'target'"),
        (pd.DataFrame({"source": [1, 2], "target": ["2", "3"]}), "both a number and text"),
        (pd.DataFrame({"node1": ["a"], "node2": ["b"], "start": 1990, "end": 1995}), "unclear"),
        (sparse.eye_array(2, 3), "square"),
        ("edges.csv", "read_network"),
    ],
)
def test_what_is_unclear_is_refused(graph, words):
    with pytest.raises(InputError, match=words):
        Problem(graph)
