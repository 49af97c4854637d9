"""The memetic solver's local search: anneal a set, then polish it on exact prices."""

import math
from dataclasses import replace

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.annealing import MOVES, WALK_STATUS, Walk, anneal
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.clusters import CAP, COUNT, REMOVED, VISITS, new_clusters
from gpu_ipga.solvers.engine.cuts.search import CutSearch, boundaries
from gpu_ipga.solvers.engine.cuts.stock import CutStock
from gpu_ipga.solvers.engine.descent import descend, grow
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.operators import Operator
from gpu_ipga.solvers.engine.parameters import BORDERS, CUTS, LOCAL_SEARCH
from gpu_ipga.solvers.engine.partition_crossover import fewest_pairs
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.link_tracker import steps_per_flip
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.solvers.shared.sets import Limits, blended_weights, conform, survivors


class LocalSearch:
    """One thread's memory for improving sets of one problem."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.pricer = instance, new_pricer(instance)
        model, self.clusters = instance.model, new_clusters(instance.model)
        self._steps = instance.steps_per_pass
        self._typical_value = model.total / instance.size
        per_unit = instance.objective.per_largest + instance.objective.per_pair
        self._gain_per_node = per_unit * self._typical_value**model.measure.power
        flips = LOCAL_SEARCH.link_steps_per_call / (
            1 + model.derived("flip", lambda: steps_per_flip(model))
        )
        periods = max(int(min(LOCAL_SEARCH.moves_per_call, flips)) // MOVES.per_adjustment, 1)
        self._moves_per_call = periods * MOVES.per_adjustment
        self._least_gain = self._gain_per_node or self._typical_value * instance.objective.per_link
        self.evaluations = 0
        self.work = 0  # in annealing moves, or what takes as long

    def evaluate(self, nodes: np.ndarray, strategy: Strategy) -> Individual:
        damage = price(self.pricer, survivors(self.instance, nodes))
        return Individual(np.sort(nodes), damage, strategy)

    def improve(
        self,
        nodes: np.ndarray,
        limits: Limits,
        strategy: Strategy,
        moves: int,
        rng: np.random.Generator,
        control: Control,
        cap_share: float = 1,
    ) -> Individual:
        """`nodes` may break the limits; the result keeps to them.

        A `cap_share` under 1 aims at components that much smaller than the set's own.
        """
        if control.expired():
            return self.evaluate(conform(self.instance, nodes, limits, rng), strategy)
        walk = self.start_walk(nodes, limits, strategy, moves, cap_share, rng)
        nodes = self._anneal(walk, moves, control)
        nodes = self._polish(nodes, limits, moves, rng, control)
        status = walk.status[0]
        multipliers = float(status["count_multiplier"]), float(status["cost_multiplier"])
        return self.evaluate(nodes, strategy.with_multipliers(*multipliers))

    def improve_by(
        self,
        operator: Operator,
        nodes: np.ndarray,
        limits: Limits,
        strategy: Strategy,
        moves: int,
        rng: np.random.Generator,
        control: Control,
        stock: CutStock,
    ) -> Individual:
        """Cuts and borders build a set afresh if `nodes` is empty."""
        if operator is Operator.CUTS:
            return self._improve_with_cuts(nodes, limits, strategy, moves, rng, control, stock)
        if operator is Operator.BORDERS and limits.most:
            return self._improve_borders(nodes, limits, strategy, moves, rng, control)
        return self.improve(nodes, limits, strategy, moves, rng, control)

    def count(self, search: BorderSearch) -> None:
        self.evaluations += search.moves
        self.work += search.steps // BORDERS.steps_per_move

    def _improve_borders(
        self,
        parent: np.ndarray,
        limits: Limits,
        strategy: Strategy,
        moves: int,
        rng: np.random.Generator,
        control: Control,
    ) -> Individual:
        instance, finishing = self.instance, int(BORDERS.finishing_share * moves) + 1
        weights = blended_weights(instance, limits, rng)
        weights /= 1 + 2e-6  # Exactly L nodes must weigh under 1.
        search = BorderSearch(instance, self.clusters, weights, strategy, rng, control)
        nodes = search.within_limit(parent, (moves - finishing + 1) * BORDERS.steps_per_move)
        self.count(search)
        is_within = len(nodes) <= limits.most and instance.costs[nodes].sum() <= limits.cost
        if not is_within:  # Should it be cut short, the nodes that do least go first.
            nodes = nodes[np.argsort(-savings(instance, nodes) / weights[nodes], kind="stable")]
        if not (is_within and instance.model.measure.sums_pairs):
            return self.improve(nodes, limits, strategy, finishing, rng, control)
        if len(parent):
            nodes = fewest_pairs(instance.model, weights, nodes, parent)
        return self.evaluate(self._polish(nodes, limits, finishing, rng, control), strategy)

    def _improve_with_cuts(
        self,
        nodes: np.ndarray,
        limits: Limits,
        strategy: Strategy,
        moves: int,
        rng: np.random.Generator,
        control: Control,
        stock: CutStock,
    ) -> Individual:
        """Search with whole cuts for most of the moves, and then `improve` node by node."""
        instance, pricer = self.instance, self.pricer
        annealing = min(CUTS.annealing_share * moves, CUTS.annealing_moves_per_node * limits.most)
        search = CutSearch(instance, pricer, limits, stock, rng, control)
        nodes = search.run(nodes, (moves - annealing) * CUTS.steps_per_move)
        self.evaluations += search.evaluations
        self.work += search.steps // CUTS.steps_per_move
        nodes = grow(
            instance, pricer, nodes, limits, 1, LOCAL_SEARCH.most_growth_passes, rng, control
        )
        child = self.improve(nodes, limits, strategy, int(annealing) + 1, rng, control)
        return replace(child, cuts=[*search.found, *boundaries(instance, child.nodes)])

    def _anneal(self, walk: Walk, moves: int, control: Control) -> np.ndarray:
        """The best set within the limits that the walk meets, or else its last one."""
        status, skipped = walk.status[0], 0
        steps_per_visit = self._steps / self.instance.size
        while (left := int(moves - skipped - status["moves"])) > 0:
            before = int(status["moves"])
            portion = min(left, self._moves_per_call), LOCAL_SEARCH.visits_per_call
            anneal(self.clusters, self.pricer.tracker, walk, *portion)
            # On a dense network a move may search for long. The walk then makes fewer.
            free = LOCAL_SEARCH.free_steps_per_move * (status["moves"] - before)
            searched = max(steps_per_visit * self.clusters.tally[VISITS] - free, 0)
            skipped += (extra := int(searched / LOCAL_SEARCH.steps_per_move))
            status["temperature"] *= status["cooling"] ** (min(extra, left) / MOVES.per_adjustment)
            if control.expired():
                break
        self.evaluations += int(status["moves"])
        self.work += int(status["moves"]) + skipped
        if status["best_count"] >= 0:
            return walk.best[: status["best_count"]]
        return walk.members[: self.clusters.tally[COUNT]]

    def _polish(
        self,
        nodes: np.ndarray,
        limits: Limits,
        moves: int,
        rng: np.random.Generator,
        control: Control,
    ) -> np.ndarray:
        instance, pricer = self.instance, self.pricer
        passes = 1 + LOCAL_SEARCH.polish_steps_per_move * moves // self._steps
        growth_passes = min(passes, LOCAL_SEARCH.most_growth_passes)
        nodes = grow(instance, pricer, nodes, limits, 1, growth_passes, rng, control)
        nodes, passes = descend(instance, pricer, nodes, limits, passes, control)
        self.evaluations += passes * instance.size
        return nodes

    def start_walk(
        self,
        nodes: np.ndarray,
        limits: Limits,
        strategy: Strategy,
        moves: int,
        cap_share: float,
        rng: np.random.Generator,
    ) -> Walk:
        instance, clusters = self.instance, self.clusters
        alive = survivors(instance, nodes)
        members, place, best = np.zeros((3, len(alive)), np.int64)
        members[: len(nodes)], place[nodes] = nodes, np.arange(len(nodes))
        sizes = instance.model.sizes(instance.network.components_without(nodes).label)
        second, top = np.sort(np.append(sizes, [0, 0]))[-2:]
        clusters.label[:] = np.where(alive, 0, REMOVED)
        clusters.tally[COUNT] = len(nodes)
        clusters.tally[CAP] = max(min(top - 1, (top + second) // 2, int(top * cap_share)), 0)
        if instance.model.measure.sums_pairs:
            clusters.tally[CAP] = MOVES.pairs_headroom * top + self._typical_value

        if math.isnan(strategy.count_multiplier):
            strategy = strategy.with_multipliers(*self._first_multipliers(nodes, limits))
        temperature, cooling = self._cooling_schedule(strategy, moves)
        cost = instance.costs[nodes].sum()
        settings = {
            "fewest": limits.fewest,
            "most": limits.most,
            "cost_limit": limits.cost * (1 - 1e-12),  # The running cost gathers rounding errors.
            "cost": cost,
            "typical_cost": min(cost or math.inf, limits.cost) / max(len(nodes), 1) or 1e-9,
            "typical_value": self._typical_value,
            "best_count": -1,
            "best_damage": -1,
            "temperature": temperature,
            "cooling": cooling,
            "penalty_weight": strategy.penalty_weight,
            "slack": int(strategy.slack),
            "split_reach": int(strategy.split_reach),
            "count_multiplier": strategy.count_multiplier,
            "cost_multiplier": strategy.cost_multiplier,
        }
        status = np.zeros(1, WALK_STATUS)
        for name, value in settings.items():
            status[name] = value
        return Walk(
            costs=instance.costs,
            removable=instance.removable,
            objective=instance.objective,
            alive=alive,
            members=members,
            place=place,
            best=best,
            changed=np.zeros(MOVES.most_changes + 1, np.int64),
            random_state=new_state(rng),
            status=status,
        )

    def _first_multipliers(self, nodes: np.ndarray, limits: Limits) -> np.ndarray:
        """The gain of the next few removals, for each limit that binds."""
        alive = survivors(self.instance, nodes)
        now = price(self.pricer, alive)
        gains, few = (self.pricer.damage - now) * alive, max(len(nodes) // 4, 1)
        worth = max(np.sort(gains)[-few:].mean(), self._least_gain)
        by_cost = self.instance.costs[nodes].sum() >= LOCAL_SEARCH.binding_share * limits.cost
        by_count = not by_cost or len(nodes) >= LOCAL_SEARCH.binding_share * limits.most
        return worth * np.array([by_count, by_cost])

    def _cooling_schedule(self, strategy: Strategy, moves: int) -> tuple[float, float]:
        """The first temperature, and the factor on it at each adjustment."""
        worth = max(strategy.count_multiplier + strategy.cost_multiplier, self._least_gain)
        first = strategy.temperature * worth
        last = LOCAL_SEARCH.last_temperature * self._gain_per_node
        last = max(last, first / LOCAL_SEARCH.cooling_ratio)
        last = min(last, first / LOCAL_SEARCH.least_cooling_ratio)
        period = MOVES.per_adjustment
        return first, (last / first) ** (period / max(moves, period))
