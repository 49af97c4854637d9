"""The model by its definitions, on networkx, sharing no code with the package."""

from itertools import combinations, product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

FORMS = ("OPDA", "OOPDA", "OPPDA", "OPDDA", "OOPPDA", "OOPDDA", "OOPPDDA")
FACTORS = {"O": 1.0, "P": 1.4, "D": 1.6, "A": 1.1, None: 1.0}


def walks(graph, form):
    ends = [v for v, kind in graph.nodes(data="type") if kind == form[0]]
    for kind in form[1:]:
        ends = [w for v in ends for w in graph[v] if graph.nodes[w].get("type") == kind]
    return len(ends)


def counts(graph, removed=()):
    rest = graph.subgraph(set(graph) - set(removed)).copy()
    largest = max(map(len, nx.connected_components(rest)), default=0)
    return sum(walks(rest, form) for form in FORMS), largest


def damage(graph, removed, alpha, intact=None):
    (links, largest), (links0, largest0) = counts(graph, removed), intact or counts(graph)
    return 1 - alpha * links / max(links0, 1) - (1 - alpha) * largest / largest0


def cost(graph, nodes, gamma):
    return sum(FACTORS[graph.nodes[v].get("type")] * graph.degree[v] ** gamma for v in nodes)


def affordable(graph, problem, nodes):
    budget = problem.rho * cost(graph, graph, problem.gamma)
    return cost(graph, nodes, problem.gamma) <= budget * (1 + 1e-9)


def allowed_sets(graph, problem):
    free = [v for v in graph if v not in problem.protected]
    is_exact = problem.L and not problem.at_most
    for size in [problem.L] if is_exact else range((problem.L or len(free)) + 1):
        yield from (s for s in combinations(free, size) if affordable(graph, problem, s))


def optimum(graph, problem):
    intact = counts(graph)
    sets = allowed_sets(graph, problem)
    return max((damage(graph, nodes, problem.alpha, intact) for nodes in sets), default=None)


def assert_valid(graph, problem, result):
    removed = result.removed
    assert len(set(removed)) == len(removed) <= (problem.L or len(removed))
    assert problem.at_most or len(removed) == (problem.L or len(removed))
    assert affordable(graph, problem, removed)
    assert not set(removed) & set(problem.protected)
    assert abs(result.damage - damage(graph, removed, problem.alpha)) < 1e-12


def assert_scores(graph, evaluate, masks):
    scores = evaluate(masks)
    expected = [counts(graph, evaluate.problem.decode(mask)) for mask in masks]
    assert list(zip(scores.links, scores.largest_component, strict=True)) == expected


def masks_of_all_weights(count, size, seed=0):
    """From nothing removed to everything removed."""
    return np.random.default_rng(seed).random((count, size)) < np.linspace(0, 1, count)[:, None]


def typed(graph, kinds):
    nx.set_node_attributes(graph, dict(zip(graph, kinds, strict=True)), "type")
    return graph


def shuffled(graph):
    result = nx.empty_graph(np.random.default_rng(0).permutation(len(graph)).tolist())
    result.add_edges_from(nx.convert_node_labels_to_integers(graph).edges)
    return result


def complete_layers(n):
    """The graph, and its links: n⁴ for OPDA, times n − 1 for each step within a layer."""
    graph = typed(nx.empty_graph(4 * n), [kind for kind in "OPDA" for _ in range(n)])
    pairs = product(graph, graph)
    graph.add_edges_from((u, v) for u, v in pairs if u < v and v // n - u // n <= 1)
    return graph, sum(n**4 * (n - 1) ** (len(form) - 4) for form in FORMS)


@st.composite
def graphs(draw, most=40):
    """Random graphs: untyped, typed with all layers, or typed with some layers empty."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size, degree = int(rng.integers(1, most + 1)), rng.choice([1, 2.5, 4, 7])
    graph = nx.gnp_random_graph(size, degree / size, seed=int(rng.integers(10**6)))
    kinds = draw(st.sampled_from(["OPDA", "OPDA", "OPDA", "OPA", ""]))
    return typed(graph, rng.permutation(list(kinds * size)[:size]).tolist()) if kinds else graph


@st.composite
def cases(draw, most=11):
    """A graph and the arguments of a problem on it, which may be infeasible."""
    graph = draw(graphs(most))
    return graph, {
        "gamma": draw(st.sampled_from([0, 1, 2])),
        "rho": draw(st.sampled_from([0.1, 0.25, 0.5, 1])),
        "L": draw(st.sampled_from([None, 1, 2, 3, 4])),
        "alpha": draw(st.sampled_from([0.5, 0, 0.9, 1])) if counts(graph)[0] else 0,
        "protected": list(graph)[: draw(st.integers(0, 2))],
        "at_most": draw(st.sampled_from([False, False, True])),
    }


def backbone():
    """A hub with 14 neighbours, two of which begin a branch. Two towns share a label."""
    graph = nx.star_graph(14)
    nx.add_path(graph, [1, 15, 16])
    nx.add_path(graph, [2, 17, 18])
    labels = {0: "Central Hub", 5: "Springfield", 6: "Springfield", 7: "King's Cross St. Pancras"}
    for node in graph:
        graph.nodes[node]["label"] = labels.get(node, f"Town {chr(ord('A') + node)}")
    return graph
