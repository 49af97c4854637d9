"""Measure gpu_ipga beside its peers, and print Markdown tables.

Needs the `benchmark` extra. Contenders take turns within one run, so noise hits them alike.
"""

import argparse
import platform
from pathlib import Path

from bench import end_to_end, evaluators, limit, quality, whole_runs

from gpu_ipga.machine import thread_count

SPEED = ("evaluators", "scaling", "limit", "ipga")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-nodes", type=int, default=1_000_000, help="skip larger networks")
    parser.add_argument("--plot", type=Path, help="save the scaling plot here")
    parser.add_argument("--instances", type=Path, help="folder with best_known.json, for gaps")
    parser.add_argument("--seeds", type=int, default=10, help="for gaps")
    sections = {
        "evaluators": lambda: evaluators.compare(given.most_nodes),
        "scaling": lambda: evaluators.scaling(given.most_nodes, given.plot),
        "limit": lambda: limit.estimate(given.most_nodes),
        "ipga": whole_runs.compare,
        "startup": end_to_end.startup,
        "million": lambda: end_to_end.large(given.most_nodes),
        "gaps": lambda: quality.gaps(given.instances, given.seeds, given.most_nodes),
        "exact": quality.exact_reach,
        "front": quality.front_against_separate_runs,
    }
    parser.add_argument(
        "sections", nargs="*", help=f"of {', '.join(sections)}; by default {', '.join(SPEED)}"
    )
    given = parser.parse_args()
    if unknown := set(given.sections) - set(sections):
        parser.error(f"unknown section {unknown.pop()}")
    if "gaps" in given.sections and not given.instances:
        parser.error("gaps needs --instances")
    print(f"{platform.machine()}, {thread_count(None)} threads, Python {platform.python_version()}")
    for name in given.sections or SPEED:
        print(f"\n## {name}\n", flush=True)
        sections[name]()


if __name__ == "__main__":
    main()
