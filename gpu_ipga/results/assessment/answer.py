"""What `assess` returns, and its files."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from gpu_ipga.network.own_model import stored_model
from gpu_ipga.problem import Problem
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.assessment.figures import Advice, AssessmentFigures, Defence, Trial, WorstCase
from gpu_ipga.results.assessment.opening import opening
from gpu_ipga.results.assessment.parts import Listing, ReportPart, Scene, parts_of
from gpu_ipga.results.assessment.wording import Wording
from gpu_ipga.results.file_sets import ASSESSMENT
from gpu_ipga.results.loss_rows import Loss, recurring_in
from gpu_ipga.results.losses import meaning_of_amounts, without_noise
from gpu_ipga.results.naming import fail_in, noun_in
from gpu_ipga.results.reporting import supply_words
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.results.reporting.report import Report, View
from gpu_ipga.results.result import load_result
from gpu_ipga.results.risk import risk_from, risk_record
from gpu_ipga.results.scored_set import shown
from gpu_ipga.results.screening import screening_from, screening_record
from gpu_ipga.results.set_files import save_with_set
from gpu_ipga.results.set_tables import write_records
from gpu_ipga.support.assumptions import has_budget
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.notebook import as_html, data_frame
from gpu_ipga.support.storage import PathLike, hashable, opened_record, write_json
from gpu_ipga.support.text import amount, counted, first_names

_MOST_NAMES = 5
_COLUMNS = (
    *("part", "L", "removed", "labels", "damage", "loss", "cut_off", "cost"),
    *("upper_bound", "random_median", "random_high", "protected", "protected_labels"),
)


@dataclass(eq=False, repr=False)
class Assessment(AssessmentFigures, Answer):
    """Where a network is weak, how bad it can get and what to protect, as `assess` returns it.

    `plot` shows the worst case for each number of losses, and what the advice buys. `draw` shows
    the worst loss of up to `focus` elements.

    Attributes
    ----------
    worst : Result
        The worst loss that was found within the problem's limits.
    reading : list of str
        Sentences on what was read from the data, and how it was taken.
    faults : list of str
        Sentences on anything in the data that looks like a fault.
    screenings : dict of str to Screening
        The single points of failure and any pairs, under "nodes" and "edges", for each kind that
        was screened.
    worst_cases : list of WorstCase
        The worst loss for each number of elements that was assessed, rising from 1.
    risk : Risk or None
        What random failures do, if their probabilities were given or found in the network.
    focus : int
        The number of lost elements that the opening sentences and `bad_sets` are about.
    bad_sets : list of Loss
        The worst loss of up to `focus` elements, and then others that really differ from it.
    advice : list of Advice
        What to protect if only one element can be, and then if `k` can be.
    left_out : list of str
        Sentences on any parts that were skipped, for lack of time or for the network's size.
    intact : float
        What a damage R of 1 is in the network's own unit, such as its number of customers. It is 1
        if R mixes routes with another measure.
    has_several_components : bool
        Whether the intact network has more than one component.
    command : str or None
        The command line that gives the problem, from which the report builds the commands that it
        suggests. It is None for an assessment that was made in Python.
    problem : Problem or None
        The question as it was assessed. It is not saved, so a loaded assessment has None.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
    >>> assessment.worst_cases[0].loss.removed
    [0]
    >>> assessment.advice[0].protected
    [0]
    """

    problem: Problem | None = None

    def __repr__(self) -> str:
        return f"<Assessment: {opening(Wording(self))[0]}>"

    @property
    def stopped(self) -> str:
        """Why it ended: "finished", "time_limit" or "interrupted"."""
        return self.worst.stopped

    @property
    def recurring(self) -> dict[Any, int]:
        """For each element that is in several of the `bad_sets`, how many of them have it."""
        return recurring_in([loss.removed for loss in self.bad_sets])

    @property
    def caveats(self) -> list[str]:
        """Warnings of what may make the opening sentences mislead."""
        settings, lost = self.settings, self.worst_case(self.focus).loss.removed
        is_trivial = set(lost) <= set(map(hashable, settings.get("sources", ())))
        network, subject = self.worst.network, "The worst loss"
        of_sources = supply_words.on_lost_sources(settings, network, lost, subject) * is_trivial
        return [
            *self.worst.caveats,
            *self._on_limits(),
            *of_sources,
            *supply_words.on_mixed_damage(settings),
        ]

    def _on_limits(self) -> list[str]:
        """Name any budget and protected elements, lest the opening seem to cover all losses."""
        settings, noun, said = self.settings, noun_in(self.settings), []
        if has_budget(settings):
            budget = amount(self.worst.budget)
            said.append(
                f"Only losses that cost at most {budget} count. Dearer ones may do more damage."
            )
        safe = [name for name in settings["protected"] if [name] != settings.get("sources")]
        if safe:
            names = first_names(shown(self.worst, safe), _MOST_NAMES)
            said.append(f"This takes {counted(len(safe), noun)} as protected already: {names}.")
        return said

    def remarks(self) -> list[str]:
        """Give the opening sentences, the caveats, what was left out, and what the damage counts.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
        >>> assessment.remarks()[0].startswith("The weakest point is node 0")
        True
        """
        said = [*opening(Wording(self)), *self.caveats, *self.left_out]
        return [*said, meaning_of_amounts(self.settings), *self.worst.notes]

    def summary(self) -> str:
        """Return the `remarks` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
        >>> "Protect node 0 first" in assessment.summary()
        True
        """
        return for_any_console(self.remarks())

    def _repr_html_(self) -> str:
        return as_html(self.remarks(), *main_listings(self)[0].table)

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import assessment_charts as charts

        noun = noun_in(self.settings)
        rows = [
            (case.L, case.loss.damage, case.upper_bound, case.random_median, case.random_high)
            for case in self.worst_cases
        ]
        drawn = {"worst": partial(charts.worst_cases, rows, noun)}
        if plans := {len(each.protected): each.trials for each in self.advice if each.helps}:
            trials = self.advice[0].trials
            damages = {0: [trial.unprotected for trial in trials]}
            damages |= {
                size: [each.advised.loss.damage for each in own] for size, own in plans.items()
            }
            drawn["protect"] = partial(charts.advice, [trial.L for trial in trials], damages, noun)
        return drawn

    def _report(self) -> Report:
        words = Wording(self)
        parts, case = parts_of(words), self.worst_case(self.focus)
        scenes = [scene for listing in _listings(parts) for scene in listing.scenes]
        shown_first = main_listings(self)[0].scenes[self.worst_cases.index(case)]
        views = list(map(self._view, [shown_first, *scenes]))
        # View 0 is the one that the page opens with. The tables' rows number the others in turn.
        numbers = iter(range(1, len(views)))
        return Report(
            template="assessment.html",
            finding=opening(words),
            caveats=self.caveats,
            settings=self.settings,
            facts={"Time": f"{self.worst.seconds:.1f} s"},
            next_steps=[],
            notes=self.worst.notes,
            cut=views[0].cut,
            views=views,
            charts=self._charts(),
            content={
                "sections": parts,
                "views_of": {
                    listing.title: [next(numbers) for _ in listing.scenes]
                    for listing in _listings(parts)
                },
                "faults": self.faults,
                "left_out": self.left_out,
                "meaning": meaning_of_amounts(self.settings),
            },
        )

    def _view(self, scene: Scene) -> View:
        if self.worst.network is None:
            raise InputError("A report needs the network. Keep network.graphml beside result.json.")
        model = replace(stored_model(self.worst.network, self.settings), fail=scene.fail)
        given = self.settings["protected"] if scene.fail == fail_in(self.settings) else []
        return View(scene.title, cut_for(model, scene.removed), [*given, *scene.protected])

    def to_pandas(self) -> Any:
        """Return a table with a row for each loss in the assessment, as in `assessment.csv`.

        Returns
        -------
        pandas.DataFrame
            Each row has its `part` of the assessment, `L`, `removed`, `labels`, `damage`, `loss`
            (the damage in the network's own unit), `cut_off` and `cost`. A worst case also has
            `upper_bound`, `random_median` and `random_high`, and a plan has `protected` and
            `protected_labels`.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
        >>> assessment.to_pandas().loc[0, ["part", "removed"]].tolist()
        ['worst case', [0]]
        """
        return data_frame(list(self._rows()))

    def _rows(self) -> Iterator[dict[str, Any]]:
        def row(part: str, count: int, loss: Loss, **more: Any) -> dict[str, Any]:
            cells = vars(loss) | {"part": part, "L": count, **more}
            cells["loss"] = without_noise(loss.damage * self.intact)
            return {column: cells.get(column) for column in _COLUMNS}

        for case in self.worst_cases:
            yield row("worst case", case.L, case.loss, **_without(vars(case), "L", "loss"))
        for loss in self.bad_sets:
            yield row("bad set", self.focus, loss)
        for advice in self.advice:
            for trial in advice.trials:
                for name, plan in (("advised", trial.advised), ("best", trial.best)):
                    of_plan = {"protected": plan.protected, "protected_labels": plan.labels}
                    yield row(f"{name} plan of {advice.k}", trial.L, plan.loss, **of_plan)
        for kind, screening in self.screenings.items():
            yield from (row(f"single {kind}", 1, loss) for loss in screening.single_points)
            pairs = screening.joint * (screening.size > 1)
            yield from (row(f"pairs of {kind}", 2, loss) for loss in pairs)

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the assessment's files to a folder, either all of them or none.

        They are `assessment.json`, `assessment.csv`, and the files of `worst`.

        Parameters
        ----------
        folder : str or path-like
            The folder to write to. It is made if it does not exist.
        overwrite : bool, default False
            Whether to replace an answer that the folder already holds.

        Returns
        -------
        pathlib.Path
            The folder.

        Raises
        ------
        InputError
            If the folder cannot be written to, if it already has one of the files and `overwrite`
            is false, or if a file that the network was read from would be replaced.
        OSError
            If writing fails, as on a full disk. The folder then keeps what it had.

        Examples
        --------
        >>> import tempfile
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (assessment.save(folder) / "assessment.json").exists()
        True
        """
        return save_with_set(self.worst, folder, overwrite, ASSESSMENT, self._write)

    def _write(self, folder: Path) -> None:
        stored = {field.name: getattr(self, field.name) for field in fields(AssessmentFigures)}
        stored |= {
            key: list(map(asdict, stored[key])) for key in ("worst_cases", "bad_sets", "advice")
        }
        stored["screenings"] = {
            kind: screening_record(each) for kind, each in self.screenings.items()
        }
        stored["risk"] = self.risk and risk_record(self.risk)
        write_json(
            folder / ASSESSMENT.record, {"format": ASSESSMENT.format, **_without(stored, "worst")}
        )
        write_records(folder / "assessment.csv", list(self._rows()))


def main_listings(assessment: Assessment) -> list[Listing]:
    """Return the table of the worst cases, and then those of the advice."""
    parts = {part.name: part for part in parts_of(Wording(assessment))}
    advice = [parts["protect"]] if "protect" in parts else []
    return [next(_listings([parts["worst"]])), *_listings(advice)]


def _listings(parts: list[ReportPart]) -> Iterator[Listing]:
    return (item for part in parts for item in part.content if isinstance(item, Listing))


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in keys}


def load_assessment(path: PathLike) -> Assessment:
    """Open a saved assessment.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `assessment.json` in that folder.

    Returns
    -------
    Assessment
        The assessment, with its network but without its `problem`.

    Raises
    ------
    InputError
        If the file is missing or damaged, or has the format of a later release.

    Examples
    --------
    >>> import tempfile
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_assessment(assessment.save(folder))
    >>> loaded.advice[0].protected
    [0]
    """

    def with_loss(kind: type, row: dict[str, Any]) -> Any:
        return restored(kind, row | {"loss": restored(Loss, row["loss"])})

    def trial(row: dict[str, Any]) -> Trial:
        return restored(
            Trial, row | {key: with_loss(Defence, row[key]) for key in ("advised", "best")}
        )

    with opened_record(path, "assessment", ASSESSMENT.format) as (path, stored):
        stored["worst"] = worst = load_result(path.parent)
        stored["worst_cases"] = [with_loss(WorstCase, row) for row in stored["worst_cases"]]
        stored["bad_sets"] = [restored(Loss, row) for row in stored["bad_sets"]]
        stored["advice"] = [
            restored(Advice, row | {"trials": list(map(trial, row["trials"]))})
            for row in stored["advice"]
        ]
        stored["screenings"] = {
            kind: screening_from(row) for kind, row in stored["screenings"].items()
        }
        stored["risk"] = stored["risk"] and risk_from(stored["risk"])
        for part in filter(None, [*stored["screenings"].values(), stored["risk"]]):
            part.network = worst.network
        return restored(Assessment, stored)
