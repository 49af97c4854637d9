"""A fractional attack: each node has a length from 0 to 1, and all together keep to the limits.

A witness that avoids long nodes is a good reply to it. Each witness then lengthens the nodes that
it loads, so that later ones go round them (multiplicative weights, as in Garg and Könemann).
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit, jit_inner

SCALE, SUM, SPENT = range(3)
_LONGEST, _GREATEST_STEP = 1.2, 3.0
_FULL = 1.000001  # A group's lengths add up to just over 1, so that no tree passes all of it.


class Lengths(NamedTuple):
    """Group 0 has the nodes outside the groups that must be hit."""

    weight: np.ndarray  # A node's length is this times its group's scale. It is 0 if it must stay.
    group: np.ndarray
    share: np.ndarray  # A node's loss takes this share of the limits.
    leverage: np.ndarray  # This is the usual share, divided by its own.
    groups: np.ndarray  # Each has the columns above: its weights' sum, and that times the shares.
    mean: np.ndarray  # This sums the lengths so far, the later ones with more weight.


@jit_inner
def length_of(lengths: Lengths, node: int) -> float:
    return lengths.weight[node] * lengths.groups[lengths.group[node], SCALE]


@jit_inner
def lengthen(lengths: Lengths, node: int, load: float) -> None:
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
    """Shrink all alike until they keep to the limits, but leave each group a whole length."""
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
    """Fold the scales into the weights, and add them to the mean. None stays under `least`."""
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
