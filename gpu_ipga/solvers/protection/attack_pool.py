"""Every attack that has been found, and which of them a plan stops."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

AttackSet = int  # Bit i stands for attack i.
_STORED = "attack_nodes", "attack_starts", "attack_damages"


class AttackPool:
    """The known attacks. Each does at least its damage to a plan that has none of its nodes.

    Attributes
    ----------
    attacks, damages
        The nodes of each attack, with the greatest saving first, and its R.
    through
        For each node, the attacks that use it.
    by_length
        For each number of nodes, the attacks that have so many.
    """

    def __init__(self) -> None:
        self.damages = np.zeros(0)
        self.attacks: list[list[int]] = []
        self.through: dict[int, AttackSet] = defaultdict(int)
        self.by_length: dict[int, AttackSet] = defaultdict(int)
        self._known: set[frozenset[int]] = set()
        self._nodes, self._starts = np.zeros(0, np.int32), np.zeros(1, np.int64)

    def __len__(self) -> int:
        return len(self.attacks)

    def __contains__(self, nodes: np.ndarray) -> bool:
        return frozenset(nodes.tolist()) in self._known

    def add(self, nodes: np.ndarray, savings: np.ndarray, damage: float) -> None:
        order = np.argsort(-savings, kind="stable")
        self._index(nodes[order].tolist())
        self._nodes = np.append(self._nodes, nodes[order])
        self._starts = np.append(self._starts, len(self._nodes))
        self.damages = np.append(self.damages, damage)

    def nodes_of(self, attack: int) -> np.ndarray:
        return self._nodes[self._starts[attack] : self._starts[attack + 1]]

    def reaching(self, level: float) -> AttackSet:
        """Return the attacks whose damage is at least `level`."""
        return int.from_bytes(np.packbits(self.damages >= level, bitorder="little"), "little")

    def stopped_by(self, plan: Iterable[int]) -> AttackSet:
        """Return the attacks that use a node of this plan."""
        stopped = 0
        for node in plan:
            stopped |= self.through[node]
        return stopped

    def needed_of(self, plan: Sequence[int], attacks: AttackSet) -> list[int]:
        """Drop each node of a plan in turn, unless that lets one of these attacks through.

        Returns the nodes that are left.
        """
        stopped_by_later = [0]
        for node in reversed(plan[1:]):
            stopped_by_later.append(stopped_by_later[-1] | self.through[node])
        needed = []
        for node in plan:
            if attacks & ~stopped_by_later.pop():
                needed.append(node)
                attacks &= ~self.through[node]
        return needed

    def losses(self, removable: np.ndarray, first: int) -> np.ndarray:
        """How many nodes each attack from `first` on loses to a plan."""
        begin = self._starts[first]
        lost, starts = ~removable[self._nodes[begin:]], self._starts[first:-1] - begin
        return np.add.reduceat(lost, starts, dtype=int)

    def state(self) -> dict[str, np.ndarray]:
        return dict(zip(_STORED, (self._nodes, self._starts, self.damages), strict=True))

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._nodes, self._starts, self.damages = (state[key] for key in _STORED)
        for attack in range(len(self.damages)):
            self._index(self.nodes_of(attack).tolist())

    def _index(self, nodes: list[int]) -> None:
        bit = 1 << len(self.attacks)
        for node in nodes:
            self.through[node] |= bit
        self.by_length[len(nodes)] |= bit
        self.attacks.append(nodes)
        self._known.add(frozenset(nodes))
