"""The chart of what each level of protection buys."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gpu_ipga.pictures.palette import BLACK, BLUE, GREEN, GREY, VERMILION
from gpu_ipga.support.text import amount

Point = tuple[float, float]  # This is a plan's number of elements or its cost, and then its R.
_RULE_LOOKS = (VERMILION, "s"), (BLACK, "x"), (GREEN, "+")
_DAMAGE = "Damage R of the worst attack"
_FAR_OFF = 3  # A budget of more than so many times the dearest plan is left off the chart.


def plans(damages: Sequence[float], rules: Mapping[str, Point], noun: str, ax: Axes) -> None:
    """Plot the worst damage against the number protected, where `damages[n]` is that for n.

    `rules` has the point of each simple rule's plan, by the rule's name, for comparison.
    """
    ax.plot(damages, "o-" if len(damages) < 40 else "-", color=BLUE, label="best plan")
    _mark_rules(rules, ax)
    ax.set(xlabel=f"{noun.capitalize()}s protected", ylabel=_DAMAGE)
    ax.set(title=f"What each protected {noun} buys", ylim=(0, 1.08 * max(damages) or 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, loc="lower left")


def spending(points: Sequence[Point], rules: Mapping[str, Point], budget: float, ax: Axes) -> None:
    """Plot the worst damage against the cost of each plan, beside the plans of simple `rules`.

    The line falls in steps, since a part of a plan's cost buys no part of its gain.
    """
    costs, damages = zip(*points, strict=True)
    dearest = max(cost for cost, _ in (*points, *rules.values()))
    end = dearest if 0 < _FAR_OFF * dearest < budget else budget
    ax.step([*costs, end], [*damages, damages[-1]], where="post", color=BLUE)
    ax.plot(costs, damages, "o", color=BLUE, label="best plan", clip_on=False)
    _mark_rules(rules, ax)
    if end == budget:
        ax.axvline(budget, color=GREY, linestyle=":", label="protection budget", zorder=1)
    ax.set(xlabel="Spent on protection", ylabel=_DAMAGE, title="What each level of spending buys")
    ax.set(xlim=(-0.04 * (end or 1), 1.04 * (end or 1)), ylim=(0, 1.08 * max(damages) or 1))
    ax.xaxis.set_major_locator(MaxNLocator(4 if end >= 1e5 else 6, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda money, _: amount(money)))
    ax.legend(frameon=False, loc="best", fontsize="small")


def _mark_rules(rules: Mapping[str, Point], ax: Axes) -> None:
    for (name, point), (colour, marker) in zip(rules.items(), _RULE_LOOKS, strict=False):
        ax.plot(*point, marker, color=colour, markersize=8, label=f"the {name}")
