"""The figures of a risk. Its words and its files are made from these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.support.errors import InputError, require_number
from gpu_ipga.support.estimates import Estimate

# A level is found although it was rounded to eleven digits, or 1 − R to a float's last bit.
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-10, 1e-15


class Scenario(NamedTuple):
    name: str
    chance: float
    elements: int  # So many fail in it.
    damage: float  # This is their loss alone,
    expected_damage: Estimate  # and this has the random failures on top.


class Level(NamedTuple):
    """A point of the percolation curve."""

    probability: float
    expected_damage: Estimate
    chance_of_harm: Estimate


@dataclass(eq=False)
class Figures:
    """Arrays of estimates have the rows value, low and high."""

    expected_damage: Estimate
    exact: bool
    samples: int
    curve: np.ndarray = field(repr=False)  # It has rising levels of R, and then their estimates.
    elements: list[Hashable] = field(repr=False)
    probabilities: np.ndarray = field(repr=False)
    saving_estimates: np.ndarray = field(repr=False)
    nodes: list[Hashable] = field(repr=False)
    cut_off_estimates: np.ndarray = field(repr=False)
    scenarios: list[Scenario] = field(repr=False)
    percolation: list[Level] = field(repr=False)
    intact: float = field(repr=False)  # R times this is a loss in the network's own unit.
    listed: int = field(repr=False)
    examined: int = field(repr=False)
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)

    def chance(self, damage: float) -> Estimate:
        """The chance of a damage R of at least this. Use 1e-9, say, for any damage at all."""
        try:
            require_number("damage", damage, 0, 1)
        except InputError as error:
            raise InputError(
                f"{error} For a loss in the network's unit, divide it by intact."
            ) from None
        if not damage:
            return Estimate(1.0, 1.0, 1.0)
        step = self.curve[0].searchsorted(damage * (1 - _RELATIVE_ROUNDING) - _ABSOLUTE_ROUNDING)
        is_possible = step < self.curve.shape[1]
        return Estimate(*self.curve[1:, step].tolist()) if is_possible else Estimate(0.0, 0.0, 0.0)
