"""A risk's words, files and page."""

import csv
import json
from functools import partial

import networkx as nx
import numpy as np
import pytest

from gpu_ipga import InputError, Problem, generate_network, load_risk, risk, screen
from gpu_ipga.results.reporting.shares import chance_range, estimated_chance, rounded_range
from results.pages import data_of, part_of

HUB = "<b>=hub"


def feeder(fail="edges"):
    graph = nx.path_graph(["plant", HUB, "farm"])
    for k, node in enumerate(graph):
        graph.nodes[node].update(lon=k + 1, lat=50, customers=100 * k)
    return Problem.plain(graph, fail=fail, sources=["plant"], values="customers")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_page_and_the_files_have_the_figures_worked_by_hand(tmp_path):
    found = risk(feeder(), [0.1, 0.5])  # 0.1 · 300 + 0.9 · 0.1 · 200 = 48
    page = found.report(found.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    said = part_of(page, "finding")
    assert "a chance of 10%, the average damage is 48 of the 300 customers (16%)" in said
    assert (
        "The chance of any damage is 19%" in said and "300 customers (100%) or more is 10%" in said
    )
    assert f"the edge plant – {HUB} safe would save 58%" in said and HUB not in page
    assert "independent" in said and "exact" in said
    assert "50% 200 exact 75%" in part_of(page, "percolation")
    assert data_of(page)["states"][2] == "Cut off from supply: 19%"
    levels = [(float(r["loss"]), float(r["chance"])) for r in rows_of(tmp_path / "exceedance.csv")]
    assert np.ravel(levels) == pytest.approx([200, 0.19, 300, 0.1])
    assert float(rows_of(tmp_path / "savings.csv")[0]["saving"]) == pytest.approx(28 / 300)
    assert rows_of(tmp_path / "cut_off.csv")[0]["node"] == "farm"
    features = json.loads((tmp_path / "risk.geojson").read_text())["features"]
    own = [each["properties"].get("cut_off", each["properties"].get("saving")) for each in features]
    assert own == pytest.approx([0, 0.1, 0.19, 28 / 300, 18 / 300])


CASES = {
    "scenarios": lambda: risk(feeder("both"), scenarios={"=fire": (0.01, [HUB])}),
    "all of it": lambda: risk(feeder(), [0.2, 1e-9], scenarios={"x": (1, [("plant", HUB)])}),
    "mixed": lambda: risk(Problem(generate_network(scale=0.3)), 0.05, samples=2000),
    "links": lambda: risk(Problem(generate_network(scale=0.3), alpha=1), 0.05, samples=2000),
    "pairs": lambda: risk(Problem.plain(nx.grid_2d_graph(3, 3), connectivity="pairs"), 1e-12),
    "unseen": lambda: risk(Problem.plain(nx.complete_graph(12), fail="edges"), 0.1, samples=200),
    "nothing": lambda: risk(feeder(), 0),
    "everything": lambda: risk(feeder("nodes"), 1),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_a_risk_is_saved_loaded_and_drawn(case, tmp_path):
    found = CASES[case]()
    assert len(found.to_pandas()) == len(found.savings) == len(found.elements)
    loaded = load_risk(found.save(tmp_path))
    unsaved = {"network": None, "savings": None, "settings": None}
    np.testing.assert_equal(vars(loaded) | unsaved, vars(found) | unsaved)
    assert (loaded.savings, loaded.chance(0.3)) == (found.savings, found.chance(0.3))
    for each in (found, loaded):
        page = each.report(tmp_path / "report.html").read_text(encoding="utf-8")
        assert each.remarks()[0] in part_of(page, "finding") and each._repr_html_()
        assert "nan" not in each.summary()
    assert len(found.plot(tmp_path / "risk.png").axes) == 2 + bool(found.percolation)


@pytest.mark.parametrize("analyse", [partial(risk, probability=0.1), partial(screen, size=1)])
def test_components_in_which_no_loss_counts_are_named(analyse):
    graph = nx.disjoint_union(nx.path_graph(4), nx.path_graph(3))
    assert "with 4 of the 7 nodes" in analyse(Problem.plain(graph)).caveats[0]
    assert not analyse(Problem.plain(graph, connectivity="pairs")).caveats
    assert "No source reaches 3 more nodes" in analyse(Problem.plain(graph, sources=[0])).caveats[0]


def test_a_screenings_damage_includes_the_failed_nodes_own():
    found = screen(feeder("nodes").replace(protected=["plant"]), 1)
    assert found.tables(5)["Single points of failure"].rows == [
        [HUB, "200 customers: farm", "300", "100%"]
    ]
    assert "alone takes supply from 300 customers" in found.summary()


def test_a_level_is_a_share():
    with pytest.raises(InputError, match=r"from 0 to 1.*intact"):
        risk(feeder(), 0.1).chance(10)


def test_chances_in_words():
    assert estimated_chance(0.234, 0.2, 0.3) == "23%"
    assert estimated_chance(1 / 1234, 1e-4, 1e-3) == "1 in 1,200"
    assert estimated_chance(2e-18, 2e-18, 2e-18) == "1 in 5.0e17"
    assert estimated_chance(1e-6, 0, 1 / 27_900) == "under 1 in 27,000"
    assert estimated_chance(1, 0.99986, 1) == "over 99.9%"
    assert chance_range(0.1064, 0.1057, 0.1072) == "10% to 11%"
    assert chance_range(0.004, 0.00399, 0.00401) == "1 in 260 to 1 in 240"
    assert rounded_range(4626.2, 4630.1) == "4,620 to 4,640"
