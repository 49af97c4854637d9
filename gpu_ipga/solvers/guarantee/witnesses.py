"""Witnesses that reply to the lengths: shortest-path trees, and the routes among short nodes.

A "link" in the names here is a route. The value of a witness is what it covers, less the sum of
each node's load times its length. A place is a node's position in the forest being grown.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.guarantee.checker import (
    ENTRIES,
    ROOT,
    Ledger,
    WitnessForest,
    enter,
    weigh_forest,
    weigh_links,
)
from gpu_ipga.solvers.guarantee.lengths import Lengths, length_of, lengthen, rescale, settle
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.support.compiled import jit, jit_inner

# These are the places in `Wood.dials`, and DIALS is their number.
# - USUAL and DEVIATION are the running mean of the recent forests' values, and its deviation.
# - TRIED counts the trials of this case.
# - RADIUS is the distance to which trees grow under connected pairs.
# - LINK_LENGTH is the length under which a node is used for routes.
# - IMPORTANCE is the total weight of what has been added to `Lengths.mean`.
# - STAMP is the number of the forest being grown.
# - STEP scales how far a witness lengthens the nodes that it loads.
USUAL, DEVIATION, TRIED, RADIUS, LINK_LENGTH, IMPORTANCE, STAMP, STEP, DIALS = range(9)
_NONE = -1  # This ends the list of a bucket.
_TRIALS_BEFORE_TAKING = 4  # So many first trials only show what value is usual.
_FRESH_ROOTS = 0.1  # This share of the roots is drawn afresh.
_LONGEST_STROLL = 16  # The other roots lie under so many random steps from one taken before.
_EARLY_TOLERANCE = 0.9  # Early on, more forests are worth more than better ones.
_RECENCY = 0.75  # The n-th witness has a weight of n to this power.
_SETTLE_EVERY = 16  # The lengths are settled after every so many witnesses.


class Wood(NamedTuple):
    """Room to grow forests, whose places wait in buckets by their distance from the root.

    Attributes
    ----------
    forest
        The latest forest.
    distance
        For each place, the sum of the lengths from its root to it.
    following
        The buckets as linked lists. The first entries, one per node, have the place that follows
        each place. The entries after them have the first place of each bucket.
    lasts
        For each bucket, the entry of `following` that is to hold its next place.
    stamps
        For each node, the number of the last forest that took it.
    is_used
        For each node, whether the witness uses it for routes. One more entry is always true.
    sources
        The roots under supply. Under other measures it is empty.
    candidates, roots
        The nodes from which fresh roots are drawn, and the roots of recent witnesses.
    dials
        The numbers listed above.
    random
        The state of the compiled random generator.
    """

    forest: WitnessForest
    distance: np.ndarray
    following: np.ndarray
    lasts: np.ndarray
    stamps: np.ndarray
    is_used: np.ndarray
    sources: np.ndarray
    candidates: np.ndarray
    roots: np.ndarray
    dials: np.ndarray
    random: np.ndarray


@jit
def add_witnesses(
    ledger: Ledger, lengths: Lengths, wood: Wood, trials: int, head_start: float, least: float
) -> int:
    """Grow `trials` forests, enter the good ones in the ledger, and return the places grown.

    Each witness lengthens the nodes that it loads, by a step that falls as witnesses are added. It
    begins as small as it would be after `head_start` witnesses. `least` is the floor of the
    lengths.
    """
    dials, forest, places = wood.dials, wood.forest, 0
    for _ in range(trials):
        dials[TRIED] += 1
        root, radius = _next_root(ledger, wood), 1.0
        if ledger.sums_pairs:
            radius = min(dials[RADIUS] * np.exp(uniform(wood.random) - 0.5), 1.0)
        count, value = grow(ledger, lengths, wood, root, radius)
        places += count
        if not _is_taken(dials, value, len(wood.sources) > 0 or not ledger.per_unit):
            continue
        wood.roots[below(wood.random, len(wood.roots))] = root
        if value > dials[USUAL]:
            dials[RADIUS] = np.sqrt(dials[RADIUS] * radius)
        of_links = _choose_links(ledger, lengths, wood) if ledger.per_link else 0.0
        entries = ledger.totals[ENTRIES] + 1
        weight = entries**_RECENCY
        enter(ledger, forest, count, wood.is_used, weight)
        scale = max(abs(dials[USUAL]) + dials[DEVIATION] + of_links, 1e-12)
        step = dials[STEP] / np.sqrt(entries + head_start) / scale
        for place in range(count):
            lengthen(lengths, forest.nodes[place], step * ledger.forest_load[place])
        for node in range(len(ledger.load) if ledger.per_link else 0):
            lengthen(lengths, node, step * ledger.link_load[node])
        rescale(lengths)
        if entries % _SETTLE_EVERY == 0:
            settle(lengths, least, weight)
            dials[IMPORTANCE] += weight
    return places


@jit_inner
def _is_taken(dials: np.ndarray, value: float, is_only_choice: bool) -> bool:
    """Return whether to take a forest of this value, and update the usual value.

    A forest is taken if no other root could be chosen, or unless its value is unusually low beside
    the recent ones.
    """
    if dials[TRIED] == 1 or (dials[TRIED] <= _TRIALS_BEFORE_TAKING and value > dials[USUAL]):
        dials[USUAL], dials[DEVIATION] = value, 0.02 * abs(value)
    if not is_only_choice and dials[TRIED] <= _TRIALS_BEFORE_TAKING:
        return False
    margin = dials[DEVIATION] + _EARLY_TOLERANCE * abs(dials[USUAL]) / np.sqrt(dials[TRIED])
    if not is_only_choice and value < dials[USUAL] - margin:
        dials[USUAL] -= 0.1 * margin + 1e-4 * (dials[USUAL] - value)
        return False
    dials[DEVIATION] += 0.05 * (abs(value - dials[USUAL]) - dials[DEVIATION])
    dials[USUAL] += 0.1 * (value - dials[USUAL])
    return True


@jit_inner
def _next_root(ledger: Ledger, wood: Wood) -> int:
    """Draw a root, which is either a fresh one or near to one that was taken before."""
    if uniform(wood.random) < _FRESH_ROOTS:
        return np.int64(wood.candidates[below(wood.random, len(wood.candidates))])  # type: ignore[return-value]
    root = np.int64(wood.roots[below(wood.random, len(wood.roots))])
    for _ in range(below(wood.random, _LONGEST_STROLL)):
        start, stop = np.int64(ledger.first[root]), np.int64(ledger.first[root + 1])
        if start < stop:
            root = np.int64(ledger.neighbours[start + below(wood.random, stop - start)])
    return root  # type: ignore[return-value]


@jit
def grow(
    ledger: Ledger, lengths: Lengths, wood: Wood, root: int, radius: float
) -> tuple[int, float]:
    """Grow shortest-path trees out to `radius`, and return the forest's places and its value.

    The forest is one tree from `root`, or under supply one from each source. For connected pairs,
    further trees take up the nodes that are left.
    """
    wood.dials[STAMP] += 1
    count = 0
    if not ledger.per_unit:
        return 0, 0.0
    for source in wood.sources:
        count = _add(lengths, wood, count, source, ROOT, 0, 0.0, radius)
    if not len(wood.sources):
        count = _add(lengths, wood, count, root, ROOT, 0, 0.0, radius)
    count, reached = _spread(ledger, lengths, wood, 0, count, radius)
    if not ledger.sums_pairs:
        return count, ledger.per_unit * reached
    size = len(wood.stamps)
    # A root that is long would leave its tree little room, so the short ones come first.
    for longest in (radius / 16, radius):
        start = below(wood.random, size)
        for k in range(size):
            node = start + k - size * (start + k >= size)
            if (
                wood.stamps[node] != np.int32(wood.dials[STAMP])
                and length_of(lengths, node) < longest
            ):
                more = _add(lengths, wood, count, node, ROOT, 0, 0.0, radius)
                count = _spread(ledger, lengths, wood, count, more, radius)[0]
    value = weigh_forest(ledger, wood.forest, count)
    for place in range(count):
        value -= ledger.forest_load[place] * length_of(lengths, wood.forest.nodes[place])
    return count, value


@jit_inner
def _spread(
    ledger: Ledger, lengths: Lengths, wood: Wood, done: int, count: int, radius: float
) -> tuple[int, float]:
    """Grow the trees from the places `done` to `count`, by Dial's method for shortest paths.

    Lengths lie on nodes, so the first path that reaches a node is its shortest. Returns the new
    number of places, and the sum of each reached node's value times 1 less its distance.
    """
    stamp, bucket, reached = np.int32(wood.dials[STAMP]), 0, 0.0
    while done < count:
        head = np.uint64(len(wood.stamps) + bucket)
        place = wood.following[head]
        while place != _NONE:
            node, distance = wood.forest.nodes[np.uint32(place)], wood.distance[np.uint32(place)]
            reached, done = reached + ledger.mass[node] * (1 - distance), done + 1
            for arc in range(ledger.first[node], ledger.first[node + np.uint32(1)]):
                other = ledger.neighbours[arc]
                if wood.stamps[other] != stamp:
                    count = _add(lengths, wood, count, other, place, arc, distance, radius)
            place = wood.following[np.uint32(place)]
        wood.following[head], wood.lasts[np.uint64(bucket)], bucket = _NONE, head, bucket + 1
    return count, reached


@jit_inner
def _add(
    lengths: Lengths,
    wood: Wood,
    count: int,
    node: int,
    parent: int,
    arc: int,
    distance: float,
    radius: float,
) -> int:
    """Give a node the next place unless it lies beyond `radius`, and return the new count.

    `distance` is that of its parent.
    """
    distance += length_of(lengths, node)
    if distance >= radius:
        return count
    forest, place = wood.forest, np.uint64(count)
    forest.nodes[place], forest.parents[place], forest.arcs[place] = node, parent, arc
    wood.distance[place], wood.following[place] = distance, _NONE
    wood.stamps[node] = np.int32(wood.dials[STAMP])
    bucket = np.uint32(distance * (len(wood.lasts) - 1))
    wood.following[wood.lasts[bucket]], wood.lasts[bucket] = count, count
    return count + 1


@jit_inner
def _choose_links(ledger: Ledger, lengths: Lengths, wood: Wood) -> float:
    """Choose the nodes under some length for the witness's routes, and return their value.

    Now and then another length is tried, and kept if it does as well.
    """
    dials = wood.dials
    if uniform(wood.random) < 0.25:
        other = min(dials[LINK_LENGTH] * np.exp(2 * uniform(wood.random) - 1), 1.0)
        if _value_of_links(ledger, lengths, wood, other) >= _value_of_links(
            ledger, lengths, wood, dials[LINK_LENGTH]
        ):
            dials[LINK_LENGTH] = max(other, 0.02)
    best = _value_of_links(ledger, lengths, wood, dials[LINK_LENGTH])
    if best <= 0:
        wood.is_used[:-1] = False
    return max(best, 0.0)


@jit_inner
def _value_of_links(ledger: Ledger, lengths: Lengths, wood: Wood, longest: float) -> float:
    """Use the nodes that are shorter than `longest`, and return the value of their routes."""
    for node in range(len(ledger.load)):
        wood.is_used[node] = length_of(lengths, node) < longest
    value = weigh_links(ledger, wood.is_used)
    for node in range(len(ledger.load)):
        value -= ledger.link_load[node] * length_of(lengths, node)
    return value
