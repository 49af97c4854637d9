"""Figures of a result and of a front."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpu_ipga.pictures.style import BLUE, GREY, VERMILION, new_figure, save_figure
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import printable

if TYPE_CHECKING:
    from gpu_ipga.analyses.front import Front
    from gpu_ipga.results.result import Result

_MOST_BARS = 15


def plot_result(result: "Result", path: PathLike | None) -> Figure:
    figure, (bars, *curve) = new_figure(1 + bool(len(result.history)))
    nodes = result.nodes[:_MOST_BARS][::-1]
    bars.barh(range(len(nodes)), [node["saving"] for node in nodes], color=VERMILION)
    names = [printable(node["name"], 24) for node in nodes]
    bars.set_yticks(range(len(nodes)), names, parse_math=False)
    bars.set(xlabel="Fall in R if the node is put back")
    bars.set_title(f"R = {result.damage:.4f} with {len(result.nodes):,} nodes removed")
    for panel in curve:
        generations = range(1, len(result.history) + 1)
        panel.plot(generations, result.history[:, 0], color=BLUE, label="best")
        panel.plot(generations, result.history[:, 1], color=GREY, linewidth=0.8, label="mean")
        panel.set(xlabel="Generation", ylabel="Damage R", title="Convergence")
        panel.legend(frameon=False)
    return save_figure(figure, path)


def plot_front(front: "Front", path: PathLike | None) -> Figure:
    figure, (by_cost, by_size) = new_figure(2, sharey=True)
    costs, damages, _ = zip(*front.points, strict=True)
    knee = front.knee
    by_cost.step([*costs, front.budget], [*damages, damages[-1]], where="post", color=BLUE)
    by_cost.plot(costs, damages, ".", color=BLUE, markersize=4)
    label = f"knee: R = {knee.damage:.3f} for {knee.cost:,.6g}"
    by_cost.plot(knee.cost, knee.damage, "D", color=VERMILION, label=label)
    by_cost.set(xlabel="Cost", ylabel="Damage R", title="Best R for each cost")
    by_cost.legend(frameon=False, loc="lower right")
    by_size.plot(list(front.by_size), [p.damage for p in front.by_size.values()], ".-", color=BLUE)
    by_size.set(xlabel="Most nodes removed, L", title="Best R for each L")
    by_size.xaxis.set_major_locator(MaxNLocator(integer=True))
    return save_figure(figure, path)
