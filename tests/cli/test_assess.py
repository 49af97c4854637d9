"""`gpu-ipga FILE`."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest

from gpu_ipga import load_assessment

BRIEF = "solver.effort=0.1"


@pytest.fixture
def water(tmp_path):
    """A well feeds a loop of three, from which a line of two hangs. Names need quotes."""
    pipes = "Well,A", 'A,"B, north"', '"B, north",C', "C,A", "C,<D>", "<D>,=E"
    (tmp_path / "my pipes.csv").write_text("\n".join(["from,to", *pipes]))
    sites = "Well,yes,0", "A,no,1", '"B, north",no,20', "C,no,4", "<D>,no,5", "=E,no,70"
    (tmp_path / "sites.csv").write_text("\n".join(["id,is_source,customers", *sites]))
    return "my pipes.csv", "net.nodes=sites.csv"


@pytest.mark.slow
def test_it_uses_the_files_own_columns_and_its_commands_ask_the_same_question(command, water):
    code, out, err = command(*water, BRIEF, "out=o")
    assert (code, err) == (0, "")
    assert "A, whose loss alone leaves all 100 customers without supply" in out
    assert "Ignored the node columns" not in out
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert "<D>" not in page
    commands = [html.unescape(each) for each in re.findall("<code>gpu-ipga (.*?)</code>", page)]
    assert len(commands) == 7
    for number, each in enumerate(commands):
        brief = ["time_limit=0.2", "report=false"] * ("task=generate" not in each)
        code, _, err = command(*shlex.split(each), *brief, f"out=deeper{number}")
        assert (code, err) == (0, ""), each
    settings = json.loads(Path("deeper6/result.json").read_text())["settings"]
    assert (settings["sources"], settings["values"]) == (["Well"], "customers")
    assert "Well" in settings["protected"]


def test_a_key_that_is_given_holds(command, water):
    given = "sources=null", "net.value_column=null", "fail=edges", "L=2", "k=1"
    assert command(*water, *given, BRIEF, "report=false", "out=o")[0] == 0
    found = load_assessment("o")
    assert [round(case.loss.damage * 6) for case in found.worst_cases] == [2, 3]
    assert [advice.k for advice in found.advice] == [1]


def test_solve_lists_other_bad_sets(command, water):
    out = command(*water, "task=solve", "L=1", "alternatives=1", "report=false")[1]
    assert "Other bad sets" in out
    assert "alternatives goes with task=solve" in command(*water, "alternatives=1")[2]


def test_another_task_says_how_to_ask_the_assessments_question(command, water):
    out = command(*water, "task=screen", "report=false")[1]
    assert "as its assessment does, add: sources=is_source net.value_column=customers" in out


@pytest.mark.slow
def test_a_sweep_does_not_rank_networks_that_lose_different_numbers(command):
    Path("nets").mkdir()
    for size in (20, 40):
        Path(f"nets/{size}.csv").write_text("".join(f"n{k},n{k + 1}\n" for k in range(size)))
    sweep = "-m", "nets", "task=solve", "solver=degree"
    assert "do not compare" in command(*sweep, "out=a")[1]
    assert "is highest" not in Path("a/report.html").read_text(encoding="utf-8")
    assert "do not compare" not in command(*sweep, "L=2", "out=b")[1]
    assert "is highest" in Path("b/report.html").read_text(encoding="utf-8")
