"""What a run found, and its folder on disk."""

import csv
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpu_ipga.files.graphml_writer import write_graphml
from gpu_ipga.files.inputs import protect_inputs, protect_network_file
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.network.types import UNNAMED_VALUES
from gpu_ipga.results import remarks
from gpu_ipga.results.reporting import finding
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.set_tables import csv_has_labels
from gpu_ipga.support.assumptions import has_budget, has_costs
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import (
    PathLike,
    hashable,
    opened_record,
    prepare_folder,
    require_absent,
    write_csv,
    write_json,
)
from gpu_ipga.support.text import TextTable, amount, counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gpu_ipga.pictures.style import Panels

FORMAT = 1
TABLES = ("result.json", "nodes.csv", "history.csv")
NETWORK_FILE = "network.graphml"
FILES = (*TABLES, NETWORK_FILE)
_CHANGES = ("links", "largest_component", "connected_pairs")
_NODE_COLUMNS = ("name", "type", "degree", "cost", "saving")
_BATCH_SOLVERS = ("ipga", "ga")  # The others do their work on the CPU, whatever the back end.
_NAMES_IN_SUMMARY = 20
_TELLING_BOUND = 0.05  # A bound is shown if it rules out this share of the way from R to 1.


class Change(NamedTuple):
    before: int
    after: int


@dataclass(eq=False)
class Result:
    """A set and its scores. docs/formats.md describes each field."""

    removed: list[Hashable]
    damage: float
    cost: float
    budget: float
    links: Change
    largest_component: Change
    proven_optimal: bool
    upper_bound: float | None
    backend: str
    evaluations: int
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    links_by_chain: dict[str, Change] = field(repr=False)
    nodes: list[dict[str, Any]] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    history: np.ndarray = field(repr=False)
    network: Network | None = field(repr=False)
    # The first release stored none of these.
    still_improving: bool = field(default=False, repr=False, kw_only=True)
    binding_limit: str | None = field(default=None, repr=False, kw_only=True)
    costs_given: bool | None = field(default=None, repr=False, kw_only=True)
    connected_pairs: Change | None = field(default=None, repr=False, kw_only=True)
    total_value: int | None = field(default=None, repr=False, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), repr=False, kw_only=True)

    def summary(self) -> str:
        names = ", ".join(map(printable, shown(self, self.removed[:_NAMES_IN_SUMMARY])))
        more = ", …" if len(self.removed) > _NAMES_IN_SUMMARY else ""
        facts = [("Removed", f"{counted(len(self.removed), 'node')}: {names}{more}")]
        facts += facts_that_apply(self).items()
        return "\n".join(
            [*(f"{name:<19}{value}" for name, value in facts), *self.remarks(), *self.notes]
        )

    def remarks(self) -> list[str]:
        """Sentences on what the limits hide, how sure the answer is, and what has shaped it."""
        said, settings = all_caveats(self), self.settings
        if not self.proven_optimal and (self.damage < 1 or self._target()):
            said += remarks.on_certainty(settings, self.stopped, self.still_improving)
        if (self.proven_optimal or self._telling_bound()) and not self._target():
            protected = len(settings["protected"])
            said.append(remarks.on_proof(settings, self.budget, self.network, protected))
        if self.damage < 1:
            said += remarks.on_limits(settings, self.binding_limit)
        said += remarks.on_default_count(settings)
        return [*said, *on_missing_costs(self)]

    def facts(self) -> list[tuple[str, str]]:
        """The headline figures, as labels and text."""
        damage = f"{self.damage:.4f}"
        if self.proven_optimal:
            damage += " (proved optimal)"
        elif bound := self._telling_bound():
            damage += f" (not proved; no set beats {bound:.4f})"
        elif self.upper_bound is not None:
            damage += " (not proved)"
        largest, pairs = "{:,} → {:,}".format(*self.largest_component), self.connected_pairs
        if self.total_value is not None:
            unit = printable(self.settings["values"])
            largest += f" of {self.total_value:,} {'in value' if unit == UNNAMED_VALUES else unit}"
        effort = counted(self.evaluations, "evaluation")
        cost, target = f"{amount(self.cost)} of a budget of {amount(self.budget)}", self._target()
        if not has_budget(self.settings):
            cost = amount(self.cost)
        if target:
            nodes = counted(len(self.removed), "node")
            cost = f"{amount(self.cost)} of {amount(self.budget)} in all, for {nodes}"
            damage = f"{self.damage:.4f}"
        return [
            *([("Target", target)] if target else []),
            ("Damage R", damage),
            ("Cost", cost),
            ("Links", "{:,} → {:,}".format(*self.links)),
            ("Largest component", largest),
            *([("Connected pairs", "{:,} → {:,}".format(*pairs))] if pairs else []),
            ("Solver", f"{self.settings['solver']}, {effort} in {self.seconds:.2f} s"),
            ("Back end", self.backend),
        ]

    def _telling_bound(self) -> float | None:
        if self.upper_bound is None:
            return None
        bound = float(np.ceil(self.upper_bound * 1e4) / 1e4)
        return bound if 1 - bound > _TELLING_BOUND * (1 - self.damage) else None

    def _target(self) -> str | None:
        """Of a dismantling."""
        if "largest" in self.settings:
            return f"no component above {self.settings['largest']:,}"
        return f"R of at least {self.settings['damage']:g}" if "damage" in self.settings else None

    def plot(self, path: PathLike | None = None, *, ax: "Panels | None" = None) -> "Figure":
        """A figure of what each node is worth, and of the convergence. Saved if `path` is given.

        `ax` is matplotlib axes for the first chart, or a list with some for each.
        """
        from gpu_ipga.pictures import charts
        from gpu_ipga.pictures.style import plot_charts

        saved = [node["saving"] for node in self.nodes]
        bars = partial(charts.savings, shown(self, self.removed), saved, self.damage)
        return plot_charts([bars, *_charts_of_search(self).values()], path, ax)

    def report(self, path: PathLike, title: str = "a network") -> Path:
        """Write the HTML page. Its heading is "Critical nodes of" and `title`."""
        return report_of(self).write(path, title)

    def to_pandas(self) -> Any:
        """A row per removed node, as in `nodes.csv`."""
        return data_frame(self.nodes, columns=None if self.nodes else _NODE_COLUMNS)

    def _repr_html_(self) -> str:
        sentences = self.remarks()
        if self.network is not None:
            sentences = [*_finding(self, cut_of(self)), *sentences]
        cost = f", for a cost of {amount(self.cost)}" if has_costs(self.settings) else ""
        figures = f"Damage R {self.damage:.4f}{' (proved optimal)' * self.proven_optimal}{cost}."
        return as_html([figures, *sentences, *self.notes], *node_table(self, MOST_ROWS))

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the result's files. `result.json` comes first, so the answer is safe at once."""
        folder = prepare_folder(folder)
        model = None if self.network is None else stored_model(self.network, self.settings)
        if model is not None:
            protect_inputs(folder, TABLES, model.network.sources)
            protect_network_file(folder / NETWORK_FILE, model, with_marks=True)
        if not overwrite:
            require_absent(folder, FILES)
        stored = {f.name: getattr(self, f.name) for f in fields(self)}
        del stored["history"], stored["network"]
        stored |= {name: stored[name]._asdict() for name in _CHANGES if stored[name]}
        stored["links_by_chain"] = {k: v._asdict() for k, v in self.links_by_chain.items()}
        write_json(folder / "result.json", {"format": FORMAT, **stored})
        has_labels = csv_has_labels(self.settings) and any("label" in node for node in self.nodes)
        columns = [*_NODE_COLUMNS, *["label"] * has_labels]
        cells = ([node[column] for column in columns] for node in self.nodes)
        write_csv(folder / "nodes.csv", columns, cells)
        rows = ((k + 1, *row) for k, row in enumerate(self.history.tolist()))
        write_csv(folder / "history.csv", ("generation", "best", "mean"), rows)
        if model is not None:
            removed = model.network.indices_of(self.removed)
            write_graphml(model, folder / NETWORK_FILE, removed)
        return folder


def shown(result: Result, names: Sequence[Hashable]) -> list[Hashable]:
    """What people call these nodes. Without the network, only those of the set are known."""
    if result.network is not None:
        return result.network.shown(names)
    labels = {node["name"]: node.get("label", node["name"]) for node in result.nodes}
    return [labels.get(name, name) for name in names]


def cut_of(result: Result) -> Cut:
    if result.network is None:
        raise InputError("A report needs the network. Keep network.graphml beside result.json.")
    return Cut(stored_model(result.network, result.settings), result.removed)


def route_facts(result: Result, cut: Cut | None = None) -> dict[str, str]:
    """What has lost its last link and what never had one, each under its heading."""
    before, after = result.links
    has_news = after < before or result.total_value is not None
    if result.network is None or not before or not has_news:
        return {}
    return finding.route_facts(cut or cut_of(result))


def on_missing_costs(result: Result) -> list[str]:
    if result.network is None and result.costs_given is not False:
        return []
    return remarks.on_costs(result.settings, result.network)


def all_caveats(result: Result) -> list[str]:
    """The caveats that a search has found, and those that follow from the network itself."""
    settings, network = result.settings, result.network
    return [
        *result.caveats,
        *remarks.on_unpriced(settings, network, result.removed),
        *remarks.on_other_parts(settings, network, result.largest_component.after),
    ]


def facts_that_apply(result: Result, cut: Cut | None = None) -> dict[str, str]:
    facts, solver = dict[str, str](), result.settings["solver"]
    for name, value in result.facts():
        facts |= {name: value} | (route_facts(result, cut) if name == "Links" else {})
    if not result.links.before:
        del facts["Links"]
    if not has_costs(result.settings):
        del facts["Cost"]
    if result.settings.get("connectivity") != "pairs":
        facts.pop("Connected pairs", None)
    if solver not in _BATCH_SOLVERS and result.backend == "numba":
        del facts["Back end"]
    if solver == "given":
        del facts["Solver"]
    return facts


def node_table(result: Result, most: int) -> TextTable:
    types, costs = int(any(node["type"] for node in result.nodes)), int(has_costs(result.settings))
    header = ("Removed node", *["Type"] * types, "Degree", *["Cost"] * costs, "Saving")
    rows = [
        (
            node.get("label", node["name"]),
            *[node["type"]] * types,
            f"{node['degree']:,}",
            *[amount(node["cost"])] * costs,
            f"{node['saving']:.4f}",
        )
        for node in result.nodes[:most]
    ]
    if len(result.nodes) > most:
        rows.append((f"… and {len(result.nodes) - most:,} more", *[""] * (len(header) - 1)))
    return TextTable(header, rows, 1 + types)


def _finding(result: Result, cut: Cut) -> list[str]:
    return [finding.loss(cut, result.links), *finding.on_routes(cut, result.links)]


def report_of(result: Result) -> Report:
    """Answers that hold a result start from its report. Its finding ends with how sure it is."""
    settings, cut = result.settings, cut_of(result)
    forms = [
        (
            form.replace(">", " → ") if "links" in settings else " → ".join(form),
            f"{c.before:,}",
            f"{c.after:,}",
        )
        for form, c in result.links_by_chain.items()
    ]
    return Report(
        template="result.html",
        finding=[
            *_finding(result, cut),
            finding.certainty(cut, settings, result.budget, result.damage, result.proven_optimal),
        ],
        caveats=all_caveats(result),
        settings=settings,
        facts=facts_that_apply(result, cut),
        next_steps=_next_steps(result),
        notes=[*remarks.on_limits(settings, result.binding_limit), *result.notes],
        cut=cut,
        charts=_charts_of_search(result),
        content={"result": result, "links": forms if result.links.before and forms[1:] else []},
    )


def _next_steps(result: Result) -> list[str]:
    settings, steps = result.settings, remarks.on_default_count(result.settings)
    if settings["solver"] == "given":
        steps.append("Compare it with the worst case, which task=solve searches for.")
    elif result.damage:
        steps.append(remarks.PROTECT)
    if not result.proven_optimal and result.damage < 1:
        steps += remarks.on_searching_more(settings, result.stopped, result.still_improving)
    return [*steps, *remarks.on_giving_costs(settings, result.network)]


def _charts_of_search(result: Result) -> dict[str, Any]:
    if len(result.history) < 2:
        return {}
    from gpu_ipga.pictures import charts

    return {"convergence": partial(charts.convergence, result.history)}


def save_within(result: Result, folder: PathLike, others: Sequence[str], overwrite: bool) -> Path:
    """For an answer that holds this result, once its own files `others` may be written too."""
    folder = prepare_folder(folder)
    protect_inputs(folder, others, result.network.sources if result.network else ())
    if not overwrite:
        require_absent(folder, (*others, *FILES))
    return result.save(folder, overwrite=True)


def load_result(path: PathLike) -> Result:
    """Open a saved result, given its folder or its `result.json`."""
    from gpu_ipga.files.reading import read_network

    with opened_record(path, "result", FORMAT) as (path, stored):
        stored["removed"] = [hashable(name) for name in stored["removed"]]
        stored["nodes"] = [{**node, "name": hashable(node["name"])} for node in stored["nodes"]]
        stored |= {name: Change(**stored[name]) for name in _CHANGES if stored.get(name)}
        stored["links_by_chain"] = {k: Change(**v) for k, v in stored["links_by_chain"].items()}
        stored["caveats"] = tuple(stored.get("caveats", ()))
        stored["history"], stored["network"] = _read_history(path.with_name("history.csv")), None
        result = Result(**{f.name: stored[f.name] for f in fields(Result) if f.name in stored})
    if (graphml := path.with_name(NETWORK_FILE)).exists():
        values = result.settings.get("values")
        result.network = read_network(graphml, own_types=True, value_column=values)
        if result.connected_pairs is None:
            result.connected_pairs = _count_pairs(result.network, result.removed)
    return result


def _count_pairs(network: Network, removed: list[Hashable]) -> Change | None:
    """For a result from the first release, which did not store them."""
    try:
        after = network.components_without(network.indices_of(removed))
    except InputError:  # The network is one that an earlier run left in the folder.
        return None
    return Change(PAIRS.value(network.components.sizes), PAIRS.value(after.sizes))


def _read_history(path: Path) -> np.ndarray:
    if not path.exists():
        return np.zeros((0, 2))
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["best"], row["mean"]) for row in csv.DictReader(file)]
    return np.array(rows, float).reshape(-1, 2)
