"""A user's chains, direction, values and sources, checked and turned into a `Model`."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from gpu_ipga.measures.catalogue import CONNECTIVITIES, measure_of
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.supply import SUPPLY
from gpu_ipga.network.chains import Chain
from gpu_ipga.network.graph import Network
from gpu_ipga.network.links import TypedArcs, walks_by_step
from gpu_ipga.network.model import Model
from gpu_ipga.network.sources import Sources, source_nodes
from gpu_ipga.network.types import TYPE_WORDS, UNNAMED_VALUES, UNTYPED, folded
from gpu_ipga.network.value_steps import is_exact
from gpu_ipga.support.assumptions import EDGES, FAILING, NODES, NotGiven
from gpu_ipga.support.errors import InputError, did_you_mean, require_choice
from gpu_ipga.support.storage import hashable
from gpu_ipga.support.text import counted, first_names, listed

MOST_CHAINS, LONGEST_CHAIN = 64, 10
Values = Mapping[Hashable, float] | str


def make_model(
    network: Network,
    links: Iterable[str] | None,
    directed: bool,
    values: Values | None,
    connectivity: str,
    fail: str = NODES,
    sources: Sources | None = None,
) -> Model:
    """Check the arguments of a `Problem` that say what is counted, and return their model.

    Values that are given as a mapping become an attribute of the model's own copy of the network.
    """
    require_choice("fail", fail, FAILING)
    measure = _measure_name(connectivity, has_sources=sources is not None)
    if directed not in (False, True):
        raise InputError(f"directed={directed!r} is not valid: give True or False.")
    if directed and network.is_forward is None:
        raise InputError(
            "directed=true needs directions, and this network declares itself undirected. Leave "
            "it out, or give a directed file, an edge list or a networkx DiGraph."
        )
    if values is None:
        name = network.value_name
    elif isinstance(values, str):
        name = _attribute_named(network, values)
    else:
        network, name = _with_values(network, values), UNNAMED_VALUES
    own = _chains(network, links), bool(directed), name, measure
    model = Model(network, *own, fail, source_nodes(network, sources))
    if name is not None:
        _check_values(model, name)
    if fail == EDGES and not len(model.elements):
        raise InputError("fail=edges needs edges, and the network has none. Use fail=nodes.")
    if model.source_nodes and not model.intact_connectivity:
        raise InputError(_on_sources_in_vain(model))
    if model.own_chains and len(dead := dead_chains(model)) == len(model.own_chains):
        raise InputError(dead[0])
    return model


def stored_model(network: Network, settings: Mapping[str, Any]) -> Model:
    """Rebuild a result's model from its stored settings, which were checked when it was made."""
    chains, directed = _chains(network, settings.get("links")), settings.get("directed", False)
    own = chains, directed, settings.get("values"), measure_of(settings).name
    sources = network.indices_of(map(hashable, settings.get("sources", ())), "sources")
    return Model(network, *own, settings.get("fail", NODES), tuple(sources.tolist()))


def _measure_name(connectivity: str, has_sources: bool) -> str:
    if has_sources and not isinstance(connectivity, NotGiven):
        raise InputError(
            f"sources makes supply the measure, so connectivity={connectivity} cannot apply too. "
            "Leave one of them out."
        )
    if connectivity == SUPPLY.name:
        raise InputError(
            "To measure supply, name its sources in place of connectivity: sources=[a]."
        )
    require_choice("connectivity", connectivity, CONNECTIVITIES)
    return SUPPLY.name if has_sources else str(connectivity)


def _on_sources_in_vain(model: Model) -> str:
    """Return the error's message for sources that reach no node with a value."""
    remedy = "Name other sources, or give a value to the nodes that they supply."
    if model.directed and replace(model, directed=False).intact_connectivity:
        remedy = "The edges may point the other way: swap their ends, or set directed=false."
    sources = first_names([model.network.shown_at(node) for node in model.source_nodes], 4)
    return f"The sources ({sources}) reach no node with a value, which leaves R undefined. {remedy}"


def type_number(network: Network, word: str, setting: str) -> int:
    """Return the position of a type in `type_names`, or raise an error that blames `setting`."""
    numbers = {folded(name): k for k, name in enumerate(network.type_names)}
    if network.typed:
        numbers |= {name: k for k, name in enumerate(TYPE_WORDS)}
    if folded(word) not in numbers:
        hint = did_you_mean(word, network.type_names)
        raise InputError(
            f"{setting} names the type {word!r}, which no node has.{hint} "
            f"The types are {listed(network.type_names) or 'none'}."
        )
    return numbers[folded(word)]


def _chains(network: Network, links: Iterable[str] | None) -> tuple[Chain, ...] | None:
    """Parse texts such as "a>b>c" into distinct chains, or return None if there are none."""
    texts = list(links) if isinstance(links, Iterable) and not isinstance(links, str) else [links]
    if links is None or not texts:
        return None
    if not network.type_names:
        raise InputError(
            "links needs node types, and the network has none. Give each node a `type`, in the "
            "file or in a node table (net.nodes), or name their column with net.type_column."
        )
    if len(untyped := np.flatnonzero(network.type_numbers == UNTYPED)):
        raise InputError(
            f"Node {network.names[untyped[0]]!r} has no type, though others do "
            f"({counted(len(untyped), 'node')} without). To count routes, type them all."
        )
    chains = tuple(dict.fromkeys(_chain(network, text) for text in texts))
    if len(chains) > MOST_CHAINS:
        raise InputError(
            f"links has {len(chains)} chains, and the limit is {MOST_CHAINS}. Drop some."
        )
    return chains


def _chain(network: Network, text: object) -> Chain:
    words = [word.strip() for word in text.split(">")] if isinstance(text, str) else []
    if len(words) < 2 or not all(words):
        raise InputError(
            f"links has {text!r}, which is no chain. Join two or more types with >, and quote it "
            'in a shell: "links=[supplier>plant>store]".'
        )
    if len(words) > LONGEST_CHAIN:
        raise InputError(
            f"The chain {text} has {len(words)} types, and the limit is {LONGEST_CHAIN}. "
            "Shorten it."
        )
    return tuple(type_number(network, word, "links") for word in words)


def notes_on(model: Model) -> list[str]:
    """Return the notes for the user on a model's chains, direction and rounding of values."""
    return [*_on_links(model), *_on_precision(model)]


def _on_precision(model: Model) -> list[str]:
    if model.value_name is None or is_exact(values := model.given_values, 0):
        return []
    step = f"{10.0**-model.decimals:.{model.decimals}f}"
    if is_exact(values, model.decimals):
        return [f"Values are counted in steps of {step}, which holds each exactly."]
    return [f"Values are rounded to steps of {step}."]


def _on_links(model: Model) -> list[str]:
    if model.directed and not (model.has_links or model.source_nodes or model.fail != NODES):
        return ["directed=true has no effect without links: components ignore direction."]
    if model.has_links and model.fail != NODES and _has_parallel_edges(model):
        return [*dead_chains(model), "Each of several parallel edges carries routes of its own."]
    return dead_chains(model)


def _has_parallel_edges(model: Model) -> bool:
    arcs = len(model.network.directed_arcs()[0]) if model.directed else model.network.edge_count
    return len(model.elements.edges) > arcs


def dead_chains(model: Model) -> list[str]:
    """Return a message for each of the user's chains that has no route.

    R stays defined as long as some other chain has one.
    """
    return model.derived(
        "dead chains", lambda: list(_dead_chains(model)) if model.own_chains else []
    )


def _dead_chains(model: Model) -> Iterator[str]:
    arcs = model.arcs()
    for chain, name in zip(model.chains, model.chain_names, strict=True):
        if (step := _step_without_walks(arcs, chain)) is None:
            continue
        words, remedy = name.split(">"), "Correct the chain or the edges, or drop it."
        if step == 0:
            yield f"The chain {name} starts at a type that no node has. {remedy}"
            continue
        if model.directed:
            either_way = TypedArcs(arcs.types, *model.network.arcs())
            if _step_without_walks(arcs, chain[::-1]) is None:
                remedy = (
                    f"The edges run the other way: write {'>'.join(words[::-1])}, or swap the "
                    "edges' sources and targets."
                )
            elif _step_without_walks(either_way, chain) is None:
                remedy = "Reversing the direction does not help, but directed=false does."
            else:
                remedy = f"Neither reversing nor ignoring the direction helps. {remedy}"
        yield (
            f"The chain {name} has no route in the intact network. It dies at step {step}, "
            f"{words[step - 1]}>{words[step]}. {remedy}"
        )


def _step_without_walks(arcs: TypedArcs, chain: Chain) -> int | None:
    """Return the first position in the chain that no walk reaches, or None if it has routes."""
    (reached,) = walks_by_step(arcs, (chain,), np.ones(len(arcs.types), bool), bool)
    return next((step for step, nodes in enumerate(reached) if not nodes.any()), None)


def _attribute_named(network: Network, name: str) -> str:
    for known in network.attributes:
        if folded(known) == folded(name):
            return known
    hint = did_you_mean(name, network.attributes)
    raise InputError(
        f"values names {name!r}, which is not among the nodes' plain numeric attributes "
        f"({listed(list(network.attributes)) or 'there are none'}).{hint} Give a mapping from "
        "nodes to values, or read the file with value_column, which takes any column."
    )


def _with_values(network: Network, values: Mapping[Hashable, float]) -> Network:
    """Return a copy of the network with these values as an attribute. Unlisted nodes get 0."""
    if not hasattr(values, "items"):
        raise InputError("values must map nodes to numbers, or name a node attribute.")
    numbers = np.zeros(len(network))
    for name, value in values.items():
        if not isinstance(value, Real | np.bool_):
            raise InputError(f"The value {value!r} of node {name!r} is not a number. Correct it.")
        numbers[network.index_of(name, "values")] = min(value, LARGEST.most_total)
    return replace(network, attributes={**network.attributes, UNNAMED_VALUES: numbers}, _derived={})


def _check_values(model: Model, name: str) -> None:
    network = model.network
    if folded(name) in ("removed", "component"):
        raise InputError(f"Saved networks use the attribute {name!r} for the result. Rename it.")
    values = np.nan_to_num(network.attributes[name])
    if len(wrong := np.flatnonzero(values < 0)):
        raise InputError(
            f"The value {values[wrong[0]]:.15g} of node {network.names[wrong[0]]!r} is negative. "
            "Give 0 or more."
        )
    if not values.any():
        raise InputError("All values are 0, which leaves R undefined. Give some node a value.")
    if values.max() >= (most := model.measure.most_total) or values.sum() >= most:
        raise InputError(
            f"The values add up to {most:,} or more, so the {model.measure.words} cannot be "
            "counted exactly. Use a larger unit."
        )
