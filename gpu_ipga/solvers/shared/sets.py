"""Node sets as index arrays: their limits, and making a set keep to them."""

from dataclasses import dataclass

import numpy as np

from gpu_ipga.problem import Problem


@dataclass(frozen=True)
class Limits:
    fewest: int
    most: int
    cost: float

    @staticmethod
    def of(problem: Problem) -> "Limits":
        return Limits(problem.L or 0, problem.L or problem.most_affordable, problem.cost_limit)


def survivors(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    alive = np.ones(len(problem.nodes), bool)
    alive[nodes] = False
    return alive


def cheapest_outside(problem: Problem, nodes: np.ndarray) -> np.ndarray:
    return problem.cheapest_first[survivors(problem, nodes)[problem.cheapest_first]]


def repair(
    problem: Problem, nodes: np.ndarray, cost_limit: float, rng: np.random.Generator
) -> np.ndarray:
    """Swap the dearest nodes for cheap ones until the set is affordable, if its size allows."""
    costs = problem.costs
    excess = costs[nodes].sum() - cost_limit
    if excess <= 0:
        return nodes
    nodes, outside = (
        nodes[np.argsort(-costs[nodes], kind="stable")],
        cheapest_outside(problem, nodes),
    )
    # Random cheap nodes keep a population varied. The very cheapest are the last resort.
    cheap = outside[: np.searchsorted(costs[outside], cost_limit / len(nodes), side="right")]
    for entering in (rng.choice(cheap, min(len(cheap), len(nodes)), replace=False), outside):
        swaps = min(len(entering), len(nodes))
        saved = np.cumsum(costs[nodes[:swaps]] - costs[entering[:swaps]])
        if swaps and saved.max() >= excess:
            swaps = int((saved >= excess).argmax()) + 1
            return np.concatenate([entering[:swaps], nodes[swaps:]])
    return problem.cheapest_first[: len(nodes)]


def conform(
    problem: Problem, nodes: np.ndarray, limits: Limits, rng: np.random.Generator
) -> np.ndarray:
    """A set within the limits. `nodes` lists the most valuable first."""
    fitting = np.searchsorted(np.cumsum(problem.costs[nodes]), limits.cost, side="right")
    nodes = nodes[: min(limits.most, max(int(fitting), limits.fewest))]
    if len(nodes) < limits.fewest:
        nodes = np.append(nodes, cheapest_outside(problem, nodes)[: limits.fewest - len(nodes)])
    return repair(problem, nodes, limits.cost, rng).astype(np.int32)


def top_hubs(problem: Problem, limits: Limits, seed: int) -> np.ndarray:
    hubs = np.argsort(-problem.network.degrees, kind="stable")
    return conform(problem, hubs[problem.removable[hubs]], limits, np.random.default_rng(seed))


def take_while_room(problem: Problem, order: np.ndarray, room: float) -> np.ndarray:
    """Each node in turn that still fits in `room`."""
    taken = [order[:0]]
    while len(order := order[problem.costs[order] <= room]):
        spent = np.cumsum(problem.costs[order])
        count = int(np.searchsorted(spent, room, side="right"))
        taken.append(order[:count])
        order, room = order[count:], room - spent[count - 1]
    return np.concatenate(taken)
