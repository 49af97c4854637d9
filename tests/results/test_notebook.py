"""Answers in a notebook: their tables, data frames and plots, and interrupting a cell."""

import csv
import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path

import networkx as nx
import pytest
from matplotlib.figure import Figure

import gpu_ipga
from gpu_ipga import InputError, Problem

EXAMPLES = Path(__file__).parent.parent.parent / "examples"
HUB = "<b>$\\hub$</b>"


@pytest.fixture(scope="module")
def problem():
    return Problem(nx.relabel_nodes(nx.karate_club_graph(), {0: HUB}), L=2, protected=[1])


@pytest.fixture(scope="module")
def answers(problem):
    """Give an answer of each kind, by the name of the table that it saves."""
    return {
        "nodes.csv": gpu_ipga.solve(problem, generations=30),
        "front.csv": gpu_ipga.find_front(problem, effort=0.01),
        "order.csv": gpu_ipga.rank(problem, order={HUB: [HUB]}, time_limit=0.1),
        "protection.csv": gpu_ipga.protect(problem, 1),
        "compare_runs.csv": gpu_ipga.compare(problem, {HUB: "degree"}, seeds=2),
    }


def test_everything_shows_as_a_short_table_in_which_names_stay_text(problem, answers):
    for thing in (problem.network, problem, *answers.values()):
        shown = thing._repr_html_()
        assert 2 <= shown.count("<tr>") <= 13
        assert "<b>" not in shown
    assert "&lt;b&gt;" in answers["nodes.csv"]._repr_html_()


def test_each_data_frame_is_the_saved_table(problem, answers, tmp_path):
    for name, answer in answers.items():
        with (answer.save(tmp_path / name) / name).open(encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        frame = answer.to_pandas()
        assert (list(frame.columns), len(frame)) == (header, len(rows))
        figure = "saving" if "saving" in header else "damage"
        assert frame[figure].tolist() == [float(row[header.index(figure)]) for row in rows]
    assert problem.to_pandas().set_index("name").loc[1].tolist() == [9, 9, True]


def test_without_pandas_the_remedy_is_named(problem, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        problem.to_pandas()


@pytest.mark.slow
def test_plots_go_on_the_given_axes_and_show_by_themselves(answers):
    for answer in answers.values():
        own, other = (figure := Figure()).subplots(1, 2)
        assert answer.plot(ax=own) is figure
        assert (own.has_data(), other.has_data()) == (True, False)
        assert answer.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_loaded_answers_still_report(answers, tmp_path):
    loaders = "result", "front", "ranking", "protection", "comparison"
    for kind, answer in zip(loaders, answers.values(), strict=True):
        loaded = getattr(gpu_ipga, f"load_{kind}")(answer.save(tmp_path / kind))
        assert loaded.to_pandas().equals(answer.to_pandas())
        assert 'id="finding"' in loaded.report(tmp_path / f"{kind}.html").read_text("utf-8")


def test_with_a_bar_an_interrupt_keeps_the_best_set_and_a_plain_script_still_ends(problem, capsys):
    class Interrupting(threading.Event):
        def is_set(self):
            if not super().is_set():
                self.set()
                signal.raise_signal(signal.SIGINT)
            return False

    result = gpu_ipga.solve(problem, generations=10**9, progress=True, stop=Interrupting())
    assert (result.stopped, len(result.removed)) == ("interrupted", 2)
    assert "solve ━" in capsys.readouterr().err
    with pytest.raises(KeyboardInterrupt):
        gpu_ipga.solve(problem, generations=10**9, stop=Interrupting())


def executed(notebook):
    import nbclient

    options = {"timeout": 600, "resources": {"metadata": {"path": str(EXAMPLES)}}}
    nbclient.NotebookClient(notebook, kernel_name="python3", **options).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


@pytest.mark.toolchain("Jupyter")
def test_the_example_notebook_runs_and_an_interrupted_cell_keeps_its_set(tmp_path, monkeypatch):
    import nbformat

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / "notebook.ipynb", as_version=4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("outputs/", f"{tmp_path}/")
    interrupted = (
        "import signal\n"
        "def press(*_): signal.raise_signal(signal.SIGINT)\n"
        "print(gpu_ipga.solve(problem, generations=10**9, progress=press).stopped)"
    )
    notebook.cells.append(nbformat.v4.new_code_cell(interrupted))
    outputs = executed(notebook)
    kinds = [kind for output in outputs for kind in output.get("data", ())]
    assert kinds.count("text/html") >= 6
    assert kinds.count("image/png") >= 3
    assert sum("<img" in output.get("data", {}).get("text/html", "") for output in outputs) == 3
    assert any(output.get("text") == "interrupted\n" for output in outputs)
    assert (tmp_path / "report.html").exists()


@pytest.mark.toolchain("Jupyter")
def test_the_colab_notebook_shows_the_doctors_table(tmp_path, monkeypatch):
    import nbformat

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / "colab.ipynb", as_version=4)
    for cell in notebook.cells:  # The installation must not replace the one under test.
        cell.source = cell.source.replace("%pip install", "%pip install --dry-run --no-deps")
    outputs = executed(notebook)
    text = "".join(output.get("text", "") for output in outputs)
    assert "ERROR" not in text
    assert "Masks per second" in text
    assert "All available back ends agree" in text


def test_a_stop_from_another_process_is_heeded_while_the_bar_shows(problem):
    (stop := multiprocessing.Event()).set()
    assert gpu_ipga.solve(problem, progress=True, stop=stop).stopped == "interrupted"
