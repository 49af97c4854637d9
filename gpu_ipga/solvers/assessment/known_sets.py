"""The bad sets that are known, and brief searches that start from them and add to them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.effort import default_moves
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.exact.proof import prove
from gpu_ipga.solvers.exact.search import proved_if_easy
from gpu_ipga.solvers.memetic.search import run_memetic
from gpu_ipga.solvers.pareto.search import USUAL_EFFORT, FrontSearch
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import MemeticOptions
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, budget_can_bind, top_hubs

_ADAPTED = 40  # A search starts from the best of so many known sets, once they fit its limits.
_LEAST_EFFORT = 0.001  # `MemeticOptions` accepts no lower effort.


class KnownSet(NamedTuple):
    """A set without idle nodes, the saving of each node, and its damage.

    The node with the greatest saving comes first.
    """

    nodes: np.ndarray
    savings: np.ndarray
    damage: float


_NOTHING = KnownSet(NO_NODES, np.zeros(0), 0.0)


class KnownSets:
    """The store of an assessment's sets, which all keep to the budget of the scorer's instance.

    Each method takes its own limit on the number of nodes, `most`. A set does its damage whatever
    it was sought for. So every figure of an assessment is read from here at the end, and none can
    contradict another.
    """

    def __init__(self, scorer: Scorer, seed: int) -> None:
        self.scorer, self.seed, self.evaluations = scorer, seed, 0
        self.is_rushed = False  # This becomes true when the clock cuts a search short.
        self._sets: dict[frozenset[int], KnownSet] = {}

    def add(self, nodes: np.ndarray) -> None:
        """Store a set without its idle nodes, unless it is then empty or over the budget."""
        instance = self.scorer.instance
        if frozenset(nodes.tolist()) in self._sets:
            return
        core = drop_idle(instance, nodes)
        if len(core) and instance.costs[core].sum() <= instance.cost_limit:
            order = np.argsort(-(saved := savings(instance, core)), kind="stable")
            known = KnownSet(core[order], saved[order], self.scorer.damage(core))
            self._sets.setdefault(frozenset(core.tolist()), known)

    def up_to(self, most: int, protected: Collection[int] = ()) -> Iterator[KnownSet]:
        """Yield the known sets that have at most `most` nodes, of which none is protected."""
        for members, known in self._sets.items():
            if len(members) <= most and members.isdisjoint(protected):
                yield known

    def worst(self, most: int, protected: Collection[int] = ()) -> KnownSet:
        """Return the most damaging set of `up_to`, and of equally bad sets the smallest."""
        sets = self.up_to(most, protected)
        return max(sets, key=lambda each: (each.damage, -len(each.nodes)), default=_NOTHING)

    def limited(self, most: int, protected: Collection[int] = ()) -> Instance:
        """Return the instance with at most `most` losses, and with these nodes protected too."""
        instance = self.scorer.instance
        return instance.within(most, instance.cost_limit).with_protected(protected)

    def search_all_sizes(self, counts: Sequence[int], effort: float, control: Control) -> None:
        """Add a set for each count, from one search for a front, whose sizes help each other."""
        instance = self.limited(max(counts))
        if not budget_can_bind(instance):  # The front would otherwise favour cheap sets.
            instance = replace(instance, costs=np.ones(instance.size), cost_limit=max(counts))
        with SearchPool(instance, self.scorer.threads, control) as pool:
            search = FrontSearch(pool, self.scorer.on(instance), self.seed)
            search.run(effort * USUAL_EFFORT * default_moves(instance), control)
        self.evaluations += search.evaluations
        for count in counts:
            self.add(search.archive.best_within(replace(Limits.of(instance), most=count)).nodes)

    def search(
        self, most: int, protected: Collection[int], effort: float, control: Control
    ) -> np.ndarray:
        """Search within these limits, and return the worst set that is then known.

        For one loss, every single node is tried. Otherwise the search is memetic.
        """
        instance = self.limited(most, protected)
        if not instance.most_affordable:
            return NO_NODES
        self.add(start := self._adapted(instance, self.worst(most, protected)))
        self.seed += 1
        found = Outcome(start, 0, "")
        if most == 1:
            found = proved_if_easy(instance, found, control.within(np.inf))
        elif not control.expired():
            options = MemeticOptions(effort=max(effort, _LEAST_EFFORT))
            found = run_memetic(self.scorer.on(instance), options, self.seed, control, start)
        self.is_rushed |= most > 1 and control.expired()
        self._take(found)
        return self.worst(most, protected).nodes

    def bound(self, most: int, steps: float, control: Control) -> float:
        """Return an R that no set of `most` nodes exceeds, and keep any worse set that turns up."""
        first, threads = Outcome(self.worst(most).nodes, 0, ""), self.scorer.threads
        found = prove(self.limited(most), lambda: first, self.seed, threads, control, steps)
        self._take(found)
        assert found.upper_bound is not None
        return self.worst(most).damage if found.proven_optimal else found.upper_bound

    def _take(self, found: Outcome) -> None:
        self.evaluations += found.evaluations
        self.add(found.nodes)

    def _adapted(self, instance: Instance, fitting: KnownSet) -> np.ndarray:
        """Return the worst of the hubs and of the known sets, once they are cut to the limits."""
        most = (limits := Limits.of(instance)).most
        worst = sorted(self._sets.values(), key=lambda each: -each.damage)[:_ADAPTED]
        sets = [each.nodes[instance.removable[each.nodes]][:most] for each in (fitting, *worst)]
        sets.append(top_hubs(instance, limits, self.seed))
        return sets[int(self.scorer.counts(sets).damage.argmax())]
