"""The count of routes, as a small arithmetic circuit.

Identifiers here and elsewhere say "link" for a route, as the paper and the released fields do.

A walk from O to A proves that A is reachable, so the paper's traces (Equations 3 and 4) collapse
into products of sparse blocks, as do the routes of any other chains; see `chains.py`. Each entry of
each vector there is a row of the circuit: a sum of earlier rows, or zero if its node is removed.
Rows that lie on no route are left out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.chains import Chain, Formula
from gpu_ipga.network.types import TYPES
from gpu_ipga.support.errors import InputError

CHAINS = ("OPDA", "OOPDA", "OPPDA", "OPDDA", "OOPPDA", "OOPDDA", "OOPPDDA")
PAPER_CHAINS = tuple(tuple(map(TYPES.index, chain)) for chain in CHAINS)


class TypedArcs(NamedTuple):
    """The steps that a route may take, and what it is worth at its last node.

    `types` and `values` have an entry per node. `tails`, `heads` and `carriers` have one per arc.
    """

    types: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    values: np.ndarray | None = None
    carriers: np.ndarray | None = None  # Where edges fail, each arc needs this node to survive.

    def blocks(self) -> Callable[[int, int], "TypedArcs"]:
        """Return a function that gives the arcs from one type to another, and caches them."""
        tail_types, head_types = self.types[self.tails], self.types[self.heads]

        @cache
        def between(tail_type: int, head_type: int) -> TypedArcs:
            inside = np.flatnonzero((tail_types == tail_type) & (head_types == head_type))
            carriers = None if self.carriers is None else self.carriers[inside]
            return self._replace(
                tails=self.tails[inside], heads=self.heads[inside], carriers=carriers
            )

        return between


@dataclass(frozen=True, eq=False)
class LinkCircuit:
    """Rows of sums, in stages, that count the routes among the surviving nodes.

    A row is 0 if its node is removed. Otherwise, a row of stage 0 is its seed, and a later row is
    the sum of some rows of earlier stages.
    """

    # This has the first row of each stage, and then the number of all rows.
    stage_start: np.ndarray
    # This has the node of each row.
    node: np.ndarray
    # Row r is the sum of the rows terms[first[r]:first[r + 1]].
    first: np.ndarray
    terms: np.ndarray
    # This has shape (pairs, 2). The products of these pairs of rows add up to the routes.
    products: np.ndarray
    # The count with no node removed bounds every other, since removal only takes routes away.
    intact_links: int
    # No row ever exceeds this.
    largest_value: int
    # Each row of stage 0 has the seed 1, or its node's value if routes end there.
    seeds: np.ndarray

    def intact_values(self) -> np.ndarray:
        """Return the value of each row when no node is removed."""
        return _run_intact(self.stage_start, self.first, self.terms, self.seeds)


def build_circuit(arcs: TypedArcs, formula: Formula) -> LinkCircuit:
    """Lay out a formula on a network's arcs, and keep only the rows that lie on some route."""
    node, stage_start, seeds, sums, products = _full_circuit(arcs, formula)
    value = np.zeros(len(node))  # Floats cannot wrap, so they show when integers would.
    value[: stage_start[1]] = seeds
    for rows, terms in sums:
        value += np.bincount(rows, value[terms], len(node))
    products = products[(value[products] > 0).all(axis=1)]
    if (estimate := value[products].prod(axis=1).sum()) >= 2**63 * (1 - 1e-9):
        raise InputError(
            f"The network has about {estimate:.1e} routes, more than the 2^63 that can be counted "
            "exactly. Use shorter chains or smaller values, or read it as untyped."
        )
    # Going back from the products, mark the rows that add something to one of them.
    needed = np.zeros(len(node), bool)
    needed[products] = True
    for stage, (rows, terms) in reversed(list(enumerate(sums))):
        useful = needed[rows] & (value[terms] > 0)
        sums[stage] = rows[useful], terms[useful]
        needed[terms[useful]] = True

    # Number the marked rows afresh, stage by stage.
    rows, terms = (np.concatenate(part) for part in zip(*sums, strict=True))
    kept = np.flatnonzero(needed)
    lengths = np.bincount(rows, minlength=len(node))[kept]
    stage_of = np.searchsorted(stage_start, kept, side="right") - 1
    order = np.lexsort((lengths, stage_of))  # Runs of equal length keep branches predictable.
    kept, renumbered = kept[order], np.zeros(len(node), np.int32)
    renumbered[kept] = np.arange(len(kept))
    first = np.concatenate([[0], np.cumsum(lengths[order])]).astype(np.int32)
    terms = renumbered[terms][np.argsort(renumbered[rows], kind="stable")]
    starts = np.searchsorted(stage_of, np.arange(len(stage_start))).astype(np.int32)
    products = renumbered[products]

    seeds = seeds[kept[: starts[1]]]
    exact = _run_intact(starts, first, terms, seeds)
    links = int(exact[products].prod(axis=1).sum())
    largest = int(exact.max(initial=0))
    return LinkCircuit(starts, node[kept], first, terms, products, links, largest, seeds)


def _run_intact(
    stage_start: np.ndarray, first: np.ndarray, terms: np.ndarray, seeds: np.ndarray
) -> np.ndarray:
    """Compute every row in exact integers, with no node removed."""
    values = np.zeros(len(first) - 1, np.int64)
    values[: len(seeds)] = seeds
    for low, high in pairwise(stage_start[1:]):
        if low < high:
            gathered = values[terms[first[low] : first[high]]]
            values[low:high] = np.add.reduceat(gathered, first[low:high] - first[low])
    return values


def _full_circuit(
    arcs: TypedArcs, formula: Formula
) -> tuple[np.ndarray, list[int], np.ndarray, list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
    """Make a row for every vector of the formula at every node of its type.

    The result has the node of each row, the stages' first rows, the seeds, the sums, and the pairs
    of rows to multiply. For each stage after the first, the sums are two arrays: rows, and the
    earlier row that is added to each.
    """
    vectors, blocks = formula.vectors, arcs.blocks()
    # `members` lists the nodes of each type, and `rank` has each node's position in its list.
    members, rank = {}, np.zeros(len(arcs.types), np.int32)
    for kind in {vector.kind for vector in vectors}:
        members[kind] = np.flatnonzero(arcs.types == kind).astype(np.int32)
        rank[members[kind]] = np.arange(len(members[kind]))
    nodes, seeds, first_row = list[Any](), [], dict[int, int]()
    stage_start, sums = [0], list[tuple[np.ndarray, np.ndarray]]()
    for stage in range(1 + max(vector.stage for vector in vectors)):
        own_vectors = [(k, vector) for k, vector in enumerate(vectors) if vector.stage == stage]
        steps = {}  # For each sum over neighbours, each arc has its node and the row that it adds.
        for place, vector in own_vectors:
            for source in vector.over_neighbours:
                if vector.is_backward:
                    _, here, there, _, carriers = blocks(vector.kind, vectors[source].kind)
                else:
                    _, there, here, _, carriers = blocks(vectors[source].kind, vector.kind)
                steps[place, source] = here, rank[there] + first_row[source], carriers
        if arcs.carriers is not None and steps:
            # Each term first passes through a row of its edge's node, in a stage of their own.
            passed = np.concatenate([term for _, term, _ in steps.values()])
            sums.append((stage_start[-1] + np.arange(len(passed)), passed))
            count = stage_start[-1]
            for key, (here, term, carriers) in steps.items():
                nodes.append(carriers)
                steps[key], count = (here, count + np.arange(len(term)), None), count + len(term)
            stage_start.append(count)
        rows, terms, count = [], [], stage_start[-1]
        for place, vector in own_vectors:
            own, first_row[place] = members[vector.kind], count
            nodes.append(own)
            if stage == 0:
                seeds.append(np.ones(len(own), np.int64))
                if vector.is_backward and arcs.values is not None:
                    seeds[-1] = arcs.values[own]
            for source in vector.over_neighbours:
                here, term, _ = steps[place, source]
                rows.append(rank[here] + count)
                terms.append(term)
            for source in vector.at_node:
                rows.append(rank[own] + count)
                terms.append(rank[own] + first_row[source])
            count += len(own)
        stage_start.append(count)
        if rows:
            sums.append((np.concatenate(rows), np.concatenate(terms)))
    products = [
        rank[members[vectors[a].kind], None] + [first_row[a], first_row[b]]
        for a, b in formula.products
    ]
    return np.concatenate(nodes), stage_start, np.concatenate(seeds), sums, np.concatenate(products)


def walks_by_step(
    arcs: TypedArcs, chains: tuple[Chain, ...], alive: np.ndarray, kind: type = np.int64
) -> Iterator[list[np.ndarray]]:
    """Yield, for each chain, a list with an array for each position in that chain.

    The array counts at each node the walks among the `alive` nodes that follow the chain that far
    and end there. With `kind=bool`, it only says whether there is any, which cannot overflow.
    """
    blocks, walks = arcs.blocks(), dict[Chain, np.ndarray]()
    for chain in chains:
        walks.setdefault(chain[:1], (alive & (arcs.types == chain[0])).astype(kind))
        for length in range(2, len(chain) + 1):
            if (prefix := chain[:length]) not in walks:
                _, tails, heads, _, carriers = blocks(prefix[-2], prefix[-1])
                is_open = alive[heads] if carriers is None else alive[heads] & alive[carriers]
                walks[prefix] = np.zeros(len(alive), kind)
                np.add.at(walks[prefix], heads, walks[prefix[:-1]][tails] * is_open)
        yield [walks[chain[: k + 1]] for k in range(len(chain))]
