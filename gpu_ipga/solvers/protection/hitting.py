"""A few nodes that meet every one of some attacks: the hitting-set problem."""

from collections.abc import Sequence

import numpy as np

from gpu_ipga.solvers.protection.attack_pool import AttackPool, AttackSet
from gpu_ipga.solvers.protection.parameters import HITTING

_DEEPEST = 200  # within Python's limit on recursion


class HittingSearch:
    """After `find` has failed, `is_impossible` says whether that is proved."""

    def __init__(self, pool: AttackPool, attacks: AttackSet, most: int) -> None:
        self._pool, self._attacks, self._most = pool, attacks, most
        self._lengths = sorted(pool.by_length)
        self._operations, self._branches_left = 0, HITTING.branches
        self.is_impossible = False

    @property
    def work(self) -> float:
        return self._operations * (1 + len(self._pool) / HITTING.bits_per_operation)

    def find(self, start: Sequence[int], rng: np.random.Generator) -> list[int] | None:
        plan = self._swap_from(list(start), rng) if self._most else None
        if plan is None and self._most <= _DEEPEST:
            plan = self._branch(self._attacks, self._most, set())
            self.is_impossible = plan is None and self._branches_left >= 0
        return plan

    def _swap_from(self, plan: list[int], rng: np.random.Generator) -> list[int] | None:
        """Tabu search: a node of an open attack comes in, for the node that is missed least."""
        pool, barred_until = self._pool, dict[int, int]()
        for swap in range(HITTING.swaps):
            stopped = twice = 0
            for node in plan:
                twice |= stopped & pool.through[node]
                stopped |= pool.through[node]
            if not (still_open := self._attacks & ~stopped):
                return plan
            nodes = pool.attacks[_draw(still_open, rng)][: HITTING.nodes_per_attack]
            nodes = [node for node in nodes if barred_until.get(node, 0) <= swap] or nodes
            if len(plan) < self._most:
                gains = [(still_open & pool.through[node]).bit_count() for node in nodes]
                plan.append(nodes[gains.index(max(gains))])
                continue
            alone, spared = self._attacks & ~twice, plan[-1:] if swap and len(plan) > 1 else []
            missed = {node: alone & pool.through[node] for node in plan if node not in spared}
            cheapest = sorted(missed, key=lambda node: (missed[node].bit_count(), rng.random()))
            options = [
                (((still_open | missed[out]) & ~pool.through[node]).bit_count(), rank, place)
                for place, out in enumerate(cheapest[: HITTING.nodes_per_attack])
                for rank, node in enumerate(nodes)
            ]
            _, rank, place = min(options)
            plan.remove(cheapest[place])
            plan.append(nodes[rank])
            barred_until[cheapest[place]] = swap + 1 + HITTING.tenure
            self._operations += len(options) + 6 * len(plan) + 20
        return None

    def _branch(self, still_open: AttackSet, most: int, barred: set[int]) -> list[int] | None:
        """Any answer has a node of the shortest open attack. Later branches bar those tried."""
        if not still_open:
            return []
        self._branches_left -= 1
        if not most or self._branches_left < 0:
            return None
        pool = self._pool
        shortest = next(filter(None, (still_open & pool.by_length[n] for n in self._lengths)))
        nodes = [node for node in pool.attacks[shortest.bit_length() - 1] if node not in barred]
        self._operations += len(nodes) + 4
        if most == 1:
            return next(([node] for node in nodes if not still_open & ~pool.through[node]), None)
        for node in nodes:
            rest = self._branch(still_open & ~pool.through[node], most - 1, barred)
            if rest is not None:
                return [node, *rest]
            barred.add(node)
        barred.difference_update(nodes)
        return None


def _draw(attacks: AttackSet, rng: np.random.Generator) -> int:
    """The first member from a random place on."""
    skipped = int(rng.integers(attacks.bit_length()))
    rest = attacks >> skipped
    return skipped + (rest & -rest).bit_length() - 1
