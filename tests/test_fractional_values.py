"""Values with fractions are counted in whole steps, and answered in their own unit."""

import networkx as nx
import numpy as np
import pytest

from gpu_ipga import Evaluator, Problem, dismantle, load_ranking, load_result, protect, rank, score

LINE, MW = nx.path_graph("abcd"), {"b": 0.1, "c": 0.2, "d": 1.25}


def test_figures_are_in_the_values_own_unit(tmp_path):
    problem = Problem.plain(LINE, values=MW, sources=["a"], fail="edges", L=1)
    result = score(problem, [("b", "c")], backend="numpy")
    assert (result.supplied, result.total_value) == ((1.55, 0.1), 1.55)
    assert result.damage == pytest.approx(1.45 / 1.55)
    assert "1.45 of 1.55 units of value lose supply" in result.summary()
    assert "steps of 0.01, which holds each exactly" in result.summary()
    loaded = load_result(result.save(tmp_path))
    assert (loaded.supplied, loaded.summary()) == (result.supplied, result.summary())
    assert "d,,1.25,cut off" in (tmp_path / "lost_supply.csv").read_text()
    assert Evaluator(problem, "numpy")(np.eye(3, dtype=bool)).supplied.tolist() == [0, 0.1, 0.3]


def test_other_tasks_use_that_unit_too(tmp_path):
    problem = Problem.plain(LINE, values=MW, L=1)
    result = dismantle(problem, largest=1.3)
    assert (len(result.removed), result.settings["largest"]) == (1, 1.3)
    assert result.largest_component.after in (0.3, 1.25)
    ranking = load_ranking(rank(problem, effort=0.01).save(tmp_path))
    assert ranking.largest_component[0] == 0.3
    assert protect(problem, 1, effort=0.01).plans[1].largest_component == 1.25


@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
@pytest.mark.parametrize("scale", [1e-7, 1, 1e7])
def test_endless_decimals_are_rounded_to_a_stated_step(connectivity, scale):
    values = {node: scale * (k + 1) / 3 for k, node in enumerate(LINE)}
    result = score(
        Problem.plain(LINE, values=values, connectivity=connectivity), "b", backend="numpy"
    )
    left = 0.7 if connectivity == "largest" else 0.1**2 + 0.7**2
    assert result.damage == pytest.approx(1 - left, abs=1e-6)
    assert "Values are rounded to steps of" in result.summary()
