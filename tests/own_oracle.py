"""Own chains, directions, values and pairs by their definitions, on networkx."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

KINDS = ("mine", "plant", "depot", "shop")


def counts(graph, removed, model):
    """Links, the largest component and the connected pairs."""
    rest, values = graph.subgraph(set(graph) - set(removed)), model.get("values")
    value = (lambda v: values.get(v, 0)) if values else (lambda _: 1)
    simple = nx.Graph(rest)
    steps, links = rest if model.get("directed") else simple, 0
    for chain in set(model.get("links") or ()):
        first, *others = chain.split(">")
        ends = [v for v, kind in rest.nodes(data="type") if kind == first]
        for kind in others:
            ends = [w for v in ends for w in steps[v] if rest.nodes[w]["type"] == kind]
        links += sum(map(value, ends))
    sizes = [sum(map(value, piece)) for piece in nx.connected_components(simple)]
    return links, max(sizes, default=0), sum(size * (size - 1) // 2 for size in sizes)


def damage(graph, removed, model, intact=None):
    now, intact = counts(graph, removed, model), intact or counts(graph, (), model)
    k, alpha = 2 if model.get("connectivity") == "pairs" else 1, model["alpha"]
    return 1 - alpha * now[0] / max(intact[0], 1) - (1 - alpha) * now[k] / intact[k]


def random_model(seed, size, directed, top_value, connectivity):
    """Its chains are those of random walks, so each has a walk, and many meet a node twice."""
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(size, rng.choice([0.8, 1.5, 3]) / size, seed, directed=True)
    nx.add_cycle(graph, [0, 1, 2])
    kinds = rng.choice(KINDS[: rng.integers(1, 5)], size).tolist()
    nx.set_node_attributes(graph, dict(enumerate(kinds)), "type")
    steps, links = graph if directed else nx.Graph(graph), []
    for _ in range(rng.integers(1, 5)):
        walk = [int(rng.integers(3))]
        while len(walk) < rng.integers(2, 7) and steps[walk[-1]]:
            walk.append(int(rng.choice(list(steps[walk[-1]]))))
        links.append(">".join(kinds[v] for v in walk))
    links.append(f"{kinds[0]}>{kinds[1]}")
    values = None
    if top_value:
        values = {v: int(rng.integers(top_value + 1)) for v in graph if rng.random() < 0.7}
        values[1] = max(top_value, 2)
    alpha = float(rng.choice([0, 0.5, 0.5, 1]))
    model = {"links": links, "directed": directed, "values": values, "alpha": alpha}
    return graph, model | {"connectivity": connectivity}


@st.composite
def models(draw, most=30):
    connectivity = draw(st.sampled_from(["largest", "pairs"]))
    tops = [0, 1, 900, 10**7] + [10**11] * (connectivity == "largest")
    seed, size = draw(st.integers(0, 10**6)), draw(st.integers(4, most))
    return random_model(seed, size, draw(st.booleans()), draw(st.sampled_from(tops)), connectivity)
