"""Branch and bound. Each step removes the most promising candidate, or later keeps it for good."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.solvers.exact.bound import best_sum, component_weights
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.link_tracker import links_through, recount
from gpu_ipga.solvers.shared.pricing import Pricer, new_pricer, price
from gpu_ipga.solvers.shared.sets import Limits, survivors
from gpu_ipga.support.compiled import jit, jit_inner
from gpu_ipga.support.text import counted
from gpu_ipga.support.ties import TIE

_STEPS_PER_CALL = 4e6  # The clock is read after so many steps over nodes and arcs.
EASY_STEPS = 20_000_000  # An easy proof takes at most so many, or about a tenth of a second.
# These are the places in `Tree.tally`: the present level, which is −1 once the search is done, the
# entries of `kept` and of `best` that are in use, the visits to levels so far, and the evaluations
# that led to the first set.
_DEPTH, _KEPT, _BEST_COUNT, _VISITED, _EARLIER = range(5)


class Tree(NamedTuple):
    """The open part of the depth-first search, with one level for each removed node.

    Checkpoints store the fields from `alive` to `tally` by name. The later ones are scratch.

    Attributes
    ----------
    fewest, most
        The limits on the number of nodes in a set.
    tie
        A bound that is this near the best R cannot hide a better set.
    cheapest_first, by_degree, sources
        The removable nodes by rising cost, all nodes by falling degree, and the sources.
    alive, free
        For each node, whether it survives, and whether it is neither removed, kept nor protected.
    chosen
        For each level, the node that it has removed.
    kept_before
        For each level, how many nodes were kept when it began.
    room
        For each level, the budget that is left.
    bound
        For each level, an R that no set still open at this level or below exceeds.
    kept
        A stack of the nodes whose removal has been explored, and which now must stay.
    best, best_damage
        The best set so far, and an array of one entry with its R.
    tally
        The counters listed above.
    candidate, candidates
        The nodes that the present level may remove, as flags and as a list.
    core, queues, gain, top
        The arrays in which the functions of `bound.py` work.
    """

    fewest: int
    most: int
    tie: float
    cheapest_first: np.ndarray
    by_degree: np.ndarray
    sources: np.ndarray
    alive: np.ndarray
    free: np.ndarray
    chosen: np.ndarray
    kept_before: np.ndarray
    room: np.ndarray
    bound: np.ndarray
    kept: np.ndarray
    best: np.ndarray
    best_damage: np.ndarray
    tally: np.ndarray
    candidate: np.ndarray
    candidates: np.ndarray
    core: np.ndarray
    queues: np.ndarray
    gain: np.ndarray
    top: np.ndarray


_LASTING = Tree._fields[Tree._fields.index("alive") : Tree._fields.index("candidate")]


def proved_if_easy(instance: Instance, found: Outcome, control: Control) -> Outcome:
    """Return a heuristic's outcome, with a proof where a moment's branching gives one."""
    visits = EASY_STEPS // instance.steps_per_pass
    if control.interrupted or (visits < instance.size and instance.L != 1):
        return found
    proof = branch_and_bound(instance, lambda: found, control.portion(1), visits)
    if proof.proven_optimal:
        return replace(proof, history=found.history)
    return replace(found, nodes=proof.nodes, evaluations=proof.evaluations)


def branch_and_bound(
    instance: Instance,
    incumbent: Callable[[], Outcome],
    control: Control,
    most_visits: float = math.inf,
) -> Outcome:
    """Return the best set with an upper bound, after a proof or about `most_visits` visits.

    `incumbent` gives the set to beat. It is not called if the checkpoint holds a search tree.
    """
    sets = Enumeration(instance)
    control.resume(sets.restore)
    sets.begin(incumbent)
    while not (sets.is_done or sets.visits >= most_visits or control.expired()):
        sets.advance()
        control.mark(sets.state)
        control.report(0, sets.damage)
    return sets.outcome(control.stop_reason("time_limit"))


class Enumeration:
    """The branch and bound over sets, in steps that its caller may interleave with other work."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._pricer = instance, new_pricer(instance)
        self._tree = _new_tree(instance)
        self._per_call = max(1, int(_STEPS_PER_CALL / instance.steps_per_pass))

    @property
    def visits(self) -> int:
        return int(self._tree.tally[_VISITED])

    @property
    def is_done(self) -> bool:
        return bool(self._tree.tally[_DEPTH] < 0)

    @property
    def best(self) -> np.ndarray:
        return self._tree.best[: self._tree.tally[_BEST_COUNT]].copy()

    @property
    def damage(self) -> float:
        return float(self._tree.best_damage[0])

    def begin(self, incumbent: Callable[[], Outcome]) -> None:
        """Take the incumbent's set as the one to beat, unless the search has been restored."""
        if not self.visits:
            first, self._tree.best_damage[0] = incumbent(), -math.inf
            self._tree.tally[_EARLIER] = first.evaluations
            self.offer(first.nodes, price(self._pricer, survivors(self._instance, first.nodes)))
            _search(self._pricer, self._tree, 1, False)

    def offer(self, nodes: np.ndarray, damage: float) -> None:
        """Keep a set that was found elsewhere, if it is the best so far."""
        if damage > self.damage:
            tree = self._tree
            tree.best[: len(nodes)], tree.tally[_BEST_COUNT] = nodes, len(nodes)
            tree.best_damage[0] = damage

    def advance(self) -> None:
        """Search on for a moment."""
        _search(self._pricer, self._tree, self._per_call, False)

    def outcome(self, stopped: str, is_proved: bool = False) -> Outcome:
        """End the search, and return its best set with a bound on the sets that are still open.

        `is_proved` says that another method has proved the best set optimal.
        """
        is_proved |= self.is_done
        open_bound = 0.0 if is_proved else _search(self._pricer, self._tree, self._per_call, True)
        return Outcome(
            nodes=self.best,
            evaluations=self.visits + int(self._tree.tally[_EARLIER]),
            stopped="proved" if is_proved else stopped,
            proven_optimal=is_proved,
            upper_bound=max(open_bound, self.damage),
        )

    def state(self) -> State:
        return {name: getattr(self._tree, name) for name in _LASTING}

    def restore(self, state: State) -> str:
        for name in state.keys() & set(_LASTING):
            getattr(self._tree, name)[:] = state[name]
        return f"Resumed after {counted(self.visits, 'step')} of the proof."


def _new_tree(instance: Instance) -> Tree:
    size, limits = instance.size, Limits.of(instance)
    chosen, kept_before, kept, best, candidates = np.zeros((5, size + 1), np.int32)
    return Tree(
        limits.fewest,
        limits.most,
        TIE,
        instance.cheapest_first,
        by_degree=np.argsort(-instance.network.degrees, kind="stable"),
        sources=np.array(instance.model.source_nodes, np.int64),
        alive=np.ones(size, bool),
        free=instance.removable.copy(),
        chosen=chosen,
        kept_before=kept_before,
        room=np.full(size + 1, limits.cost),
        bound=np.ones(size + 1),
        kept=kept,
        best=best,
        best_damage=np.zeros(1),
        tally=np.zeros(5, np.int64),
        candidate=np.zeros(size, bool),
        candidates=candidates,
        core=np.zeros((size, 4), np.int32),
        queues=np.zeros((2, size + 1), np.uint32),
        gain=np.zeros(size),
        top=np.zeros((size + 1, 2)),
    )


@jit
def _search(pricer: Pricer, tree: Tree, steps: int, closing: bool) -> float:
    """Take some steps. If `closing`, unwind the tree instead, and return a bound on all of it."""
    tally, open_bound = tree.tally, 0.0
    for _ in range(steps):
        depth = tally[_DEPTH]
        if depth < 0:
            break
        tally[_VISITED] += 1
        bound, node = _examine(pricer, tree, depth)
        tree.bound[depth] = min(tree.bound[depth], bound)
        if closing:
            open_bound = max(open_bound, tree.bound[depth])
        if not closing and tree.bound[depth] > tree.best_damage[0] + tree.tie:
            tree.chosen[depth], tree.alive[node], tree.free[node] = node, False, False
            tree.room[depth + 1] = tree.room[depth] - pricer.costs[node]
            tree.kept_before[depth + 1], tree.bound[depth + 1] = tally[_KEPT], tree.bound[depth]
            tally[_DEPTH] += 1
            continue
        for kept in tree.kept[tree.kept_before[depth] : tally[_KEPT]]:
            tree.free[kept] = True
        tally[_DEPTH], tally[_KEPT] = depth - 1, tree.kept_before[depth]
        if depth:
            tree.alive[tree.chosen[depth - 1]] = True
            tree.kept[tally[_KEPT]] = tree.chosen[depth - 1]
            tally[_KEPT] += 1
    return max(open_bound, tree.bound[0]) if tally[_DEPTH] >= 0 else open_bound


@jit_inner
def _examine(pricer: Pricer, tree: Tree, depth: int) -> tuple[float, int]:
    """Return a bound on the sets that extend the present one, and a node to branch on.

    A bound of −1 means that nothing is left to explore at this level.
    """
    count, k = _list_candidates(pricer.costs, tree, depth)
    if depth + k < tree.fewest:
        return -1.0, 0
    candidates, objective, gain = tree.candidates[:count], pricer.objective, tree.gain
    if k <= 1:  # At the last level, one pass prices every set.
        now = price(pricer, tree.alive)
        if depth >= tree.fewest:
            _offer(tree, depth, now)
        for node in candidates:
            tree.chosen[depth] = node
            _offer(tree, depth + 1, pricer.damage[node])
        return -1.0, 0

    links = recount(pricer.tracker, tree.alive)
    links_through(pricer.tracker, pricer.slopes, pricer.through)
    roots = tree.sources
    for place in range(0 if len(roots) else len(tree.by_degree)):
        if tree.alive[tree.by_degree[place]] and not tree.candidate[tree.by_degree[place]]:
            roots = tree.by_degree[place : place + 1]
            break
    size = component_weights(
        pricer, tree.alive, tree.candidate, roots, k, tree.core, tree.queues, gain
    )
    # The measure is convex in the size of the root's component, so it lies above this tangent.
    per_node = objective.per_largest + objective.per_supplied
    left = per_node * size + objective.per_pair * pairs_in(size)
    slope = per_node + objective.per_pair * max(size - 0.5, 0.0)
    for node in candidates:
        gain[node] *= slope
    # A cut can end every route, and the sum of the routes through its nodes then overshoots by far.
    # So a second bound simply takes all routes as lost.
    base, room = 1 - left, tree.room[depth]
    enough = tree.best_damage[0] - base
    without_links = base + best_sum(gain, pricer.costs, candidates, k, room, enough, tree.top)[0]
    for node in candidates:
        gain[node] += pricer.through[node] * objective.per_link
        gain[node] += 1e-18 * (pricer.first[node + 1] - pricer.first[node])  # Hubs win ties.
    base -= objective.per_link * links
    enough = tree.best_damage[0] - base
    total, branch = best_sum(gain, pricer.costs, candidates, k, room, enough, tree.top)
    return min(base + total, without_links), branch


@jit_inner
def _list_candidates(costs: np.ndarray, tree: Tree, depth: int) -> tuple[int, int]:
    """List the free nodes that leave room for the rest. Returns their count, and how many fit."""
    room, needed = tree.room[depth], max(tree.fewest - depth, 1)
    count, k, spent, reserve = 0, 0, 0.0, 0.0
    tree.candidate[:] = False
    for node in tree.cheapest_first:
        if tree.free[node]:
            if costs[node] + reserve > room:
                break
            tree.candidate[node], tree.candidates[count] = True, node
            count, spent = count + 1, spent + costs[node]
            k += int(spent <= room)
            reserve = spent if count < needed else reserve
    return count, min(k, tree.most - depth)


@jit_inner
def _offer(tree: Tree, count: int, damage: float) -> None:
    """Keep the first `count` chosen nodes as the best set, if this damage beats it."""
    if damage > tree.best_damage[0]:
        tree.best_damage[0], tree.tally[_BEST_COUNT] = damage, count
        for k in range(count):
            tree.best[k] = tree.chosen[k]
