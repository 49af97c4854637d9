"""Names, dots and the inset, as Chromium and matplotlib paint them, and pages on a phone."""

from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gpu_ipga import Problem, assess, read_network, risk, score, screen
from gpu_ipga.results.reporting.pages import write_page
from results import chromium
from results.pages import data_of
from results.views import city

browser, open_page = chromium.browser, chromium.open_page
in_chromium = pytest.mark.toolchain("Chromium")
WIDTH = 18_000  # The picture is this wide in its own units.
EXAMPLES = Path(__file__).parent.parent.parent / "examples"
CENTRE = [f"Line {line} stop 3" for line in (0, 1, 3, 4, 6)]
# The names with their boxes, and the leaders' ends, in the picture's own units.
PAINTED = """() => [
  [...document.querySelectorAll("#labels text")].map((text) => {
    const { x, y, width, height } = text.getBBox();
    return [text.textContent, [x, y + 0.1 * height, x + width, y + 0.9 * height]];
  }),
  [...document.querySelectorAll(".leader")].map((path) =>
    [0, path.getTotalLength()].map((length) => path.getPointAtLength(length)).map((p) => [p.x, p.y])
  ),
]"""


@pytest.fixture(scope="module", params=["city", "flood"])
def case(request, tmp_path_factory):
    """An answer, the path of its report, and the names that must be shown."""
    if request.param == "city":
        network, lost = city(), [*CENTRE, "Line 2 stop 12"]
    else:
        network = read_network(EXAMPLES / "edges.csv", EXAMPLES / "nodes.csv")
        lost = ["Forecast centre", "Coast relay", "Town hall"]
    result = score(Problem.plain(network), lost, backend="numpy")
    return result, result.report(tmp_path_factory.mktemp("names") / "report.html"), lost


def places_in(path):
    """Where a reader sees each node: in the inset, if that enlarges it."""
    data = data_of(path.read_text("utf-8"))
    places = dict(zip(data["names"], np.array([data["x"], data["y"]], float).T, strict=True))
    if not data["inset"]:
        return places
    window, box = (np.array(list(sides.values())) for sides in data["inset"])
    zoom = (box[2] - box[0]) / (window[2] - window[0])
    return {
        name: (place - window[:2]) * zoom + box[:2] if distance(window, place) == 0 else place
        for name, place in places.items()
        if distance(box, place) > 0
    }


def distance(box, point):
    return np.linalg.norm(np.clip(point, box[:2], box[2:]) - point)


def assert_names_are_clear(names, leaders, places, lost, pixel):
    assert set(lost) <= {text for text, _ in names}
    for (_, one), (_, other) in combinations(names, 2):
        assert (np.maximum(one[:2], other[:2]) >= np.minimum(one[2:], other[2:])).any()
    for text, box in names:
        if text in places and min(places, key=lambda node: distance(box, places[node])) != text:
            assert any(
                np.linalg.norm(start - places[text]) < 11 * pixel and distance(box, end) < 5 * pixel
                for start, end in np.array(leaders)
            ), text


@in_chromium
@pytest.mark.parametrize("reader", ["desktop", "phone", "printer", "no scripts"])
def test_no_name_covers_another_or_is_nearer_another_node_without_a_leader(open_page, case, reader):
    _, path, lost = case
    width = 360 if reader == "phone" else 1000
    page = open_page(path.as_uri(), width, java_script_enabled=reader != "no scripts")
    if reader == "printer":
        page.click("#zoom-in")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
    pixel = WIDTH / {"phone": 340, "printer": 760}.get(reader, 900)
    assert_names_are_clear(*page.evaluate(PAINTED), places_in(path), lost, pixel)


@pytest.mark.parametrize("inches", [4.5, 9])
def test_names_are_as_clear_on_axes_and_have_the_reports_layout(case, inches):
    result, path, lost = case
    FigureCanvasAgg(figure := Figure(figsize=(inches, inches)))
    result.draw(ax=(ax := figure.add_subplot()))
    figure.canvas.draw()
    to_units = ax.transData.inverted()
    shown = [text for text in ax.texts if text.get_visible()]
    corners = [to_units.transform(text.get_window_extent()) for text in shown]
    names = [
        (t.get_text(), np.sort(c, axis=0).ravel()) for t, c in zip(shown, corners, strict=True)
    ]
    pixel = WIDTH / (ax.bbox.width / figure.dpi * 72 / 0.7)
    assert_names_are_clear(names, ax.collections[-1].get_segments(), places_in(path), lost, pixel)


def picture_of(lost):
    return score(Problem.plain(city()), lost, backend="numpy")._report().gallery().first


def test_an_inset_parts_crowded_losses_and_hides_none():
    picture = picture_of([*CENTRE, "Line 1 stop 15", "Line 3 stop 15"])
    losses, inset = picture.drawing.losses, picture.inset
    assert inset.window.holds(losses).sum() == len(CENTRE)
    assert inset.zoom > 3
    assert not inset.box.holds(losses).any()
    assert picture_of(["Line 1 stop 15", "Line 3 stop 15", "Line 0 stop 3"]).inset is None


@in_chromium
def test_pointing_into_the_inset_tells_of_the_node_that_it_shows(open_page, tmp_path):
    path = score(Problem.plain(city()), CENTRE, backend="numpy").report(tmp_path / "report.html")
    page = open_page(path.as_uri())
    frame = page.locator("#network").bounding_box()
    x, y = places_in(path)[CENTRE[2]] * frame["width"] / WIDTH
    page.mouse.move(frame["x"] + x, frame["y"] + y)
    assert page.text_content("#tip").startswith(f"{CENTRE[2]}\nLost")


def test_dots_shrink_in_a_citys_centre_so_that_its_edges_show():
    drawing = picture_of([]).drawing
    ends = np.vstack([ends for _, ends in drawing.lines()])
    width_at = {tuple(p): dots.room for dots in drawing.dots() for p in dots.points.tolist()}
    covered = np.array([width_at[tuple(a)] + width_at[tuple(b)] for a, b in ends.tolist()]) / 2
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    assert (covered < 0.75 * lengths).all()
    assert max(width_at.values()) > lengths.min()  # One size for all would hide an edge.


@in_chromium
def test_no_page_is_wider_than_a_phone(open_page, answers_on, tmp_path):
    nodes = [f"Umspannwerk_Oberhausen_Sterkrade_Nord_{k}" for k in range(6)]
    supply = Problem.plain(nx.path_graph(nodes), sources=nodes[:1], fail="both")
    answers = [*answers_on(nodes).values(), screen(supply, 2), risk(supply, [0.1, 0.2])]
    answers.append(assess(supply, probability=0.1))
    paths = [each.report(tmp_path / f"{k}.html", nodes[0]) for k, each in enumerate(answers)]
    test = SimpleNamespace(passed=True, figure="er, IPGA − betweenness: +0.124 [+0.099, +0.149]")
    claim = SimpleNamespace(text="The IPGA beats all baselines", verdict="undecided", tests=[test])
    table = "Var(L) across γ", ["ρ", *"123456789"], [["Ours", *["12.3456"] * 9]]
    study = {"claims": [claim], "tables": [table], "figures": [], "runs": 1, "networks": 1}
    write_page(tmp_path / "study.html", "study.html", warning="", **study)
    for path in [*paths, tmp_path / "study.html"]:
        page = open_page(path.as_uri(), 360)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, page.title()
