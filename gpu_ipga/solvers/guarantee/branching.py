"""Which nodes to split a case on.

A fractional attack buys half of a cut for half of its price. A path across that cut ends this: if
the set spares the path, the cut is impossible, and if it hits the path, it pays in full there.
"""

import numpy as np

from gpu_ipga.solvers.guarantee.checker import ROOT, Ledger, WitnessForest, weigh_forest
from gpu_ipga.solvers.guarantee.lengths import SCALE
from gpu_ipga.solvers.guarantee.relaxation import Relaxation
from gpu_ipga.solvers.guarantee.witnesses import RADIUS, grow
from gpu_ipga.support.compiled import jit

_TREES_TRIED = 4  # A path is sought in the trees of so many roots.
_MOST_GROUPS = 8  # A path is sought within at most so many groups.
_LONGEST_PATH = 0.95  # A path's total length must be under this.
_LEAST_SCORE = 1e-3  # A path's total length must be over this.
_LEANING = 0.15  # Sparing a path gains more than hitting it does, so a longer one is better.
_HEAVY = 0.25  # A path goes on while its subtree has this share of what hung on its end at first.


def nodes_to_split_on(relaxation: Relaxation) -> np.ndarray:
    """Return the nodes on which to split the relaxation's case: a path, or a single node.

    They all lie within one of the groups that must be hit, or outside all of them. None are
    returned if the case has only one set left.
    """
    instance, lengths, case = relaxation.instance, relaxation.lengths, relaxation.case
    length, is_open = relaxation.mean_lengths(), case.open_nodes(instance)
    sizes = np.bincount(lengths.group[is_open], minlength=len(lengths.groups))
    is_undecided = is_open & ((lengths.group == 0) | (sizes[lengths.group] > 1))
    if not is_undecided.any():
        return np.zeros(0, np.int32)
    # Where routes weigh much, every other split is on a single node, whose load counts them too.
    depth = len(case.spared) + len(case.hit)
    if instance.alpha < 1 and not (instance.alpha >= 0.25 and depth % 2 == 0):
        groups = np.flatnonzero(np.bincount(lengths.group[is_undecided]))[:_MOST_GROUPS]
        path = _best_path(relaxation, length, groups)
        path = path[is_undecided[path]]
        if len(path) and not (
            lengths.group[path[0]] and len(path) == sizes[lengths.group[path[0]]]
        ):
            return np.sort(path)
    score = (_indecision(length) + 1e-9) * (relaxation.ledger.load + 1e-300)
    return np.array([np.argmax(np.where(is_undecided, score, -1))], np.int32)


def _indecision(length: np.ndarray) -> np.ndarray:
    """Return a score that is highest for a length near the middle between spared and lost."""
    return np.minimum(length, 1 - length + _LEANING).clip(0)


def _best_path(relaxation: Relaxation, length: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the most undecided and loaded path of a few trees, within one of `groups`."""
    ledger, wood, forest = relaxation.ledger, relaxation.wood, relaxation.wood.forest
    fixed = relaxation.lengths._replace(weight=length, groups=relaxation.lengths.groups.copy())
    fixed.groups[:, SCALE] = 1
    best, path = 0.0, np.zeros(0, np.int32)
    radius = max(wood.dials[RADIUS], 0.7) if ledger.sums_pairs else 1.0
    for root in wood.roots[: 1 if len(wood.sources) else _TREES_TRIED].tolist():
        count, value = grow(ledger, fixed, wood, root, radius)
        nodes, along = forest.nodes[:count], np.zeros(count)
        for group in groups.tolist() if count else ():
            is_own = fixed.group[nodes] == group
            _sum_along(ledger, forest, length[nodes] * is_own, along)
            indecision = _indecision(along) * (along < _LONGEST_PATH) * (along > _LEAST_SCORE)
            scores = indecision * ledger.forest_load[:count].clip(
                0, ledger.forest_load[:count].max() / 2
            )
            if (score := scores.max() * (1 if ledger.sums_pairs else value)) > best:
                places = np.zeros(count, np.int32)
                places = places[: _trace(forest, ledger.below, along, int(scores.argmax()), places)]
                best, path = score, nodes[places[is_own[places]]].astype(np.int32)
    return path


@jit
def _sum_along(ledger: Ledger, forest: WitnessForest, own: np.ndarray, along: np.ndarray) -> None:
    """Fill `along` with the sum of `own` from the root to each place.

    The ledger also gets the subtrees and the loads of this forest.
    """
    weigh_forest(ledger, forest, len(own))
    for place in range(len(own)):
        parent = forest.parents[place]
        along[place] = own[place] + (0.0 if parent == ROOT else along[parent])


@jit
def _trace(
    forest: WitnessForest, below: np.ndarray, along: np.ndarray, end: int, places: np.ndarray
) -> int:
    """Extend the path from the root to `end` into its heaviest subtrees, and list its places.

    They go into `places`, the deepest first. Returns their number.
    """
    least, heaviest = _HEAVY * below[end], places
    heaviest[:] = ROOT
    for place in range(end + 1, len(along)):
        parent = forest.parents[place]
        is_fit = parent != ROOT and below[place] >= least and along[place] < _LONGEST_PATH
        if is_fit and (heaviest[parent] == ROOT or below[place] > below[heaviest[parent]]):
            heaviest[parent] = place
    while heaviest[end] != ROOT:
        end = heaviest[end]
    count = 0
    while end != ROOT:
        places[count], end, count = end, forest.parents[end], count + 1
    return count
