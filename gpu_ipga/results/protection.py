"""What `protect` returns: a protection with its report, its chart and its files."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpu_ipga.results import protection_words as words
from gpu_ipga.results import remarks
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import PROTECTION, format_for
from gpu_ipga.results.naming import noun_in
from gpu_ipga.results.protection_plans import Plan, Plans
from gpu_ipga.results.reporting import finding
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.result import load_result
from gpu_ipga.results.scored_set import shown
from gpu_ipga.results.set_files import save_with_set
from gpu_ipga.results.set_tables import with_labels, write_sets
from gpu_ipga.results.set_words import report_of
from gpu_ipga.support.console import fact_lines, for_any_console
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import PathLike, opened_record, write_json

__all__ = ["Plan", "Protection", "load_protection"]  # Pickles look for `Plan` here.
# In tables, this name tells the search's own plans from the rules of thumb.
OWN_PLAN = "best plan"
_ROWS_IN_REPORT = 20
# A release that knows only format 2 would drop the costs, and take levels of spending for counts.
_FORMAT_WITH_COSTS = 3


@dataclass(eq=False)
class Protection(Plans, Answer):
    """The elements to protect against an attacker who adapts, as `protect` returns them.

    `plot` shows the worst case that each plan leaves, and `draw` shows the plan with the attack
    that remains.

    Attributes
    ----------
    protected : list
        The names of the elements to protect.
    worst : Result
        The worst attack that was found against this plan.
    proven_optimal : bool
        Whether it is proved that no attack on this plan does more damage, and that no plan within
        the limits does better.
    lower_bound : float
        A damage R below which no plan within the limits can bring the worst case.
    attacked_afresh : bool
        Whether the plan was checked at the end by a whole search with a new seed. A time limit or
        an interrupt can prevent that.
    plans : list of Plan
        `plans[n]` is the best plan of at most n elements. Under a protection budget, there is
        instead a plan for each of some rising levels of spending. In either case, the first
        protects nothing and the last is the answer.
    rules_of_thumb : dict of str to Plan
        The plans that simple rules would choose within the same limits, by the rule's name.
    costs : list of float, or None
        What it costs to protect each element of `protected`, if such costs were given.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
    >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
    >>> protection.protected
    [0]
    >>> [round(plan.damage, 2) for plan in protection.plans]
    [0.8, 0.2]
    """

    def remarks(self) -> list[str]:
        """Say what the limits hide, how sure the answer is, and how to read its plans.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
        >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
        >>> any("proved" in remark for remark in protection.remarks())
        True
        """
        return words.remarks_on(self)

    def facts(self) -> list[tuple[str, str]]:
        """Return the headline figures: the plan, what it achieves, and the attack that remains.

        Returns
        -------
        list of (str, str)
            The label of each figure, and its value as text.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
        >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
        >>> protection.facts()[0]
        ('Protect', '0')
        """
        return words.facts_of(self)

    def summary(self) -> str:
        """Return the `facts`, the `remarks` and the `notes` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
        >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
        >>> protection.summary().splitlines()[0]
        'Protect             0'
        """
        return for_any_console([*fact_lines(self.facts()), *self.remarks(), *self.notes])

    def _report(self) -> Report:
        worst, report = self.worst, report_of(self.worst)
        assert report.cut is not None
        limits = finding.attack_limits(worst.settings, worst.budget)
        remains = [f"No loss {limits} was found to do any damage."]
        if worst.damage:
            the = "Against this plan, the" if self.protected else "The"
            found = "" if worst.proven_optimal else " that was found"
            remains = [
                f"{the} worst loss {limits}{found} {finding.effect(report.cut, worst.links)}.",
                *finding.on_victims(report.cut, worst.links),
            ]
        certainty = f"{words.certainty(self)} {finding.meaning_of_damage(worst.settings)}"
        report.template = "protection.html"
        report.finding = [words.gain(self), *remains, certainty, *words.on_whose_costs(self)]
        report.facts = {**words.spending_facts(self), **report.facts}
        report.next_steps = [
            *words.where_it_pays(self),
            *words.on_plans(self),
            *remarks.on_default_count(worst.settings),
            *remarks.on_giving_costs(worst.settings, worst.network),
        ]
        report.charts = self._charts()
        report.content |= {
            "protected": shown(worst, self.protected),
            "plans": words.plan_table(self, _ROWS_IN_REPORT),
            "costs": words.cost_table(self),
            "is_by_money": self.budget is not None,
        }
        return report

    def to_pandas(self) -> Any:
        """Return a table with a row for each plan and rule of thumb, as in `protection.csv`.

        Returns
        -------
        pandas.DataFrame
            The column `plan` has "best plan" or the name of a rule. The others are the fields of
            `Plan` that apply, and the labels of its two sets if the network has labels.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
        >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
        >>> protection.to_pandas().query("plan == 'best plan'")["protected"].tolist()
        [[], [0]]
        """
        return data_frame(with_labels(self._records(), self.worst.network, self.worst.settings))

    def _repr_html_(self) -> str:
        sentences = dict.fromkeys([words.gain(self), *self.remarks()])
        return as_html(sentences, *words.plan_table(self, MOST_ROWS))

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import protection_chart

        if self.budget is None:
            rules = {name: (plan.k, plan.damage) for name, plan in self.rules_of_thumb.items()}
            damages, noun = [plan.damage for plan in self.plans], noun_in(self.worst.settings)
            return {"plans": partial(protection_chart.plans, damages, rules, noun)}
        points = [(plan.cost or 0, plan.damage) for plan in self.plans]
        priced = {name: (plan.cost or 0, plan.damage) for name, plan in self.rules_of_thumb.items()}
        return {"plans": partial(protection_chart.spending, points, priced, self.budget)}

    def _records(self) -> list[dict[str, Any]]:
        named = [*((OWN_PLAN, plan) for plan in self.plans), *self.rules_of_thumb.items()]
        return [{"plan": name, **_row(plan)} for name, plan in named]

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the protection's files to a folder, either all of them or none.

        They are `protection.json`, `protection.csv`, and the files of `worst`.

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
        >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
        >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (protection.save(folder) / "protection.json").exists()
        True
        """
        return save_with_set(self.worst, folder, overwrite, PROTECTION, self._write)

    def _write(self, folder: Path) -> None:
        worst, stored = self.worst, vars(self) | {"plans": list(map(_row, self.plans))}
        stored["rules_of_thumb"] = {k: _row(plan) for k, plan in self.rules_of_thumb.items()}
        stored |= {"budget": self.budget, "cost": self.cost, "left_over": self.left_over}
        stored = {k: value for k, value in stored.items() if k != "worst" and value is not None}
        version = format_for(worst.settings) if self.cost is None else _FORMAT_WITH_COSTS
        write_json(folder / "protection.json", {"format": version, **stored})
        write_sets(folder / "protection.csv", self._records(), worst.network, worst.settings)


def _row(plan: Plan) -> dict[str, Any]:
    """Return a plan's fields for a file, without a supply, budget or cost that does not apply."""
    return {name: value for name, value in vars(plan).items() if value is not None}


def load_protection(path: PathLike) -> Protection:
    """Open a saved protection.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `protection.json` in that folder.

    Returns
    -------
    Protection
        The protection, with the attack that was saved beside it.

    Raises
    ------
    InputError
        If the file is missing or damaged, or has the format of a later release.

    Examples
    --------
    >>> import tempfile
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.star_graph(4), L=1)
    >>> protection = gpu_ipga.protect(problem, 1, effort=0.002)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_protection(protection.save(folder))
    >>> loaded.protected
    [0]
    """
    with opened_record(path, "protection", PROTECTION.format) as (path, stored):
        stored["plans"] = [restored(Plan, plan) for plan in stored["plans"]]
        rules = {name: restored(Plan, plan) for name, plan in stored["rules_of_thumb"].items()}
        worst = load_result(path.parent)
        return restored(Protection, stored | {"worst": worst, "rules_of_thumb": rules})
