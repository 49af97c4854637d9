import networkx as nx
import pytest

import gpu_ipga


@pytest.fixture(scope="package")
def answers_on():
    """Give a function that makes five kinds of answer for a path of nodes, by kind."""

    def make(nodes):
        problem = gpu_ipga.Problem.plain(nx.path_graph(nodes), L=2)
        return {
            "result": gpu_ipga.score(problem, list(nodes)[1:]),
            "front": gpu_ipga.find_front(problem, effort=0.002),
            "ranking": gpu_ipga.score_order(problem, list(nodes)),
            "protection": gpu_ipga.protect(problem, 1, effort=0.002),
            "comparison": gpu_ipga.compare(problem, ["degree"]),
        }

    return make
