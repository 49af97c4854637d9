"""The ways to improve a set within limits. Each says which instances it serves.

Borders serve only instances in which no routes count, and neither borders nor sides serve supply.
Where only edges fail, sides replace borders. Where both fail, sides keep the nodes that a parent
has removed, and choose its edges anew. On a huge network, cuts and plain annealing are left out
where sides serve, since their first children would take minutes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.construction import Construction, constructions
from gpu_ipga.solvers.engine.cuts.search import CutSearch, boundaries
from gpu_ipga.solvers.engine.local_search import annealed, polished
from gpu_ipga.solvers.engine.parameters import BORDERS, CUTS, SIDES
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, blended_weights, conform
from gpu_ipga.support.assumptions import BOTH, EDGES

# These are the keys of `Operator.shares` for the instances in which routes count.
_MIXED, _LINKS = "links and a measure", "links alone"


@dataclass(frozen=True, eq=False)
class Operator:
    """One way to make a child, and the share of a search's work that it gets."""

    # This makes a child within the limits from a parent.
    improve: Callable[[Attempt, Limits, Individual], Individual]
    # Each kind of instance that the operator serves has its share of the work. Where routes do not
    # count, the key is the measure's name, paired with what fails if that changes the shares.
    shares: Mapping[str | tuple[str, str], float]
    fresh_rate: float = 0.2  # This share of its later children has no parent.
    # A child without a parent starts from one of these sets.
    starts: Callable[[Instance], list[Construction]] = lambda _: [lambda *_: NO_NODES]

    # An operator whose first children are slow is left out on huge networks, if sides serve them.
    is_slow_to_start: bool = False

    def child(self, limits: Limits, parent: Individual | int, attempt: Attempt) -> Individual:
        """Make a child from a parent. A number in its place picks one of `starts`, in rotation."""
        if isinstance(parent, int):
            starts = self.starts(attempt.instance)
            parent = Individual(starts[parent % len(starts)](attempt, limits).astype(np.int32))
        return self.improve(attempt, limits, parent)


def _by_cuts(attempt: Attempt, limits: Limits, parent: Individual) -> Individual:
    """Trade whole cuts for most of the moves, and then anneal node by node."""
    share = min(CUTS.annealing_share, CUTS.annealing_moves_per_node * limits.most / attempt.moves)
    nodes = CutSearch(attempt, limits).run(parent.nodes, 1 - share)
    filled = polished(attempt, limits, parent._replace(nodes=nodes))
    child = annealed(attempt, limits, filled, share)
    attempt.cuts += boundaries(attempt.instance, child.nodes)
    return child


def _by_borders(
    walk: Callable[[BorderSearch, np.ndarray, float], np.ndarray], anneals: bool
) -> Callable[[Attempt, Limits, Individual], Individual]:
    """Return an operator's `improve` that runs this method of `BorderSearch`.

    The plain annealer then mends a set that breaks the limits. With `anneals`, it also follows a
    walk that has kept to them.
    """

    def improve(attempt: Attempt, limits: Limits, parent: Individual) -> Individual:
        if not limits.most:
            return polished(attempt, limits, parent)
        weights, share = _weights(attempt, limits), BORDERS.finishing_share
        child = parent._replace(nodes=walk(BorderSearch(attempt, weights), parent.nodes, 1 - share))
        if _is_beyond(attempt.instance, limits, child.nodes):
            return _mended(attempt, limits, child, weights, share)
        return (annealed if anneals else polished)(attempt, limits, child, share)

    return improve


def _by_sides(attempt: Attempt, limits: Limits, parent: Individual) -> Individual:
    """Improve the parent by partitioning, and then finish the set as far as the moves allow.

    The child's cuts go into the stock, from which the search by cuts assembles sets.
    """
    if not limits.most:
        return polished(attempt, limits, parent)
    instance, weights, share = attempt.instance, _weights(attempt, limits), SIDES.finishing_share
    nodes = SideSearch(attempt, weights).within_limits(parent.nodes, 1 - share)
    child = parent._replace(nodes=nodes)
    if _is_beyond(instance, limits, nodes):
        child = _mended(attempt, limits, child, weights, share)
    elif attempt.moves >= SIDES.moves_per_node_to_polish * instance.size:
        child = polished(attempt, limits, child, share)
    else:
        nodes = conform(instance, nodes, limits, attempt.rng)
        child = child._replace(nodes=nodes, merit=attempt.price(nodes))
    attempt.cuts += boundaries(instance, child.nodes)
    return child


def _weights(attempt: Attempt, limits: Limits) -> np.ndarray:
    """Return each node's share of the limits. A set of exactly L nodes weighs just under 1."""
    return blended_weights(attempt.instance, limits, attempt.rng) / (1 + 2e-6)


def _is_beyond(instance: Instance, limits: Limits, nodes: np.ndarray) -> bool:
    return bool(len(nodes) > limits.most or instance.costs[nodes].sum() > limits.cost)


def _mended(
    attempt: Attempt, limits: Limits, child: Individual, weights: np.ndarray, share: float
) -> Individual:
    """Anneal a set that breaks the limits back into them.

    Its nodes are sorted first, so that those which do least are dropped if time runs out.
    """
    worth = savings(attempt.instance, child.nodes) / weights[child.nodes]
    best_first = child.nodes[np.argsort(-worth, kind="stable")]
    return annealed(attempt, limits, child._replace(nodes=best_first), share)


# Borders and sides are fast because they ignore routes, so they serve only where none count.
OPERATORS = {
    "sides": Operator(
        _by_sides,
        {
            ("largest", EDGES): 0.75,
            ("pairs", EDGES): 0.75,
            ("largest", BOTH): 0.25,
            ("pairs", BOTH): 0.25,
        },
    ),
    "borders by pairs": Operator(
        _by_borders(BorderSearch.fewest_pairs, anneals=False),
        {"pairs": 0.76, ("pairs", BOTH): 0.55},
    ),
    "cuts": Operator(
        _by_cuts,
        {"largest": 0.4, "pairs": 0.14, "supply": 0.7, _MIXED: 0.12}
        | {("largest", EDGES): 0.2, ("pairs", EDGES): 0.2}
        | {("largest", BOTH): 0.3, ("pairs", BOTH): 0.12},
        is_slow_to_start=True,
    ),
    "borders": Operator(
        _by_borders(BorderSearch.least_cap, anneals=True),
        {"largest": 0.3, ("largest", BOTH): 0.25},
    ),
    "annealing": Operator(
        annealed,
        {"largest": 0.3, "pairs": 0.1, "supply": 0.3, _MIXED: 0.88, _LINKS: 1}
        | {("largest", EDGES): 0.05, ("pairs", EDGES): 0.05}
        | {("largest", BOTH): 0.2, ("pairs", BOTH): 0.08},
        fresh_rate=0,
        starts=constructions,
        is_slow_to_start=True,
    ),
}


def shares_for(instance: Instance) -> dict[Operator, float]:
    """Return the operators that serve an instance, each with its share of the work."""
    with_links = _LINKS if instance.alpha == 1 else _MIXED
    general = with_links if instance.alpha else instance.model.measure_name
    special = general, instance.model.fail
    kind = special if any(special in each.shares for each in OPERATORS.values()) else general
    serving = [each for each in OPERATORS.values() if kind in each.shares]
    if OPERATORS["sides"] in serving and instance.size > SIDES.huge_network:
        serving = [each for each in serving if not each.is_slow_to_start]
    return {each: each.shares[kind] for each in serving}
