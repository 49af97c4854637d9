"""What values, pairs and own chains cost beside the paper's model."""

from functools import partial

import numpy as np

from bench.measuring import goh_problem, least_seconds, print_row, random_masks
from gpu_ipga import Evaluator

_OWN_CHAINS = ("A>D>P>O", "A>D>D>P>O", "A>A>D>P>O>O", "A>D>P>P>O>O")


def compare(most_nodes: int) -> None:
    """Time on one thread with a tenth removed, over that of the paper's model."""
    header = ["Nodes", "Values to 1,000", "Values to 10⁹", "Pairs", "Pairs of values"]
    print_row([*header, "Own chains", "Their circuit's terms"], header=True)
    for size in (size for size in (150, 1_500, 15_000) if size <= most_nodes):
        plain, rng = goh_problem(size), np.random.default_rng(0)
        small, large = (
            dict(zip(plain.nodes, rng.integers(top, size=size).tolist(), strict=True))
            for top in (1000, 10**9)
        )
        problems = [
            plain,
            plain.replace(values=small),
            plain.replace(values=large),
            plain.replace(connectivity="pairs"),
            plain.replace(connectivity="pairs", values=small),
            plain.replace(links=_OWN_CHAINS),
        ]
        masks = random_masks(max(256, 600_000 // size // 128 * 128), size, 0.1)
        calls = [partial(Evaluator(problem, "numba", 1), masks) for problem in problems]
        for call in calls:
            call()  # This compiles the kernels.
        base, *others = least_seconds(*calls, seconds=3)
        terms = len(problems[-1].model.circuit.terms) / len(plain.model.circuit.terms)
        print_row([f"{size:,}", *(f"{t / base:.2f}" for t in others), f"{terms:.2f}"])
