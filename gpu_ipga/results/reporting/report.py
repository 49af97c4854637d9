"""The report of any answer: the finding, the picture, the set, next steps and the method."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_ipga.files.inputs import protect_inputs
from gpu_ipga.results.naming import fail_in, has_sources, noun_in
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.results.reporting.reading_notes import notes_from_reading
from gpu_ipga.results.reporting.terms import terms_of
from gpu_ipga.support.assumptions import BOTH, has_costs
from gpu_ipga.support.storage import PathLike, prepare_folder, user_path

if TYPE_CHECKING:
    from gpu_ipga.results.reporting.gallery import Gallery

_HEED_CAVEATS = "Before you act on this answer, follow the advice that is marked at the top."


class View(NamedTuple):
    """A loss that the picture can show. `protected` names elements of that cut's own model."""

    title: str
    cut: Cut
    protected: Sequence[Hashable] = ()


@dataclass
class Report:
    """The content of an answer's HTML page.

    Attributes
    ----------
    template : str
        The file of the page's template. Most extend `report.html` with their own tables.
    finding : list of str
        The paragraphs that open the page.
    settings : mapping
        The answer's stored settings.
    facts : mapping of str to str
        The figures for the table of terms, by their labels.
    next_steps : list of str
        Advice on what to do next.
    notes : sequence of str
        Remarks for the small print at the end.
    caveats : sequence of str
        Warnings, which stand out near the top.
    cut : Cut or None
        The loss that the page shows. It is None for an answer without its network.
    sources : sequence of str
        The paths of input files, which the page must not replace.
    charts : dict
        Functions that each draw a chart on the axes that they are given, by name.
    content : dict
        Further variables for the template.
    views : sequence of View
        Several losses of one network that take turns in the picture, as the reader chooses rows of
        the tables. The first replaces `cut`.
    """

    template: str
    finding: list[str]
    settings: Mapping[str, Any]
    facts: Mapping[str, str]
    next_steps: list[str]
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    cut: Cut | None = None
    sources: Sequence[str] = ()
    charts: dict[str, Callable[[Any], None]] = field(default_factory=dict)
    content: dict[str, Any] = field(default_factory=dict)
    views: Sequence[View] = ()

    def __post_init__(self) -> None:
        if self.views:
            self.cut = self.views[0].cut

    @property
    def pictured(self) -> Sequence[View]:
        """What the picture can show. It is empty if the report has no picture."""
        if self.views or self.cut is None or not self.cut.is_worth_drawing:
            return self.views
        return [View("", self.cut, self.settings["protected"])]

    def gallery(self) -> "Gallery | None":
        """Return the report's pictures, or None if it has none."""
        # The drawing code takes most of a second to load.
        from gpu_ipga.results.reporting.gallery import Gallery

        return Gallery(self.pictured, is_switchable=bool(self.views)) if self.pictured else None

    def write(self, path: PathLike, title: str) -> Path:
        # Jinja is slow to load.
        from gpu_ipga.results.reporting.pages import write_page

        path, cut = user_path(path), self.cut
        sources = [*self.sources, *(cut.network.sources if cut else ())]
        protect_inputs(prepare_folder(path.parent), [path.name], sources)
        write_page(
            path,
            self.template,
            source=title,
            noun=(noun := noun_in(self.settings)),
            what_fails="nodes and edges" if fail_in(self.settings) == BOTH else f"{noun}s",
            is_supply=has_sources(self.settings),
            finding=self.finding,
            caveats=self.caveats,
            has_costs=has_costs(self.settings),
            cut=cut,
            off_route=cut.off_route_rows() if cut and cut.model.has_links else [],
            components=cut.rows() if cut else [],
            picture=self.gallery(),
            next_steps=[*[_HEED_CAVEATS] * bool(self.caveats), *self.next_steps],
            terms=terms_of(self.settings, cut.model if cut else None, self.facts),
            notes=[*(notes_from_reading(cut.model, self.settings) if cut else ()), *self.notes],
            charts=self._images(),
            **self.content,
        )
        return path

    def _images(self) -> dict[str, str]:
        if not self.charts:
            return {}
        from gpu_ipga.pictures.style import as_data_address

        return {name: as_data_address(chart) for name, chart in self.charts.items()}
