"""One cycle of multilevel partitioning: coarsen the graph, then anneal each level on the way back.

A move on a coarse level takes a whole region across a border, which single moves would hardly do.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.parameters import SIDES
from gpu_ipga.solvers.engine.sides.annealing import Goal, Schedule, annealed
from gpu_ipga.solvers.engine.sides.coarsening import Clustering, clustered
from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.shared.randomness import log_uniform


def cycle(
    attempt: Attempt,
    graph: WeightedGraph,
    goal: Goal,
    parents: Sequence[np.ndarray],
    part_size: float,
    moves: float,
) -> np.ndarray:
    """Return a partition that starts from the first parent, or afresh. It may miss the goal.

    No edge that any parent cuts is contracted, so every level can mix the parents' borders. The
    largest parts are expected to have about `part_size`. The walks take at most about `moves`.
    """
    graphs, clusterings, parts = _coarsened(attempt, graph, parents, part_size)
    schedule, slack = _draw_schedule(attempt.rng), log_uniform(attempt.rng, *SIDES.slack)
    left = max(moves * SIDES.steps_per_move, SIDES.least_walking_passes * graph.steps_per_pass)
    finest_mass = graph.mass.mean()
    # Each level gets steps in proportion to the root of its size, because that is how the length of
    # a border in a plane grows.
    demands = np.sqrt([each.steps_per_pass for each in graphs])
    for level in reversed(range(len(graphs))):
        coarse = graphs.pop()
        if level < len(clusterings):
            parts = parts[clusterings.pop()]
        if not len(coarse.heads) or attempt.control.expired():
            continue
        # Heavy vertices seldom add up to just the cap, and the finer levels can mend a surplus.
        cap = goal.cap + slack * max(float(coarse.mass.mean() - finest_mass), 0)
        share = demands[level] / demands[: level + 1].sum()
        steps = max(share * left, 1)
        own = goal._replace(cap=cap), schedule._replace(steps=float(steps))
        parts, visits, steps = annealed(coarse, parts, *own, attempt.rng, attempt.control)
        left -= steps
        attempt.evaluations += visits
        attempt.work += steps / SIDES.steps_per_move
        count_passes(attempt, coarse, SIDES.passes_per_walk)
    return parts


def count_passes(attempt: Attempt, graph: WeightedGraph, passes: float) -> None:
    """Charge the attempt for this many passes over the graph, and for one call from Python."""
    attempt.work += (passes * graph.steps_per_pass + SIDES.steps_per_call) / SIDES.steps_per_move


def _draw_schedule(rng: np.random.Generator) -> Schedule:
    """Draw the settings for one cycle's walks, since no one choice suits all networks."""
    first = log_uniform(rng, *SIDES.first_temperature)
    return Schedule(
        first_temperature=first,
        last_temperature=min(first, log_uniform(rng, *SIDES.last_temperature)),
        sweeps=log_uniform(rng, *SIDES.sweeps),
        steps=math.inf,
        price=log_uniform(rng, *SIDES.price),
        pace=log_uniform(rng, *SIDES.pace),
        overfull_share=log_uniform(rng, *SIDES.overfull_share),
        steering=log_uniform(rng, *SIDES.steering),
    )


def _coarsened(
    attempt: Attempt, graph: WeightedGraph, parents: Sequence[np.ndarray], part_size: float
) -> tuple[list[WeightedGraph], list[np.ndarray], np.ndarray]:
    """Coarsen the graph until it hardly shrinks any more.

    Return the graphs from fine to coarse, the map from each one's vertices to those of the next,
    and the partition of the coarsest from which to start.
    """
    rng, graphs, clusterings = attempt.rng, [graph], []
    clustering = Clustering(
        most_mass=part_size / log_uniform(rng, *SIDES.clusters_per_part),
        noise=log_uniform(rng, *SIDES.noise),
        shrinkage=log_uniform(rng, *SIDES.shrinkage),
    )
    # A vertex's group has its parts in the parents as digits. The first parent's is the lowest.
    groups, base = np.zeros(graph.order, np.int64), graph.order
    for parent in parents[::-1]:
        groups = groups * base + parent
    while not attempt.control.expired():
        clusters = clustered(graph, groups, clustering, rng)
        count_passes(attempt, graph, SIDES.passes_per_level)
        if clusters.max() + 1 > SIDES.stalled_share * graph.order:
            break
        graphs.append(graph := graph.contracted(clusters))
        # The vertices without edges share a cluster, whose mass must not count as one component's.
        graph.mass[graph.is_isolated] = 0
        clusterings.append(clusters)
        finer, groups = groups, np.empty(graph.order, np.int64)
        groups[clusters] = finer
    return graphs, clusterings, (groups % base).astype(INDEX) if parents else graph.singletons()
