"""The columns of `sweep.csv` that say what each job chose."""

import csv
import json
from pathlib import Path

import pytest

from cli.sweeping import SWEEP, TWO_HUBS, rows, words
from gpu_ipga.cli.sweeps.set_cells import is_cut_short, set_cells

BRIEF = "solver.effort=0.01"


@pytest.fixture
def sweep(command):
    Path("e.csv").write_text(TWO_HUBS)

    def run(*arguments):
        code, out, err = command("-m", "e.csv", "report=false", "out=s", *arguments)
        assert code == 0, err
        return out

    return run


def names(column="chosen"):
    return [json.loads(row[column]) for row in rows()]


def forget_choices():
    """Make the sweep look as an earlier release left it, without the jobs' choices."""
    for path in Path("s").glob("*/.job.json"):
        record = json.loads(path.read_text())
        del record["figures"]["choices"]
        path.write_text(json.dumps(record))
    table = [
        {k: cell for k, cell in row.items() if not k.startswith(("chosen", "attack"))}
        for row in rows()
    ]
    with Path("s/sweep.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(table[0]))
        writer.writeheader()
        writer.writerows(table)


@pytest.mark.parametrize(
    ("arguments", "chosen"),
    [
        ("solver=degree L=2", ["b", "e"]),
        ("task=score removed=[g,a]", ["a", "g"]),
        (f"task=guarantee L=1 {BRIEF}", ["b"]),
        (f"task=dismantle largest=1 {BRIEF}", ["b", "e"]),
        ("task=compare solvers=[degree] L=1", ["b"]),
        ("task=screen size=2", ["b", "e"]),
        (f"task=front L=1 {BRIEF}", ["b"]),
        (f"task=protect k=1 L=1 {BRIEF}", ["b"]),
        ("task=risk probability=0.1 protected=[a,c,d,f,g]", ["b", "e"]),
        ("task=score fail=edges removed=[b--e]", [["b", "e"]]),
    ],
)
@pytest.mark.slow
def test_each_task_gives_its_set_also_when_an_earlier_release_ran_it(sweep, arguments, chosen):
    sweep(*arguments.split())
    assert (sorted(names()[0]), rows()[0]["chosen_count"]) == (chosen, str(len(chosen)))
    table = rows()
    forget_choices()
    assert "finished already" in sweep(*arguments.split())
    assert rows() == table


@pytest.mark.slow
def test_a_plan_comes_with_the_attack_that_remains(sweep):
    sweep("task=protect", "k=0,1", "L=1", BRIEF)
    assert (names(), names("attack_that_remains")) == ([[], ["b"]], [["b"], ["e"]])


@pytest.mark.slow
def test_an_order_gives_its_first_ten(sweep):
    Path("e.csv").write_text("".join(f"n{k},n{k + 1}\n" for k in range(14)))
    order = [f"n{k}" for k in range(14, -1, -1)]
    Path("order.txt").write_text("\n".join(order))
    sweep("task=score", "order=order.txt")
    assert names() == [order[:10]]


@pytest.mark.slow
def test_labels_come_too_and_the_released_columns_stay_first(sweep):
    Path("n.csv").write_text("id,label\n" + "".join(f"{n},Site {n}\n" for n in "abcdefg"))
    sweep("net.nodes=n.csv", "task=score", "removed=[b],[e]")
    released = "damage cost nodes largest_component links area proven_optimal seconds stopped"
    new = "chosen_count chosen chosen_labels"
    assert list(rows()[0]) == f"job removed {released} folder error {new}".split()
    assert names("chosen_labels") == [["Site b"], ["Site e"]]


@pytest.mark.slow
def test_a_huge_set_is_cut_to_fit_its_cell_and_the_sweep_resumes(command):
    hubs = [f"{k}{'x' * 5000}" for k in range(30)]
    Path("e.csv").write_text(
        "".join(f"{hub},{end}{k}\n" for k, hub in enumerate(hubs) for end in "ab")
    )
    out = command(*SWEEP, "e.csv", "L=1,30", "report=false")[1]
    assert "too long for a spreadsheet's cell (job 1)" in out
    assert (rows()[1]["chosen_count"], len(names()[1])) == ("30", 6)
    assert set(names()[1]) < set(hubs)
    assert command(*SWEEP, "e.csv", "L=1,30", "report=false")[1].count("finished already") == 2


def test_names_and_labels_are_cut_alike_by_a_spreadsheets_count_of_characters():
    choice = {"heading": "Removed", "names": ["a"] * 9, "shown": ["🙂" * 4000] * 9}
    cells = set_cells([choice | {"has_labels": True}])
    assert [len(json.loads(cells[name])) for name in ("chosen", "chosen_labels")] == [4, 4]
    assert is_cut_short(cells)
    assert not is_cut_short(set_cells([choice | {"has_labels": False}]))


@pytest.mark.slow
def test_the_report_of_an_earlier_releases_sweep_has_its_sets(command):
    Path("e.csv").write_text(TWO_HUBS)
    command(*SWEEP, "e.csv", "L=1,2")
    forget_choices()
    Path("s/report.html").unlink()
    command(*SWEEP, "e.csv", "L=1,2")
    assert "Every finished job chose this element: b." in words()
