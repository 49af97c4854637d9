"""A finished study's tables, figures and page."""

import base64
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gpu_ipga.pictures.style import save_figure
from gpu_ipga.results.reporting.pages import is_our_page, write_page
from gpu_ipga.study.claims import PAPER_VARIANCE, Claim, judge, on_few_networks, variance_of_size
from gpu_ipga.study.data import Data, per_network
from gpu_ipga.study.figures import draw_figures
from gpu_ipga.study.unit import COLUMNS
from gpu_ipga.support.storage import write_csv

FILES = ("report.html", "runs.csv", "convergence.csv", "claims.csv", "figures")
# A table is a title, a header and rows.
Table = tuple[str, list[str], list[list[object]]]


def publish(data: Data, folder: Path) -> list[Claim]:
    """Write the study's tables, figures and report into the folder, and return the claims."""
    write_csv(folder / "runs.csv", COLUMNS, ([r.get(c) for c in COLUMNS] for r in data.rows))
    if curves := [row for row in data.rows if "history" in row]:
        steps = (
            (row["network"], row["solver"], generation, best)
            for row in curves
            for generation, best in enumerate(row["history"], 1)
        )
        write_csv(folder / "convergence.csv", ("network", "solver", "generation", "best"), steps)
    claims = judge(data)
    verdicts = ((c.text, c.verdict, test.figure, test.passed) for c in claims for test in c.tests)
    write_csv(folder / "claims.csv", ("claim", "verdict", "test", "passed"), verdicts)

    (folder / "figures").mkdir(exist_ok=True)
    figures = []
    for name, caption, figure in draw_figures(data):
        image = folder / "figures" / f"{name}.png"
        save_figure(save_figure(figure, image), image.with_suffix(".pdf"))
        figures.append((caption, base64.b64encode(image.read_bytes()).decode()))
    tables = [*_variance(data), *_gaps(data), *_infeasible(data)]
    page = {"claims": claims, "tables": tables, "figures": figures, "runs": len(data.rows)}
    page |= {"networks": data.grid.networks, "warning": on_few_networks(data.grid.networks)}
    write_page(folder / "report.html", "study.html", **page)
    return claims


def is_study_page(path: Path) -> bool:
    return is_our_page(path, "The paper")


def _variance(data: Data) -> Iterator[Table]:
    """Yield the table that sets our Var(L) beside the paper's, if the study has the data."""
    if "law" in data.grid.experiments and len(data.grid.gammas) > 1:
        rhos = sorted(data.grid.rhos)
        ours = ["Ours", *(f"{value:.4f}" for value in variance_of_size(data))]
        theirs = ["Paper", *(PAPER_VARIANCE.get(rho, "") for rho in rhos)]
        yield "Var(L) across γ", ["ρ", *map(str, rhos)], [[*ours], [*theirs]]


def _gaps(data: Data) -> Iterator[Table]:
    """Yield the table of how far the memetic and exact solvers lead, if either has run."""
    rows: list[list[object]] = []
    proved = Counter(row["family"] for row in data.rows if row["status"] == "proved")
    for experiment in ("solvers", "beta", "size"):
        for family in data.families(experiment):
            solvers = data.solvers(experiment, family)
            damage = {solver: data.damage(experiment, family, solver) for solver in solvers}
            for one, two in (("memetic", "ipga"), ("exact", "ipga"), ("exact", "memetic")):
                if one in damage and two in damage:
                    gap = damage[one] - damage[two]
                    runs = int(np.isfinite(gap).sum())
                    level = f"{int((gap < 1e-9).sum()):,} of {runs:,}"
                    proofs = f"{proved[family]:,} of {runs:,}" if one == "exact" else ""
                    rows.append([family, f"{one} − {two}", per_network(gap).text(), level, proofs])
    if rows:
        header = ["Networks", "Solvers", "Gap in R", "Runs with no gap", "Optima proved"]
        yield "How far the IPGA is from the best", header, rows


def _infeasible(data: Data) -> Iterator[Table]:
    """Yield the table of grid points at which no set fits the budget, if there are any."""
    rows = (row for row in data.rows if row["status"] == "infeasible")
    points = Counter((row["experiment"], row["family"], row["L"]) for row in rows)
    if points:
        title = "Infeasible grid points: no set of L nodes fits the budget, so they are in no mean"
        yield title, ["Experiment", "Networks", "L", "Runs"], [[*p, n] for p, n in points.items()]
