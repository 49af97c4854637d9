"""The paper's random networks (Section 4), each drawn in time linear in its nodes and edges."""

from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network, build_network
from gpu_ipga.network.options import MODELS, GeneratorOptions
from gpu_ipga.network.types import TYPES
from gpu_ipga.support.compiled import jit
from gpu_ipga.support.errors import InputError, require_choice, require_integer
from gpu_ipga.support.machine import require_memory
from gpu_ipga.support.options import make_options

# After this many networks without a route, the settings are refused.
_MOST_DRAWS = 100


def generate_network(model: str = "goh", seed: int = 0, **parameters: Any) -> Network:
    """Draw a random network of the paper's four layers: obtain, process, decide and act.

    Each layer is a random graph of the chosen model. Random edges then join the layers O to P, P to
    D and D to A. A network without a route from O to A has no defined damage, so it is drawn again,
    up to 100 times.

    Parameters
    ----------
    model : {"goh", "er", "ba"}, default "goh"
        The model of each layer: the static model of Goh, Kahng and Kim, whose degrees follow a
        power law, an Erdős–Rényi graph, or Barabási–Albert growth.
    seed : int, default 0
        The seed of the random numbers, from 0. The same arguments give the same network.
    **parameters
        Any of the following, by keyword.

        - `sizes` (four ints): the nodes in O, P, D and A. The default is [50, 40, 30, 30].
        - `scale` (float, from 0.001): multiplies the sizes and divides the probabilities, so
          that the mean degree stays. The default is 1.
        - `p_between` (float, from 0 to 1): the probability of an edge between two nodes of
          neighbouring layers. The default is 0.03.
        - `p_within` (four floats, from 0 to 1): for "er", the probability of an edge between two
          nodes of each layer. The default is [0.02, 0.05, 0.05, 0.03].
        - `m0` (int, from 2): for "ba", the nodes of the complete graph from which each layer
          grows. The default is 5.
        - `m` (int, from 1 to `m0`): for "ba", the edges of each new node. The default is 3.
        - `beta` (float, from 2): for "goh", the exponent of the power law. A smaller one gives
          larger hubs. The default is 2.3.
        - `mean_degree` (float, from 0): for "goh", the mean degree within each layer. The
          default is 6.

    Returns
    -------
    Network
        An undirected, typed network, whose nodes are named "O0", "O1", …, "P0" and so on.

    Raises
    ------
    InputError
        If an argument is unknown or out of range, if the network would not fit in memory, or if no
        draw has a route.

    Examples
    --------
    >>> import gpu_ipga
    >>> len(gpu_ipga.generate_network("ba", seed=1, scale=2))
    300
    """
    require_choice("net", model, MODELS)
    require_integer("seed", seed, 0)
    options = make_options(GeneratorOptions, parameters, "net")
    sizes = [max(1, round(size * options.scale)) for size in options.sizes]
    require_memory(
        f"A network of {sum(sizes):,} nodes",
        # This estimates the bytes, from those for each node and for each edge.
        400 * sum(sizes) + 150 * _expected_edges(model, sizes, options),
        "Lower net.scale, net.sizes or the density.",
    )
    rng = np.random.default_rng(seed)
    for _ in range(_MOST_DRAWS):
        network = _draw(model, sizes, options, rng)
        if network.circuit.intact_links:
            return network
        if options.p_between == 0:
            break
    raise InputError(
        "These settings give networks with no O-P-D-A route. Raise net.p_between or net.sizes."
    )


def _expected_edges(model: str, sizes: list[int], options: GeneratorOptions) -> float:
    size = np.array(sizes, float)
    within = {
        "er": size**2 / 2 * options.p_within / options.scale,
        "ba": size * options.m + np.minimum(size, options.m0) ** 2 / 2,
        "goh": size * np.minimum(size, options.mean_degree) / 2,
    }
    return within[model].sum() + size[:-1] @ size[1:] * options.p_between / options.scale


def _draw(
    model: str, sizes: list[int], options: GeneratorOptions, rng: np.random.Generator
) -> Network:
    starts = np.cumsum([0, *sizes])
    parts, between = [], options.p_between / options.scale
    for layer, size in enumerate(sizes):
        if model == "er":
            edges = _erdos_renyi(size, options.p_within[layer] / options.scale, rng)
        elif model == "ba":
            edges = _barabasi_albert(size, options.m0, options.m, rng)
        else:
            edges = _goh(size, options.beta, options.mean_degree, rng)
        parts.append(edges + starts[layer])
    for layer in range(3):
        pairs = _random_pairs(sizes[layer], sizes[layer + 1], between, rng)
        parts.append(pairs + starts[layer : layer + 2])
    names = [f"{kind}{i}" for kind, size in zip(TYPES, sizes, strict=True) for i in range(size)]
    return build_network(names, np.repeat(np.arange(4), sizes), np.concatenate(parts))


def _random_pairs(
    rows: int, columns: int, probability: float, rng: np.random.Generator
) -> np.ndarray:
    """Choose each cell of a grid with this probability, and return their rows and columns."""
    count = rng.binomial(rows * columns, min(probability, 1))
    return np.column_stack(np.divmod(rng.choice(rows * columns, count, replace=False), columns))


def _erdos_renyi(size: int, probability: float, rng: np.random.Generator) -> np.ndarray:
    pairs = _random_pairs(size, size, probability, rng)
    return pairs[pairs[:, 0] < pairs[:, 1]]


def _barabasi_albert(size: int, m0: int, m: int, rng: np.random.Generator) -> np.ndarray:
    """Return the edges of a graph that grows from a complete one of `m0` nodes, by `m` per node."""
    core = np.column_stack(np.triu_indices(min(size, m0), 1))
    ends = np.concatenate([core.ravel(), np.zeros(2 * m * max(size - m0, 0), np.int64)])
    filled = core.size
    while filled < len(ends):
        filled = _attach(ends, filled, core.size, m0, m, rng.random(len(ends) - filled))
    return ends.reshape(-1, 2)


@jit
def _attach(
    ends: np.ndarray, filled: int, core_ends: int, m0: int, m: int, draws: np.ndarray
) -> int:
    """Add edges while the `draws` last, and return how many entries of `ends` are then filled.

    `ends` holds the two nodes of each edge in turn, and its first `core_ends` entries are those of
    the complete graph. Each draw, from 0 to 1, picks an end of an earlier edge, which picks a node
    in proportion to its degree. A draw that would repeat an edge is skipped.
    """
    for draw in draws:
        if filled == len(ends):
            break
        newcomer = (filled - core_ends) // (2 * m)
        earlier = core_ends + newcomer * 2 * m
        target = ends[int(draw * earlier)]
        repeated = False
        for end in range(earlier + 1, filled, 2):
            repeated |= ends[end] == target
        if not repeated:
            ends[filled], ends[filled + 1] = m0 + newcomer, target
            filled += 2
    return filled


def _goh(size: int, beta: float, mean_degree: float, rng: np.random.Generator) -> np.ndarray:
    """Return the static model's edges: pairs drawn by the weights i^(-1/(β-1)), without repeats."""
    wanted = round(size * mean_degree / 2)
    if wanted >= size * (size - 1) // 2:
        return np.column_stack(np.triu_indices(size, 1))
    weight = np.arange(1, size + 1) ** (-1 / (beta - 1))
    keys = np.zeros(0, np.int64)
    while len(keys) < wanted:
        draws = 2 * (wanted - len(keys)) + wanted // 8 + 16
        u, v = rng.choice(size, (2, draws), p=weight / weight.sum())
        keys = np.concatenate([keys, (np.minimum(u, v) * size + np.maximum(u, v))[u != v]])
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])[:wanted]]
    return np.column_stack(np.divmod(keys, size))
