"""The arithmetic of a guarantee. It checks what the search offers, and uses none of its code.

A witness is a forest in the network, together with some of its routes. It covers a part of 1 − R:
the size of its tree, or the pairs within its trees, and those routes. A node's load is what the
witness ceases to cover if that node alone is lost. A set takes at most the sum of its loads, so

    1 − R(S) ≥ covered − Σ load(v) over S,

and the same holds for any weighted mean of witnesses. A ledger keeps that mean, and so needs no
memory for the witnesses themselves. The greatest sum of loads within the limits bounds every R.

The sets are split into cases, and each case gets a mean of its own. All sums have terms of one
sign, so their rounding has a known relative limit. It is always taken to raise the bound.

A "link" in the names here is a route, and never an edge.
"""

import math
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import damage_of, slope_of_measure
from gpu_ipga.support.compiled import jit_inner

ROOT = -1  # A root has this in place of a parent.
# These are the places in `Ledger.totals`: the weighted sum of what the witnesses cover, the sum of
# their weights, their number, and the number of forests that have been weighed.
COVERED, WEIGHT, ENTRIES, FORESTS_SEEN = range(4)
_PRICES_TRIED = 12  # A bound under a budget tries up to so many prices on cost.


class WitnessForest(NamedTuple):
    """Trees in the network, listed so that each parent comes before its children.

    A position in the list is called a place.

    Attributes
    ----------
    nodes
        The node at each place.
    parents
        The place of its parent, or ROOT.
    arcs
        The arc from its parent to it.
    """

    nodes: np.ndarray
    parents: np.ndarray
    arcs: np.ndarray


class Ledger(NamedTuple):
    """The network, the weighted sum of the witnesses so far, and room to weigh another.

    Attributes
    ----------
    first, neighbours
        The arcs along which the measure spreads, as CSR arrays.
    mass
        The value of each node.
    is_source
        For each node, whether it is a source. It is empty unless supply is the measure.
    sums_pairs
        Whether the measure is connected pairs.
    per_unit, per_link
        How far R falls for each unit of the measure, and for each route.
    steps
        Each row is one way to take a step of a chain: a tail, a head and a carrier. The carrier is
        the node that stands for the edge, or the number of nodes if edges cannot fail.
    step_starts, chain_starts
        Where each step's rows begin in `steps`, and each chain's steps in `step_starts`.
    totals
        The four numbers listed above.
    load
        For each node, the sum of its loads in the witnesses, times their weights.
    below, forest_load
        For each place of the latest forest, the size of its subtree and its load.
    link_load
        For each node, its load in the latest routes.
    room, walks
        Scratch for `weigh_forest` and for `weigh_links`.
    """

    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    is_source: np.ndarray
    sums_pairs: bool
    per_unit: float
    per_link: float
    steps: np.ndarray
    step_starts: np.ndarray
    chain_starts: np.ndarray
    totals: np.ndarray
    load: np.ndarray
    below: np.ndarray
    forest_load: np.ndarray
    link_load: np.ndarray
    room: np.ndarray
    walks: np.ndarray


def new_ledger(instance: Instance) -> Ledger:
    model, size, objective = instance.model, instance.size, instance.objective
    between, steps = model.arcs().blocks() if objective.per_link else None, [np.zeros((0, 3), int)]
    chains = model.chains if between else ()
    for arcs in (between(*c[k : k + 2]) for c in chains for k in range(len(c) - 1) if between):
        carriers = np.full(len(arcs.tails), size) if arcs.carriers is None else arcs.carriers
        steps.append(np.column_stack([arcs.tails, arcs.heads, carriers]))
    first, neighbours = (
        model.rows() if model.source_nodes else (model.network.first, model.network.neighbours)
    )
    return Ledger(
        first.view(np.uint32),
        neighbours.view(np.uint32),
        model.mass,
        np.isin(np.arange(size * bool(model.source_nodes)), model.source_nodes),
        model.measure.sums_pairs,
        slope_of_measure(objective),
        objective.per_link,
        steps=np.concatenate(steps).astype(np.uint32),
        step_starts=np.cumsum(list(map(len, steps))),
        chain_starts=np.cumsum([0, *(len(chain) - 1 for chain in chains)]),
        totals=np.zeros(4),
        load=np.zeros(size),
        below=np.zeros(size, np.int64),
        forest_load=np.zeros(size),
        link_load=np.zeros(size + 1),
        room=np.zeros((3, size), np.int64),
        walks=np.zeros((max(map(len, chains), default=0) + 2, (size + 1) * bool(chains))),
    )


@jit_inner
def weigh_forest(ledger: Ledger, forest: WitnessForest, count: int) -> float:
    """Return what the first `count` places of a forest cover, or NaN if they are no witness.

    This also fills `ledger.below` and `ledger.forest_load`.
    """
    below, seen, whole, apart = ledger.below, ledger.room[0], ledger.room[1], ledger.room[2]
    ledger.totals[FORESTS_SEEN] += 1
    stamp, roots, covered = np.int64(ledger.totals[FORESTS_SEEN]), 0, 0
    for place in range(count):
        node, parent, arc = forest.nodes[place], forest.parents[place], forest.arcs[place]
        if parent == ROOT:
            roots += 1
            is_allowed = roots == 1 or ledger.sums_pairs
            is_sound = ledger.is_source[node] if len(ledger.is_source) else is_allowed
        else:
            tail = forest.nodes[np.uint32(parent)] if 0 <= parent < place else node
            is_arc = ledger.first[tail] <= arc < ledger.first[tail + np.uint32(1)]
            is_sound = is_arc and ledger.neighbours[arc] == node and tail != node
        if seen[node] == stamp or not is_sound:
            return np.nan
        seen[node], below[place] = stamp, ledger.mass[node]
    for place in range(count - 1, -1, -1):
        ledger.forest_load[place] = ledger.per_unit * below[place]
        if forest.parents[place] == ROOT:
            covered += below[place] * (below[place] - 1) // 2 if ledger.sums_pairs else below[place]
        else:
            below[np.uint32(forest.parents[place])] += below[place]
    if ledger.sums_pairs:  # A node's load is its tree's pairs, less those that its loss leaves.
        for place in range(count):
            parent = forest.parents[place]
            whole[place] = size = below[place] if parent == ROOT else whole[parent]
            above = size - below[place]
            apart[place] = size * (size - 1) // 2 - above * (above - 1) // 2
            if parent != ROOT:
                apart[parent] -= below[place] * (below[place] - 1) // 2
        for place in range(count):
            ledger.forest_load[place] = ledger.per_unit * apart[place]
    return ledger.per_unit * covered


@jit_inner
def weigh_links(ledger: Ledger, is_used: np.ndarray) -> float:
    """Return what the routes among the used nodes cover, and fill `ledger.link_load`.

    `is_used` has one entry more than there are nodes. That is true, and serves the steps that have
    no carrier.
    """
    walks, load, starts, covered = ledger.walks, ledger.link_load, ledger.step_starts, 0.0
    load[:] = 0
    for chain in range(len(ledger.chain_starts) - 1):
        first, last = ledger.chain_starts[chain], ledger.chain_starts[chain + 1]
        for row in range(len(walks)):
            for node in range(walks.shape[1]):
                walks[row, node] = 0
        for node in range(len(ledger.mass)):
            walks[0, node], walks[-1 - last % 2, node] = is_used[node], ledger.mass[node]
        # Going forwards, row k of `walks` counts the ways to reach each node in k steps.
        for step in range(first, last):
            for k in range(starts[step], starts[step + 1]):
                tail, head, carrier = ledger.steps[k, 0], ledger.steps[k, 1], ledger.steps[k, 2]
                is_open = is_used[head] & is_used[carrier]
                walks[step - first + 1, head] += walks[step - first, tail] * is_open
        # Going backwards, the last two rows take turns to count the ways to finish from each node.
        for step in range(last - 1, first - 1, -1):
            onward, here = walks[-1 - (step + 1) % 2], walks[-1 - step % 2]
            here[:] = 0
            for k in range(starts[step], starts[step + 1]):
                tail, head, carrier = ledger.steps[k, 0], ledger.steps[k, 1], ledger.steps[k, 2]
                ways = onward[head] * (is_used[head] & is_used[carrier])
                through = ledger.per_link * walks[step - first, tail] * ways
                here[tail] += ways
                load[head] += through
                load[carrier] += through
                if step == first:
                    load[tail], covered = load[tail] + through, covered + through
    return covered


@jit_inner
def enter(
    ledger: Ledger, forest: WitnessForest, count: int, is_used: np.ndarray, weight: float
) -> float:
    """Add a witness to the ledger, and return what it covers.

    A false witness makes the ledger's total NaN, so that no certificate can come from it.
    """
    covered = weigh_forest(ledger, forest, count) if weight > 0 else np.nan
    for place in range(count):
        ledger.load[forest.nodes[place]] += weight * ledger.forest_load[place]
    if ledger.per_link:
        covered += weigh_links(ledger, is_used)
        for node in range(len(ledger.load)):
            ledger.load[node] += weight * ledger.link_load[node]
    ledger.totals[COVERED] += weight * covered
    ledger.totals[WEIGHT] += weight
    ledger.totals[ENTRIES] += 1
    return covered


def clear(ledger: Ledger) -> None:
    ledger.totals[:FORESTS_SEEN], ledger.load[:] = 0, 0


class Certificate(NamedTuple):
    """A weighted mean of witnesses, which holds for every case and for any limits.

    Attributes
    ----------
    covered, load
        The mean of what the witnesses cover, and of each node's loads.
    roundings
        An upper limit on how often any of these figures has been rounded.
    """

    covered: float
    load: np.ndarray
    roundings: float

    @staticmethod
    def of(ledger: Ledger) -> "Certificate":
        covered, weight, entries, _ = ledger.totals.tolist()
        if math.isnan(covered):
            raise AssertionError("A witness of the guarantee is false. Please report this.")
        roundings = 2 * entries + 2 * len(ledger.steps)
        return Certificate(covered / (weight or 1), ledger.load / (weight or 1), roundings)

    def blended(self, other: "Certificate", share: float) -> "Certificate":
        covered = (1 - share) * self.covered + share * other.covered
        load = (1 - share) * self.load + share * other.load
        return Certificate(covered, load, max(self.roundings, other.roundings) + 4)


class Case(NamedTuple):
    """The sets that have no `spared` node, and some node of each group that is `hit`."""

    spared: tuple[np.ndarray, ...] = ()
    hit: tuple[np.ndarray, ...] = ()  # No two groups share a node.

    def split(self, nodes: np.ndarray) -> tuple["Case", "Case"]:
        """Return two cases: the sets that have none of these nodes, and those that have some."""
        rests = [group[~np.isin(group, nodes)] for group in self.hit]
        others = (own for own, rest in zip(self.hit, rests, strict=True) if len(own) == len(rest))
        return Case((*self.spared, nodes), tuple(rests)), Case(self.spared, (*others, nodes))

    def open_nodes(self, instance: Instance) -> np.ndarray:
        """Return, for each node, whether a set of this case may have it."""
        is_open = instance.removable & (instance.costs <= instance.cost_limit)
        for nodes in self.spared:
            is_open[nodes] = False
        if len(self.hit) >= most_nodes(instance):
            is_hit = np.zeros(instance.size, bool)
            is_hit[np.concatenate([np.zeros(0, int), *self.hit])] = True
            is_open &= is_hit
        return is_open


def most_nodes(instance: Instance) -> int:
    """Return the size of the largest set that keeps to both L and the budget."""
    return min(instance.L or instance.size, instance.most_affordable)


def bound(instance: Instance, certificate: Certificate, case: Case) -> float:
    """Return an R that no set of this case exceeds, or −inf if the case has no set."""
    covered, load, roundings = certificate
    slack, objective = (roundings + most_nodes(instance) + 100) * 2.0**-52, instance.objective
    loads = _greatest_sum(instance, load, case.open_nodes(instance), case, slack)
    left = covered * (1 - slack) - loads - slack
    if 0 < instance.alpha < 1 or not 0 < left < 1:
        return 1 - left
    whole = math.ceil(left / (objective.per_link or slope_of_measure(objective)) * (1 - slack))
    return damage_of(whole, whole, objective)  # What is left is a whole number.


def _greatest_sum(
    instance: Instance, load: np.ndarray, is_open: np.ndarray, case: Case, slack: float
) -> float:
    """Return an upper bound on the sum of the loads of any set of this case.

    The budget is relaxed. For any price on cost, take the set with the greatest sum of load less
    priced cost. That sum plus the priced budget is a bound, and a few prices are tried. `slack` is
    the relative allowance for rounding.
    """
    costs, limit, groups = instance.costs, instance.cost_limit, [g[is_open[g]] for g in case.hit]
    others = most_nodes(instance) - len(groups)
    if others < 0 or not all(map(len, groups)) or is_open.sum() < (instance.exact_count or 0):
        return -math.inf

    def best(net: np.ndarray) -> tuple[float, float]:
        net = np.where(is_open, net, -np.inf)
        net[chosen := [group[net[group].argmax()] for group in groups]] = -np.inf
        rest = np.argpartition(net, -others)[len(net) - others :]
        chosen += (rest if instance.exact_count else rest[net[rest] > 0]).tolist()
        return float(load[chosen].sum()), float(costs[chosen].sum())

    dear = best(load)
    if dear[1] <= limit:
        return dear[0] * (1 + slack)
    if (cheap := best(-costs))[1] > limit * (1 + slack):
        return -math.inf
    least = dear[0] * (1 + slack)
    for _ in range(_PRICES_TRIED):
        price = max((dear[0] - cheap[0]) / ((dear[1] - cheap[1]) or 1), 0)
        gain, spent = found = best(load - price * costs)
        total = gain + price * (limit - spent)
        least = min(least, total + 2 * slack * (gain + price * (limit + spent + dear[1])))
        if found in (dear, cheap):
            break
        dear, cheap = (found, cheap) if spent > limit else (dear, found)
    return least
