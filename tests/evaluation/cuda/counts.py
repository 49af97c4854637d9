"""The kernels' warp-level accesses per mask. They are counts of emulated instructions, not speeds.

PYTHONPATH=tests python -m evaluation.cuda.counts [NETWORK ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from evaluation.cuda.emulator import ACCESSES, Emulator, build
from evaluation.cuda.stand_in.gpu import FakeGpu
from gpu_ipga import Evaluator, Problem, generate_network, read_network
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.launcher import kernel_source


def random_masks(problem, share, count=64):
    return np.random.default_rng(0).random((count, len(problem.nodes))) < share


def count_kernels(emulator, problem, masks):
    """On one multiprocessor with the limits of an RTX 3070, which the masks fill."""
    fake = FakeGpu(emulator)
    fake.attributes["MaxThreadsPerBlock"] = 1024
    emulator.counts[:] = 0
    backend = CudaBackend(problem.model, Gpu(fake.cupy, 0))
    counts = backend.score_masks(masks, problem.costs, problem.instance.objective)[0]
    assert np.array_equal(counts, Evaluator(problem, "numba")(masks)[:2])
    return emulator.counts / len(masks)


def main(paths, folder):
    networks = {f"Goh {150 * k:,}": generate_network("goh", seed=1, scale=k) for k in (1, 10)}
    networks |= {Path(path).name.split(".")[0]: read_network(path) for path in paths}
    emulator = Emulator(build(kernel_source(), "counted", folder))
    header = ["Network", "Removed", *map(str.capitalize, ACCESSES), "All"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name, network in networks.items():
        problem = Problem(network)
        for share in (0.1, 0.6):
            counts = count_kernels(emulator, problem, random_masks(problem, share))
            figures = " | ".join(f"{figure:,.1f}" for figure in (*counts, counts.sum()))
            print(f"| {name} | {share:.0%} | {figures} |")
    emulator.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
