"""task=screen and task=risk, from the command line."""

import csv
from pathlib import Path

import pytest

from gpu_ipga import load_risk, load_screening


@pytest.fixture
def lines(command):
    Path("lines.csv").write_text("from,to,p\nplant,hub,0.1\nhub,farm,0.2\n")
    Path("scenarios.csv").write_text("scenario,chance,elements\nfire,1%,plant--hub\n")
    return "lines.csv", "fail=edges", "sources=[plant]"


def test_a_column_and_scenarios_give_a_risk(command, lines):
    arguments = "task=risk", "probability=p", "scenarios=scenarios.csv", "out=."
    code, out, err = command(*lines, *arguments)
    assert (code, err) == (0, "") and "cost" not in out
    on_its_own = (0.1 * 2 + 0.9 * 0.2) / 3
    assert load_risk(".").expected_damage.value == pytest.approx(0.01 * 2 / 3 + 0.99 * on_its_own)
    assert all(Path(name).exists() for name in ("risk.png", "report.html", "by_scenario.csv"))
    assert command(*lines, "task=screen", "out=.", "overwrite=true")[0] == 0
    assert Path("scenarios.csv").exists() and not Path("savings.csv").exists()
    assert load_screening(".").worst[0].removed == [("plant", "hub")]


@pytest.mark.slow
def test_a_list_is_a_curve_and_a_sweep_has_a_row_for_each(command, lines):
    assert command(*lines, "task=risk", "probability=[1e-6,50%]", "out=curve")[0] == 0
    assert [point.probability for point in load_risk("curve").percolation] == [1e-6, 0.5]
    assert command("-m", *lines, "task=risk", "probability=0,1", "report=false", "out=s")[0] == 0
    with Path("s/sweep.csv").open() as file:
        damages = [float(row["expected_damage"]) for row in csv.DictReader(file)]
    assert damages == pytest.approx([0, 2 / 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["task=risk"], "probability=0.01"),
        (["task=risk", "probability=5"], "write 0.05"),
        (["task=risk", "probability=0,01"], "probability=0.01"),
        (["task=risk", "scenarios=none.csv"], "none.csv"),
        (["task=risk", "probability=0.1", "samples=0"], "samples=0"),
        (["task=solve", "probability=0.1"], "goes with task=assess or task=risk"),
        (["task=screen", "size=4"], "from 1 to 3"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_message(command, lines, arguments, message):
    code, _, err = command(*lines, *arguments)
    assert code and message in err and len(err.splitlines()) == 1
