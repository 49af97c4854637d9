"""The measures by name. This folder imports no NumPy, so that `--cfg` can load it quickly."""

from collections.abc import Mapping
from typing import Any

from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.measure import Measure
from gpu_ipga.measures.pairs import PAIRS

MEASURES: dict[str, Measure] = {measure.name: measure for measure in (LARGEST, PAIRS)}


def measure_of(settings: Mapping[str, Any]) -> Measure:
    """The measure of an answer with these stored settings."""
    return MEASURES[settings.get("connectivity", LARGEST.name)]
