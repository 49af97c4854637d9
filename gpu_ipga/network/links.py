"""The count of O-P-D-A links, as a small arithmetic circuit.

A walk from O to A proves that A is reachable, so the paper's traces (Equations 3 and 4) collapse
into block products. With every product masked by the survivors:

    p0 = S_PO 1    p1 = S_PO S_OO 1    q0 = S_PD S_DA 1    q1 = S_PD S_DD S_DA 1
    links = (p0 + p1) · (q0 + q1 + S_PP q0) + p1 · (S_PP q1)

Each entry of these vectors is a row of the circuit: a sum of earlier rows, or zero if its node is
removed. Rows that lie on no link are left out. Every back end and solver runs this one circuit.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpu_ipga.support.errors import InputError

CHAINS = ("OPDA", "OOPDA", "OPPDA", "OPDDA", "OOPPDA", "OOPDDA", "OOPPDDA")

# Per stage, vector: (its layer, vectors summed over neighbours, vectors added at the same node).
_STAGES: tuple[dict[str, tuple[str, list[str], list[str]]], ...] = (
    {"o0": ("O", [], []), "a0": ("A", [], [])},
    {"o1": ("O", ["o0"], []), "d0": ("D", ["a0"], [])},
    {"p1": ("P", ["o1"], []), "d1": ("D", ["d0"], []), "q0": ("P", ["d0"], [])},
    {"p0+p1": ("P", ["o0"], ["p1"]), "q1": ("P", ["d1"], [])},
    {"q0+q1+Sq0": ("P", ["q0"], ["q0", "q1"]), "Sq1": ("P", ["q1"], [])},
)
_PRODUCTS = (("p0+p1", "q0+q1+Sq0"), ("p1", "Sq1"))


@dataclass(frozen=True, eq=False)
class LinkCircuit:
    """Rows of stage 0 are 1 if their node survives. Later rows sum rows of earlier stages."""

    stage_start: np.ndarray  # the first row of each stage, and the number of rows
    node: np.ndarray  # per row
    first: np.ndarray  # CSR starts into `terms`
    terms: np.ndarray
    products: np.ndarray  # pairs of rows; their products add up to the links
    intact_links: int  # bounds every later count, since removal only takes links away
    largest_value: int  # bounds every row


def build_circuit(types: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> LinkCircuit:
    node, stage_start, sums, products = _full_circuit(types, tails, heads)
    value = np.zeros(len(node))  # Floats cannot wrap, so they show when integers would.
    value[: stage_start[1]] = 1
    for rows, terms in sums:
        value += np.bincount(rows, value[terms], len(node))
    products = products[(value[products] > 0).all(axis=1)]
    if (estimate := value[products].prod(axis=1).sum()) >= 2**63 * (1 - 1e-9):
        raise InputError(
            f"The network has about {estimate:.1e} links, more than the 2^63 that can be counted "
            "exactly. Thin its edges, or read it as untyped."
        )
    needed = np.zeros(len(node), bool)
    needed[products] = True
    for stage, (rows, terms) in reversed(list(enumerate(sums))):
        useful = needed[rows] & (value[terms] > 0)
        sums[stage] = rows[useful], terms[useful]
        needed[terms[useful]] = True

    rows, terms = (np.concatenate(part) for part in zip(*sums, strict=True))
    kept = np.flatnonzero(needed)
    lengths = np.bincount(rows, minlength=len(node))[kept]
    stage_of = np.searchsorted(stage_start, kept, side="right") - 1
    order = np.lexsort((lengths, stage_of))  # Runs of equal length keep branches predictable.
    kept, renumbered = kept[order], np.zeros(len(node), np.int32)
    renumbered[kept] = np.arange(len(kept))
    first = np.concatenate([[0], np.cumsum(lengths[order])]).astype(np.int32)
    terms = renumbered[terms][np.argsort(renumbered[rows], kind="stable")]
    starts = np.searchsorted(stage_of, np.arange(len(_STAGES) + 1)).astype(np.int32)
    products = renumbered[products]

    exact = np.ones(len(kept), np.int64)
    for low, high in pairwise(starts[1:]):
        if low < high:
            gathered = exact[terms[first[low] : first[high]]]
            exact[low:high] = np.add.reduceat(gathered, first[low:high] - first[low])
    links = int(exact[products].prod(axis=1).sum())
    return LinkCircuit(starts, node[kept], first, terms, products, links, int(exact.max(initial=0)))


def _full_circuit(
    types: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> tuple[np.ndarray, list[int], list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
    members = {kind: np.flatnonzero(types == k).astype(np.int32) for k, kind in enumerate("OPDA")}
    block = types[tails] * 4 + types[heads]
    layer: dict[str, str] = {}
    shift: dict[str, int] = {}  # A vector's row for a node is the node's index plus this.
    nodes: list[np.ndarray] = []
    stage_start, sums = [0], []
    for stage in _STAGES:
        rows, terms = [], []
        for name, (kind, over_neighbours, at_node) in stage.items():
            layer[name] = kind
            shift[name] = sum(map(len, nodes)) - int(members[kind][:1].sum())
            nodes.append(members[kind])
            for source in over_neighbours:
                inside = block == "OPDA".index(kind) * 4 + "OPDA".index(layer[source])
                rows.append(tails[inside] + shift[name])
                terms.append(heads[inside] + shift[source])
            for source in at_node:
                rows.append(members[kind] + shift[name])
                terms.append(members[kind] + shift[source])
        stage_start.append(sum(map(len, nodes)))
        if rows:
            sums.append((np.concatenate(rows), np.concatenate(terms)))
    products = [members["P"][:, None] + [shift[a], shift[b]] for a, b in _PRODUCTS]
    return np.concatenate(nodes), stage_start, sums, np.concatenate(products)


def links_by_chain(
    types: np.ndarray, tails: np.ndarray, heads: np.ndarray, alive: np.ndarray | None = None
) -> dict[str, int]:
    """The links among the nodes `alive`, for each of the seven forms apart."""
    alive = np.ones(len(types), bool) if alive is None else alive
    block = np.where(alive[tails] & alive[heads], types[tails] * 4 + types[heads], -1)
    walks = {"O": (alive & (types == 0)).astype(np.int64)}
    for chain in CHAINS:
        for length in range(2, len(chain) + 1):
            if (prefix := chain[:length]) not in walks:
                step = block == "OPDA".index(prefix[-2]) * 4 + "OPDA".index(prefix[-1])
                walks[prefix] = np.zeros(len(types), np.int64)
                np.add.at(walks[prefix], heads[step], walks[prefix[:-1]][tails[step]])
    return {chain: int(walks[chain].sum()) for chain in CHAINS}
