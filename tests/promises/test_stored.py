"""What users stored with a release opens, whole. Never write these samples again."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import oracle
import pytest

from gpu_ipga import (
    Evaluator,
    Front,
    InputError,
    Problem,
    Result,
    Scores,
    find_front,
    load_assessment,
    load_comparison,
    load_front,
    load_protection,
    load_ranking,
    load_result,
    load_risk,
    load_screening,
    protect,
    read_network,
    score,
    solve,
)

STORED = Path(__file__).parent.parent / "stored"
GRAPH = read_network(STORED / "result-1/network.graphml").to_networkx()


def unpickled(name):
    return pickle.loads((STORED / "pickles-1" / f"{name}.pickle").read_bytes())


def stored_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_a_stored_result_of_format_1_opens():
    result = load_result(STORED / "result-1")
    graph = result.network.to_networkx()
    assert result.damage == pytest.approx(oracle.damage(graph, result.removed, 0.5))
    assert result.history.shape == (3, 2)


@pytest.mark.parametrize(("solver", "settings"), [("ipga", {"generations": 30}), ("memetic", {})])
def test_a_stored_checkpoint_of_format_1_resumes(solver, settings, tmp_path):
    problem = Problem(read_network(STORED / "result-1/network.graphml"), L=3)
    checkpoint = shutil.copy(STORED / f"checkpoint-{solver}-1.npz", tmp_path)
    result = solve(problem, solver, checkpoint=checkpoint, population=6, **settings)
    assert result.notes[0].startswith("Resumed at generation")
    oracle.assert_valid(problem.network.to_networkx(), problem, result)


def test_a_stored_study_of_format_1_goes_on(command, tmp_path):
    shutil.copytree(STORED / "study-1", tmp_path / "out")
    kept = json.loads((tmp_path / "out/units/solvers-er-0.json").read_text())["rows"]
    grid = "study.experiments=[solvers]", "study.models=[er]", "study.L=[2]", "study.networks=2"
    assert command("task=study", *grid, "threads=1", "out=out")[0] == 0
    with (tmp_path / "out/runs.csv").open() as file:
        damages = [float(row["damage"]) for row in csv.DictReader(file)]
    assert damages[:6] == [row["damage"] for row in kept]
    assert len(damages) == 12


@pytest.mark.parametrize(
    ("folder", "name", "table"),
    [("front-1", "front.json", "points"), ("comparison-1", "compare.json", "solvers")],
)
def test_a_stored_front_or_comparison_opens_and_its_config_repeats_it(folder, name, table, command):
    result, rows = load_result(STORED / folder), stored_json(STORED / folder / name)[table]
    assert set(result.removed) in [set(row["removed"]) for row in rows]
    for row in rows:
        assert row["damage"] == pytest.approx(oracle.damage(GRAPH, row["removed"], 0.5))
    shutil.copy(STORED / "result-1/network.graphml", ".")
    Path("stored.yaml").write_text(json.dumps(result.settings["config"]))
    assert command("--config-dir", ".", "--config-name", "stored")[0] == 0
    again = stored_json(Path(folder, name))[table]
    for now in again:
        assert now["damage"] == pytest.approx(oracle.damage(GRAPH, now["removed"], 0.5))
    for row in rows:  # A later search may do better.
        rivals = [now for now in again if now.get("solver") == row.get("solver")]
        within = [
            now["damage"] for now in rivals if "solver" in row or now["cost"] <= row["cost"] + 1e-9
        ]
        assert max(within) >= row["damage"] - 1e-12


def test_the_released_front_and_comparison_load_whole_and_report(tmp_path):
    front, comparison = load_front(STORED / "front-1"), load_comparison(STORED / "comparison-1")
    before = stored_json(STORED / "front-1/front.json")
    after = stored_json(front.save(tmp_path / "front") / "front.json")
    assert after | {"versions": before["versions"]} == before
    assert front.knee_result.damage == before["knee"]["damage"]
    assert [(run.solver, run.seed) for run in comparison.runs] == [("ipga", 0), ("degree", 0)]
    table = comparison.save(tmp_path / "comparison") / "compare.csv"
    assert table.read_text() == (STORED / "comparison-1/compare.csv").read_text()
    for answer in (front, comparison, unpickled("front"), unpickled("result")):
        assert 'id="finding"' in answer.report(tmp_path / "report.html").read_text("utf-8")


def test_a_stored_ranking_and_protection_of_format_1_open():
    ranking, protection = (
        load_ranking(STORED / "ranking-1"),
        load_protection(STORED / "protection-1"),
    )
    assert 1 - ranking.curve[2] == pytest.approx(oracle.damage(GRAPH, ranking.order[:3], 0.5))
    assert sorted(ranking.order) == sorted(GRAPH)
    for plan in protection.plans:
        assert plan.damage == pytest.approx(oracle.damage(GRAPH, plan.attack, 0.5))
    assert protection.worst.settings["protected"] == protection.protected


def test_a_stored_sweep_of_format_1_is_finished(command):
    shutil.copytree(STORED / "sweep-1", "s")
    table = Path("s/sweep.csv").read_text()
    code, out, _ = command("-m", "task=generate", "net.scale=0.06", "seed=0,1", "out=s")
    assert (code, out.count("finished already")) == (0, 2)
    assert Path("s/sweep.csv").read_text() == table


@pytest.mark.slow
def test_a_sweep_on_a_file_is_finished_though_later_keys_were_not_stored(command):
    sweep = "-m", f"net.path={STORED}/result-1/network.graphml", "task=generate", "out=s"
    command(*sweep)
    record = stored_json(Path("s/0/.job.json"))
    del record["settings"]["net"]["label_column"], record["settings"]["assume"]
    Path("s/0/.job.json").write_text(json.dumps(record))
    assert "finished already" in command(*sweep)[1]
    assert "other settings" in command(*sweep, "net.label_column=type")[2]


def test_a_pickled_network_and_problem_still_solve(tmp_path):
    assert set(unpickled("network").to_networkx().edges) == set(GRAPH.edges)
    problem = unpickled("problem")
    assert (problem.rho, problem.L, problem.protected) == (0.4, 3, ["P3"])
    for solver in ("ipga", "memetic", "exact"):
        result = solve(problem, solver)
        assert result.damage == pytest.approx(oracle.optimum(GRAPH, problem))
    assert load_result(result.save(tmp_path)).removed == result.removed
    assert find_front(problem.replace(L=2), effort=0.01).budget == problem.budget


def test_pickled_answers_and_errors_load_as_todays_classes(tmp_path):
    result, front, scores, error = map(unpickled, ("result", "front", "scores", "error"))
    assert list(map(type, (result, front, scores, error))) == [Result, Front, Scores, InputError]
    assert "D2, D1, O4" in result.summary()
    assert load_result(result.save(tmp_path)).links.after == 0
    assert front.points[1] == (1, pytest.approx(oracle.damage(GRAPH, ["O2"], 0.5)), ["O2"])
    assert len(stored_json(front.save(tmp_path) / "front.json")["points"]) == 9
    assert scores.links.tolist() == [oracle.counts(GRAPH, ["O1"])[0]]


def later_pickle(name):
    return pickle.loads((STORED / "pickles-2" / f"{name}.pickle").read_bytes())


def valued_pairs():
    """The problem of the later samples."""
    values = {node: place % 3 + 1 for place, node in enumerate(GRAPH)}
    return Problem.plain(GRAPH, L=3, connectivity="pairs", values=values)


def test_a_pickled_problem_keeps_its_measure_and_values():
    stored, fresh = later_pickle("problem"), valued_pairs()
    assert stored.settings() == fresh.settings()
    assert solve(stored).damage == solve(fresh).damage == later_pickle("result").damage
    scores = Evaluator(stored)([stored.encode(["O1"])])
    assert scores.connected_pairs.tolist() == later_pickle("scores").connected_pairs.tolist()


@pytest.mark.parametrize(
    "name", ["result", "front", "comparison", "ranking", "protection", "dismantling"]
)
def test_every_pickled_answer_speaks_saves_and_reports(name, tmp_path):
    answer = later_pickle(name)
    assert answer.summary()
    assert list(answer.save(tmp_path / "saved").glob("*.json"))
    assert 'id="finding"' in answer.report(tmp_path / "report.html").read_text("utf-8")


def test_a_stored_dismantling_and_comparison_with_runs_open():
    dismantling = load_result(STORED / "dismantling-1")
    assert "no component above 4" in dismantling.summary()
    assert score(valued_pairs(), dismantling.removed).largest_component.after <= 4
    comparison = load_comparison(STORED / "comparison-1-with-runs")
    for run in comparison.runs:
        assert run.damage == score(valued_pairs(), run.removed).damage
    assert [run.solver for run in comparison.runs] == ["degree", "memetic"]


def test_stored_checkpoints_of_pairs_and_of_a_protection_resume(tmp_path):
    checkpoint = shutil.copy(STORED / "checkpoint-memetic-pairs-1.npz", tmp_path)
    result = solve(valued_pairs(), "memetic", checkpoint=checkpoint, population=6)
    assert result.notes[0].startswith("Resumed at generation")
    assert result.damage == later_pickle("result").damage
    checkpoint = shutil.copy(STORED / "checkpoint-protect-1.npz", tmp_path)
    protection = protect(Problem(GRAPH, L=3), 2, checkpoint=checkpoint)
    assert protection.notes[0] == "Resumed with 7 known attacks."
    assert protection.worst.damage == protect(Problem(GRAPH, L=3), 2).worst.damage


def test_a_stored_screening_of_format_1_opens():
    """Its network is a ring of the nodes 0 to 3, with the tail 3, 4, 5. Node 0 is the source."""
    found = load_screening(STORED / "screening-1")
    assert found.complete and found.all_single_points.elements == [(3, 4), (4, 5)]
    assert (found.joint[0].removed, found.joint[0].cut_off) == ([(0, 1), (0, 3)], 5)
    assert "takes supply from 5 nodes" in found.summary()


def test_a_stored_assessment_of_format_1_opens(tmp_path):
    """Its network is a ring of the nodes 0 to 3, with the tail 3, 4, 5."""
    found = load_assessment(STORED / "assessment-1")
    assert (found.worst_cases[0].loss.removed, found.advice[0].protected) == ([3], [3])
    assert found.screenings["edges"].all_single_points.elements == [(3, 4), (4, 5)]
    assert found.risk.exact
    assert "3 of the 6 nodes (50%)" in found.report(tmp_path / "report.html").read_text()


def test_a_stored_protection_of_format_3_opens():
    """On that network, protecting node 3 costs 2, and any other node 1."""
    found = load_protection(STORED / "protection-3")
    assert (found.protected, found.cost, found.left_over) == ([3], 2, 0.5)


def test_a_stored_risk_of_format_1_opens():
    found = load_risk(STORED / "risk-1")
    assert found.chance(5 / 6) == pytest.approx([0.01] * 3) and found.exact
    assert found.scenarios[0].damage == pytest.approx(1 / 6)
    assert [point.probability for point in found.percolation] == [0.1, 0.5]
    assert max(found.savings, key=found.savings.get) == (4, 5)
