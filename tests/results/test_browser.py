"""The report in Chromium."""

import re

import networkx as nx
import pytest

from gpu_ipga import Problem, score
from results import chromium

browser, open_page = chromium.browser, chromium.open_page
pytestmark = pytest.mark.toolchain("Chromium")
HUBS = ["<b>x</b>", "</script><script>document.title=1", "{{ 7*7 }} $a$", "<!--<script> Zürich"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    graph = nx.path_graph(HUBS)
    for k, hub in enumerate(HUBS):
        nx.add_cycle(graph, [hub, *(f"site {k}.{j}" for j in range(40))])
    path = tmp_path_factory.mktemp("page") / "report.html"
    return score(Problem(graph), HUBS).report(path, "<i>.csv").as_uri()


@pytest.fixture
def opened(open_page, address):
    return lambda width=1000, at=address, **options: open_page(at, width, **options)


def view_width(page):
    return float(page.get_attribute("#network", "viewBox").split()[2])


def test_names_stay_text(opened):
    page = opened()
    assert page.title() == "Critical nodes of <i>.csv"
    assert set(page.locator("#removed .name").all_text_contents()) == set(HUBS)
    for hub in HUBS:
        page.fill("#find", hub)
        assert page.text_content("#tip").startswith(f"{hub}\nLost")
    assert page.locator("b, i").count() == 0
    assert page.locator("script").count() == 2


def test_a_reader_finds_a_node_zooms_and_points_at_it(opened):
    page = opened()
    whole = view_width(page)
    page.fill("#find", "zurich")
    assert page.text_content("#tip").startswith(HUBS[3])
    page.fill("#find", "SITE 2.17")
    ring = page.locator(".ring").bounding_box()
    page.mouse.move(0, 0)
    page.mouse.move(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    before = view_width(page)
    page.mouse.wheel(0, -300)
    page.wait_for_selector("#tip", state="hidden")
    assert view_width(page) < before
    page.mouse.down()
    assert re.match(
        r"site 2\.17\nIn component \d, of 40 nodes\n2 neighbours", page.text_content("#tip")
    )
    page.mouse.up()
    page.click("#zoom-reset")
    assert view_width(page) == whole
    page.fill("#find", "nowhere")
    assert "No node" in page.text_content("#matches")


@pytest.mark.parametrize("width", [360, 1000])
def test_it_fits_the_screen_and_the_lost_nodes_names_are_legible(opened, width):
    page = opened(width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    boxes = [label.bounding_box() for label in page.locator("text.lost").all()]
    assert len(boxes) >= (4 if width > 500 else 3)
    assert all(box["height"] >= 11 for box in boxes)


def test_it_prints_and_needs_no_script_to_be_read(opened):
    assert 1 <= len(re.findall(rb"/Type /Page\b", opened().pdf(format="A4"))) <= 2
    page = opened(java_script_enabled=False)
    assert page.locator("text.lost").count() == 4
    assert page.is_hidden("#find")


def test_a_click_in_the_table_finds_a_lost_edge(opened, tmp_path):
    graph = nx.MultiGraph([(HUBS[0], "a"), (HUBS[0], "a"), ("a", HUBS[1])])
    problem = Problem.plain(graph, fail="edges", sources=[HUBS[0]])
    result = score(problem, [(HUBS[0], "a", 0), ("a", HUBS[1])], backend="numpy")
    page = opened(at=result.report(tmp_path / "report.html").as_uri())
    page.locator("#removed button").nth(0).click()
    assert page.text_content("#tip") == f"a – {HUBS[1]}\nLost edge"
    page.locator("#removed button").nth(1).click()
    assert page.text_content("#tip").endswith("Another edge between these nodes holds")
    page.fill("#find", HUBS[1])
    assert page.text_content("#tip").startswith(f"{HUBS[1]}\nLoses supply")
    assert page.locator("b, i").count() == 0
