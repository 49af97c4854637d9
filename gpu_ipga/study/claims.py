"""The paper's claims as tests on the data. The thresholds put its words into numbers."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.genetic.population import PRIORS
from gpu_ipga.solvers.shared.options import PAPER_BASELINES
from gpu_ipga.study.data import Data, Interval, interval, mean, per_network
from gpu_ipga.study.plan import beta_family, size_family
from gpu_ipga.support.text import counted

# For ρ from 0.1 to 0.9, the paper gives these variances across γ of the number of removed nodes.
_VARIANCES = (1.5224, 0.8269, 0.3921, 0.1846, 0.1223, 0.0791, 0.0555, 0.0305, 0.0101)
PAPER_VARIANCE = {tenths / 10: variance for tenths, variance in enumerate(_VARIANCES, 1)}
# A difference in R counts as little below the first of these, and as large above the second.
LITTLE, LARGE = 0.02, 0.05
_NETWORKS_OF_THE_PAPER = 100


class Test(NamedTuple):
    """One test of a claim, with the text of the figure that it rests on.

    A test whose interval includes both answers has neither passed nor failed.
    """

    figure: str
    passed: bool
    failed: bool


class Claim(NamedTuple):
    """A statement of the paper, with the tests that decide whether it holds."""

    text: str
    tests: list[Test]

    @property
    def verdict(self) -> str:
        if all(test.passed for test in self.tests):
            return "holds"
        if not any(test.failed for test in self.tests):
            return "undecided"
        return "partly" if any(test.passed for test in self.tests) else "does not hold"


def on_few_networks(networks: int) -> str | None:
    """Return a warning if the study has fewer networks than the paper's, or else None."""
    if networks >= _NETWORKS_OF_THE_PAPER:
        return None
    return (
        f"These verdicts rest on {counted(networks, 'network')} per setting, not the paper's "
        f"{_NETWORKS_OF_THE_PAPER}. With so few, intervals are wide, and a claim may stay "
        "undecided for want of data."
    )


def judge(data: Data) -> list[Claim]:
    """Test the paper's claims on a study's data.

    A test for which the study has no data is left out, and so is a claim with no tests.
    """
    sections = {
        "solvers": _solvers,
        "beta": _beta,
        "size": _size,
        "law": _law,
        "convergence": _convergence,
        "runtime": _runtime,
    }
    claims = (c for name, f in sections.items() if name in data.grid.experiments for c in f(data))
    tested = (Claim(c.text, [t for t in c.tests if "nan" not in t.figure]) for c in claims)
    return [claim for claim in tested if claim.tests]


def _between(label: str, found: Interval, low: float, high: float, form: str = "+.3f") -> Test:
    """Make a test that passes if the whole interval lies between `low` and `high`.

    It fails if none of the interval does.
    """
    passed, failed = low < found.low and found.high < high, found.high <= low or high <= found.low
    return Test(f"{label}: {found.text(form)}", bool(passed), bool(failed))


def _above(label: str, found: Interval, bar: float = 0) -> Test:
    return _between(label, found, bar, np.inf)


def _within(label: str, found: Interval, margin: float = LITTLE) -> Test:
    return _between(label, found, -margin, margin)


def _lead(data: Data, experiment: str, family: str) -> np.ndarray:
    """Return the IPGA's R minus that of the baseline that is best on average, by network and L."""
    tables = [data.damage(experiment, family, solver) for solver in PAPER_BASELINES]
    best = max(tables, key=lambda table: np.nan_to_num(mean(table), nan=-1))
    return data.damage(experiment, family, "ipga") - best


def _solvers(data: Data) -> Iterator[Claim]:
    models = data.families("solvers")

    def gap(model: str, one: str, two: str) -> np.ndarray:
        return data.damage("solvers", model, one) - data.damage("solvers", model, two)

    def beats(model: str, one: str, two: str) -> Test:
        return _above(f"{model}, {one} − {two}", per_network(gap(model, one, two)))

    def matches(model: str, one: str, two: str) -> Test:
        return _within(f"{model}, {one} − {two}", per_network(gap(model, one, two)))

    def trio_over_closeness(model: str) -> np.ndarray:
        return mean(np.array([gap(model, prior, "closeness") for prior in PRIORS]), 0)

    leads = {model: per_network(_lead(data, "solvers", model)) for model in models}
    yield Claim(
        f"The IPGA beats all five baselines by far (over {LARGE} in R)",
        [_above(f"{m}, IPGA − best baseline", lead, LARGE) for m, lead in leads.items()],
    )
    yield Claim(
        f"Degree, betweenness and potential differ little (under {LITTLE})",
        [matches(model, *pair) for model in models for pair in combinations(PRIORS, 2)],
    )
    yield Claim(
        "On ER, degree beats betweenness and potential",
        [beats("er", "degree", other) for other in PRIORS[1:]],
    )
    yield Claim(
        "On BA and Goh, betweenness beats degree and potential",
        [beats(m, "betweenness", other) for m in ("ba", "goh") for other in PRIORS[::2]],
    )
    half = max(len(data.grid.L) // 2, 1)
    tests = []
    for model in models:
        behind = trio_over_closeness(model)
        closing = mean(behind[:, :half], 1) - mean(behind[:, half:], 1)
        tests.append(_above(f"{model}, the three − closeness", per_network(behind)))
        tests.append(_above(f"{model}, that gap at small L − at large L", interval(closing)))
    yield Claim("Closeness is behind those three, and catches up as L grows", tests)
    rivals = [solver for solver in PAPER_BASELINES if solver != "eigenvector"]
    weakest = {
        model: min(rivals, key=lambda s: np.nan_to_num(mean(gap(model, s, "eigenvector")), nan=9))
        for model in models
    }
    tests = [beats(model, solver, "eigenvector") for model, solver in weakest.items()]
    yield Claim("Eigenvector is the worst", tests)


def _beta(data: Data) -> Iterator[Claim]:
    betas = sorted(data.grid.betas)
    leads = {beta: per_network(_lead(data, "beta", beta_family(beta))) for beta in betas}
    tests = [_above(f"β = {beta:g}, IPGA − best baseline", lead) for beta, lead in leads.items()]
    yield Claim("The IPGA stays the best for every β", tests)
    damage = {beta: data.damage("beta", beta_family(beta), "ipga") for beta in betas}
    turn, tests = min(betas, key=lambda beta: abs(beta - 4)), []
    if betas[0] < turn:
        fall = per_network(damage[betas[0]] - damage[turn])
        tests.append(_above(f"R at β = {betas[0]:g} − at {turn:g}", fall))
    if turn < betas[-1]:
        rest = per_network(damage[turn] - damage[betas[-1]])
        tests.append(_within(f"R at β = {turn:g} − at {betas[-1]:g}", rest))
    yield Claim("The IPGA's R falls as β rises, and changes little past β = 4", tests)


def _size(data: Data) -> Iterator[Claim]:
    sizes = sorted(data.grid.sizes, reverse=True)
    leads = {size: _lead(data, "size", size_family(size)) for size in sizes}
    if "goh" in data.families("solvers") and sizes[0] < 150:
        leads = {150: _lead(data, "solvers", "goh"), **leads}
    steps = zip(leads, list(leads)[1:], strict=False)
    yield Claim(
        "The IPGA's lead shrinks on smaller networks",
        [_above(f"lead at {a} nodes − at {b}", per_network(leads[a] - leads[b])) for a, b in steps],
    )
    ipga, rival = (data.damage("size", size_family(50), s) for s in ("ipga", "betweenness"))
    tests = [_within("IPGA − betweenness", per_network(ipga - rival))]
    yield Claim(f"At 50 nodes, betweenness equals the IPGA (within {LITTLE})", tests)


def _rise_then_level(label: str, values: np.ndarray) -> list[Test]:
    """Make the tests that a curve rises over its first half and then levels off.

    `values` has a row per network. The curve is level if its second half moves less than half as
    far as its first.
    """
    if values.shape[1] < 3:
        return []
    middle = values.shape[1] // 2
    early, late = values[:, middle] - values[:, 0], values[:, -1] - values[:, middle]
    first, second = interval(early), interval(late)
    return [
        _above(f"{label} over the first half", first),
        _within(f"{label} over the second half", second, abs(first.mean) / 2),
    ]


def variance_of_size(data: Data) -> np.ndarray:
    """Return, for each ρ, the variance across γ of the mean number of removed nodes."""
    sizes = mean(data.law("count"), 0)
    return sizes.var(axis=1, ddof=1) if sizes.shape[1] > 1 else np.full(len(sizes), np.nan)


def _variance_per_network(counts: np.ndarray) -> np.ndarray:
    """Return the jackknife values of Var(L), with a row per network and a column per ρ.

    Var(L) is a single figure for all networks together. The mean and the spread of these values
    give it an interval, as the other figures have.
    """
    networks, whole = len(counts), mean(counts, 0).var(axis=1, ddof=1)
    without = [mean(np.delete(counts, k, 0), 0).var(axis=1, ddof=1) for k in range(networks)]
    return networks * whole - (networks - 1) * np.array(without)


def _law(data: Data) -> Iterator[Claim]:
    degree, count = data.law("mean_degree"), data.law("count")
    rhos, gammas = sorted(data.grid.rhos), np.array(sorted(data.grid.gammas))
    tests = _rise_then_level("fall", -mean(degree, 1))
    yield Claim("The removed nodes' mean degree falls as γ rises, then levels", tests)
    tests = _rise_then_level("γ > 0, rise", mean(degree[:, :, gammas > 0], 2))
    if len(rhos) > 1 and gammas[0] == 0:
        tests.append(_above("γ = 0, fall", interval(degree[:, 0, 0] - degree[:, -1, 0])))
    yield Claim("That mean degree rises with ρ, then levels; but at γ = 0 the hubs go first", tests)
    if len(rhos) < 2 or len(gammas) < 2:
        return
    growth = per_network(count[:, -1] - count[:, 0])
    drift = per_network(count[:, :, -1] - count[:, :, 0])
    grows = _above(f"L at ρ = {rhos[-1]:g} − at {rhos[0]:g}", growth)
    stays = _within(f"L at γ = {gammas[-1]:g} − at {gammas[0]:g}", drift, growth.mean / 10)
    yield Claim("L grows with ρ and hardly depends on γ (under a tenth as much)", [grows, stays])
    variance, values = variance_of_size(data), _variance_per_network(count)
    steps, falls = interval(np.diff(values)), int((np.diff(variance) < 0).sum())
    small = _between("largest Var(L)", interval(values[:, variance.argmax()]), -np.inf, 2, ".2f")
    figure = f"it falls at {falls} of {len(rhos) - 1} steps of ρ"
    falling = Test(figure, bool((steps.high < 0).all()), bool((steps.low >= 0).any()))
    yield Claim("Var(L) across γ is small (under 2) and falls as ρ rises", [small, falling])


def _convergence(data: Data) -> Iterator[Claim]:
    ipga, plain = data.histories("ipga"), data.histories("ga")
    if len(ipga) < 2:
        return
    if ipga.shape[1] > 400:
        late = _within("gain after generation 400", interval(ipga[:, -1] - ipga[:, 399]), 0.005)
        yield Claim("The IPGA has converged by generation 400 (within 0.005)", [late])
    shortfall = interval(np.maximum(plain[:, -1] - ipga[:, -1], 0))
    yield Claim(
        "The IPGA ends at the optimum (so no other run beats it by 0.005)",
        [_within("shortfall to the better of the IPGA's and the GA's run", shortfall, 0.005)],
    )
    early = max(ipga.shape[1] // 10, 1)
    leads = ((n, per_network((ipga - plain)[:, :n])) for n in (early, ipga.shape[1]))
    tests = [_above(f"IPGA − GA over generations 1 to {n}", lead) for n, lead in leads]
    yield Claim("The priors speed up convergence", tests)


def _runtime(data: Data) -> Iterator[Claim]:
    by_size, by_generations = data.seconds_by_size(), data.seconds_by_generations()
    if by_size.shape[1] > 1:
        sizes, ratio = sorted(data.grid.L), interval(by_size[:, -1] / by_size[:, 0])
        label = f"time at L = {sizes[-1]} over L = {sizes[0]}"
        test = _between(label, ratio, 0.8, 1.25, ".2f")
        yield Claim("Run time hardly depends on L (within a quarter)", [test])
    if by_generations.shape[1] > 1:
        counts = sorted(data.grid.runtime_generations)
        ratio = interval(by_generations[:, -1] / by_generations[:, 0])
        label = f"time at {counts[-1]} generations over {counts[0]}"
        test = _between(label, ratio, 1, np.inf, ".2f")
        yield Claim("Run time grows with the generations", [test])
