"""Tiny runs whose only use is that they compile or load their kernels.

A search rehearses what it may need before it starts, so that none of its rounds waits for the
compiler. In a first run, other processes rehearse too, and `task=compile` runs every rehearsal.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from gpu_ipga.evaluation.choice import choose_backend
from gpu_ipga.evaluation.sampling.draws import new_draws
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.measures.supply import SUPPLY
from gpu_ipga.network.generators import generate_network
from gpu_ipga.network.graph import build_network
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import on_nodes
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.solvers.engine.attempt import Attempt, Workspace
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.cuts.search import cut_to_cap
from gpu_ipga.solvers.engine.descent import descend
from gpu_ipga.solvers.engine.operators import OPERATORS, shares_for
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.engine.stock import CutStock
from gpu_ipga.solvers.shared.centrality import centrality
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.curve import measure_order
from gpu_ipga.solvers.shared.options import ADAPTIVE_BASELINES, IpgaOptions
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits
from gpu_ipga.support.assumptions import EDGES, NODES
from gpu_ipga.support.compiling import COMPILING, KernelBusyError, loading

_SOME_NODES = np.arange(3, dtype=np.int32)


def _instance(model: Model) -> Instance:
    """Return an instance on this model, in which three elements fail and each costs 1."""
    model = on_nodes(model)
    costs, alpha = np.ones(len(model.network)), 0.5 * model.has_links
    removable = np.arange(len(costs)) < len(model.elements)
    return Instance(model, costs, removable, alpha, costs.sum(), L=3, at_most=False)


def _layers() -> Instance:
    """Return an instance on a small network with the paper's node types, which has routes."""
    return _instance(Model(generate_network(scale=0.3)))


def _ring(
    measure: str = "largest", size: int = 12, value_name: str | None = None, fail: str = NODES
) -> Instance:
    """Return an instance on a ring without types. Under supply, its last node is the source."""
    edges = np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])
    ring = build_network(range(size), np.full(size, UNTYPED), edges)
    ring = replace(ring, attributes={"value": np.arange(size, dtype=float)})
    sources = (size - 1,) if measure == SUPPLY.name else ()
    return _instance(Model(ring, None, False, value_name, measure, fail, sources))


def _attempt(instance: Instance) -> Attempt:
    rng = np.random.default_rng(0)
    return Attempt(instance, Workspace(instance), CutStock(instance.costs), 50, rng, Control())


def _score(instance: Instance, share: float = 0, count: int = 1) -> None:
    """Score `count` random masks, each of which removes about `share` of the elements."""
    costs = instance.costs[instance.removable]
    masks = np.random.default_rng(0).random((count, len(costs))) < share
    backend = choose_backend(instance.model, "numba", threads=1, device=0, literal=False)
    # If the first call is slow, the second one uses the kernel for sparse networks.
    for _ in range(2):
        backend.score_masks(masks, costs, instance.objective)


def _sample() -> None:
    instance = _ring()
    backend = choose_backend(instance.model, "numba", threads=1, device=0, literal=False)
    backend.sample(new_draws(instance.costs, 0, _SOME_NODES, key=0), 0, 1, instance.objective)


def _price(measure: str) -> None:
    attempt = _attempt(instance := _ring(measure))
    attempt.price(descend(attempt, Limits.of(instance), _SOME_NODES, passes=1))
    savings(instance, drop_idle(instance, _SOME_NODES))


def _improve(operator: str, measure: str = "largest") -> None:
    OPERATORS[operator].child(Limits.of(instance := _ring(measure)), 0, _attempt(instance))


def _start_borders() -> None:
    borders = BorderSearch(_attempt(instance := _ring()), instance.costs)
    borders.from_forest(2, 1)
    borders.from_regions(2, 1)


def _move_sides() -> None:
    instance = _ring(fail=EDGES)
    SideSearch(_attempt(instance), instance.costs).under_cap(_SOME_NODES[:0], cap=8, share=1)


# The rehearsals below import their solvers on demand, since most runs need none of them.
def _evolve() -> None:
    from gpu_ipga.solvers.genetic.search import run_ipga

    backend = choose_backend((instance := _layers()).model, "numpy", 1, device=0, literal=False)
    run_ipga(Scorer(instance, backend, 1), IpgaOptions(generations=2), 0, Control(), None)
    savings(instance, _SOME_NODES)  # Every result gives the savings of its nodes.


def _prove(measure: str) -> None:
    from gpu_ipga.solvers.exact.search import branch_and_bound

    branch_and_bound(_ring(measure), lambda: Outcome(_SOME_NODES, 0, ""), Control())


def _bound() -> None:
    from gpu_ipga.solvers.guarantee.branching import nodes_to_split_on
    from gpu_ipga.solvers.guarantee.checker import Case
    from gpu_ipga.solvers.guarantee.relaxation import Attack, Relaxation

    relaxation = Relaxation(_ring(), np.random.default_rng(0))
    relaxation.begin(Case(), Attack())
    relaxation.advance()
    nodes_to_split_on(relaxation)


def _order() -> None:
    from gpu_ipga.solvers.baselines.adaptive_orders import adaptive_order
    from gpu_ipga.solvers.ranking.orders import Order, polished

    instance = _ring()
    for rule in ADAPTIVE_BASELINES:
        adaptive_order(instance, rule, 0, Control())
    centrality(instance.network, "betweenness")
    polished(Order.of(instance, instance.cheapest_first), _attempt(instance))


def _order_by_supply() -> None:
    from gpu_ipga.solvers.ranking.by_supply import polished
    from gpu_ipga.solvers.ranking.orders import Order

    instance = _ring("supply")
    polished(Order.of(instance, instance.cheapest_first), _attempt(instance))


def _screen(measure: str) -> None:
    from gpu_ipga.solvers.screening.effects import effects_of
    from gpu_ipga.solvers.screening.search import Screener

    (screener := Screener(instance := _ring(measure), 2, top=1)).run(1, Control())
    next(effects_of(instance, [screener.worst[0].nodes]))


def _examine(measure: str) -> None:
    from gpu_ipga.solvers.risk.examining import Examiner
    from gpu_ipga.solvers.risk.lifelines import lifelines_without, sum_over_lifelines
    from gpu_ipga.solvers.risk.states import Drawn

    instance = _ring(measure)
    lifelines, hazards = lifelines_without(instance, _SOME_NODES), instance.costs
    sum_over_lifelines(lifelines, hazards, np.zeros(instance.size))
    states = Drawn(new_draws(hazards, 0, _SOME_NODES, key=0), instance.size)
    Examiner(instance, 1).sums(states, 1, lifelines, instance.removable, Control())


REHEARSALS: dict[str, Callable[[], object]] = {
    "evaluator": lambda: _score(_layers()),
    "genetic": _evolve,
    "pricing": partial(_price, "largest"),
    "annealing": partial(_improve, "annealing"),
    "starts": _start_borders,
    "borders": partial(_improve, "borders"),
    "flows": lambda: cut_to_cap(_attempt(_ring()), _SOME_NODES[:0], cap=2, budget=6, share=1),
    "cuts": partial(_improve, "cuts"),
    "proof": partial(_prove, "largest"),
    "witnesses": _bound,
    "curve": lambda: measure_order(_ring(), _SOME_NODES),
    "orders": _order,
    "screening": partial(_screen, "largest"),
    "risk": partial(_examine, "largest"),
    "sparse": lambda: _score(_ring(size=3000), 0.2, 512),
    # The wide kernels count in 64 bits. They serve connected pairs, and networks with values.
    "wide pricing": partial(_price, "pairs"),
    "wide proof": partial(_prove, "pairs"),
    "wide screening": partial(_screen, "pairs"),
    "wide risk": partial(_examine, "pairs"),
    "borders by pairs": partial(_improve, "borders by pairs", "pairs"),
    "sides": _move_sides,
    "values": lambda: _score(_ring(value_name="value")),
    "edges": lambda: _score(_ring(fail=EDGES)),
    # Supply has kernels of its own.
    "supply evaluator": lambda: _score(_ring("supply")),
    "supply pricing": partial(_price, "supply"),
    "supply annealing": partial(_improve, "annealing", "supply"),
    "supply cuts": partial(_improve, "cuts", "supply"),
    "supply proof": partial(_prove, "supply"),
    "supply curve": lambda: measure_order(_ring("supply"), _SOME_NODES),
    "supply orders": _order_by_supply,
    "supply screening": partial(_screen, "supply"),
    "supply risk": partial(_examine, "supply"),
    "sampling": _sample,
    "generators": partial(generate_network, "ba"),
}


def rehearsal_for(instance: Instance, name: str) -> str:
    """Return the name of the plain, wide or supply form of a rehearsal, as the instance needs.

    Only the rehearsals that are built on pricing have these three forms.
    """
    if instance.model.source_nodes:
        return f"supply {name}"
    return name if instance.model.has_papers_measure else f"wide {name}"


def engine_rehearsals(instance: Instance) -> list[str]:
    """Return the names of the rehearsals that the engine's local search needs on this instance.

    The operators come last. They all end in plain annealing, which another process may have
    compiled by then.
    """
    names = [name for name, operator in OPERATORS.items() if operator in shares_for(instance)]
    if instance.model.source_nodes:
        return [f"supply {name}" for name in ("pricing", "curve", *names)]
    starts = ["starts"] if any(name.startswith("borders") for name in names) else []
    return [rehearsal_for(instance, "pricing"), *starts, *names]


def ranking_rehearsals(instance: Instance) -> list[str]:
    """Return the names of the rehearsals that the search for an order needs on this instance."""
    if instance.model.source_nodes:
        return ["orders", "supply curve", "supply orders", "supply cuts"]
    return ["curve", "orders", "flows", "sides" if instance.model.fail == EDGES else "starts"]


def rehearse(names: Iterable[str]) -> None:
    """Run these rehearsals, each at most once in a process. No time limit counts their time."""
    with loading():
        for name in names:
            _rehearse_once(name)


@cache
def _rehearse_once(name: str) -> None:
    REHEARSALS[name]()


def rehearse_beside_others(names: Iterable[str]) -> None:
    """Run these rehearsals while other processes compile too.

    If another process is compiling a kernel that a rehearsal needs, that rehearsal is put off until
    the rest are done.
    """
    later, COMPILING.waits = [], False
    for name in names:
        try:
            rehearse([name])
        except KernelBusyError:
            later.append(name)
    COMPILING.waits = True
    rehearse(later)
