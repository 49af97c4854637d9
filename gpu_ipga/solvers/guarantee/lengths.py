"""A fractional attack: each node has a length from 0 to 1, and all together keep to the limits.

A witness that avoids long nodes is a good reply to it. Each witness then lengthens the nodes that
it loads, so that later ones go round them (multiplicative weights, as in Garg and Könemann).
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit, jit_inner

# These are the columns of `Lengths.groups`: the factor that turns a group's weights into lengths,
# the sum of its weights, and the sum of its weights times their shares.
SCALE, SUM, SPENT = range(3)
_LONGEST = 1.2  # A length may pass 1, but grows no further than this.
_GREATEST_STEP = 3.0  # One witness lengthens a node by at most this step.
_FULL = 1.000001  # A group's lengths add up to just over 1, so that no tree passes all of it.


class Lengths(NamedTuple):
    """Each node's length, kept as a weight times a scale so that a group is quick to rescale.

    Attributes
    ----------
    weight
        For each node, its length divided by its group's scale. It is 0 if the node must stay.
    group
        For each node, the number of the case's group that must be hit and has it, or 0 for none.
    share
        For each node, the share of the limits that its loss takes.
    leverage
        For each node, the usual share divided by its own, so that cheap nodes grow faster.
    groups
        Shape (groups + 1, 3), with the columns above.
    mean
        For each node, a weighted sum of its lengths so far, in which later ones weigh more.
    """

    weight: np.ndarray
    group: np.ndarray
    share: np.ndarray
    leverage: np.ndarray
    groups: np.ndarray
    mean: np.ndarray


@jit_inner
def length_of(lengths: Lengths, node: int) -> float:
    return lengths.weight[node] * lengths.groups[lengths.group[node], SCALE]


@jit_inner
def lengthen(lengths: Lengths, node: int, load: float) -> None:
    """Multiply a node's length by about exp(load · leverage), and update its group's sums."""
    before = lengths.weight[node]
    if before == 0:
        return
    row = lengths.groups[lengths.group[node]]
    step = min(load * lengths.leverage[node], _GREATEST_STEP)
    after = before * (1 + step * (1 + step / 2))
    if after * row[SCALE] > _LONGEST:
        after = _LONGEST / row[SCALE]
    lengths.weight[node] = after
    row[SUM] += after - before
    row[SPENT] += (after - before) * lengths.share[node]


@jit_inner
def rescale(lengths: Lengths) -> None:
    """Scale all lengths alike to fill the limits, but leave each hit group a total of 1 or more."""
    groups, factor = lengths.groups, 1e300
    for _ in range(len(groups)):
        free, fixed = groups[0, SCALE] * groups[0, SPENT], 0.0
        for k in range(1, len(groups)):
            if factor * groups[k, SCALE] * groups[k, SUM] < _FULL:
                fixed += groups[k, SPENT] / groups[k, SUM]
            else:
                free += groups[k, SCALE] * groups[k, SPENT]
        last, factor = factor, max(1 - fixed, 1e-6) / max(free, 1e-12)
        if factor >= last:
            break
    groups[0, SCALE] *= factor
    for k in range(1, len(groups)):
        groups[k, SCALE] = max(groups[k, SCALE] * factor, _FULL / groups[k, SUM])


@jit
def settle(lengths: Lengths, least: float, importance: float) -> None:
    """Fold the scales into the weights, and add the lengths times `importance` to the mean.

    The length of each open node is first raised to `least`.
    """
    groups = lengths.groups
    for k in range(len(groups)):
        groups[k, SUM] = groups[k, SPENT] = 0
    for node in range(len(lengths.weight)):
        if lengths.weight[node]:
            row = groups[lengths.group[node]]
            lengths.weight[node] = length = min(
                max(lengths.weight[node] * row[SCALE], least), _LONGEST
            )
            lengths.mean[node] += importance * length
            row[SUM] += length
            row[SPENT] += length * lengths.share[node]
    for k in range(len(groups)):
        groups[k, SCALE] = 1
    rescale(lengths)
