"""The ways to improve a set within limits. Each says which instances it serves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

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
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, blended_weights
from gpu_ipga.support.assumptions import BOTH, EDGES

Search = TypeVar("Search")
_MIXED, _LINKS = "links and a measure", "links alone"


@dataclass(frozen=True, eq=False)
class Operator:
    improve: Callable[[Attempt, Limits, Individual], Individual]
    # It gets these shares of the work, and serves no other instances than these. Where links do
    # not count, the key is the measure's name, paired with what fails if that changes the shares.
    shares: Mapping[str | tuple[str, str], float]
    fresh_rate: float = 0.2  # This share of its later children has no parent.
    # A child without a parent starts from one of these sets.
    starts: Callable[[Instance], list[Construction]] = lambda _: [lambda *_: NO_NODES]

    def child(self, limits: Limits, parent: Individual | int, attempt: Attempt) -> Individual:
        """A number in place of a parent tells which of `starts` has its turn."""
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


def _by_weight(
    search: Callable[[Attempt, np.ndarray], Search],
    walk: Callable[[Search, np.ndarray, float], np.ndarray],
    share: float,
    anneals: bool,
) -> Callable[[Attempt, Limits, Individual], Individual]:
    """For a search that knows both limits only as one weight. `share` is kept for the finish.

    With `anneals`, plain annealing follows the walk even if that has kept to the limits.
    """

    def improve(attempt: Attempt, limits: Limits, parent: Individual) -> Individual:
        instance = attempt.instance
        if not limits.most:
            return polished(attempt, limits, parent)
        # The divisor makes a set of exactly L nodes weigh just under 1.
        weights = blended_weights(instance, limits, attempt.rng) / (1 + 2e-6)
        nodes = walk(search(attempt, weights), parent.nodes, 1 - share)
        if len(nodes) > limits.most or instance.costs[nodes].sum() > limits.cost:
            # If the annealer has no time to mend the set, the nodes that do least go first.
            nodes = nodes[np.argsort(-savings(instance, nodes) / weights[nodes], kind="stable")]
        elif not anneals:
            return polished(attempt, limits, parent._replace(nodes=nodes), share)
        return annealed(attempt, limits, parent._replace(nodes=nodes), share)

    return improve


def _by_sides(attempt: Attempt, limits: Limits, parent: Individual) -> Individual:
    """The child's cuts go into the stock, from which the search by cuts assembles sets."""
    improve = _by_weight(SideSearch, SideSearch.within_limits, SIDES.finishing_share, anneals=False)
    child = improve(attempt, limits, parent)
    attempt.cuts += boundaries(attempt.instance, child.nodes)
    return child


# Borders and sides are fast because they are blind to links.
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
        _by_weight(BorderSearch, BorderSearch.fewest_pairs, BORDERS.finishing_share, anneals=False),
        {"pairs": 0.76, ("pairs", BOTH): 0.55},
    ),
    "cuts": Operator(
        _by_cuts,
        {"largest": 0.4, "pairs": 0.14, "supply": 0.7, _MIXED: 0.12}
        | {("largest", EDGES): 0.2, ("pairs", EDGES): 0.2}
        | {("largest", BOTH): 0.3, ("pairs", BOTH): 0.12},
    ),
    "borders": Operator(
        _by_weight(BorderSearch, BorderSearch.least_cap, BORDERS.finishing_share, anneals=True),
        {"largest": 0.3, ("largest", BOTH): 0.25},
    ),
    "annealing": Operator(
        annealed,
        {"largest": 0.3, "pairs": 0.1, "supply": 0.3, _MIXED: 0.88, _LINKS: 1}
        | {("largest", EDGES): 0.05, ("pairs", EDGES): 0.05}
        | {("largest", BOTH): 0.2, ("pairs", BOTH): 0.08},
        0,
        constructions,
    ),
}


def shares_for(instance: Instance) -> dict[Operator, float]:
    with_links = _LINKS if instance.alpha == 1 else _MIXED
    general = with_links if instance.alpha else instance.model.measure_name
    special = general, instance.model.fail
    kind = special if any(special in each.shares for each in OPERATORS.values()) else general
    return {each: each.shares[kind] for each in OPERATORS.values() if kind in each.shares}
