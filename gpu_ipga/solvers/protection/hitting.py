"""Affordable nodes that meet every one of some attacks: the weighted hitting-set problem."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from gpu_ipga.solvers.protection.allowance import Allowance
from gpu_ipga.solvers.protection.attack_pool import AttackPool, AttackSet
from gpu_ipga.solvers.protection.parameters import HITTING
from gpu_ipga.solvers.protection.pruning import dominated, outlook

_DEEPEST = 200  # Larger plans get no exhaustive search, which could pass the recursion limit.


class HittingSearch:
    """The search for a plan within an allowance that stops all of these attacks.

    After `find` has failed, `is_impossible` says whether it has proved that there is no such plan.
    """

    def __init__(self, pool: AttackPool, attacks: AttackSet, allowance: Allowance) -> None:
        self._pool, self._attacks, self._allowance = pool, attacks, allowance
        self._costs, self._most = allowance.prices.costs, allowance.most
        self._has_budget = allowance.budget < math.inf
        self._lengths = sorted(pool.by_length)
        self._operations, self._branches_left = 0, HITTING.branches
        self.is_impossible = False
        self._free = [] if allowance.count_binds else self._take_free()

    @property
    def work(self) -> float:
        """The work done so far, in annealing moves."""
        return self._operations * (1 + len(self._pool) / HITTING.bits_per_operation)

    def find(self, start: Sequence[int], rng: np.random.Generator) -> list[int] | None:
        """Return a plan that stops all the attacks, or None if none is found.

        A tabu search begins with the nodes of `start` that fit. If it fails, an exhaustive search
        follows.
        """
        pool, allowance, costs = self._pool, self._allowance, self._costs
        affordable = [node for node in pool.through if costs[node] <= allowance.limit]
        if self._attacks & ~pool.stopped_by(affordable):
            self.is_impossible = True
            return None
        start = [node for node in start if costs[node] or allowance.count_binds]
        plan = self._swap_from(allowance.filled_from(start), rng)
        if plan is None and self._most <= _DEEPEST:
            barred = dominated(pool, self._attacks, costs) if self._has_budget else set()
            plan = self._branch(self._attacks, self._most, allowance.limit, barred)
            self.is_impossible = plan is None and self._branches_left >= 0
        return None if plan is None else [*self._free, *plan]

    def _take_free(self) -> list[int]:
        """Return free nodes that stop all attacks that have one, and drop those attacks.

        This is right only where money alone limits the plan.
        """
        taken, through = [], self._pool.through
        for node in sorted(node for node in through if not self._costs[node]):
            if self._attacks & through[node]:
                taken.append(node)
                self._attacks &= ~through[node]
        self._most -= self._allowance.prices.most_for(0)
        return taken

    def _swap_from(self, plan: list[int], rng: np.random.Generator) -> list[int] | None:
        """Search from this plan by tabu search, and return None if that fails.

        In each swap, a node of an open attack replaces the nodes that are missed least.
        """
        pool, allowance, costs = self._pool, self._allowance, self._costs
        barred_until = dict[int, int]()
        for swap in range(HITTING.swaps):
            stopped = twice = 0
            for node in plan:
                twice |= stopped & pool.through[node]
                stopped |= pool.through[node]
            if not (still_open := self._attacks & ~stopped):
                return plan
            attack = pool.attacks[_draw(still_open, rng)]
            nodes = [node for node in attack if costs[node] <= allowance.limit]
            nodes = nodes[: HITTING.nodes_per_attack]
            nodes = [node for node in nodes if barred_until.get(node, 0) <= swap] or nodes
            left = allowance.limit - sum(costs[node] for node in plan)
            if len(plan) < self._most and (fitting := [n for n in nodes if costs[n] <= left]):
                plan.append(max(fitting, key=lambda node: self._worth(node, still_open)))
                continue
            alone, spared = self._attacks & ~twice, plan[-1:] if swap and len(plan) > 1 else []
            worth = {node: self._worth(node, alone) for node in plan if node not in spared}
            order = sorted(worth, key=lambda node: (worth[node], rng.random()))
            entering, leaving = self._best_swap(nodes, order, spared, left, still_open, alone)
            plan = [*(node for node in plan if node not in leaving), entering]
            barred_until |= dict.fromkeys(leaving, swap + 1 + HITTING.tenure)
            self._operations += 6 * len(plan) + 20
        return None

    def _worth(self, node: int, attacks: AttackSet) -> float:
        """How many of these attacks the node stops, for what it takes of the allowance."""
        return (attacks & self._pool.through[node]).bit_count() / self._allowance.burden(node)

    def _best_swap(
        self,
        nodes: list[int],
        order: list[int],
        spared: list[int],
        left: float,
        still_open: AttackSet,
        alone: AttackSet,
    ) -> tuple[int, list[int]]:
        """Choose the node to bring in, and those to drop, that leave the fewest attacks open.

        The plan is `order`, with the node that is missed least first, and then `spared`. If
        dropping one node does not pay for the new one, more follow it in that order. `alone` has
        the attacks that at most one node of the plan stops.
        """
        through, costs, options = self._pool.through, self._costs, []
        for place, first in enumerate(order[: HITTING.nodes_per_attack]):
            queue = [first, *order[:place], *order[place + 1 :], *spared]
            money = list(accumulate((costs[node] for node in queue[:-1]), initial=left))[1:]
            open_without = {1: still_open | alone & through[first]}
            for rank, node in enumerate(nodes):
                dropped = 1 + bisect_left(money, costs[node])
                if dropped not in open_without:
                    open_without[dropped] = self._attacks & ~self._pool.stopped_by(queue[dropped:])
                    self._operations += len(queue)
                missed = (open_without[dropped] & ~through[node]).bit_count()
                options.append((missed, rank, place, queue[:dropped]))
        self._operations += len(options)
        _, rank, _, leaving = min(options)
        return nodes[rank], leaving

    def _branch(
        self, still_open: AttackSet, most: int, left: float, barred: set[int]
    ) -> list[int] | None:
        """Search for up to `most` nodes that cost up to `left` and stop all the open attacks.

        Any answer has a node of each open attack, so there is a branch for each node of one of
        them. Later branches bar the nodes that were tried. Returns None if it finds no answer.
        """
        if not still_open:
            return []
        self._branches_left -= 1
        if not most or self._branches_left < 0:
            return None
        pool, costs, nodes = self._pool, self._costs, self._choices(still_open, left, barred)
        self._operations += len(nodes) + 4
        if most == 1:
            return next(([node] for node in nodes if not still_open & ~pool.through[node]), None)
        for node in nodes:
            others = still_open & ~pool.through[node]
            rest = self._branch(others, most - 1, left - costs[node], barred)
            if rest is not None:
                return [node, *rest]
            barred.add(node)
        barred.difference_update(nodes)
        return None

    def _choices(self, still_open: AttackSet, left: float, barred: set[int]) -> list[int]:
        """Return the usable nodes of an open attack that has few.

        There are none if money falls short.
        """
        pool, costs = self._pool, self._costs
        if not self._has_budget:  # A count keeps the tree shallow, so the plainest choice serves.
            shortest = next(filter(None, (still_open & pool.by_length[n] for n in self._lengths)))
            attack = pool.attacks[shortest.bit_length() - 1]
            return [node for node in attack if node not in barred and costs[node] <= left]
        least_cost, nodes, seen = outlook(pool, still_open, costs, left, barred)
        self._operations += seen
        self._branches_left -= seen // HITTING.nodes_per_branch
        if least_cost > left:
            return []
        return sorted(nodes, key=lambda node: -(still_open & pool.through[node]).bit_count())


def _draw(attacks: AttackSet, rng: np.random.Generator) -> int:
    """Return a random one of these attacks: the first from a random bit on."""
    skipped = int(rng.integers(attacks.bit_length()))
    rest = attacks >> skipped
    return skipped + (rest & -rest).bit_length() - 1
