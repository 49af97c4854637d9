"""What other libraries write gives the same graph or a refusal, and never another graph."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import InputError, read_network

TREES = ["ash", "birch", "cedar", "elm", "fir", "gum"]
NAMINGS = {
    "from 0": lambda k: k,
    "from 1": lambda k: k + 1,
    "sparse": lambda k: 1000 + 37 * k,
    "words": lambda k: f"{TREES[k % 6]}{'abcdefgh'[k // 6]}x",
}
SHAPES = {
    "random": lambda n, seed: nx.gnm_random_graph(n, 2 * n, seed),
    "tree": lambda n, seed: nx.barabasi_albert_graph(n, 1, seed),
    "path": lambda n, _: nx.path_graph(n),
    "cycle": lambda n, _: nx.cycle_graph(n),
    "star": lambda n, _: nx.star_graph(n),
    "bipartite": lambda n, seed: nx.bipartite.gnmk_random_graph(n // 2, n // 2, n, seed),
}


@st.composite
def graphs(draw):
    seed, naming = draw(st.integers(0, 999)), draw(st.sampled_from(list(NAMINGS)))
    graph = SHAPES[draw(st.sampled_from(list(SHAPES)))](draw(st.integers(8, 40)), seed)
    graph = nx.relabel_nodes(nx.Graph(graph.edges), NAMINGS[naming])
    rng, are_whole = np.random.default_rng(seed), draw(st.booleans())
    for edge in graph.edges.values():
        edge["weight"] = int(rng.integers(1, 6)) if are_whole else round(rng.random() + 0.1, 3)
    return graph


def frame(graph, *columns):
    rows = list(graph.edges(data="weight"))
    return pd.DataFrame(rows, columns=[*columns, "weight"]) if columns else pd.DataFrame(rows)


def with_ids(graph, *columns):
    return frame(graph, *columns).rename(index=lambda k: k + 1).rename_axis("id").reset_index()


def as_igraph(graph):
    return igraph.Graph.TupleList((str(u), str(v)) for u, v in graph.edges)


# What each of these functions writes must be read.
PLAIN = {
    "plain.txt": lambda g, path: nx.write_edgelist(g, path, data=False),
    "dicts.edgelist": nx.write_edgelist,
    "dicts.csv": lambda g, path: nx.write_edgelist(g, path, delimiter=","),
    "weighted.txt": nx.write_weighted_edgelist,
    "weighted.tsv": lambda g, path: nx.write_weighted_edgelist(g, path, delimiter="\t"),
    "lists.adjlist": nx.write_adjlist,
    "lists.txt": nx.write_adjlist,
    "multiline.txt": nx.write_multiline_adjlist,
    "pairs.csv": lambda g, path: pd.DataFrame(g.edges).to_csv(path),
    "triples.csv": lambda g, path: frame(g).to_csv(path),
    "named.csv": lambda g, path: nx.to_pandas_edgelist(g).to_csv(path),
    "own.csv": lambda g, path: frame(g, "buyer", "seller").to_csv(path),
    "buses.csv": lambda g, path: with_ids(g, "bus0", "bus1").to_csv(path, index=False),
    "reordered.csv": lambda g, path: frame(g, "fromStop", "toStop").iloc[:, ::-1].to_csv(path),
    "matrix.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
    "frame.parquet": lambda g, path: frame(g, "u", "v").to_parquet(path),
    "columns.json": lambda g, path: nx.to_pandas_edgelist(g).to_json(path),
    "split.json": lambda g, path: nx.to_pandas_edgelist(g).to_json(path, orient="split"),
    "pairs.json": lambda g, path: path.write_text(json.dumps(list(g.edges))),
    "rows.npy": lambda g, path: np.save(path, np.array(g.edges)),
    "columns.npz": lambda g, path: np.savez(
        path, edge_index=np.array(g.edges).T, x=np.ones((9, 3))
    ),
    "igraph.ncol": lambda g, path: as_igraph(g).write_ncol(str(path), weights=None),
    "igraph.edges": lambda g, path: as_igraph(g).write_edgelist(str(path)),
    "igraph.net": lambda g, path: as_igraph(g).write_pajek(str(path)),
    "igraph.txt": lambda g, path: as_igraph(g).write_adjacency(str(path)),
    "scipy.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)),
}
# What these functions write may be refused, but must not be read as another graph.
DOUBTFUL = {
    "ids.csv": lambda g, path: with_ids(g, "buyer", "seller").to_csv(path, index=False),
    "headless.csv": lambda g, path: pd.DataFrame(g.edges).to_csv(path, header=False),
    "records.json": lambda g, path: frame(g, "a", "b").to_json(path, orient="records"),
    "igraph.lgl": lambda g, path: as_igraph(g).write_lgl(str(path), weights=None),
    "igraph.dot": lambda g, path: as_igraph(g).write_dot(str(path)),
    "igraph.leda": lambda g, path: as_igraph(g).write_leda(str(path), weights=None),
    "igraph.dimacs": lambda g, path: as_igraph(g).write_dimacs(str(path), 0, 1, [1] * len(g.edges)),
}
# Files whose names begin so may number the nodes anew, so only the graph's shape is compared.
RENUMBERED = ("igraph.", "scipy.")


@pytest.mark.parametrize("name", PLAIN | DOUBTFUL)
@settings(max_examples=25)
@given(graphs())
def test_a_graph_reads_back_or_is_refused(tmp_path, name, graph):
    (PLAIN | DOUBTFUL)[name](graph, tmp_path / name)
    try:
        found = read_network(tmp_path / name).to_networkx()
    except InputError:
        if name in PLAIN:
            raise
        return
    if name.startswith(RENUMBERED):
        assert nx.faster_could_be_isomorphic(found, graph)
        assert nx.wiener_index(found) == nx.wiener_index(graph)
    else:
        assert nx.utils.graphs_equal(found, nx.relabel_nodes(nx.Graph(graph.edges), str))


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_adjlist, PLAIN["dicts.csv"]])
def test_tuples_are_names(tmp_path, write):
    graph = nx.grid_2d_graph(3, 4)
    write(graph, tmp_path / "grid.txt")
    found = read_network(tmp_path / "grid.txt").to_networkx()
    assert nx.utils.graphs_equal(found, nx.relabel_nodes(graph, str))
