"""How good the answers are."""

from collections import defaultdict
from itertools import count, product
from typing import Any

import numpy as np

from bench.measuring import print_row
from bench.pymoo_ga import run_pymoo
from gpu_ipga import Evaluator, Problem, find_front, generate_network, solve

_GAP_CASES = {  # Each scale has a number of networks per model, and their gamma, rho and L.
    1: (2, [(1, 0.3, 10), (1, 0.3, 18), (1, 0.1, 18), (1, 0.5, 40), (0, 0.1, 12)]),
    10: (1, [(1, 0.1, 100), (1, 0.3, 200)]),
}
_REFERENCE_TIME = 10  # The reference search gets this many times a contender's time.


def gaps(most_nodes: int) -> None:
    """Each solver gets one thread and the same time: a second per 600 nodes."""
    print_row(["Nodes", "Cases", "Solver", "Mean gap", "Worst gap", "Reached"], header=True)
    for scale, (networks, settings) in _GAP_CASES.items():
        if 150 * scale > most_nodes:
            continue
        found, seconds = defaultdict[str, list[float]](list), scale / 4
        for model, seed, setting in product(("er", "ba", "goh"), range(networks), settings):
            problem = Problem(generate_network(model, seed, scale=scale), *setting)
            damages = _damages(problem, 0, seconds)
            long_run = solve(problem, "memetic", 1, _REFERENCE_TIME * seconds).damage
            for name, damage in damages.items():
                found[name].append(max(long_run, *damages.values()) - damage)
        for name, values in found.items():
            gap = np.array(values)
            cells = f"{gap.mean():.4f}", f"{gap.max():.4f}", f"{(gap < 1e-8).mean():.0%}"
            print_row([f"{150 * scale:,}", len(gap), name, *cells])


def _damages(problem: Problem, seed: int, seconds: float) -> dict[str, float]:
    evaluate = Evaluator(problem, "numba", 1)
    return {
        "memetic": solve(problem, "memetic", seed, seconds, backend=evaluate).damage,
        "IPGA": solve(problem, "ipga", seed, seconds, backend=evaluate, generations=None).damage,
        "pymoo's GA": run_pymoo(problem, lambda m: evaluate(m).damage, ("time", seconds), seed),
    }


def exact_reach(seconds: float = 10) -> None:
    print_row(
        ["Network", "Seconds for L = 5", f"Every L is proved in {seconds:g} s up to"], header=True
    )
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        name: (name, {}) for name in ("er", "ba", "goh")
    } | {
        "goh, 50 nodes": ("goh", {"sizes": [17, 13, 10, 10]}),
        "goh, 1,500 nodes": ("goh", {"scale": 10}),
    }
    for name, (model, parameters) in cases.items():
        reached, at_five = [], []
        for seed in range(3):
            network = generate_network(model, seed, **parameters)
            for size in count(1):
                problem = Problem(network, L=size)
                if problem.most_affordable < size:
                    break
                result = solve(problem, "exact", time_limit=seconds, threads=1)
                at_five += [result.seconds] * (size == 5)
                if not result.proven_optimal:
                    break
            reached.append(size - 1)
        print_row([name, f"{max(at_five, default=np.nan):.2f}", ", ".join(map(str, reached))])


def front_against_separate_runs() -> None:
    print_row(["Nodes", "Seconds", "Mean lead in R", "Budgets won", "tied", "lost"], header=True)
    for scale, seconds in ((1, 5), (10, 20)):
        leads = []
        for model, seed in product(("er", "ba", "goh"), range(2 if scale == 1 else 1)):
            problem = Problem(generate_network(model, seed, scale=scale), L=None)
            points = find_front(problem, time_limit=seconds).points
            for step in range(1, 11):
                part = problem.replace(rho=problem.rho * step / 10)
                ours = max(point.damage for point in points if point.cost <= part.cost_limit)
                leads.append(ours - solve(part, "memetic", time_limit=seconds / 10).damage)
        lead = np.array(leads)
        tally = (int(test.sum()) for test in (lead > 1e-9, abs(lead) <= 1e-9, lead < -1e-9))
        print_row([f"{150 * scale:,}", seconds, f"{lead.mean():+.4f}", *tally])
