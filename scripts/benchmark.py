"""Measure gpu_ipga beside its peers, and print Markdown tables.

Needs the `benchmark` extra. Contenders take turns within one run, so noise hits them alike.
"""

import argparse
import platform
from collections.abc import Callable
from pathlib import Path

from bench import (
    ablation,
    cuts,
    elements,
    end_to_end,
    evaluators,
    gpu_host,
    guarantees,
    large_tasks,
    limit,
    models,
    protection,
    published,
    quality,
    reports,
    risks,
    rivals,
    sparse,
    whole_runs,
)
from bench.mechanisms import MECHANISMS

from gpu_ipga.support.machine import thread_count

SPEED = ("evaluators", "scaling", "limit", "ipga")
WITH_CASES = ("cuts", "published", "rivals", "protection", "reports", "screening", "guarantees")


SECTIONS: dict[str, Callable[[argparse.Namespace], None]] = {
    "evaluators": lambda given: evaluators.compare(given.most_nodes),
    "scaling": lambda given: evaluators.scaling(given.most_nodes, given.plot),
    "limit": lambda given: limit.estimate(given.most_nodes),
    "sparse": lambda given: sparse.compare(given.instances),
    "elements": lambda given: elements.compare(given.instances),
    "large_elements": lambda given: elements.large(given.most_nodes),
    "models": lambda given: models.compare(given.most_nodes),
    "gpu_host": lambda _: gpu_host.compare(),
    "ipga": lambda _: whole_runs.compare(),
    "startup": lambda _: end_to_end.startup(),
    "million": lambda given: end_to_end.large(given.most_nodes),
    "gaps": lambda given: quality.gaps(given.most_nodes),
    "cuts": lambda given: cuts.against_references(given.instances, given.seeds or 2),
    "planted": lambda given: cuts.planted(given.most_nodes),
    "published": lambda given: published.compare(given.instances, given.tables),
    "rivals": lambda given: rivals.compare(given.instances),
    "large_tasks": lambda given: large_tasks.measure(given.most_nodes),
    "protection": lambda given: protection.compare(given.instances),
    "reports": lambda given: reports.measure(given.instances),
    "sampling": lambda given: risks.sampling(given.most_nodes),
    "percolation": lambda given: risks.percolation(given.instances),
    "rare": lambda _: risks.rare(),
    "screening": lambda given: risks.screening(given.instances, given.most_nodes),
    "guarantees": lambda given: guarantees.measure(given.instances),
    "ablation": lambda given: ablation.compare(given.seeds or 8, given.mechanisms),
    "exact": lambda _: quality.exact_reach(),
    "front": lambda _: quality.front_against_separate_runs(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default {', '.join(SPEED)}"
    )
    parser.add_argument("--most-nodes", type=int, default=1_000_000, help="skip larger networks")
    parser.add_argument("--plot", type=Path, help="save the scaling plot here")
    parser.add_argument(
        "--instances",
        type=Path,
        help=f"folder of networks, for sparse, elements, percolation, {', '.join(WITH_CASES)}",
    )
    parser.add_argument("--seeds", type=int, help="for cuts (2) and ablation (8)")
    parser.add_argument("--mechanisms", nargs="+", choices=list(MECHANISMS), help="for ablation")
    parser.add_argument("--tables", nargs="+", choices=["dismantling", "edges", "orders", "pairs"])
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    if set(WITH_CASES) & set(given.sections) and not given.instances:
        parser.error(f"{', '.join(WITH_CASES)} need --instances")
    print(f"{platform.machine()}, {thread_count(None)} threads, Python {platform.python_version()}")
    for name in given.sections or SPEED:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name](given)


if __name__ == "__main__":
    main()
