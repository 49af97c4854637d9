"""When one bad set is only a variation of another.

On a metro line, the next station does almost what a lost one does, so counting common nodes would
call the same cut a new one. A node's stand-ins are therefore counted as that node. They are the
nodes around it, of its own type, that could take its place in the set and add little beside it.
"""

from functools import cached_property

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import survivors

# Another set is different if the nodes that it shares with a set are at most this share of that
# set's nodes, and do at most this share of its damage.
_MOST_SHARED = 0.5
_LIKE = 0.5  # A stand-in does at least this share of what the node does.
_EDGE = UNTYPED - 1  # This takes the place of a type for the nodes that stand for edges.
# Finding a node's stand-ins takes a pass, so only so many nodes with the greatest savings get them.
_MOST_WITH_STAND_INS = 50


class BadSet:
    """A set whose `core` leaves out the nodes that add nothing, with the greatest saving first."""

    def __init__(self, scorer: Scorer, nodes: np.ndarray) -> None:
        instance = scorer.instance
        self._scorer, self.nodes, self.damage = scorer, nodes, scorer.damage(nodes)
        core = drop_idle(instance, nodes)
        self.core = core[np.argsort(-savings(instance, core), kind="stable")]

    @cached_property
    def groups(self) -> list[np.ndarray]:
        """Each node of the core, together with its stand-ins."""
        return _with_stand_ins(self._scorer.instance, self.core)

    def is_varied_by(self, other: "BadSet") -> bool:
        """Whether the other set shares too much of this one, or has nothing of its own."""
        shared = [k for k, group in enumerate(self.groups) if np.isin(group, other.core).any()]
        is_part = np.isin(other.core, np.concatenate([self.core, *self.groups])).all()
        return bool(is_part) or not self._may_be_shared(shared)

    def barrier(self, preferred: np.ndarray) -> np.ndarray:
        """Return nodes to bar from a search, so that the set that it finds differs from this one.

        `preferred` lists places in the core. As many as may be shared are left open, the earlier
        ones first. The other nodes are barred together with their stand-ins.
        """
        left_open: list[int] = []
        for place in preferred[: 2 * _MOST_WITH_STAND_INS].tolist():
            if self._may_be_shared([*left_open, place]):
                left_open.append(place)
        barred = [group for place, group in enumerate(self.groups) if place not in left_open]
        return np.concatenate([self.core[:0], *barred])

    def _may_be_shared(self, places: list[int]) -> bool:
        """Return whether a set may have the nodes at these places of the core, and still differ."""
        if len(places) > _MOST_SHARED * len(self.core):
            return False
        return not places or self._scorer.damage(self.core[places]) <= _MOST_SHARED * self.damage


def _with_stand_ins(instance: Instance, core: np.ndarray) -> list[np.ndarray]:
    """Return, for each node of the core, an array of that node and its stand-ins."""
    pricer, alive = new_pricer(instance), survivors(instance, core)
    whole = price(pricer, alive)
    elements, types = instance.model.elements, np.full(instance.size, _EDGE)
    types[: elements.node_count] = elements.network.type_numbers[: elements.node_count]
    gain_beside, groups = pricer.damage - whole, []
    for node in core[:_MOST_WITH_STAND_INS].tolist():
        alive[node] = True
        without = price(pricer, alive)
        gain_instead = pricer.damage - without
        is_like = (gain_instead >= _LIKE * (whole - without)) & (gain_beside <= gain_instead / 2)
        is_like &= alive & instance.removable & (types == types[node])
        is_like[node], alive[node] = True, False
        # The way to a stand-in may lead through nodes that cannot fail, such as the ends of edges.
        label = instance.network.components_without(np.flatnonzero(~is_like & instance.removable))
        groups.append(np.flatnonzero(is_like & (label.label == label.label[node])).astype(np.int32))
    return [*groups, *core[_MOST_WITH_STAND_INS:, None]]
