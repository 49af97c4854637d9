import math
from itertools import combinations

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from gpu_ipga import InputError, Network, Problem, generate_network, solve
from gpu_ipga.solvers.baselines.search import run_baseline
from gpu_ipga.solvers.shared.centrality import centrality
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import PAPER_BASELINES


def by_name(graph, name):
    network = Network.from_networkx(graph)
    return dict(zip(network.names, centrality(network, name), strict=True))


@given(oracle.graphs())
def test_centralities_match_networkx_also_on_disconnected_graphs(graph):
    assert by_name(graph, "betweenness") == pytest.approx(nx.betweenness_centrality(graph))
    assert by_name(graph, "closeness") == pytest.approx(nx.closeness_centrality(graph))
    expected = nx.eigenvector_centrality(graph, max_iter=10**5, tol=1e-12)
    assert by_name(graph, "eigenvector") == pytest.approx(expected, abs=1e-6)


def test_the_potential_has_the_least_entropy():
    graph = generate_network().to_networkx()
    hops = nx.floyd_warshall_numpy(graph)

    def potential(sigma):
        return (np.exp(-((hops / sigma) ** 2)) * (hops <= 3 * sigma / math.sqrt(2))).sum(axis=1)

    def entropy(values):
        return -(values / values.sum()) @ np.log(values / values.sum())

    best = min(map(potential, np.arange(0.3, 4, 0.002)), key=entropy)
    assert list(by_name(graph, "potential").values()) == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize("name", ["betweenness", "closeness", "potential"])
def test_sampled_centralities_say_so_and_are_close(name, monkeypatch):
    monkeypatch.setattr("gpu_ipga.solvers.shared.centrality._SAMPLE_STEPS", 2e6)
    network, control = generate_network(scale=10), Control()
    sampled = centrality(network, name, control, most_steps=1)
    assert "of 1,500 source nodes" in control.notes[0]
    assert np.corrcoef(sampled, centrality(network, name))[0, 1] > 0.9


@given(oracle.cases(12), st.sampled_from(PAPER_BASELINES))
@pytest.mark.slow
def test_a_baseline_has_the_greatest_total_centrality(case, name):
    graph, problem = case[0], Problem(case[0], **case[1])
    scores = by_name(graph, name)
    totals = [sum(scores[v] for v in nodes) for nodes in oracle.allowed_sets(graph, problem)]
    assume(totals)
    oracle.assert_valid(graph, problem, solve(problem, name))
    chosen = run_baseline(problem.instance, name, Control()).nodes  # before idle nodes are dropped
    assert sum(scores[problem.nodes[k]] for k in chosen) == pytest.approx(max(totals), abs=1e-8)


@pytest.mark.parametrize("name", PAPER_BASELINES)
@pytest.mark.parametrize(("gamma", "rho", "size"), [(1, 0.1, 18), (2, 0.05, 20), (1.5, 0.2, None)])
@pytest.mark.slow
def test_fixing_variables_keeps_the_optimum_of_the_whole_programme(name, gamma, rho, size):
    problem = Problem(generate_network(), gamma, rho, size)
    scores = centrality(problem.network, name)
    rows = [LinearConstraint(problem.costs, ub=problem.budget)]
    rows += [LinearConstraint(np.ones(150), size, size)] if size else []
    whole = milp(
        -1e4 * scores, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    assert scores @ problem.encode(solve(problem, name).removed) == pytest.approx(-whole.fun / 1e4)


@pytest.mark.parametrize("seed", range(120))
def test_costs_of_very_different_sizes_keep_the_optimum(seed):
    rng = np.random.default_rng(seed)
    graph, name = (
        nx.gnp_random_graph(10, 0.4, seed=seed),
        PAPER_BASELINES[seed % len(PAPER_BASELINES)],
    )
    costs = rng.integers(1, 10, 10) + rng.choice([0, 0, 1e9, 1e9, 1e5], 10)
    nx.set_node_attributes(graph, dict(enumerate(costs)), "cost")
    budget, size = rng.choice([1e9 + 10, 2e9 + 14, 20]), [None, 2, 3, 4][seed % 4]
    problem, scores = Problem(graph, rho=min(budget / costs.sum(), 1), L=size), by_name(graph, name)
    sets = (list(s) for k in ([size] if size else range(11)) for s in combinations(graph, k))
    totals = [sum(scores[v] for v in s) for s in sets if costs[s].sum() <= problem.cost_limit]
    if not totals:
        with pytest.raises(InputError):
            solve(problem, name)
        return
    result = solve(problem, name)
    assert result.cost <= problem.cost_limit
    assert sum(scores[v] for v in result.removed) == pytest.approx(max(totals), abs=1e-8)
