"""The IPGA's operators (the paper's Section 3), compiled.

A chromosome is a row of node indices and a size, so the work on it does not grow with the network.
The arrays hold the populations of one or more runs end to end, with a row per chromosome. Each run
has its own random state.

`marks` has an entry per node, and a last one for the current stamp. A node is marked if its entry
equals that stamp, so raising the stamp clears all marks.
"""

import numpy as np

from gpu_ipga.instance.objective import PENALTY, compiled_damage_of
from gpu_ipga.solvers.shared.randomness import below, random_bits, uniform
from gpu_ipga.support.compiled import jit_inner, jit_unrolled

_MISSES_THAT_END_A_FILL = 6  # Filling up a set ends once this many drawn nodes could not be added.


@jit_unrolled
def grade(
    counts: np.ndarray,
    spent: np.ndarray,
    objectives: np.ndarray,
    fitness: np.ndarray,
    history: np.ndarray,
    generation: int,
) -> bool:
    """Fill in `fitness` and this generation's `history`, and tell whether any run has improved.

    `counts` has a column per chromosome, with its routes in row 0 and its measure in row 1. `spent`
    has each chromosome's cost, and `objectives` a record per run. The fitness is R, or PENALTY over
    the budget. `history[generation, run]` gets the best fitness and the mean of the affordable
    ones.
    """
    population, improved = len(fitness) // len(objectives), generation == 0
    for run in range(len(objectives)):
        objective, low = objectives[run], run * population
        for k in range(population):
            row = np.uint64(low + k)
            damage = compiled_damage_of(counts[0, row], counts[1, row], objective)
            fitness[row] = damage if spent[row] <= objective.cost_limit else PENALTY
        best, total, affordable = PENALTY, 0.0, 0
        for value in fitness[low : low + population]:
            best, total = max(best, value), total + max(value, 0.0)
            affordable += int(value != PENALTY)
        history[generation, run, 0], history[generation, run, 1] = best, total / affordable
        # = | A run's first row has the best chromosome of its last generation.
        improved |= best > fitness[low]
    return improved


@jit_unrolled
def breed(
    genes: np.ndarray,
    sizes: np.ndarray,
    spent: np.ndarray,
    parents: int,
    fitness: np.ndarray,
    costs: np.ndarray,
    cost_limits: np.ndarray,
    candidates: np.ndarray,
    states: np.ndarray,
    marks: np.ndarray,
    picks: np.ndarray,
    crossover: float,
    mutation: float,
    free: bool,
) -> None:
    """Make each run's next generation by roulette selection, crossover and mutation.

    `genes`, `sizes` and `spent` have each chromosome's nodes, length and cost. Their first axis has
    two halves: the parents are in half number `parents`, and the children go into the other. The
    best parent is kept unchanged as its run's first child.

    `costs`, `cost_limits` and `states` have a row or an entry per run. `candidates` lists the nodes
    that can fail, and `picks` is four rows of scratch space. `crossover` and `mutation` are
    probabilities. With `free`, L is not fixed, and each changed child is fitted to its budget.
    """
    population, children = len(fitness) // len(states), 1 - parents
    for run in range(len(states)):
        state, low, cost_of = states[run : run + 1], run * population, costs[run]
        elite = low + _roulette(fitness[low : low + population], state, picks[0], picks[1])
        for k in range(population):
            _copy(genes, sizes, spent, parents, low + picks[0, k], low + k)
        for pair in range(low, low + population, 2):
            both = min(2, low + population - pair)
            crossed = False
            if both == 2 and uniform(state) < crossover:
                one = genes[children, pair, : sizes[children, pair]]
                two = genes[children, pair + 1, : sizes[children, pair + 1]]
                crossed = _cross(one, two, state, marks, picks)
            for row in range(pair, pair + both):
                chromosome, size = genes[children, row], sizes[children, row]
                mutated = uniform(state) < mutation
                if mutated or (crossed and free):
                    _mark(chromosome[:size], marks)
                if mutated:
                    _mutate(chromosome[:size], candidates, state, marks)
                if crossed or mutated:
                    cost, limit = _total_cost(chromosome[:size], cost_of), cost_limits[run]
                    if free:
                        sizes[children, row], cost = _fit_budget(
                            chromosome, size, cost, cost_of, limit, candidates, state, marks
                        )
                    spent[children, row] = cost
        _copy(genes, sizes, spent, parents, elite, low)


@jit_inner
def _copy(
    genes: np.ndarray, sizes: np.ndarray, spent: np.ndarray, half: int, parent: int, child: int
) -> None:
    """Copy the row `parent` of this half to the row `child` of the other."""
    source, target = genes[half, parent], genes[1 - half, child]
    sizes[1 - half, child], spent[1 - half, child] = sizes[half, parent], spent[half, parent]
    for k in range(sizes[half, parent]):
        target[k] = source[k]


@jit_inner
def _roulette(fitness: np.ndarray, state: np.ndarray, drawn: np.ndarray, wheel: np.ndarray) -> int:
    """Fill `drawn` with a parent for each place, and return the index of the best chromosome.

    A chromosome's chance is in proportion to its fitness above the least affordable one. `wheel` is
    scratch space: the running totals of the chances, and then a random number per draw.
    """
    count, least, best = len(fitness), np.inf, 0
    for k in range(count):
        least = min(least, np.inf if fitness[k] == PENALTY else fitness[k])
        best = k if fitness[k] > fitness[best] else best
    if fitness[best] == least:  # Where all are equal, all are equally likely.
        least -= 1
    scale, total = 2.0**30 / (count * (fitness[best] - least)), 0
    for k in range(count):
        total += int(max(fitness[k] - least, 0.0) * scale)
        wheel[k] = total
    for k in range(count):
        drawn[k] = 0
        wheel[count + k] = below(state, total)
    span = count
    while span > 1:  # Bisect for all draws side by side, so that none waits for its last step.
        half = span // 2
        for k in range(count):
            drawn[k] += half * int(wheel[np.uint64(drawn[k] + half - 1)] <= wheel[count + k])
        span -= half
    return best


@jit_inner
def _cross(
    one: np.ndarray, two: np.ndarray, state: np.ndarray, marks: np.ndarray, picks: np.ndarray
) -> bool:
    """Cross two chromosomes in place, and tell whether they changed.

    This is the paper's symmetric crossover. Each picks a random half of the nodes that the other
    lacks, and they trade equally many of those, so both keep their size.
    """
    differing, shorter, count = picks[1], min(len(one), len(two)), 0
    for k in range(shorter):  # Relatives hold most nodes in the same places, and those are shared.
        differing[np.uint64(count)] = k
        count += int(one[k] != two[k])
    if count == 0:
        return False
    for k in range(max(len(one), len(two)) - shorter):
        differing[count + k] = shorter + k
    in_one = differing[: count + len(one) - shorter]
    in_two = differing[: count + len(two) - shorter]
    count = min(
        _pick_unshared(one, in_one, two, in_two, state, marks, picks[2]),
        _pick_unshared(two, in_two, one, in_one, state, marks, picks[3]),
    )
    for k in range(count):
        here, there = np.uint64(picks[2, k]), np.uint64(picks[3, k])
        one[here], two[there] = two[there], one[here]
    return count > 0


@jit_inner
def _pick_unshared(
    own: np.ndarray,
    own_places: np.ndarray,
    other: np.ndarray,
    other_places: np.ndarray,
    state: np.ndarray,
    marks: np.ndarray,
    picked: np.ndarray,
) -> int:
    """List in `picked` a random half of the places whose node `other` lacks, and count them.

    Only `own_places` and `other_places` are looked at, since the two agree everywhere else.
    """
    marks[-1] += 1
    stamp, count, bits = marks[-1], 0, np.int64(0)
    for k in range(len(other_places)):
        marks[np.uint64(other[np.uint64(other_places[k])])] = stamp
    for k in range(len(own_places)):
        # One draw gives the random bits for 32 places.
        bits = bits >> 1 if k & 31 else np.int64(random_bits(state) >> np.uint64(1))
        place = picked[np.uint64(count)] = own_places[k]
        count += int(bits & int(marks[np.uint64(own[np.uint64(place)])] != stamp))
    return count


@jit_inner
def _total_cost(chromosome: np.ndarray, cost_of: np.ndarray) -> float:
    """Return a chromosome's cost. Two sums run side by side, which is faster than one chain."""
    size = len(chromosome)
    even, odd = cost_of[chromosome[size - 1]] if size % 2 else 0.0, 0.0
    for k in range(size // 2):
        even += cost_of[np.uint64(chromosome[2 * k])]
        odd += cost_of[np.uint64(chromosome[2 * k + 1])]
    return even + odd


@jit_inner
def _mark(chromosome: np.ndarray, marks: np.ndarray) -> None:
    """Mark the chromosome's nodes, and no others."""
    marks[-1] += 1
    stamp = marks[-1]
    for k in range(len(chromosome)):
        marks[np.uint64(chromosome[k])] = stamp


@jit_inner
def _mutate(
    chromosome: np.ndarray, candidates: np.ndarray, state: np.ndarray, marks: np.ndarray
) -> None:
    """Swap some of a chromosome's nodes, which must be marked, for random others.

    This is the paper's symmetric mutation. It makes one swap, and each further one, up to L − 1,
    with probability one half.
    """
    size = len(chromosome)
    if size == 0 or size == len(candidates):
        return
    for _ in range(max(1, size - 1)):
        node = candidates[below(state, len(candidates))]
        while marks[node] == marks[-1]:
            node = candidates[below(state, len(candidates))]
        place = below(state, size)
        marks[chromosome[place]], marks[node], chromosome[place] = 0, marks[-1], node
        if below(state, 2):
            break


@jit_inner
def _fit_budget(
    chromosome: np.ndarray,
    size: int,
    cost: float,
    cost_of: np.ndarray,
    limit: float,
    candidates: np.ndarray,
    state: np.ndarray,
    marks: np.ndarray,
) -> tuple[int, float]:
    """Drop random nodes until a chromosome is affordable, and then add random ones that fit.

    Its nodes must be marked. Return its new size and cost.
    """
    while cost > limit and size:
        place = below(state, size)
        size -= 1
        cost = cost - cost_of[chromosome[place]] if size else 0.0
        marks[chromosome[place]], chromosome[place] = 0, chromosome[size]
    misses = 0
    while misses < _MISSES_THAT_END_A_FILL and size < min(len(chromosome), len(candidates)):
        node = candidates[below(state, len(candidates))]
        if (cost + cost_of[node] > limit) | (marks[node] == marks[-1]):
            misses += 1
        else:
            chromosome[size], marks[node] = node, marks[-1]
            size, cost = size + 1, cost + cost_of[node]
    return size, cost
