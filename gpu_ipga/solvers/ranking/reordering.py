"""Local search on an order, window by window, from the last removal to the first."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.solvers.ranking.window import Window, bring_back, open_window, reset
from gpu_ipga.solvers.shared.forest import Forest, rejoin, root_in
from gpu_ipga.solvers.shared.link_tracker import flip, recount
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.support.compiled import jit, jit_inner


class ReorderingParams(NamedTuple):
    """The tuning constants of reordering. Numba compiles a named tuple's fields in as constants.

    Attributes
    ----------
    steps_per_call
        The clock is read after so many steps.
    steps_per_node
        Handling a node counts as so many steps, beside those for its arcs.
    most_candidates
        A rebuild compares up to so many nodes for each place.
    rebuild_rate
        This share of the trials in a narrow window rebuilds it. The others move one node.
    rebuilt_width
        At this width, half of those other trials become rebuilds too.
    """

    steps_per_call: int = 4_000_000
    steps_per_node: int = 8
    most_candidates: float = 12
    rebuild_rate: float = 0.1
    rebuilt_width: int = 600


REORDERING = ReorderingParams()
# A rebuild judges a node's return by one of three rules: the size of the component that it makes,
# that size without the largest component that it joins, or the pairs that it adds.
_SUM, _ABSORBED, _PAIRS = range(3)
_NO_MARK = -1  # No vertex ever has this stamp.


@jit
def reorder(
    window: Window, forest: Forest, returning: np.ndarray, effort: np.ndarray, done: int, width: int
) -> int:
    """Improve `returning` from the place `done` on, for a while, and return the next place.

    The nodes before that place are back in `forest`. `effort` is the running sum of the steps that
    the places deserve.
    """
    status = window.status[0]
    until = status.steps + REORDERING.steps_per_call
    if status.per_link and done == 0:
        recount(window.tracker, forest.alive)
    while done < len(returning) and status.steps < until:
        # The first window has a random length, so that the seams differ from sweep to sweep.
        length = width if done else 1 + below(window.random_state, width)
        nodes = returning[done : done + length]
        steps = effort[done + len(nodes)] - effort[done]
        least = 4 * max(REORDERING.steps_per_node, status.steps_per_flip // 4) * len(nodes)
        if len(nodes) > 1 and steps > least * uniform(window.random_state):
            open_window(window, forest, nodes)
            _improve(window, status.steps + steps)
            for k in range(len(nodes)):
                nodes[k] = window.node[window.best[k]]
        for node in nodes:
            status.largest = max(status.largest, rejoin(forest, node)[0])
            status.steps += REORDERING.steps_per_node + forest.first[node + 1] - forest.first[node]
            if status.per_link:
                flip(window.tracker, node)
                status.steps += status.steps_per_flip
        done += len(nodes)
    return done


@jit_inner
def _improve(window: Window, until_steps: float) -> None:
    """Improve `window.best` by moves and rebuilds, until the count of steps is `until_steps`."""
    status, area = window.status[0], _move_one(window)
    moving_rate = (1 - REORDERING.rebuild_rate) / (1 + status.width / REORDERING.rebuilt_width)
    while True:
        status.steps += status.width * REORDERING.steps_per_node
        if uniform(window.random_state) < moving_rate:
            area = _move_one(window)
        else:
            rebuilt = _rebuild(window, area)
            if rebuilt <= area:
                area = rebuilt
                for k in range(status.width):
                    window.best[k] = window.trial[k]
        if status.steps >= until_steps:
            return


@jit_inner
def _left(window: Window, links: int, largest: int, pairs: int) -> float:
    """Return 1 − R for these counts, less a constant that no order of this window changes."""
    status = window.status[0]
    return status.per_link * links + status.per_largest * largest + status.per_pair * pairs


@jit_inner
def _flipped(window: Window, vertex: np.uint32) -> int:
    """Remove or restore a vertex in the tracker, and return the change in routes."""
    if not window.status[0].per_link:
        return 0
    window.status[0].steps += window.status[0].steps_per_flip
    return flip(window.tracker, window.node[vertex])


@jit_inner
def _links_with(window: Window, vertex: np.uint32) -> int:
    """Return the routes that a vertex's return would add."""
    links = _flipped(window, vertex)
    _flipped(window, vertex)
    return links


@jit_inner
def _move_one(window: Window) -> float:
    """Move a random node to its best place, and return the area. One pass prices every place."""
    status, best, last = window.status[0], window.best, window.status[0].width - 1
    place = below(window.random_state, status.width)
    moved = best[place]
    for k in range(place, last):
        best[k] = best[k + 1]
    reset(window)
    status.stamp += 1
    # These are the total size and the pairs of the components next to the moved node, which are
    # marked.
    near = near_pairs = 0
    for head in window.arcs[window.first[moved] : window.first[moved + np.uint32(1)]]:
        window.marks[head] = status.stamp
        if head >= status.width:
            near, near_pairs = near + window.mass[head], near_pairs + pairs_in(window.mass[head])
    mass, largest, pairs, links = window.mass[moved], status.largest, 0, 0
    # `area` is the area of the other nodes if the moved one returns first. `spared` is how much of
    # that falls away if it returns at the place k instead.
    area, spared, least = 0.0, 0.0, np.inf
    for k in range(status.width):
        without = _left(window, links, largest, pairs)
        window.by_place[k] = window.cost[moved] * without - spared
        least = min(least, window.by_place[k])
        if k == last:
            break
        added = pairs_in(mass + near) - near_pairs
        with_links = links + _links_with(window, moved)
        with_it = _left(window, with_links, max(largest, mass + near), pairs + added)
        area += window.cost[best[k]] * with_it
        spared += window.cost[best[k]] * (with_it - without)
        size, added, more_near, more_pairs = bring_back(window, best[k], status.stamp)
        largest, pairs, links = max(largest, size), pairs + added, links + _flipped(window, best[k])
        near, near_pairs = near + more_near, near_pairs + more_pairs
    place = _any_place_within(window, least)
    for k in range(last - 1, -1, -1):
        _flipped(window, best[k])
        if k >= place:
            best[k + 1] = best[k]
    best[place] = moved
    return area + window.by_place[place]


@jit_inner
def _any_place_within(window: Window, bound: float) -> int:
    """Return a random one of the places whose entry in `by_place` is at most `bound`."""
    by_place, count = window.by_place[: window.status[0].width], 0
    for area in by_place:
        count += int(area <= bound)
    skipped = below(window.random_state, count)
    for place in range(len(by_place)):
        skipped -= int(by_place[place] <= bound)
        if skipped < 0:
            return place
    return 0


@jit_inner
def _rebuild(window: Window, bound: float) -> float:
    """Fill `trial` greedily, and return its area. Give up once the area passes `bound`.

    Each place takes, of a few nodes that were to return soon, the one that restores the least.
    """
    status, trial, random_state = window.status[0], window.trial, window.random_state
    for k in range(status.width):
        trial[k] = window.best[k]
    reset(window)
    rule = below(random_state, 3)
    candidates = int(2 * (REORDERING.most_candidates / 2) ** uniform(random_state))
    span = int(status.width ** (0.5 + 0.5 * uniform(random_state))) + 1
    largest, pairs, links, area, done = status.largest, 0, 0, 0.0, 0
    while done < status.width and area <= bound:
        chosen, least = done, np.inf
        for draw in range(candidates):
            place = done + (below(random_state, min(span, status.width - done)) if draw else 0)
            restored = _restored_per_cost(window, trial[place], rule, largest)
            if restored < least:
                chosen, least = place, restored
        trial[done], trial[chosen] = trial[chosen], trial[done]
        area += window.cost[trial[done]] * _left(window, links, largest, pairs)
        size, added, _, _ = bring_back(window, trial[done], _NO_MARK)
        largest, pairs = max(largest, size), pairs + added
        links += _flipped(window, trial[done])
        done += 1
    for k in range(done):
        _flipped(window, trial[k])
    return area


@jit_inner
def _restored_per_cost(window: Window, vertex: np.uint32, rule: int, largest: int) -> float:
    """Estimate by `rule` how much of 1 − R a node's return restores, divided by its cost.

    A node with a low figure should return early, and so be removed late.
    """
    status, greatest = window.status[0], 0
    total, pairs = window.mass[vertex], pairs_in(window.mass[vertex])
    status.stamp += 1
    for head in window.arcs[window.first[vertex] : window.first[vertex + np.uint32(1)]]:
        if window.size[head] >= 0:
            root = root_in(window.parent, head)
            if window.marks[root] != status.stamp:
                window.marks[root], own = status.stamp, window.size[root]
                pairs, total, greatest = pairs + own * total, total + own, max(greatest, own)
    arcs = np.int64(window.first[vertex + 1] - window.first[vertex])
    status.steps += REORDERING.steps_per_node + arcs
    growth = float(total if rule == _SUM else total - greatest)
    if rule == _PAIRS:
        growth = pairs / max(largest, total, 1)
    per_size = status.per_largest + status.per_pair * max(largest, total)
    restored = per_size * growth + status.per_link * _links_with(window, vertex)
    return restored / (window.cost[vertex] + 1e-100)
