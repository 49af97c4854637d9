"""The figures of a study. Lines are means over networks, and bands are 90% intervals."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpu_ipga.pictures import palette as look
from gpu_ipga.pictures.style import new_figure
from gpu_ipga.study.data import Data, interval, mean
from gpu_ipga.study.plan import beta_family

# A figure comes with its file name and its caption.
Named = tuple[str, str, Figure]
# Each solver has a colour, a marker and a label.
_STYLES = {
    "ipga": (look.VERMILION, "o", "IPGA"),
    "ga": (look.GREY, "x", "GA"),
    "memetic": (look.BLACK, "*", "memetic"),
    "exact": (look.GREY, "+", "exact"),
    "degree": (look.BLUE, "s", "degree"),
    "betweenness": (look.GREEN, "^", "betweenness"),
    "eigenvector": (look.PURPLE, "v", "eigenvector"),
    "closeness": (look.ORANGE, "D", "closeness"),
    "potential": (look.SKY, "P", "potential"),
}
_MARKERS = "os^vDPX<>ph"
_SIZE_LABEL, _DEGREE_LABEL = "Nodes removed, L", "Mean degree of removed nodes"


def draw_figures(data: Data) -> Iterator[Named]:
    chosen = data.grid.experiments
    captions = {"solvers": "on each model", "beta": "for each β", "size": "on small networks"}
    for experiment, where in captions.items():
        if experiment in chosen:
            yield experiment, f"R against L {where}.", _damage_panels(data, experiment)
    if "beta" in chosen and "ipga" in data.grid.solvers:
        yield "beta_ipga", "The IPGA's R against L for all β.", _all_betas(data)
    if "law" in chosen:
        degree, count = data.law("mean_degree"), data.law("count")
        yield "law_degree", "Degree of the removed nodes.", _law(data, degree, _DEGREE_LABEL)
        yield "law_surface", "The same over both γ and ρ.", _surface(data, degree)
        yield "law_count", "How many nodes fill the budget.", _law(data, count, _SIZE_LABEL)
    if "convergence" in chosen and len(data.histories("ipga")):
        yield "convergence", f"Convergence at L = {data.grid.convergence_L}.", _convergence(data)
    if "runtime" in chosen:
        yield "runtime", "Time of one IPGA run, without its priors.", _runtime(data)


def _band(panel: Any, x: Sequence[float], values: np.ndarray, *style: Any) -> None:
    """Draw the mean of `values` over networks, and its interval as a band.

    `style` is a colour, a marker and a label.
    """
    (colour, marker, label), found = style, interval(values)
    panel.fill_between(x, found.low, found.high, color=colour, alpha=0.18, linewidth=0)
    panel.plot(x, found.mean, color=colour, marker=marker, markersize=3.5, lw=1.2, label=label)


def _bands(panel: Any, x: Sequence[float], curves: dict[str, np.ndarray], title: str) -> None:
    """Draw a band for each value of an ordered parameter, in a colour scale that is ordered too."""
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(curves)))
    for k, (label, values) in enumerate(curves.items()):
        _band(panel, x, values, colours[k], _MARKERS[k % len(_MARKERS)], label)
    panel.legend(title=title, frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))


def _damage_panels(data: Data, experiment: str) -> Figure:
    families = data.families(experiment)
    columns = min(len(families), 3)
    figure, panels = new_figure(columns, -(-len(families) // columns), sharey=True)
    legend: dict[str, Any] = {}
    for panel, family in zip(panels, families, strict=False):
        for solver in data.solvers(experiment, family):
            damage = data.damage(experiment, family, solver)
            _band(panel, sorted(data.grid.L), damage, *_STYLES[solver])
        title = family.upper() if family in ("er", "ba") else family.replace("goh", "Goh")
        panel.set(title=title.replace(" beta", ", β").replace(" N", ", N").replace("=", " = "))
        panel.set(xlabel=_SIZE_LABEL)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        legend |= {line.get_label(): line for line in panel.get_lines()}
    for panel in panels[::columns]:
        panel.set(ylabel="Damage R")
    for panel in panels[len(families) :]:
        panel.remove()
    above: Any = "outside upper center"
    figure.legend(handles=list(legend.values()), loc=above, ncols=3 * columns, frameon=False)
    return figure


def _all_betas(data: Data) -> Figure:
    figure, (panel,) = new_figure()
    betas = sorted(data.grid.betas)
    curves = {f"{beta:g}": data.damage("beta", beta_family(beta), "ipga") for beta in betas}
    _bands(panel, sorted(data.grid.L), curves, "β")
    panel.set(xlabel=_SIZE_LABEL, ylabel="Damage R of the IPGA")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def _law(data: Data, values: np.ndarray, label: str) -> Figure:
    figure, (left, right) = new_figure(2, sharey=True)
    figure.set_figwidth(10)
    rhos, gammas = sorted(data.grid.rhos), sorted(data.grid.gammas)
    _bands(left, gammas, {f"{rho:g}": values[:, k] for k, rho in enumerate(rhos)}, "ρ")
    _bands(right, rhos, {f"{g:g}": values[:, :, k] for k, g in enumerate(gammas)}, "γ")
    left.set(xlabel="Cost exponent γ", ylabel=label)
    right.set(xlabel="Budget share ρ")
    return figure


def _surface(data: Data, degree: np.ndarray) -> Figure:
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    panel: Any = figure.add_subplot(projection="3d")
    gammas, rhos = np.meshgrid(sorted(data.grid.gammas), sorted(data.grid.rhos))
    panel.plot_surface(gammas, rhos, mean(degree, 0), cmap="viridis", edgecolor="white", lw=0.3)
    panel.set(xlabel="Cost exponent γ", ylabel="Budget share ρ", zlabel="Mean degree")
    panel.view_init(25, 35)
    panel.locator_params(nbins=5)
    panel.set_box_aspect(None, zoom=0.88)
    return figure


def _convergence(data: Data) -> Figure:
    figure, (single, average) = new_figure(2, sharey=True)
    for solver in ("ipga", "ga"):
        histories, (colour, _, label) = data.histories(solver), _STYLES[solver]
        generations = range(1, histories.shape[1] + 1)
        single.plot(generations, histories[0], color=colour, lw=1.2, label=label)
        _band(average, generations, histories, colour, None, label)
    single.set(title="One run", xlabel="Generation", ylabel="Best R")
    average.set(title=f"Mean of {len(histories)} networks", xlabel="Generation")
    average.legend(frameon=False, loc="lower right")
    return figure


def _runtime(data: Data) -> Figure:
    figure, (left, right) = new_figure(2, sharey=True)
    counts, study = sorted(data.grid.runtime_generations), data.study
    _band(left, sorted(data.grid.L), 1000 * data.seconds_by_size(), *_STYLES["ipga"])
    _band(right, counts, 1000 * data.seconds_by_generations(), *_STYLES["ipga"])
    left.set(title=f"{study.ipga.generations} generations", xlabel=_SIZE_LABEL)
    left.set(ylabel="Milliseconds", ylim=(0, None))
    left.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    right.set(title=f"L = {study.L}", xlabel="Generations")
    return figure
