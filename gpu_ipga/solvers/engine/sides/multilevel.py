"""One cycle of multilevel partitioning: coarsen the graph, and anneal on each level on the way back.

A move on a coarse level takes a whole region across a border, which single moves would hardly do.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.parameters import SIDES
from gpu_ipga.solvers.engine.sides.annealing import Goal, Schedule, annealed
from gpu_ipga.solvers.engine.sides.coarsening import Clustering, clustered
from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.shared.randomness import log_uniform

LOG = {}


class _Level(NamedTuple):
    graph: WeightedGraph
    clusters: np.ndarray  # Each vertex has the one that contains it on the next coarser level.


def cycle(
    attempt: Attempt,
    graph: WeightedGraph,
    goal: Goal,
    parents: Sequence[np.ndarray],
    part_size: float,
    steps: float,
) -> np.ndarray:
    """A partition that starts from the first parent, or afresh. It may miss the goal.

    No edge that any parent cuts is contracted, so every level can mix the parents' borders. The
    largest parts are expected to have about `part_size`, and the walks take at most about `steps`.
    """
    rng = attempt.rng
    levels, graph_now, parts = _coarsened(attempt, graph, goal, parents, part_size)
    schedule = draw_schedule(rng)
    slack = log_uniform(rng, *SIDES.slack)
    loosening = 1 if parents else log_uniform(rng, *SIDES.loosening)
    LOG.update(schedule._asdict(), slack=slack, loosening=loosening, parents=len(parents), levels=len(levels))
    depth, total = max(len(levels), 1), float(graph.mass.sum())
    shares = [math.sqrt(each.steps_per_pass) for each in (*(l.graph for l in levels), graph_now)]
    while True:
        surplus = slack * (total / graph_now.order - total / graph.order)
        limit = goal.limit * loosening ** (len(levels) / depth)
        own, before = steps * shares[-1] / sum(shares), attempt.work
        eased = Goal(goal.cap + surplus, limit, goal.by_pairs)
        parts = walked(attempt, graph_now, parts, eased, schedule._replace(steps=max(own, 1.0)))
        if not levels:
            return parts
        steps -= (attempt.work - before) * SIDES.steps_per_move
        graph_now, clusters = levels.pop()
        parts = parts[clusters]
        shares.pop()


def draw_schedule(rng: np.random.Generator) -> Schedule:
    """No setting suits all networks, so each cycle draws its own."""
    first = log_uniform(rng, *SIDES.first_temperature)
    return Schedule(
        first,
        min(first, log_uniform(rng, *SIDES.last_temperature)),
        log_uniform(rng, *SIDES.sweeps),
        math.inf,
        log_uniform(rng, *SIDES.price),
        log_uniform(rng, *SIDES.pace),
        log_uniform(rng, *SIDES.overfull_share),
        log_uniform(rng, *SIDES.steering),
    )


def walked(
    attempt: Attempt, graph: WeightedGraph, parts: np.ndarray, goal: Goal, schedule: Schedule
) -> np.ndarray:
    """One walk on one graph, with its work counted."""
    if not len(graph.heads) or attempt.control.expired():
        return parts
    walk = annealed(graph, parts, goal, schedule, attempt.rng, attempt.control)
    attempt.evaluations += walk.moves
    attempt.work += walk.steps / SIDES.steps_per_move
    count_passes(attempt, graph, SIDES.passes_per_walk)
    return walk.parts


def count_passes(attempt: Attempt, graph: WeightedGraph, passes: float) -> None:
    attempt.work += (passes * graph.steps_per_pass + SIDES.steps_per_call) / SIDES.steps_per_move


def _coarsened(
    attempt: Attempt,
    graph: WeightedGraph,
    goal: Goal,
    parents: Sequence[np.ndarray],
    part_size: float,
) -> tuple[list[_Level], WeightedGraph, np.ndarray]:
    """The finer levels, the coarsest graph, and the first partition of that."""
    rng, levels = attempt.rng, []
    clustering = Clustering(
        part_size / log_uniform(rng, *SIDES.clusters_per_part),
        log_uniform(rng, *SIDES.noise),
        log_uniform(rng, *SIDES.shrinkage),
    )
    LOG.update(per_part=part_size/clustering.most_mass, noise=clustering.noise, shrink=clustering.shrinkage)
    # Under a limit, the coarsest graph must still offer several times the edges that can be cut.
    least_weight = 0.0 if goal.limit == math.inf else goal.limit * log_uniform(rng, *SIDES.choice)
    groups = np.zeros(graph.order, np.int64)
    for parent in parents[::-1]:
        groups = groups * len(parent) + parent
    base = graph.order
    while graph.weights.sum() / 2 > least_weight and not attempt.control.expired():
        clusters = clustered(graph, groups, clustering, rng)
        count_passes(attempt, graph, SIDES.passes_per_level)
        if clusters.max() + 1 > SIDES.stalled_share * graph.order:
            break
        levels.append(_Level(graph, clusters))
        graph, finer = graph.contracted(clusters), groups
        groups = np.empty(graph.order, np.int64)
        groups[clusters] = finer
    return levels, graph, (groups % base).astype(INDEX) if parents else graph.singletons()
