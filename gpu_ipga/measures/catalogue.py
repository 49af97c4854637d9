"""The measures by name. This folder imports no NumPy, so that `--cfg` can load it quickly."""

from collections.abc import Mapping
from typing import Any

from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.measure import Measure
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.measures.supply import SUPPLY

MEASURES: dict[str, Measure] = {measure.name: measure for measure in (LARGEST, PAIRS, SUPPLY)}
CONNECTIVITIES = LARGEST.name, PAIRS.name  # These are the choices of `connectivity`.


def measure_of(settings: Mapping[str, Any]) -> Measure:
    """Return the measure that an answer with these stored settings used."""
    return (
        SUPPLY if settings.get("sources") else MEASURES[settings.get("connectivity", LARGEST.name)]
    )
