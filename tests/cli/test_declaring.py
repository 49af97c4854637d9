"""One declaration is all that the command line needs to know of a task."""

import csv
import json
import re
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from gpu_ipga.cli.tasks.declaration import SEARCH_KEYS, Column, Key, Task, whole_number
from gpu_ipga.cli.tasks.table import TASKS
from gpu_ipga.results.file_sets import FileSet
from gpu_ipga.solvers.rehearsals import REHEARSALS

USUAL = "damage cost nodes largest_component links area proven_optimal seconds stopped folder error"


@dataclass
class Hubs:
    names: list
    settings: dict = field(default_factory=dict)

    def save(self, folder):
        (folder / "hubs.json").write_text(json.dumps({"format": 1, **vars(self)}))

    def report(self, path, title):
        path.write_text(title)


def find_hubs(job, problem, first, skip, seed, time_limit, progress, stop, checkpoint, **_):
    checkpoint.touch()
    job.interrupts.signal = 2 * (time_limit == 1)
    return Hubs([name for name in problem.nodes if name not in (skip or ())][:first])


TOY = Task(
    "hubs",
    "list the first=3 nodes",
    find_hubs,
    uses=SEARCH_KEYS,
    own_keys=(
        Key("first", default=3, checked=whole_number("first", 1)),
        Key("skip", list[str] | None, form="names"),
    ),
    files=(FileSet("hubs.json"),),
    show=lambda hubs: [f"Hubs: {' '.join(hubs.names)}"],
    figures=lambda hubs: {"hubs": len(hubs.names)},
    columns=(Column("hubs", "Hubs found", "{:.0f}".format),),
    status="{}",
    finds="list",
    keeps_checkpoint=True,
    kernels=("cuts",),
)


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    monkeypatch.setitem(TASKS, TOY.name, TOY)


def test_it_is_in_the_help(command, capsys):
    with pytest.raises(SystemExit):
        command("--help")
    assert "       hubs       list the first=3 nodes\n" in capsys.readouterr().out


def test_it_is_warmed_up_run_shown_and_saved(command, monkeypatch):
    warmed = []
    monkeypatch.setattr(
        "gpu_ipga.cli.precompiling.helped_to_compile", lambda k, _: nullcontext(warmed.extend(k))
    )
    code, out, err = command("task=hubs", "skip=[O1, no such]", "L=4", "out=o")
    assert (code, "Hubs: O0 O2 O3" in out, warmed) == (0, True, ["cuts"])
    assert err == "Ignored L: task=hubs does not use it.\n"
    assert {path.name for path in Path("o").iterdir()} == {"hubs.json", "report.html", ".hydra"}
    assert "already has hubs.json" in command("task=hubs", "out=o")[2]


def test_its_keys_are_checked(command):
    assert "first=0 is out of range" in command("task=hubs", "first=0")[2]
    assert "first goes with task=hubs" in command("first=2")[2]
    assert "k goes with task=assess or task=protect" in command("task=hubs", "k=2")[2]
    assert "Did you mean 'first'" in command("task=hubs", "firstt=2")[2]


def test_it_resumes_only_under_the_same_keys(command):
    assert "best list so far. To go on" in command("task=hubs", "time_limit=1", "out=o")[1]
    assert "other settings (first)" in command("task=hubs", "first=2", "out=o")[2]
    assert command("task=hubs", "out=o")[0] == 0


def test_only_its_own_sweeps_have_its_columns(command):
    assert re.search(
        r"Hubs found\n.*\n0 +2 +finished +2\n",
        command(*["-m", "task=hubs", "first=2,4", "out=a"])[1],
    )
    command("-m", "task=generate", "seed=0,1", "out=b")
    ours, others = (next(csv.reader(Path(f, "sweep.csv").read_text().splitlines())) for f in "ab")
    assert (ours, others) == (
        ["job", "first", *USUAL.split(), "hubs"],
        ["job", "seed", *USUAL.split()],
    )


def test_a_sweep_from_before_its_keys_is_still_finished(command, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.delitem(TASKS, TOY.name)
        command("-m", "task=generate", "out=s")
    assert "finished already" in command("-m", "task=generate", "out=s")[1]


def test_declarations_name_real_rehearsals_and_load_no_numerics():
    assert {name for task in TASKS.values() for name in task.kernels} <= set(REHEARSALS)
    arguments = [sys.executable, "-X", "importtime", "-m", "gpu_ipga", "--cfg"]
    assert (
        "numpy" not in subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    )
