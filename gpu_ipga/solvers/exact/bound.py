"""An upper bound on R when up to k more nodes may go, each of them a candidate.

Routes: a set ends at most the sum of the routes through its nodes.

Components: grow a core from a root that is no candidate, adding one neighbour at a time. A node's
parents are its neighbours added before it. It stays joined to the root unless it is removed or all
its j parents are lost, so lost(node) ≤ removed(node) + Σ lost(parent)/j. Passing those shares back
gives each candidate a weight, and a set costs the root's component at most the sum of its weights.
A node passes back its own value with them.
A node is safe, and passes nothing back, if k removals cannot take all its safe parents.

Pairs: those of the root's component are convex in its size, so they lie above their tangent.

Supply: the sources are the roots, candidates or not, and a node's parents are its suppliers.
"""

import numpy as np

from gpu_ipga.solvers.shared.pricing import Pricer
from gpu_ipga.solvers.shared.reach import Reach
from gpu_ipga.support.compiled import jit_inner

# These are the columns of `core`, which has a row per node. PLACE is when the node joined the core,
# or the number of nodes if it has not. SUPPORT is how many removals it takes to remove its safe
# parents. SAFE and QUEUED are flags.
PLACE, SUPPORT, SAFE, QUEUED = range(4)
_SECANT_STEPS = 4  # The search for the best price on cost takes up to so many steps.


@jit_inner
def component_weights(
    pricer: Pricer,
    alive: np.ndarray,
    candidate: np.ndarray,
    roots: np.ndarray,
    k: int,
    core: np.ndarray,
    queues: np.ndarray,
    weight: np.ndarray,
) -> int:
    """Fill `weight` with each node's weight, and return the size of what the roots reach.

    `core` and `queues` are scratch. `queues` has one row for the safe nodes, which join first, and
    one for the others.
    """
    first, neighbours, first_back, neighbours_back = _rows(pricer, pricer.reach)
    order, size = pricer.order, len(alive)
    safe_queue, other_queue = queues[0], queues[1]
    for node in range(size):
        core[node, PLACE], core[node, SUPPORT], core[node, SAFE] = size, 0, 0
        core[node, QUEUED], weight[node] = 0, 0
    safe_head = safe_tail = other_head = other_tail = count = total = 0
    for root in roots:
        if alive[root]:
            safe_queue[safe_tail], core[root, SAFE], core[root, QUEUED] = root, 1, 1
            safe_tail += 1
    while safe_head < safe_tail or other_head < other_tail:
        if safe_head < safe_tail:
            member = safe_queue[safe_head]
            safe_head += 1
        else:
            member = other_queue[other_head]
            other_head += 1
            if core[member, PLACE] < size:
                continue
        core[member, PLACE], order[count], weight[member] = count, member, pricer.mass[member]
        count, total = count + 1, total + pricer.mass[member]
        support = core[member, SAFE] * (1 if candidate[member] else k + 1)
        for other in neighbours[first[member] : first[member + 1]]:
            if alive[other] and core[other, PLACE] == size and not core[other, SAFE]:
                core[other, SUPPORT] += support
                if core[other, SUPPORT] > k:
                    core[other, SAFE], safe_queue[safe_tail] = 1, other
                    safe_tail += 1
                elif not core[other, QUEUED]:
                    core[other, QUEUED], other_queue[other_tail] = 1, other
                    other_tail += 1
    for place in range(count - 1, 0, -1):
        member = order[place]
        if core[member, SAFE]:
            continue
        around, parents = neighbours_back[first_back[member] : first_back[member + 1]], 0
        for other in around:
            parents += int(core[other, PLACE] < place)
        for other in around:
            if core[other, PLACE] < place:
                weight[other] += weight[member] / parents
    return total


@jit_inner
def _rows(pricer: Pricer, reach: Reach | None) -> tuple[np.ndarray, ...]:
    """Return the CSR arrays that lead away from the roots, and those that lead back."""
    if reach is None:
        return pricer.first, pricer.neighbours, pricer.first, pricer.neighbours
    return reach.first, reach.customers, reach.first_back, reach.suppliers


@jit_inner
def best_sum(
    gain: np.ndarray,
    costs: np.ndarray,
    nodes: np.ndarray,
    k: int,
    room: float,
    enough: float,
    top: np.ndarray,
) -> tuple[float, int]:
    """Bound the total gain of at most k of `nodes` within `room`, and pick one to branch on.

    Any price on cost gives a bound. A few secant steps look for the best, or one under `enough`.
    """
    bound, spent, branch = _priced_sum(gain, costs, nodes, k, 0.0, top)
    if spent <= room or bound <= enough:
        return bound, branch
    low_gain, low_spent, high_gain, high_spent = bound, spent, 0.0, 0.0
    for _ in range(_SECANT_STEPS):
        rate = (low_gain - high_gain) / (low_spent - high_spent)
        if not rate > 0:
            break
        total, spent, _ = _priced_sum(gain, costs, nodes, k, rate, top)
        bound = min(bound, total + rate * (room - spent))
        if bound <= enough:
            break
        if spent > room:
            low_gain, low_spent = total, spent
        else:
            high_gain, high_spent = total, spent
    return bound, branch


@jit_inner
def _priced_sum(
    gain: np.ndarray, costs: np.ndarray, nodes: np.ndarray, k: int, rate: float, top: np.ndarray
) -> tuple[float, float, int]:
    """Choose up to k nodes with the greatest positive gain − rate · cost.

    Returns their total gain, their total cost, and the best single node.
    """
    held, best, best_net = 0, nodes[0], -np.inf
    for node in nodes:
        net = gain[node] - rate * costs[node]
        if net > best_net:
            best, best_net = node, net
        if net <= 0 or (held == k and net <= top[0, 0]):
            continue
        # `top` is a min-heap of (net, cost).
        if held < k:
            at = held
            held += 1
            while at and top[(at - 1) // 2, 0] > net:
                top[at, 0], top[at, 1] = top[(at - 1) // 2, 0], top[(at - 1) // 2, 1]
                at = (at - 1) // 2
        else:
            at = 0
            while 2 * at + 1 < held:
                child = 2 * at + 1
                child += int(child + 1 < held and top[child + 1, 0] < top[child, 0])
                if top[child, 0] >= net:
                    break
                top[at, 0], top[at, 1] = top[child, 0], top[child, 1]
                at = child
        top[at, 0], top[at, 1] = net, costs[node]
    total, spent = 0.0, 0.0
    for at in range(held):
        total, spent = total + top[at, 0] + rate * top[at, 1], spent + top[at, 1]
    return total, spent, best
