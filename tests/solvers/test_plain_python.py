"""Where Numba cannot run, the same searches run as plain Python."""

import os
import subprocess
import sys

import pytest

SEARCHES = """
import networkx as nx
from gpu_ipga import Problem, dismantle, rank, solve

barbell = nx.barbell_graph(4, 0)
by_edges = Problem.plain(barbell, fail="edges", L=1)
assert solve(Problem.plain(barbell, L=1), effort=0.001).damage == 0.5
assert solve(by_edges, effort=0.001).removed == [(3, 4)]
assert solve(by_edges.replace(sources=[0]), effort=0.001).removed == [(3, 4)]
assert dismantle(by_edges, largest=4, effort=0.001).removed == [(3, 4)]
assert rank(by_edges, effort=0.001).order[0] == (3, 4)
"""


@pytest.mark.slow
def test_the_searches_run_without_numba():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", SEARCHES], env=environment, check=True)
