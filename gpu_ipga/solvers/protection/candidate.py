"""A plan, the best reply that is known to it, and how hard that reply was looked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np


class Scrutiny(IntEnum):
    """How hard a plan has been attacked.

    Each grade includes those before it. Checkpoints store the numbers.
    """

    NONE = 0
    MENDED = 1  # Known attacks were adapted to the plan.
    PROBED = 2  # A few brief local searches were made from the mended attacks.
    SEARCHED = 3  # A short memetic search was made.
    HURRIED = 4  # An audit began, and the clock cut it short.
    AUDITED = 5  # A whole default search was made, from nothing and with a new seed.
    PROVED = 6  # No attack does more damage than the reply.


@dataclass(eq=False)
class Candidate:
    """A plan, and what is known about attacks on it.

    Attributes
    ----------
    nodes
        The protected nodes, in rising order.
    damage, reply
        The R and the nodes of the worst attack that is known against the plan.
    scrutiny
        How hard that attack was looked for.
    seen
        How many of the pool's attacks the plan has faced.
    cost
        What the plan costs. This follows from the nodes, so checkpoints do not store it.
    """

    nodes: tuple[int, ...]
    damage: float = 0
    reply: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    scrutiny: Scrutiny = Scrutiny.NONE
    seen: int = 0
    cost: float = 0

    def rank(self) -> tuple[float, float, int, int]:
        """Return a sort key: least damage, then least cost, fewest nodes and most scrutiny."""
        return round(self.damage, 12), self.cost, len(self.nodes), -self.scrutiny


def pack(candidates: Sequence[Candidate]) -> dict[str, np.ndarray]:
    """Return the plans as arrays for a checkpoint."""
    rows = [(len(each.nodes), len(each.reply), each.scrutiny, each.seen) for each in candidates]
    nodes = [np.array(part, np.int32) for each in candidates for part in (each.nodes, each.reply)]
    return {
        "plan_rows": np.array(rows),
        "plan_nodes": np.concatenate(nodes),
        "plan_damages": np.array([each.damage for each in candidates]),
    }


def unpack(state: dict[str, np.ndarray]) -> list[Candidate]:
    """Return the plans that `pack` stored, with their costs left at 0."""
    rows, damages = state["plan_rows"], state["plan_damages"].tolist()
    parts = np.split(state["plan_nodes"], np.cumsum(rows[:, :2])[:-1])
    return [
        Candidate(tuple(parts[2 * k].tolist()), damages[k], parts[2 * k + 1], Scrutiny(level), seen)
        for k, (level, seen) in enumerate(rows[:, 2:].tolist())
    ]
