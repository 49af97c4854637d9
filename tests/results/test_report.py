"""What a report says and shows, read without a browser."""

import re
import threading
from pathlib import Path

import networkx as nx
import pytest

from gpu_ipga import Problem, load_result, protect, read_network, score
from results.pages import data_of, part_of, words

EXAMPLES = Path(__file__).parent.parent.parent / "examples"
FLOOD = f"net.path={EXAMPLES}/edges.csv", f"net.nodes={EXAMPLES}/nodes.csv", "L=3"
CHAIN = EXAMPLES / "supply_chain/routes.csv", EXAMPLES / "supply_chain/sites.csv"


def page():
    return Path("out/report.html").read_text(encoding="utf-8")


def part(name):
    return part_of(page(), name)


def drawn():
    return data_of(page())


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda problem, nodes: score(problem, nodes).report("out/report.html")


@pytest.mark.slow
def test_it_opens_with_the_finding_and_ends_with_the_method(command):
    command(*FLOOD, "solver=exact", "out=out")
    assert part("finding") == (
        "Losing Forecast centre, Coast relay and Town hall breaks all 264 routes from obtaining "
        "information to acting on it. It cuts off 12 other nodes (50% of the network), and shrinks "
        "the largest component from 24 to 9. No route is left for 21 other nodes: Moor rain "
        "gauge, Ridge rain gauge, Upper Weir gauge, Mill Race gauge, Ford gauge, Estuary gauge, "
        "Tide buoy, Weather radar, Hill relay, Valley relay and 11 more. It is proved that no loss "
        "of 3 nodes within a budget of 30.9 does more damage. The proof assumes that exactly 3 "
        "nodes are lost, within the default budget of 30.9, and that each node has the cost that "
        "was given."
    )
    order = "finding", "network", "removed", "next", "components", "terms"
    places = [page().index(f'id="{name}"') for name in order]
    assert places == sorted(places)
    assert "Component 3 2 2 O (obtain) Estuary gauge, Tide buoy" in part("components")
    assert "1 isolated node 1 1 A (act) Town siren" in part("components")


@pytest.mark.slow
def test_the_page_has_the_results_figures_and_loads_nothing(command):
    command("out=out")
    result = load_result("out")
    for chain, (before, after) in result.links_by_chain.items():
        assert f"{' → '.join(chain)} {before:,} {after:,}" in part("links")
    assert all(f"{node['saving']:.4f}" in part("removed") for node in result.nodes)
    assert 'id="convergence"' in page()
    assert not re.search(r'https?:|src="(?!data:)|href="(?!#)', page())


def test_what_does_not_apply_is_left_out_in_the_terminal_too(command):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    out = command("net.path=club.txt", "task=score", "removed=[0]", "out=out")[1]
    for text in (out, words(page())):
        assert not re.search("Routes|Back end|Type|Solver|alpha|rho|Connected pairs", text)
    assert "Losing node 0 cuts off 6 other nodes (18% of the network)" in part("finding")


def test_it_speaks_in_the_networks_own_words_and_units(report):
    links = ["plant>depot>store"]
    report(
        Problem(read_network(*CHAIN), links=links, directed=True, values="customers"),
        ["City depot"],
    )
    assert "cuts off 27,900 of the 90,000 customers (31%)" in part("finding")
    assert "routes plant → depot → store, weighted by customers" in part("finding")
    assert {drawn()["names"][k] for k in drawn()["offRoute"]} == {"High Street", "University"}


def test_what_was_apart_already_is_not_called_cut_off(report):
    report(Problem(nx.disjoint_union(nx.path_graph(7), nx.path_graph(5))), [2])
    assert "cuts off 2 other nodes" in part("finding")
    assert "from 7 to 5" in part("finding")


@pytest.mark.parametrize(
    ("task", "opening"),
    [
        ("task=compare solvers=[degree,exact] seeds=2", "Of 2 solvers, exact found"),
        ("task=front solver.effort=0.01", "of the damage of the worst loss of up to 3 nodes"),
        ("task=dismantle largest=5 time_limit=0.1", "leave no component above 5 nodes"),
        ("task=rank time_limit=0.1", "of all possible damage"),
        ("task=score order=[Hill?relay]", "Taking the first"),
        ("task=protect k=1", "Protecting Forecast centre lowers the worst damage from 81% to 68%"),
    ],
)
@pytest.mark.slow
def test_every_task_writes_its_finding_and_a_picture(command, task, opening):
    arguments = (argument.replace("?", " ") for argument in task.split())
    assert command(*FLOOD, *arguments, "out=out")[0] == 0
    assert opening in part("finding")
    assert len(drawn()["names"]) == 24


def test_past_the_limit_components_become_areas_joined_through_the_removed_nodes(
    report, monkeypatch
):
    monkeypatch.setattr("gpu_ipga.pictures.drawing.MOST_NODES", 50)
    report(Problem(nx.barbell_graph(30, 1)), [30])
    assert drawn()["names"] == ["30"]
    assert page().count("<circle") == 2
    assert "too large to draw each node" in words(page())


@pytest.mark.slow
def test_fifteen_thousand_nodes_are_all_drawn_in_under_five_megabytes(command):
    command("net.scale=100", "L=150", "solver=degree", "out=out")
    assert len(set(zip(drawn()["x"], drawn()["y"], strict=True))) > 14_900
    assert len(page().encode()) < 5e6
    assert "first 30 of 150" in words(page())


def test_a_loss_that_cuts_nothing_off_still_tells_its_damage(report):
    report(Problem(nx.complete_graph(["a, b", "c", "d", "e"])), ["a, b", "c", "d"])
    assert "Losing a, b; c; and d cuts no other node off" in part("finding")
    assert "from 4 to 1" in part("finding")


def test_a_protections_advice_fits_how_its_search_ended(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    star, stop = Problem(nx.star_graph(8), L=1, rho=1), threading.Event()
    protect(star, 4).report("out/report.html")
    assert "8 nodes stay connected, in place of 1" in part("finding")
    assert "larger k" not in part("next")
    stop.set()
    protect(Problem(nx.grid_2d_graph(20, 20)), 2, stop=stop).report("out/report.html")
    assert part("finding").startswith("The search ended before it had found a plan.")
    assert "Let the search finish" in part("next")
