"""The manual stays true: its commands run, and its outputs, keys, names and links are real."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml
from configs import load_settings

import gpu_ipga
from gpu_ipga.cli.settings.checking import keys_of
from gpu_ipga.cli.settings.composing import CONF
from gpu_ipga.cli.tasks.table import TASKS, help_on_tasks

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))]

# A block of shell commands, and the block of output that may follow it.
SHELL_BLOCK = re.compile(r"```sh\n(.*?)```(?:\s+```text\n(.*?)```)?", re.S)
# A command with one of these words is a template, in which the reader puts a value of their own.
PLACEHOLDER = re.compile(r"\b(FILE|DIR|HOST|NAME)\b")
# These are written like keys, but are Hydra's groups, Python's arguments or a placeholder.
NOT_KEYS = {"net", "solver", "study", "checkpoint", "packed", "progress", "key"}


def text_of(path):
    return path.read_text(encoding="utf-8")


def commands_of_the_manual():
    """Yield each runnable command's page, its arguments, and the output shown below it, if any."""
    for path in PAGES:
        for block, shown in SHELL_BLOCK.findall(text_of(path)):
            for line in block.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program in ("scripts/run", "gpu-ipga") and not PLACEHOLDER.search(line):
                    yield path.stem, arguments, shown


COMMANDS = [
    pytest.param(arguments, shown, id=f"{name}: {' '.join(arguments)}")
    for name, arguments, shown in commands_of_the_manual()
]
COMMANDS_WITH_OUTPUT = [case for case in COMMANDS if case.values[1]]


def anchors_of(path):
    """Return the anchors of a page's headings, and of the names that the API reference lists."""
    text = re.sub(r"```.*?```", "", text_of(path), flags=re.S)
    headings = re.findall(r"^#+ (.*)", text, re.M)
    anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
    return anchors | set(re.findall(r"^::: (.*)", text, re.M))


def assert_shows(output, shown):
    """Assert that the output has each shown line, however it is spaced or wrapped."""
    for line in shown.splitlines():
        assert " ".join(line.split()) in " ".join(output.split())


@pytest.fixture(scope="module")
def keys():
    """The keys of the config, under every choice of network, solver and study."""
    choices = [{file.parent.name: file.stem} for file in CONF.glob("*/*.yaml")]
    given = [
        choice | ({"net.path": "x"} if choice == {"net": "file"} else {}) for choice in choices
    ]
    return {key for choice in given for key in keys_of(load_settings(choice)[1])}


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_python_examples_run(beside_the_examples):
    text = text_of(DOCS / "python.md").replace("```", "")
    example = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert failed == 0 < tried


def test_every_shown_output_belongs_to_a_command_that_is_run():
    blocks = sum(text_of(path).count("```text") for path in PAGES)
    assert len(COMMANDS_WITH_OUTPUT) == blocks > 0


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "shown"), COMMANDS)
def test_a_command_runs_as_typed(arguments, shown, beside_the_examples, command):
    if "task=study" in arguments:  # A study takes minutes, so only its settings are checked.
        arguments = [*arguments, "--cfg"]
    code, out, err = command(*arguments)
    assert code == 0, err
    assert_shows(out, shown)


def test_every_setting_and_task_is_in_the_reference_and_the_help(keys):
    reference = text_of(DOCS / "settings.md")
    assert not [name for name in (*keys, *TASKS) if f"`{name}`" not in reference]
    text = text_of(ROOT / "gpu_ipga/cli/help.txt") + help_on_tasks()
    words = set(re.findall(r"[\w.]+", text))
    named = {re.sub(r"^(cost_factors)\..*", r"\1.TYPE", key) for key in keys}
    assert not (named | set(TASKS)) - words


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_keys_that_a_page_names_exist(path, keys):
    """This covers the keys in running text, which no command puts to the test."""
    text = re.sub(r"```.*?```", "", text_of(path), flags=re.S)
    spans = " ".join(re.findall(r"`([^`(]+)`", text))
    named = set(re.findall(r"(?<![\w{])(?:net|solver|study)\.\w+", spans))
    named |= set(re.findall(r"(?<![\w./])([a-z_]+)=", spans))
    assert not named - keys - NOT_KEYS


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: gpu_ipga\.(\w+)", text_of(DOCS / "api.md"), re.M)
    assert sorted([*listed, "__version__"]) == sorted(gpu_ipga.__all__)


def test_the_site_and_the_readme_list_every_page():
    pages = {path.name for path in DOCS.glob("*.md")}
    navigation = yaml.safe_load(text_of(ROOT / "mkdocs.yml"))["nav"]
    assert set(re.findall(r"\w+\.md", str(navigation))) == pages
    assert set(re.findall(r"docs/(\w+\.md)", text_of(ROOT / "README.md"))) == pages


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(path)):
        target = path.parent / file if file else path
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
        if path.parent == DOCS:  # The site holds nothing from outside this folder.
            assert target.parent == DOCS, file


@pytest.mark.toolchain("pymoo")
def test_the_pymoo_example_runs_and_gives_valid_answers():
    comparison = runpy.run_path(str(ROOT / "examples/pymoo_solver.py"))["comparison"]
    assert comparison.standings["pymoo_ga"].runs == 3
