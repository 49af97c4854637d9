import doctest
import importlib
import re
import runpy
import shlex
from pathlib import Path

import pytest
from configs import load_settings

import gpu_ipga
from gpu_ipga.cli.settings.checking import keys_of
from gpu_ipga.cli.settings.composing import CONF
from gpu_ipga.cli.tasks.table import TASKS, help_on_tasks

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_python_examples_run(beside_the_examples):
    text = page("python.md").replace("```", "")
    example = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert failed == 0 < tried
    assert all(name in text for name in gpu_ipga.__all__)


@pytest.mark.parametrize(
    "module",
    [
        "problem",
        "evaluation.evaluator",
        "network.generators",
        "analyses.assessment.assess",
        "analyses.solve",
        "analyses.score",
        "analyses.compare",
        "analyses.dismantle",
        "analyses.rank",
        "analyses.protect",
        "analyses.guarantee",
        "analyses.screen",
        "analyses.risk",
    ],
)
def test_the_docstring_examples_run(module):
    failed, tried = doctest.testmod(importlib.import_module(f"gpu_ipga.{module}"))
    assert failed == 0 < tried


@pytest.mark.parametrize(
    ("name", "count"), [("walkthrough.md", 2), ("own_model.md", 3), ("risk.md", 2)]
)
def test_a_guide_shows_what_its_commands_print(name, count, beside_the_examples, command):
    steps = re.findall(r"```sh\nscripts/run (.*?)```\s+```text\n(.*?)```", page(name), re.S)
    assert len(steps) == count
    for arguments, shown in steps:
        code, out, _ = command(*shlex.split(arguments.replace("\\\n", "")))
        assert code == 0
        assert all(line in out for line in shown.splitlines())


def test_every_setting_and_task_is_in_the_reference_and_the_help():
    choices = [{file.parent.name: file.stem} for file in CONF.glob("*/*.yaml")]
    given = [
        choice | ({"net.path": "x"} if choice == {"net": "file"} else {}) for choice in choices
    ]
    keys = {key for choice in given for key in keys_of(load_settings(choice)[1])}
    assert not [key for key in keys if f"`{key}`" not in page("settings.md")]
    assert not [task for task in TASKS if f"`{task}`" not in page("settings.md")]
    text = (ROOT / "gpu_ipga/cli/help.txt").read_text(encoding="utf-8") + help_on_tasks()
    words = set(re.findall(r"[\w.]+", text))
    named = {re.sub(r"^(cost_factors)\..*", r"\1.TYPE", key) for key in keys}
    assert not (named | set(TASKS)) - words


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (path.parent / target).exists()]


@pytest.mark.toolchain("pymoo")
def test_the_pymoo_example_runs_and_gives_valid_answers():
    comparison = runpy.run_path(str(ROOT / "examples/pymoo_solver.py"))["comparison"]
    assert comparison.standings["pymoo_ga"].runs == 3
