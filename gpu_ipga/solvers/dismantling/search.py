"""The search for the cheapest set that reaches a target.

It keeps a population of sets that all reach the target, ranked by their cost. Where the target is a
cap on the size of components, borders, cuts and sides lower the cost directly. For any other
target, the engine's operators search within a smaller budget, and their sets are then completed.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.solvers.dismantling.target import Target
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.cuts.search import cut_to_cap, merge_regions
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.effort import Effort, default_moves, moves_for
from gpu_ipga.solvers.engine.operators import Operator, shares_for
from gpu_ipga.solvers.engine.parameters import CUTS
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import ElitePopulation, Individual
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits
from gpu_ipga.support.assumptions import BOTH, EDGES, NODES

# A way is this search's kind of operator. It is given the target, a parent or None, the least cost
# so far and an attempt, and returns a child that reaches the target.
Way = Callable[[Target, Individual | None, float, Attempt], Individual]

_POPULATION = 8
# A whole search gets this many moves per node, if that is more than a memetic search gets.
_LEAST_MOVES_PER_NODE = 80
# A child gets at least _FIRST_MOVES_PER_NODE moves per node. Later it gets one move for every
# _GROWTH that have been spent, times a factor from the range _LENGTH.
_FIRST_MOVES_PER_NODE, _GROWTH = 30, 16
_LENGTH = 0.3, 3
_FRESH_RATE = 0.25  # This share of the children has no parent.
_SAVING = 0.001, 0.25  # Without a cap, a child's budget is this share under the least cost.
# A child by cuts redoes up to this many regions for each component that the cap calls for.
_REGIONS_PER_COMPONENT = 0.2
# Its new cuts may cost this multiple of the least cost so far, and take this multiple of its moves.
_CUT_BUDGET, _CUT_SHARE = 1.5, 2
_PASSES_TO_DISSECT = 500  # With moves for fewer passes, a fresh set starts from round regions.
# A cold walk by borders follows cuts and sides. It takes this share of the moves, and a temperature
# from this range.
_MENDING_SHARE, _MENDING_TEMPERATURE = 0.2, (0.1, 0.25)


def _by_borders(
    target: Target, parent: Individual | None, _: float, attempt: Attempt
) -> Individual:
    """Anneal the parent's borders under the cap. A fresh child starts with all nodes removed."""
    nodes = parent.nodes if parent else target.instance.cheapest_first
    return Individual(BorderSearch(attempt, target.weights).under_cap(nodes, target.cap, 1))


def _by_forest(target: Target, _: Individual | None, __: float, attempt: Attempt) -> Individual:
    """Make a fresh child from a set that meets every cycle."""
    return Individual(BorderSearch(attempt, target.weights).from_forest(target.cap, 1))


def _by_cuts(
    target: Target, parent: Individual | None, least: float, attempt: Attempt
) -> Individual:
    """Merge some of the parent's components and cut them anew, or dissect the whole network."""
    instance, rng, cap, nodes = target.instance, attempt.rng, target.cap, NO_NODES
    borders = BorderSearch(attempt, target.weights)
    steps_per_pass = Subgraph.whole(instance.model).steps_per_pass
    if parent:
        components = instance.model.intact_largest / max(cap, 1)
        regions = min(components * _REGIONS_PER_COMPONENT, CUTS.most_regions)
        nodes = merge_regions(instance, parent.nodes, 1 + int(regions * rng.random()), rng)
    elif attempt.moves * CUTS.steps_per_move < _PASSES_TO_DISSECT * steps_per_pass:
        return Individual(borders.from_regions(cap, 1))
    nodes = np.append(nodes, cut_to_cap(attempt, nodes, cap, _CUT_BUDGET * least, _CUT_SHARE))
    return _mended(borders, nodes, cap, rng)


def _by_sides(target: Target, parent: Individual | None, _: float, attempt: Attempt) -> Individual:
    """Partition the network under the cap, starting from the parent's edges if there is one."""
    nodes = parent.nodes if parent else NO_NODES
    return Individual(SideSearch(attempt, target.weights).under_cap(nodes, target.cap, 1))


def _by_sides_and_borders(
    target: Target, parent: Individual | None, _: float, attempt: Attempt
) -> Individual:
    """Choose edges by sides, and then trade some of them for nodes that cost less."""
    nodes, cap = parent.nodes if parent else NO_NODES, target.cap
    nodes = SideSearch(attempt, target.weights).under_cap(nodes, cap, 1 - _MENDING_SHARE)
    return _mended(BorderSearch(attempt, target.weights), nodes, cap, attempt.rng)


def _mended(
    borders: BorderSearch, nodes: np.ndarray, cap: int, rng: np.random.Generator
) -> Individual:
    """Bring a set under the cap, and lower its cost by a short, cold walk."""
    temperature = log_uniform(rng, *_MENDING_TEMPERATURE)
    return Individual(borders.under_cap(nodes, cap, _MENDING_SHARE, temperature))


def _within_less(
    operator: Operator, target: Target, parent: Individual | None, least: float, attempt: Attempt
) -> Individual:
    """Make the operator's child for a budget under the least cost, and bring it to the target."""
    instance, rng = target.instance, attempt.rng
    budget = least * (1 - log_uniform(rng, *_SAVING))
    most = np.searchsorted(np.cumsum(instance.costs[instance.cheapest_first]), budget, "right")
    limits = Limits(0, int(most), budget)
    child = operator.child(limits, parent or int(rng.integers(2**30)), attempt)
    return child._replace(nodes=target.reached(child.nodes, attempt))


# These are the ways to keep to a cap and their shares of the work, by what can fail.
UNDER_CAP: dict[str, dict[Way, float]] = {
    NODES: {_by_borders: 3, _by_forest: 1, _by_cuts: 1},
    EDGES: {_by_sides: 1},
    BOTH: {_by_borders: 3, _by_forest: 1, _by_cuts: 1, _by_sides_and_borders: 2},
}
_WINNERS_FACTOR = 4  # This multiplies the share of the way whose first child is the best.


class DismantlingSearch(Rounds[Way]):
    """A search that lowers the cost of reaching a target. A set's merit is minus its weight."""

    pace = Pace(attempts=4, work_share=1 / 2, time_share=1 / 5)

    def __init__(self, target: Target, pool: SearchPool, seed: int) -> None:
        instance, shares = target.instance, UNDER_CAP[target.instance.model.fail]
        if not target.is_cap:
            shares = {partial(_within_less, op): n for op, n in shares_for(instance).items()}
        super().__init__(pool, shares, [seed])
        self._target, self.population = target, ElitePopulation(_POPULATION)
        # Splitting the network at its hubs, or taking its cheapest nodes away, gives a first set.
        for worth in (instance.network.degrees**2.0, instance.model.mass):
            nodes = target.completed(NO_NODES, worth / target.weights)
            self._keep(Individual(drop_idle(instance, nodes)))

    def best_value(self) -> float | None:
        nodes = self.population.best.nodes
        return float(self._target.instance.costs[nodes].sum()) if len(nodes) else None

    def found(self) -> None:
        """Under a cap, each kind of set is built once, and the best one's way gets more work."""
        if self._target.is_cap:
            # The first way also improves the best of the plain sets.
            ways = [*self.shares, next(iter(self.shares))]
            merits = self._breed(ways, [*[None] * len(self.shares), self.population.best])
            self.shares[ways[int(np.argmax(merits))]] *= _WINNERS_FACTOR

    def play(self, way: Way) -> None:
        before, are_fresh = self.population.best.merit, self.rng.random(self.attempts) < _FRESH_RATE
        parents = [None if is_fresh else self.population.select(self.rng) for is_fresh in are_fresh]
        self._breed([way] * len(parents), parents)
        if self.population.best.merit > before * (1 - 1e-9):
            self.last_gain = self.spent

    def _breed(self, ways: list[Way], parents: list[Individual | None]) -> list[float]:
        """Make and keep a child for each way and its parent, and return the children's merits."""
        best, least = self.population.best, self.best_value() or 0

        def child(way: Way, parent: Individual | None, attempt: Attempt) -> Individual:
            return best if attempt.control.expired() else way(self._target, parent, least, attempt)

        first = _FIRST_MOVES_PER_NODE * self._target.instance.size
        wanted = max(first, self.spent / _GROWTH * log_uniform(self.rng, *_LENGTH))
        tasks = [partial(child, *pair) for pair in zip(ways, parents, strict=True)]
        return list(map(self._keep, self.attempt(tasks, wanted)))

    def _keep(self, child: Individual) -> float:
        """Offer a child to the population, and return its merit."""
        merit = -float(self._target.weights[child.nodes].sum())
        self.population.add(child._replace(merit=merit))
        return merit

    def state(self) -> State:
        return super().state() | self.population.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.population.restore(state)


def run_dismantling(
    target: Target, threads: int, seed: int, control: Control, effort: float | None = None
) -> Outcome:
    """Search for the cheapest set that reaches the target, which must be reachable.

    `effort` scales the usual number of moves. Without it, the search uses all of any time limit.
    """
    instance = target.instance
    own = own_nodes(instance.model)  # The nodes that stand for edges call for no further work.
    usual = max(default_moves(instance), _LEAST_MOVES_PER_NODE * (own.stop - own.start))
    with SearchPool(instance, threads, control) as pool:
        search = DismantlingSearch(target, pool, seed)
        search.run(Effort.fixed(moves_for(effort, usual, control.timed)), control)
    nodes = drop_idle(instance, search.population.best.nodes)
    outcome = search.outcome(nodes, control.stop_reason("effort" if len(nodes) else "finished"))
    # If any node must go, then no set costs less than the cheapest node.
    outcome.proven_optimal = bool(instance.costs[nodes].sum() <= instance.costs.min())
    return outcome
