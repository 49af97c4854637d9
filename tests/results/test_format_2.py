"""Stored answers with failing edges and supply still open in full.

The samples stand for files that users already have, so they must never be written again.
"""

import json
from pathlib import Path

import networkx as nx
import pytest

import gpu_ipga
from results.pages import part_of

STORED = Path(__file__).parent.parent / "stored"
CUSTOMERS = {"dam": 0, "hub": 0, "town": 700, "farm": 50, "mill": 250, "isle": 9}
LINES = [
    *[("dam", "hub")] * 2,
    *(("hub", "town"), ("hub", "mill"), ("mill", "town"), ("town", "farm")),
]


def network():
    """All samples are on this network. Its source is dam, which never fails."""
    graph = nx.MultiDiGraph(LINES)
    graph.add_nodes_from((name, {"customers": count}) for name, count in CUSTOMERS.items())
    return graph


def damage_of(removed):
    left = network()
    left.remove_edges_from(name for name in removed if isinstance(name, tuple))
    left.remove_nodes_from(removed)
    return 1 - sum(CUSTOMERS[node] for node in nx.descendants(left, "dam")) / 1000


SETS_OF = {
    "result": lambda result: [(result.removed, result.damage)],
    "front": lambda front: [(point.removed, point.damage) for point in front.points],
    "ranking": lambda it: [(it.order[: k + 1], 1 - left) for k, left in enumerate(it.curve)],
    "protection": lambda protection: [(plan.attack, plan.damage) for plan in protection.plans],
    "comparison": lambda comparison: [(run.removed, run.damage) for run in comparison.runs],
}


@pytest.mark.parametrize("kind", SETS_OF)
@pytest.mark.slow
def test_a_stored_answer_of_format_2_opens_reports_and_saves(kind, tmp_path):
    answer = getattr(gpu_ipga, f"load_{kind}")(STORED / f"{kind}-2")
    removed, damages = zip(*SETS_OF[kind](answer), strict=True)
    assert damages == pytest.approx(list(map(damage_of, removed)))
    assert "supply" in part_of(answer.report(tmp_path / "page.html").read_text("utf-8"), "finding")
    records = list(answer.save(tmp_path / "again").glob("*.json"))
    assert {json.loads(record.read_text("utf-8"))["format"] for record in records} == {2}


def test_a_stored_result_of_format_2_has_its_model():
    result = gpu_ipga.load_result(STORED / "result-2")
    assert set(result.removed) == {"mill", ("hub", "town", 0), ("dam", "hub", 1)}
    assert (result.supplied, result.lost_supply()) == ((1000, 0), ["town", "mill", "farm"])
    assert "9 more customers" in result.summary()
