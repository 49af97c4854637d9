"""Putting removed nodes back: which add nothing, and what each one is worth."""

import numpy as np

from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.problem import Problem, damage_of
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, new_tracker, recount
from gpu_ipga.support.compiled import jit, jit_inner


def drop_idle(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    """The set without the nodes that add nothing to R. The dearest are tried first."""
    network, components = problem.network, problem.network.components_without(nodes)
    nodes = nodes[np.argsort(-problem.costs[nodes], kind="stable")].astype(np.int32)
    alive = components.label != REMOVED
    forest = new_forest(components.label)
    cap = components.largest if problem.alpha < 1 else len(network)
    restore_under_cap(
        network.first,
        network.neighbours,
        new_tracker(network),
        problem.alpha > 0,
        nodes,
        cap,
        alive,
        forest,
    )
    return nodes[~alive[nodes]]


def savings(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    """How far R falls if one node alone is put back, for each of `nodes`."""
    network, components = problem.network, problem.network.components_without(nodes)
    links = links_regained(new_tracker(network), components.label != REMOVED, nodes)
    starts, around = gather_rows(network.first, network.neighbours, nodes)
    owner, label = np.repeat(np.arange(len(nodes)), np.diff(starts)), components.label[around]
    owner, label = np.divmod(
        np.unique((owner * len(network) + label)[label != REMOVED]), len(network)
    )
    joined = 1 + np.bincount(owner, components.sizes[label], len(nodes))
    return 1 - damage_of(links, np.maximum(joined - components.largest, 0), problem.objective)


def links_regained(tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The links that come back with one node alone, for each of `nodes`."""
    links = np.zeros(len(nodes), np.int64)
    _links_regained(tracker, alive, nodes.astype(np.int32), links)
    return links


def new_forest(label: np.ndarray) -> np.ndarray:
    """Union-find over the components: a column each for the parent, the size and a mark."""
    alive = np.flatnonzero(label != REMOVED)
    root = np.zeros(len(label), np.int32)
    root[label[alive]] = alive
    forest = np.full((len(label), 3), -1, np.int32)
    forest[alive, 0] = root[label[alive]]
    forest[:, 1] = np.bincount(forest[alive, 0], minlength=len(label))
    return forest


@jit
def restore_under_cap(
    first: np.ndarray,
    neighbours: np.ndarray,
    tracker: LinkTracker,
    keep_links: bool,
    nodes: np.ndarray,
    cap: int,
    alive: np.ndarray,
    forest: np.ndarray,
) -> None:
    """Restore each node in turn, unless a component outgrows `cap` or, if asked, a link returns."""
    if keep_links:
        recount(tracker, alive)
    for node in nodes:
        size = 1
        for other in neighbours[first[node] : first[node + 1]]:
            if alive[other]:
                root = _find(forest, other)
                size += forest[root, 1] * int(forest[root, 2] != node)
                forest[root, 2] = node
        if size > cap:
            continue
        if keep_links and flip(tracker, node):
            flip(tracker, node)
            continue
        alive[node], forest[node, 0], forest[node, 1] = True, node, 1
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
