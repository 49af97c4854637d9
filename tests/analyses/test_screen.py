"""Screening, against trying every set with networkx."""

import itertools
import threading

import element_oracle
import networkx as nx
import pytest
from results.pages import part_of

from gpu_ipga import InputError, Problem, load_screening, screen
from gpu_ipga.solvers.screening import search

MODELS = list(itertools.product(element_oracle.FAILS, element_oracle.MEASURES))


def apart(damage, lost):
    parts = (p for k in range(1, len(lost)) for p in itertools.combinations(lost, k))
    return max((damage(p) + damage(set(lost) - set(p)) for p in parts), default=0)


@pytest.mark.parametrize(("fail", "measure"), MODELS)
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.slow
def test_the_lists_are_those_of_trying_every_set(fail, measure, size, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_JOB", 500)
    case = element_oracle.random_case(size, 7, fail, measure)
    elements = case.problem().elements
    problem, intact, known = case.problem(protected=elements[1::3]), case.counts(()), {}

    def damage(lost):
        if (key := frozenset(lost)) not in known:
            known[key] = case.damage(list(key), intact)
        return known[key]

    sets = list(itertools.combinations(set(elements) - set(elements[1::3]), size))
    joint = [lost for lost in sets if damage(lost) > apart(damage, lost) + 1e-12]
    found = screen(problem, size, top=6, threads=3)
    assert found.complete and (found.sets, found.joint_count) == (len(sets), len(joint))
    for rows, candidates in ((found.worst, sets), (found.joint, joint)):
        wanted = sorted(map(damage, candidates), reverse=True)[:6]
        assert [row.damage for row in rows] == pytest.approx(wanted)
        assert len(
            {frozenset(row.removed) for row in rows} & set(map(frozenset, candidates))
        ) == len(rows)
        for row in rows:
            assert row.damage == pytest.approx(damage(row.removed))
            assert row.apart == pytest.approx(apart(damage, row.removed))
            assert row.links_lost == pytest.approx(
                1 - case.counts(row.removed).links / intact.links if intact.links else 0
            )
    alone = screen(problem, size, top=6, threads=1)
    assert (alone.worst, alone.joint) == (found.worst, found.joint)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("measure", element_oracle.MEASURES)
def test_each_row_says_what_is_cut_off(measure, seed):
    case = element_oracle.random_case(seed, 14, "both", measure)
    values, sources = case.model["values"], case.model.get("sources")

    def worth(nodes):
        return sum(values.get(node, 0) if values else 1 for node in nodes)

    def cut_off(lost):
        rest = case.graph.copy()
        rest.remove_edges_from(each for each in lost if isinstance(each, tuple))
        rest.remove_nodes_from(each for each in lost if not isinstance(each, tuple))
        if sources:
            before, after = (
                set().union(*({s} | nx.descendants(graph, s) for s in sources if s in graph))
                for graph in (case.graph, rest)
            )
            return worth((before - after) & set(rest))
        components = (
            list(nx.connected_components(rest.subgraph(c)))
            for c in nx.connected_components(case.graph)
        )
        return sum(sum(sorted(map(worth, own))[:-1]) for own in components)

    found = screen(problem := case.problem(), 2, top=25)
    for row in (*found.worst, *found.joint, *found.single_points):
        assert row.cut_off == cut_off(row.removed) == worth(row.first_cut_off)
    wanted = {each: value for each in problem.elements if (value := cut_off([each]))}
    assert dict(zip(*found.all_single_points[::2], strict=True)) == wanted


def test_a_screening_that_is_cut_short_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_JOB", 1)
    (stop := threading.Event()).set()
    found = screen(Problem.plain(nx.path_graph(9)), 2, stop=stop, threads=2)
    assert (found.complete, found.examined, found.covered) == (False, 8 + 7, 2)
    assert "Only 15 of the 36 pairs were tried (42%)" in found.summary()
    assert all({3, 4} & set(row.removed) for row in found.worst)


@pytest.mark.parametrize("size", [2, 3])
def test_it_goes_on_from_a_checkpoint(size, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_JOB", 1)
    problem, path = Problem.plain(nx.circular_ladder_graph(6), fail="edges"), tmp_path / "c.npz"
    (stop := threading.Event()).set()
    done = [screen(problem, size, stop=stop, checkpoint=path).examined for _ in range(2)]
    resumed, whole = screen(problem, size, checkpoint=path), screen(problem, size)
    assert done[0] < done[1] < resumed.examined == whole.sets
    assert (resumed.worst, resumed.joint_count) == (whole.worst, whole.joint_count)
    with pytest.raises(InputError, match="other settings"):
        screen(problem, size, top=3, checkpoint=path)


def test_what_could_never_finish_is_refused_unless_it_has_a_time_limit():
    problem = Problem.plain(nx.cycle_graph(30_000))
    with pytest.raises(InputError, match=r"about \d+ days.*task=solve L=3.*time_limit"):
        screen(problem, 3)
    assert screen(problem, 3, time_limit=0.01).stopped == "time_limit"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"size": 4}, "from 1 to 3"), ({"size": 1, "top": 0}, "top=0"), ({"size": 3}, "2 nodes that")],
)
def test_bad_sizes_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        screen(Problem.plain(nx.path_graph(3), protected=[0]), **arguments)


@pytest.mark.parametrize("fail", element_oracle.FAILS)
def test_a_screening_is_saved_loaded_and_drawn(fail, tmp_path):
    graph = nx.relabel_nodes(nx.tadpole_graph(5, 2), {4: "<b>=hub", 6: (1, 2)})
    found = screen(Problem.plain(graph, fail=fail), 2)
    loaded = load_screening(found.save(tmp_path))
    assert vars(loaded) | {"network": 0} == vars(found) | {"network": 0}
    assert len(found.to_pandas()) == len(found.worst + found.joint + found.single_points)
    for each in (found, loaded):
        page = each.report(tmp_path / "report.html").read_text(encoding="utf-8")
        assert "<b>=hub" not in page and "<b>=hub" in part_of(page, "losses-1")
        assert "are single points of failure" in part_of(page, "finding")
        assert len(each.plot().axes) == 2 and "&lt;b&gt;" in each._repr_html_()


def test_a_network_without_weak_points_is_called_so():
    said = screen(Problem.plain(nx.complete_graph(5), fail="edges"), 2).summary()
    assert "There is no single point of failure" in said and "No pair does more damage" in said
