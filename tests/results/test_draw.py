"""The picture of the network as a matplotlib figure, and in a notebook."""

import base64
import re

import networkx as nx
import pytest
from matplotlib.figure import Figure

from gpu_ipga import InputError, Problem, load_ranking, risk, score, score_order, screen
from results.pages import data_of
from results.views import city

HUB = "<b>$\\hub$</b>"


def scored(graph, removed, **arguments):
    return score(Problem.plain(graph, **arguments), removed, backend="numpy")


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().texts]


def test_every_kind_of_answer_draws_on_the_given_axes_alone(answers_on):
    problem = Problem.plain(nx.path_graph(5))
    for answer in (*answers_on(range(5)).values(), screen(problem, 1), risk(problem, 0.1)):
        own, other = (figure := Figure()).subplots(1, 2)
        assert answer.draw(ax=own) is figure
        assert (own.has_data(), other.has_data()) == (True, False)


def test_the_marks_are_where_the_report_has_them(tmp_path):
    graph = nx.relabel_nodes(nx.path_graph(7), {3: HUB})
    result = scored(graph, [HUB, (0, 1)], fail="both", sources=[6], protected=[5])
    figure = result.draw(tmp_path / "cut.pdf")
    assert (tmp_path / "cut.pdf").read_bytes().startswith(b"%PDF")
    data = data_of(result.report(tmp_path / "report.html").read_text("utf-8"))
    at = {name: [[x, y]] for name, x, y in zip(data["names"], data["x"], data["y"], strict=True)}
    marks = {c.get_gid(): c.get_offsets().tolist() for c in figure.axes[0].collections}
    for kind, name in {"lost": HUB, "severed": "0 – 1", "sources": "6", "kept": "5"}.items():
        assert marks[kind] == at[name]
    assert ", ".join(legend_of(figure)) == (
        "lost node, lost edge, source, protected node, still supplied, loses supply"
    )
    assert HUB in [text.get_text() for text in figure.axes[0].texts if text.get_visible()]


def test_crowded_losses_get_an_inset():
    figure = scored(city(), [f"Line {line} stop 3" for line in range(5)]).draw()
    assert len(figure.axes[0].child_axes) == 1
    assert "enlarged in the inset" in legend_of(figure)


def test_a_network_too_large_for_dots_is_drawn_as_areas(monkeypatch, tmp_path):
    monkeypatch.setattr("gpu_ipga.pictures.drawing.MOST_NODES", 5)
    figure = scored(nx.barbell_graph(6, 1), [6]).draw(tmp_path / "areas.png")
    names = sorted(text.get_text() for text in figure.axes[0].texts if text.get_visible())
    assert names == ["6", "Component 1: 6 nodes", "Component 2: 6 nodes"]


def test_what_cannot_be_drawn_says_why_and_still_shows_in_a_notebook(tmp_path):
    ranking = score_order(Problem.plain(nx.path_graph(4)), [1, 2, 0, 3])
    with pytest.raises(InputError, match="ax must be matplotlib axes"):
        ranking.draw(ax="left")
    loaded, result = load_ranking(ranking.save(tmp_path)), scored(nx.path_graph(4), [1])
    result.network = None
    for answer, reason in ((loaded, "without its network"), (result, "needs the network")):
        with pytest.raises(InputError, match=reason):
            answer.draw()
        assert answer._repr_mimebundle_() == {"text/html": answer._repr_html_()}


def test_a_notebook_shows_the_picture_below_the_table_unless_the_network_is_large():
    small = scored(nx.star_graph([HUB, "a", "b"]), [HUB])
    shown = small._repr_mimebundle_()["text/html"]
    assert shown.startswith(small._repr_html_())
    assert base64.b64decode(re.search('base64,(.*?)"', shown)[1]).startswith(b"\x89PNG")
    shown = scored(nx.path_graph(2001), [5])._repr_mimebundle_()["text/html"]
    assert "<img" not in shown
    assert "call draw()" in shown
