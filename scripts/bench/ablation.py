"""What each of the searches' mechanisms gains: it is switched off, and the work stays the same.

A mechanism's loss is the rise in what the task makes small, as 100 times the logarithm of the
ratio. The cases were chosen to show where each mechanism matters, so a mean is not its gain on a
typical network.
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from itertools import product

import numpy as np

from bench.measuring import print_row
from bench.mechanisms import MECHANISMS, Case


def _loss(mechanism: str | None, case: Case, seed: int) -> float:
    """Run a case once, with this mechanism switched off or with all of them on."""
    with MECHANISMS[mechanism][0]() if mechanism else nullcontext():
        return case.loss(seed)


def compare(seeds: int, names: list[str] | None) -> None:
    """Print how far the loss rises without each of the named mechanisms, by default all.

    A rise is 100 times the logarithm of the ratio, with its standard error over the seeds. No run
    has a time limit, so the figures do not depend on the machine or on its load.
    """
    header = ["Without", "Cases", "Mean loss", "Where it is missed most", "Loss there"]
    print_row(header, header=True)
    with ProcessPoolExecutor() as workers:
        known: dict[str, np.ndarray] = {}

        def log_losses(mechanism: str | None, case: Case, count: int) -> np.ndarray:
            runs = zip(*product([mechanism], [case], range(count)), strict=True)
            return 100 * np.log(list(workers.map(_loss, *runs)))

        for name in names or MECHANISMS:
            rises, errors, cases = [], [], MECHANISMS[name][1]
            for case in cases:
                # The runs with everything on serve many comparisons, so they get more seeds.
                if str(case) not in known:
                    known[str(case)] = log_losses(None, case, 2 * seeds)
                both = log_losses(name, case, seeds), known[str(case)]
                rises.append(both[0].mean() - both[1].mean())
                errors.append(np.sqrt(sum(each.var(ddof=1) / len(each) for each in both)))
            worst = int(np.argmax(np.array(rises) - np.array(errors)))
            mean = f"{np.mean(rises):+.1f} ± {np.linalg.norm(errors) / len(cases):.1f}%"
            there = f"{rises[worst]:+.1f} ± {errors[worst]:.1f}%"
            print_row([name, len(cases), mean, cases[worst], there])
