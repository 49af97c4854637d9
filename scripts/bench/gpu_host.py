"""The host's part of a call to the CUDA back end, beside the whole CPU back end."""

from functools import partial
from unittest import mock

import numpy as np

from bench.idle_gpu import idle_cupy
from bench.measuring import figure, goh_problem, least_seconds, print_row, random_masks
from gpu_ipga import Evaluator

_MASKS, _MOST_SHARE = 4096, 0.25


def compare() -> None:
    header = ["Nodes", "Host's part, µs", "One CPU thread, µs", "Share"]
    print_row([*header, "Host's part if packed, µs", "One CPU thread if packed, µs"], header=True)
    shares = []
    for nodes in (150, 1500):
        problem, masks = goh_problem(nodes), random_masks(_MASKS, nodes, 0.1)
        with mock.patch("gpu_ipga.evaluation.cuda.device.import_cupy", idle_cupy):
            on_gpu = Evaluator(problem, "cuda")
        sides, bits = (on_gpu, Evaluator(problem, "numba", threads=1)), np.packbits(masks, axis=1)
        calls = [partial(side, masks) for side in sides]
        calls += [partial(side, bits, packed=True) for side in sides]
        host, cpu, *packed = (1e6 * seconds for seconds in least_seconds(*calls, seconds=3))
        shares.append(host / cpu)
        cells = figure(host), figure(cpu), f"{host / cpu:.2f}", *map(figure, packed)
        print_row([f"{nodes:,}", *cells])
    verdict = "holds" if max(shares) <= _MOST_SHARE else "falls short"
    print(
        f"\n{verdict}: the host's part is up to {max(shares):.2f} of the CPU back end, and may be "
        f"{_MOST_SHARE}. No GPU ran."
    )
