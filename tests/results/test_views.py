"""One picture that shows the loss of whichever row is chosen."""

import networkx as nx
import pytest

from gpu_ipga import Network, Problem
from gpu_ipga.pictures.palette import BLUE, ORANGE
from results import chromium
from results.pages import data_of
from results.views import view_of, write_views

browser, open_page = chromium.browser, chromium.open_page
in_chromium = pytest.mark.toolchain("Chromium")
HUB = "</script><b>hub</b>"
# Each painted colour's dots and lines, as sets of the coordinates in their paths.
PAINTED = """() => {
  const numbers = (stroke) => stroke.match(/-?\\d+/g).map(Number);
  const strokes = (group) => [...group.querySelectorAll(":scope > path")]
    .flatMap((path) => path.getAttribute("d").split("M").slice(1));
  const ends = (stroke) => {
    const [x, y, u, v] = numbers(stroke);
    return stroke.includes("l") ? [[x, y], [x + u, y + v]] : [[x, y], [u, v]];
  };
  const all = (selector, read) => [...document.querySelectorAll(selector)]
    .flatMap((group) => strokes(group).map((one) => [group.getAttribute("stroke"), read(one)]));
  return [all("#dots > g", (one) => numbers(one).slice(0, 2)), all("#lines > g", ends)];
}"""


def towns():
    graph = nx.relabel_nodes(nx.barbell_graph(5, 3), {6: HUB})
    graph.add_edges_from([(0, "leaf"), ("isle", "islet")])
    return graph


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    network = Network.from_networkx(towns())
    nodes, edges = Problem.plain(network), Problem.plain(network, fail="edges")
    views = [
        view_of(f"Without {HUB}", nodes, [HUB]),
        view_of("An edge", edges, [(7, 8)], [(4, 5)]),
        view_of("Supply", Problem.plain(network, sources=[12]), [4], [9]),
        *(view_of(f"Without {node}", nodes, [node]) for node in range(6)),
    ]
    return write_views(tmp_path_factory.mktemp("views") / "page.html", nodes, views)


def painted(page, path):
    """Each dot's colour by its node's name, and the edges that are drawn as remaining."""
    data = data_of(path.read_text("utf-8"))
    name_at = dict(zip(zip(data["x"], data["y"], strict=True), data["names"], strict=True))
    dots, lines = page.evaluate(PAINTED)
    edges = {frozenset(name_at[tuple(end)] for end in ends) for _, ends in lines}
    return {name_at[tuple(point)]: colour for colour, point in dots}, edges


def edges_of(graph):
    return {frozenset(map(str, edge)) for edge in graph.edges}


def tip_of(page, name):
    page.fill("#find", "")
    page.fill("#find", name)
    return page.text_content("#tip")


@in_chromium
def test_each_row_shows_what_networkx_finds_without_its_loss(open_page, path):
    page = open_page(path.as_uri())
    at_first = painted(page, path)
    page.click("#t1 tr[data-view]")
    colours, edges = painted(page, path)
    left = nx.restricted_view(towns(), [], [(7, 8)])
    assert edges == edges_of(left)
    assert {n for n in colours if colours[n] == ORANGE} == {"8", "9", "10", "11", "12"}
    assert page.locator("text.lost").all_text_contents() == ["7 – 8"]
    assert page.locator("#network :is(#severed, #guarded)").count() == 2
    assert page.inner_text("#legends").split()[:4] == ["lost", "edge", "protected", "edge"]
    assert tip_of(page, HUB).startswith(f"{HUB}\nIn component 1, of 9 nodes")
    assert tip_of(page, "4 – 5") == "4 – 5\nProtected edge"

    page.click("#t2 tr[data-view]")
    colours, edges = painted(page, path)
    left = nx.restricted_view(towns(), [4], [])
    assert edges == edges_of(left)
    supplied = set(map(str, nx.node_connected_component(left, 12)))
    assert {n for n in colours if colours[n] == BLUE} == supplied
    assert tip_of(page, "leaf").startswith("leaf\nLoses supply")
    assert tip_of(page, "islet").startswith("islet\nNever had supply")
    assert "lost edge" not in page.inner_text("#legends")

    page.click("#t3 tr[data-view]")
    assert tip_of(page, "leaf").startswith("leaf\nIsolated")
    page.click("#t0 tr[data-view]")
    assert painted(page, path) == at_first
    assert page.inner_text("#view-titles") == f"Without {HUB}"
    assert page.locator("b").count() == 0


@in_chromium
@pytest.mark.parametrize("size", [(360, 640), (800, 1000), (740, 360), (1280, 720)])
def test_the_picture_and_a_row_far_down_the_page_are_both_in_sight(open_page, path, size):
    page = open_page(path.as_uri(), *size)
    height = page.evaluate("document.documentElement.scrollHeight")
    page.locator("#t5 button").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#view-titles") == "Without 3"
    assert page.locator("#t6 .chosen").count() == page.locator(".chosen").count() == 1
    for selector in ("#network", "#view-titles .shown", ".chosen"):
        assert page.locator(selector).evaluate("""(element) => {
          const { left, right, top, bottom } = element.getBoundingClientRect();
          const seenAt = (y) => element.contains(document.elementFromPoint((left + right) / 2, y));
          return seenAt(top + 2) && seenAt(bottom - 2);
        }""")
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    assert page.evaluate("document.documentElement.scrollHeight") == height


@in_chromium
def test_without_scripts_the_first_view_shows(open_page, path):
    page = open_page(path.as_uri(), java_script_enabled=False)
    assert page.inner_text("#view-titles") == f"Without {HUB}"
    assert page.locator("text.lost").all_text_contents() == [HUB]


@in_chromium
def test_no_row_can_be_chosen_where_nodes_are_not_drawn(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr("gpu_ipga.pictures.drawing.MOST_NODES", 5)
    problem = Problem.plain(towns())
    views = [view_of("First", problem, [HUB]), view_of("Second", problem, [0])]
    page = open_page(write_views(tmp_path / "page.html", problem, views).as_uri())
    page.click("#t1 tr[data-view]")
    assert page.inner_text("#view-titles") == "First"
    assert page.locator(".choosable, td button").count() == 0


@pytest.mark.slow
def test_the_layout_does_not_depend_on_the_loss_and_a_further_view_adds_little(tmp_path):
    problem = Problem.plain(nx.random_labeled_tree(2000, seed=1))
    views = [view_of("A loss", problem, [node]) for node in range(41)]
    one, many = (
        write_views(tmp_path / "page.html", problem, some).read_text("utf-8")
        for some in (views[-1:], views)
    )
    assert data_of(one)["x"] == data_of(many)["x"]
    assert (len(many) - len(one)) / 40 < 3000  # A colour for each node would take 4,000 bytes.
