"""Okabe and Ito's colours, which people with any common colour blindness can tell apart."""

from typing import NamedTuple

BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#777777"
YELLOW, LIGHT_GREY = "#F0E442", "#B5B5B5"
# These colours of a scale grow darker, so that their order shows with any colour vision.
HEAT = "#F0D442", ORANGE, VERMILION, "#6B1A00"


class LegendKey(NamedTuple):
    """An entry of a picture's legend. `kind` names a symbol, or is "dot" for nodes of `colours`."""

    kind: str
    meaning: str
    colours: tuple[str, ...] = ()
