"""Node types: the paper's four, or a network's own."""

import re
from typing import NamedTuple

import numpy as np

from gpu_ipga.support.text import composed

TYPES = "OPDA"
TYPE_WORDS = ("obtain", "process", "decide", "act")
UNTYPED = -1
UNNAMED_VALUES = "value"  # the attribute for values that come without a name


class OwnTypes(NamedTuple):
    names: tuple[str, ...]
    numbers: np.ndarray  # per node: a position in `names`, or UNTYPED


def folded(word: object) -> str:
    """Types and the names of attributes match in any letter case."""
    return composed(word).strip().casefold()


def key_of(heading: str) -> str:
    """A heading without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading.casefold())
