"""Putting removed nodes back: which add nothing, and what each one is worth."""

import numpy as np

from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.problem import Problem, damage_of, pairs_in
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, new_tracker, recount
from gpu_ipga.support.compiled import jit, jit_inner


def drop_idle(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    """The set without the nodes that add nothing to R. The dearest are tried first."""
    model, label = problem.model, problem.network.components_without(nodes).label
    nodes = nodes[np.argsort(-problem.costs[nodes], kind="stable")].astype(np.int32)
    alive, has_pieces = label != REMOVED, problem.alpha < 1
    by_largest = has_pieces and not model.by_pairs
    restore_under_cap(
        problem.network.first,
        problem.network.neighbours,
        new_tracker(model),
        problem.alpha > 0,
        has_pieces and model.by_pairs,
        nodes,
        int(model.sizes(label).max(initial=0)) if by_largest else model.total,
        alive,
        new_forest(label, model.mass),
    )
    return nodes[~alive[nodes]]


def savings(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    """How far R falls if one node alone is put back, for each of `nodes`."""
    network, model = problem.network, problem.model
    label = network.components_without(nodes).label
    sizes, links = model.sizes(label), links_regained(new_tracker(model), label != REMOVED, nodes)
    starts, around = gather_rows(network.first, network.neighbours, nodes)
    owner, label = np.repeat(np.arange(len(nodes)), np.diff(starts)), label[around]
    owner, label = np.divmod(
        np.unique((owner * len(network) + label)[label != REMOVED]), len(network)
    )
    joined = model.mass[nodes].copy()
    np.add.at(joined, owner, sizes[label])
    gained = np.maximum(joined - sizes.max(initial=0), 0)
    if model.by_pairs:
        gained = joined * (joined - 1) // 2
        np.subtract.at(gained, owner, sizes[label] * (sizes[label] - 1) // 2)
    return 1 - damage_of(links, gained, problem.objective)


def links_regained(tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The links that come back with one node alone, for each of `nodes`."""
    links = np.zeros(len(nodes), np.int64)
    _links_regained(tracker, alive, nodes.astype(np.int32), links)
    return links


def new_forest(label: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Union-find over the components: a column each for the parent, the size and a mark."""
    alive = np.flatnonzero(label != REMOVED)
    root = np.zeros(len(label), np.int32)
    root[label[alive]] = alive
    forest = np.full((len(label), 3), -1, np.int64)
    forest[alive, 0] = root[label[alive]]
    forest[:, 1] = np.bincount(forest[alive, 0], mass[alive], len(label))
    forest[label == REMOVED, 1] = mass[label == REMOVED]
    return forest


@jit
def restore_under_cap(
    first: np.ndarray,
    neighbours: np.ndarray,
    tracker: LinkTracker,
    keep_links: bool,
    keep_pairs: bool,
    nodes: np.ndarray,
    cap: int,
    alive: np.ndarray,
    forest: np.ndarray,
) -> None:
    """Restore each node in turn, unless a component outgrows `cap` or what is kept would rise."""
    if keep_links:
        recount(tracker, alive)
    for node in nodes:
        size, apart = forest[node, 1], 0
        for other in neighbours[first[node] : first[node + 1]]:
            if alive[other]:
                root = _find(forest, other)
                piece = forest[root, 1] * int(forest[root, 2] != node)
                size, apart, forest[root, 2] = size + piece, apart + pairs_in(piece), node
        if size > cap or (keep_pairs and pairs_in(size) > apart):
            continue
        if keep_links and flip(tracker, node):
            flip(tracker, node)
            continue
        alive[node], forest[node, 0] = True, node
        for other in neighbours[first[node] : first[node + 1]]:
            if alive[other]:
                small, large = _find(forest, node), _find(forest, other)
                if forest[small, 1] > forest[large, 1]:
                    small, large = large, small
                if small != large:
                    forest[small, 0] = large
                    forest[large, 1] += forest[small, 1]


@jit_inner
def _find(forest: np.ndarray, node: int) -> int:
    while forest[node, 0] != node:
        forest[node, 0] = forest[forest[node, 0], 0]
        node = forest[node, 0]
    return node


@jit
def _links_regained(
    tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray, links: np.ndarray
) -> None:
    recount(tracker, alive)
    for k in range(len(nodes)):
        links[k] = flip(tracker, nodes[k])
        flip(tracker, nodes[k])
