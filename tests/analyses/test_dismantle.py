import itertools
import threading

import networkx as nx
import numpy as np
import own_oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import InputError, Problem, dismantle, generate_network, load_result


@st.composite
def small_cases(draw):
    """A graph with costs, types, values and protected nodes, its model, and its problem."""
    graph, model = draw(own_oracle.models(8))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    nx.set_node_attributes(graph, {v: int(rng.choice([0, 1, 1, 2, 5])) for v in graph}, "cost")
    protected = [v for v in graph if rng.random() < 0.15]
    return graph, model, Problem(graph, L=1, rho=0.01, protected=protected, **model)


def cost_of(graph, nodes):
    return sum(graph.nodes[v]["cost"] for v in nodes)


@settings(max_examples=40)
@given(small_cases(), st.floats(0, 1), st.booleans())
def test_it_finds_the_cheapest_set_of_small_problems(case, share, by_size):
    graph, model, problem = case
    intact, free = own_oracle.counts(graph, (), model), set(graph) - set(problem.protected)
    target = {"largest": int(share * intact[1])} if by_size else {"damage": round(share, 2)}

    def reaches(nodes):
        if by_size:
            return own_oracle.counts(graph, nodes, model)[1] <= target["largest"]
        return own_oracle.damage(graph, nodes, model, intact) >= target["damage"] - 1e-12

    if not reaches(free):
        with pytest.raises(InputError, match=r"cannot be reached past \d+ protected"):
            dismantle(problem, **target)
        return
    sets = (nodes for k in range(len(free) + 1) for nodes in itertools.combinations(free, k))
    best = next(filter(reaches, sorted(sets, key=lambda nodes: cost_of(graph, nodes))))
    result = dismantle(problem, **target, effort=0.13)
    assert reaches(result.removed) and set(result.removed) <= free
    assert result.cost == cost_of(graph, result.removed) == cost_of(graph, best)


@pytest.mark.parametrize(
    ("graph", "largest", "fewest"),
    [
        (nx.cycle_graph(300), 9, 30),
        (nx.grid_2d_graph(6, 83), 120, 18),  # The best set is three cuts across.
        (nx.balanced_tree(3, 5), 13, 9),  # The best set is the nodes of depth 2.
    ],
    ids=["ring", "lattice", "tree"],
)
@pytest.mark.slow
def test_known_optima(graph, largest, fewest):
    result = dismantle(Problem(graph, gamma=0), largest=largest, effort=0.3)
    assert len(result.removed) == fewest


def test_cheap_leaves_go_where_splitting_would_cost_more():
    graph = nx.complete_graph(30)
    graph.add_edges_from((hub, (hub, k)) for hub in range(30) for k in range(10))
    graph.add_edges_from(((hub, k), (hub + 1) % 30) for hub in range(30) for k in range(10))
    result = dismantle(Problem(graph), largest=230, effort=0.1)
    assert result.cost == 2 * 100


@pytest.mark.parametrize(
    ("largest", "cap"), [(7, 7), ("7%", 7), (0.07, 7), ("0.29", 29), (1.0, 1), (0, 0)]
)
def test_the_target_is_a_size_or_a_share(largest, cap):
    result = dismantle(Problem(nx.path_graph(100), gamma=0), largest=largest, effort=0.02)
    assert (result.settings["largest"], len(result.removed)) == (cap, 100 // (cap + 1))


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "needs one target"),
        ({"largest": 2, "damage": 0.5}, "needs one target"),
        ({"largest": 2.5}, "largest=2.5 is not valid"),
        ({"largest": -1}, "largest=-1 is not valid"),
        ({"damage": 80}, "damage"),
        ({"largest": 2}, "3 protected nodes.*largest component is still 3"),
        ({"damage": 0.9}, "R is only 0.666666. Set damage"),
    ],
)
def test_a_bad_target_is_explained(target, message):
    with pytest.raises(InputError, match=message):
        dismantle(Problem(nx.path_graph(9), protected=[0, 1, 2]), **target)


@pytest.mark.parametrize("target", [{"largest": 20}, {"damage": 0.7}])
def test_a_seed_gives_one_result_and_a_stop_a_valid_one(target):
    problem, stop = Problem(generate_network()), threading.Event()
    one, two = (dismantle(problem, **target, effort=0.02, threads=threads) for threads in (1, 2))
    assert one.removed == two.removed
    early = dismantle(problem, **target, progress=lambda *_: stop.set(), stop=stop)
    assert early.stopped == "interrupted"
    assert early.largest_component.after <= target.get("largest", 150)
    assert early.damage >= target.get("damage", 0)


def test_the_task_saves_a_result_that_loads(command):
    code, out, _ = command("task=dismantle", "largest=10%", "time_limit=0.2", "out=out")
    result = load_result("out")
    assert (code, result.largest_component.after <= 15) == (0, True)
    assert "no component above 15" in out and "cheapest set" in result.summary()
    assert "no component above 15" in result.report("again.html").read_text(encoding="utf-8")
    assert "R of at least 0.25" in command("task=dismantle", "damage=25%", "time_limit=0.2")[1]
    assert "goes with task=dismantle" in command("largest=5")[2]
