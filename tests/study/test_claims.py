"""Each claim is judged on made-up runs that agree with the paper, and on runs that contradict it.

A `World` has a formula for each figure. Its defaults say what the paper says, and each case below
replaces some formulas.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from configs import load_settings

from gpu_ipga.cli.tasks.study import _study
from gpu_ipga.study.claims import judge
from gpu_ipga.study.data import Data
from gpu_ipga.study.plan import plan_units

GRID = {
    "networks": 3,
    "L": [1, 7, 14, 20],
    "betas": [2.5, 3.5, 4, 5],
    "gammas": [0, 0.5, 1, 1.5, 2],
    "rhos": [0.1, 0.3, 0.5, 0.7, 0.9],
    "runtime_generations": [100, 300, 1000],
}
GENERATIONS = np.arange(1, 501)


def saturating(share):
    """It rises from 0 to 1 while `share` goes to a half, and then stays."""
    return np.minimum(2 * share, 1)


@dataclass
class World:
    # Damage is measured from that of potential, and the IPGA's from that of the best baseline.
    lead: object = lambda nodes: {150: 0.2, 70: 0.1, 50: 0.005}[nodes]
    degree: object = lambda model: 0.01 if model == "er" else 0.002
    betweenness: object = lambda model: 0.002 if model == "er" else 0.01
    closeness: object = lambda L: -0.06 + 0.002 * L
    eigenvector: float = -0.1
    by_beta: object = lambda beta: -0.05 * min(beta, 4)
    mean_degree: object = lambda gamma, rho: (
        10 - 2 * saturating(gamma / 2) + 2 * saturating(rho) if gamma else 20 - 5 * rho
    )
    count: object = lambda gamma, rho: 100 * rho + gamma * (1 - rho)
    ipga: object = lambda generation: 0.8 * saturating(generation / 798)
    ga: object = lambda generation: 0.7 * saturating(generation / 798)
    seconds: object = lambda L, generations: generations / 100

    def damage(self, unit, run):
        baselines = {
            "degree": self.degree(unit.model),
            "betweenness": self.betweenness(unit.model),
            "potential": 0,
            "closeness": self.closeness(run.L),
            "eigenvector": self.eigenvector,
        }
        ipga = max(baselines.values()) + self.lead(sum(unit.parameters.get("sizes", [150])))
        beta = unit.parameters.get("beta")
        return 0.4 + (self.by_beta(beta) if beta else 0) + baselines.get(run.solver, ipga)

    def figures(self, unit, run):
        if unit.experiment == "law":
            point = run.gamma, run.rho
            return {"mean_degree": self.mean_degree(*point), "count": self.count(*point)}
        if unit.experiment == "convergence":
            return {"history": getattr(self, run.solver)(GENERATIONS)}
        if unit.experiment == "runtime":
            return {"seconds": self.seconds(run.L, run.generations)}
        return {"damage": self.damage(unit, run)}


@cache
def study():
    return _study(load_settings({f"study.{key}": value for key, value in GRID.items()})[0])


def judged(beginning, **formulas):
    """The claim whose text has this beginning, on networks that differ a little."""
    world, rows = World(**formulas), []
    for unit in plan_units(study()):
        place = {"experiment": unit.experiment, "family": unit.family, "network": unit.number}
        for run in unit.runs:
            figures = {k: v * (1 + unit.number / 100) for k, v in world.figures(unit, run).items()}
            rows.append(place | run._asdict() | figures)
    claims = judge(Data(study(), rows, []))
    assert len(claims) == len(OPPOSITES)
    (claim,) = (claim for claim in claims if claim.text.startswith(beginning))
    return claim


# In each of these worlds, every test of the claim fails.
OPPOSITES = {
    "The IPGA beats all five": [{"lead": lambda _: -0.2}, {"lead": lambda _: 0.03}],
    "Degree, betweenness and potential differ": [
        {"degree": lambda _: 0.06, "betweenness": lambda _: 0.03},
        {"degree": lambda _: -0.06, "betweenness": lambda _: -0.03},
    ],
    "On ER, degree": [{"degree": lambda model: -0.01 if model == "er" else 0.02}],
    "On BA and Goh": [{"betweenness": lambda model: 0.02 if model == "er" else -0.01}],
    "Closeness is behind": [{"closeness": lambda L: 0.06 - 0.002 * L}],
    "Eigenvector": [{"eigenvector": 0.1}, {"eigenvector": -0.02}],
    "The IPGA stays the best": [{"lead": lambda _: -0.005}],
    "The IPGA's R falls": [
        {"by_beta": lambda beta: 0.05 * beta},
        {"by_beta": lambda beta: -0.05 * abs(beta - 4)},
    ],
    "The IPGA's lead shrinks": [{"lead": lambda nodes: 5 / nodes}],
    "At 50 nodes": [
        {"lead": lambda nodes: 0.1 * (nodes == 50)},
        {"lead": lambda nodes: -0.1 * (nodes == 50)},
    ],
    "The removed nodes' mean degree": [
        {"mean_degree": lambda gamma, rho: 5 + gamma},
        {"mean_degree": lambda gamma, rho: 9 - (gamma - 1) ** 2},
    ],
    "That mean degree rises": [{"mean_degree": lambda gamma, rho: 9 - rho if gamma else 9 + rho}],
    "L grows with ρ": [{"count": lambda gamma, rho: 100 - 50 * rho + 20 * gamma}],
    "Var(L)": [{"count": lambda gamma, rho: 100 * rho + 4 * gamma * rho}],
    "The IPGA has converged": [{"ipga": lambda generation: generation / 600}],
    "The IPGA ends at the optimum": [{"ga": lambda generation: 0.9 * generation / 500}],
    "The priors speed up": [{"ga": lambda generation: 0.8 * saturating(generation / 100)}],
    "Run time hardly depends on L": [
        {"seconds": lambda L, generations: generations * L},
        {"seconds": lambda L, generations: generations / L},
    ],
    "Run time grows": [{"seconds": lambda L, generations: 1000 / generations}],
}
# In each of these worlds, one part of the claim is true and another is false.
HALF_TRUTHS = [
    ("On ER, degree", {"betweenness": lambda _: 0.02}),
    ("On BA and Goh", {"degree": lambda _: 0.02}),
    ("Closeness is behind", {"closeness": lambda L: -0.02 - 0.002 * L}),
    ("The IPGA's R falls", {"by_beta": lambda beta: -0.05 * beta}),
    ("The removed nodes' mean degree", {"mean_degree": lambda gamma, rho: 9 - gamma}),
    ("That mean degree rises", {"mean_degree": lambda gamma, rho: 9 + saturating(rho)}),
    ("L grows with ρ", {"count": lambda gamma, rho: 100 * rho + 10 * gamma}),
    ("L grows with ρ", {"count": lambda gamma, rho: 50 + 100 * rho - 10 * gamma}),
    ("Var(L)", {"count": lambda gamma, rho: 100 * rho + 4 * gamma * (1 - rho)}),
    ("Var(L)", {"count": lambda gamma, rho: 100 * rho + gamma * abs(rho - 0.6)}),
    ("The priors speed up", {"ga": lambda generation: 0.3 + 0 * generation}),
]


@pytest.mark.parametrize("beginning", OPPOSITES)
def test_a_claim_holds_where_the_runs_are_as_the_paper_says(beginning):
    assert judged(beginning).verdict == "holds"


@pytest.mark.parametrize("beginning", OPPOSITES)
def test_all_tests_of_a_claim_fail_where_the_runs_say_the_opposite(beginning):
    for formulas in OPPOSITES[beginning]:
        claim = judged(beginning, **formulas)
        assert claim.verdict == "does not hold"
        assert all(test.failed for test in claim.tests)


@pytest.mark.parametrize(("beginning", "formulas"), HALF_TRUTHS)
def test_a_claim_holds_partly_where_one_of_its_parts_is_false(beginning, formulas):
    assert judged(beginning, **formulas).verdict == "partly"


# A test with a margin on both sides gives one verdict for either sign, but readers see the sign.
# The networks' mean is 1.01 times the formula.
FIGURES = [
    ("Degree, betweenness", {}, "er, degree − betweenness: +0.008"),
    ("Closeness", {"closeness": lambda L: L**2 / 1e4}, "at small L − at large L: +0.028"),
    ("The IPGA's R falls", {"by_beta": lambda beta: -0.04 * beta}, "β = 4 − at 5: +0.040"),
    ("The IPGA's lead shrinks", {}, "lead at 150 nodes − at 70: +0.101"),
    ("At 50 nodes", {}, "IPGA − betweenness: +0.005"),
    ("The removed nodes'", {"mean_degree": lambda gamma, _: 9 - gamma}, "second half: +1.010"),
    ("L grows with ρ", {}, "L at γ = 2 − at 0: +1.010"),
    ("Var(L)", {}, "it falls at 4 of 4 steps"),
    ("The IPGA has converged", {"ipga": lambda generation: generation / 1000}, "400: +0.101"),
    ("The priors speed up", {}, "over generations 1 to 50: +0.006"),
    ("Run time hardly", {"seconds": lambda L, _: L}, "L = 20 over L = 1: 20.00"),
]


@pytest.mark.parametrize(("beginning", "formulas", "figure"), FIGURES)
def test_a_figure_is_what_its_label_says(beginning, formulas, figure):
    assert any(figure in test.figure for test in judged(beginning, **formulas).tests)
