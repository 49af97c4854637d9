"""The worst sets that differ from each other.

Each search is barred from enough of every set in hand for its answer to differ from them all. A set
can be barred in many ways, of which a few are tried.
"""

from collections.abc import Callable, Iterable

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.alternatives.likeness import BadSet
from gpu_ipga.solvers.shared.control import Control

# A barred search returns the worst set that it finds without the given nodes, or None.
BarredSearch = Callable[[np.ndarray, Control], np.ndarray | None]
_WAYS_TO_BAR = 3  # So many searches are made for each further set.


def different_sets(
    scorer: Scorer,
    known: Iterable[np.ndarray],
    count: int,
    search: BarredSearch,
    seed: int,
    control: Control,
) -> list[np.ndarray]:
    """Return the worst set and up to `count` others, by falling damage, known or new."""
    rng, tried = np.random.default_rng(seed), set[bytes]()
    candidates = [BadSet(scorer, nodes) for nodes in known]
    for turn in range(count * _WAYS_TO_BAR):
        in_hand = _worst_different(candidates, 1 + turn // _WAYS_TO_BAR)
        if control.expired() or len(in_hand) <= turn // _WAYS_TO_BAR:
            break
        barriers = [each.barrier(_preference(len(each.core), turn, rng)) for each in in_hand]
        barred = np.unique(np.concatenate(barriers))
        if barred.tobytes() not in tried:
            tried.add(barred.tobytes())
            found = search(barred, control.portion(1 / (count * _WAYS_TO_BAR - turn)))
            candidates += [] if found is None else [BadSet(scorer, found)]
    return [each.nodes for each in _worst_different(candidates, 1 + count)]


def _preference(size: int, turn: int, rng: np.random.Generator) -> np.ndarray:
    """Return the places of a core, in the order in which `BadSet.barrier` should leave them open.

    The first search for each set prefers the greatest savings, and the others take a random order.
    """
    return rng.permutation(size) if turn % _WAYS_TO_BAR else np.arange(size)


def _worst_different(candidates: list[BadSet], count: int) -> list[BadSet]:
    """Choose up to `count` sets by falling damage, and skip each that varies an earlier one."""
    chosen: list[BadSet] = []
    for candidate in sorted(candidates, key=lambda each: -each.damage):
        if len(chosen) == count or (chosen and not candidate.damage):
            break
        if not any(earlier.is_varied_by(candidate) for earlier in chosen):
            chosen.append(candidate)
    return chosen
