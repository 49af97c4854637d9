"""The sentences and the charts of a sweep, on figures that are made up."""

from itertools import product

import numpy as np
import pytest

from gpu_ipga.pictures.style import new_figure
from gpu_ipga.results.sweep.charts import panels_of
from gpu_ipga.results.sweep.findings import findings
from gpu_ipga.results.sweep.jobs import Quantity, Sweep, SweptJob
from gpu_ipga.results.sweep.recurring import recurrences

DAMAGE = Quantity("Damage R", "{:g}".format)


def sweep_of(figure, **keys):
    """A job fails where `figure` gives None."""
    jobs = []
    for number, values in enumerate(product(*keys.values())):
        job = SweptJob(str(number), dict(zip(keys, map(str, values), strict=True)), "failed", {})
        if (value := figure(*values)) is not None:
            job.ended, job.values = "finished", {DAMAGE: value}
        jobs.append(job)
    return Sweep(jobs, list(keys), "", None, [], [])


def drawn(sweep):
    _, (ax,) = new_figure()
    (panel,) = panels_of(sweep)
    panel.draw(ax)
    return ax


def test_the_number_goes_along_the_axis_and_seeds_give_a_mean_with_its_range():
    sweep = sweep_of(
        lambda solver, L, seed: L * len(solver) + seed,
        solver=["a", "bb"],
        L=[10, 2],
        seed=[0, 1, 5],
    )
    ax = drawn(sweep)
    lines = [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() == "-"]
    assert lines == [[[2, 4], [10, 12]], [[2, 6], [10, 22]]]
    assert ax.collections[0].get_segments()[0].tolist() == [[2, 2], [2, 7]]
    assert [text.get_text().strip() for text in ax.figure.legends[0].get_texts()] == ["a", "bb"]
    assert findings(sweep) == [
        "The damage R is highest, 22, with L=10 solver=bb, and lowest, 4, with L=2 solver=a.",
        "It rises with L for every choice of solver. For every choice of L, solver=bb gives the "
        "highest. These are means over 3 seeds, which differ by up to 5 at one setting.",
    ]


def test_a_failed_job_leaves_a_gap_but_does_not_stretch_the_axis():
    (line,) = drawn(sweep_of({1: 0.1, 3: 0.3}.get, L=[1, 2, 3, 1000])).lines
    np.testing.assert_equal(line.get_xydata(), [[1, 0.1], [2, np.nan], [3, 0.3]])


def test_names_get_bars():
    ax = drawn(sweep_of({"null": 0.5, 3: 0.25}.get, L=["null", 3]))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["null", "3"]
    assert [bar.get_width() for bar in ax.patches] == [0.5, 0.25]


def test_a_third_key_and_many_lines_get_further_charts():
    sweep = sweep_of(lambda *_: 1, L=[1, 2], net=list("abcdefghij"), fail=["nodes", "edges"])
    settings = [panel.caption.rpartition(" ")[2] for panel in panels_of(sweep)]
    assert settings == ["fail=nodes."] * 2 + ["fail=edges."] * 2


@pytest.mark.parametrize(
    ("figures", "key", "said"),
    [
        ([3, 3, 1], "k", "The damage R falls from 3 at k=0 to 1 at k=2."),
        ([1, 3, 2], "k", "The damage R is highest, 3, with k=1, and lowest, 1, with k=0."),
        ([2, 2, None], "k", "The damage R is 2 in each of 2 finished jobs."),
        ([1, 2, 6], "seed", "Over 3 seeds, the damage R has a mean of 3, and ranges from 1 to 6."),
    ],
)
def test_the_opening_sentence(figures, key, said):
    assert findings(sweep_of(figures.__getitem__, **{key: range(3)})) == [said]


def test_elements_recur_only_on_one_network():
    sweep = sweep_of(lambda *_: 1, net=["x", "y"], L=[1, 2, 3])
    for job, names in zip(sweep.jobs, ["a", "ab", "bca", "c", "d", "ce"], strict=True):
        job.network, job.chosen = job.keys["net"], {"Removed": list(names)}
    assert [(each.setting, each.counts) for each in recurrences(sweep)] == [
        ("net=x", [("a", 3), ("b", 2)]),
        ("net=y", [("c", 2)]),
    ]
