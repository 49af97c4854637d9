"""The figures of a risk. Its words and its files are made from these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.support.errors import InputError, require_number
from gpu_ipga.support.estimates import Estimate

# With these tolerances, `chance` finds a level that was rounded to eleven digits in a file, or that
# is off by a float's last bit because it was worked out as 1 minus a share.
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-10, 1e-15


class Scenario(NamedTuple):
    """The figures of one scenario in a `Risk`: an event in which given elements fail together.

    Attributes
    ----------
    name : str
        The scenario's name.
    chance : float
        The chance that it occurs.
    elements : int
        How many elements fail in it.
    damage : float
        The damage R if only those elements fail.
    expected_damage : Estimate
        The average R if the scenario occurs, with the random failures on top.
    """

    name: str
    chance: float
    elements: int
    damage: float
    expected_damage: Estimate


class Level(NamedTuple):
    """The figures at one probability of failure, as a point of a risk's percolation curve.

    Attributes
    ----------
    probability : float
        The chance that each element fails.
    expected_damage : Estimate
        The average damage R.
    chance_of_harm : Estimate
        The chance of any damage at all.
    """

    probability: float
    expected_damage: Estimate
    chance_of_harm: Estimate


@dataclass(eq=False)
class RiskFigures:
    """The fields of a `Risk`, which describes them.

    They have a class of their own so that `risk_words` need not import `Risk`, which imports it.
    """

    expected_damage: Estimate
    exact: bool
    samples: int
    curve: np.ndarray = field(repr=False)
    elements: list[Hashable] = field(repr=False)
    probabilities: np.ndarray = field(repr=False)
    saving_estimates: np.ndarray = field(repr=False)
    nodes: list[Hashable] = field(repr=False)
    cut_off_estimates: np.ndarray = field(repr=False)
    scenarios: list[Scenario] = field(repr=False)
    percolation: list[Level] = field(repr=False)
    intact: float = field(repr=False)
    listed: int = field(repr=False)
    examined: int = field(repr=False)
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)

    def chance(self, damage: float) -> Estimate:
        """Return the chance that the damage R is at least a given level.

        Parameters
        ----------
        damage : float
            The level of R, from 0 to 1. Use 1e-9, say, for any damage at all. Divide a damage in
            the network's own unit by `intact` first.

        Returns
        -------
        Estimate
            The chance as `value`, with the ends of its 95% interval as `low` and `high`.

        Raises
        ------
        InputError
            If `damage` is not a number from 0 to 1.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> round(risk.chance(0.5).value, 2)
        0.1
        """
        try:
            require_number("damage", damage, 0, 1)
        except InputError as error:
            raise InputError(
                f"{error} For a damage in the network's unit, divide it by intact."
            ) from None
        if not damage:
            return Estimate(1.0, 1.0, 1.0)
        step = self.curve[0].searchsorted(damage * (1 - _RELATIVE_ROUNDING) - _ABSOLUTE_ROUNDING)
        is_possible = step < self.curve.shape[1]
        return Estimate(*self.curve[1:, step].tolist()) if is_possible else Estimate(0.0, 0.0, 0.0)
