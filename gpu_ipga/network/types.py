"""Node types: the paper's four, or a network's own."""

import re
from typing import NamedTuple

import numpy as np

from gpu_ipga.support.text import composed

# These are the paper's four types, by their letters and by the words that those stand for.
TYPES = "OPDA"
TYPE_WORDS = ("obtain", "process", "decide", "act")
UNTYPED = -1
# Values that come without a name are stored in the node attribute of this name.
UNNAMED_VALUES = "value"


class OwnTypes(NamedTuple):
    """The node types of a network that does not use the paper's."""

    names: tuple[str, ...]
    # Each node has the position of its type in `names`, or UNTYPED.
    numbers: np.ndarray


def folded(word: object) -> str:
    """Return the form in which types and attribute names are compared, which ignores case."""
    return composed(word).strip().casefold()


def key_of(heading: str) -> str:
    """Return a heading in lower case, without spaces or punctuation, for comparing it."""
    return re.sub(r"[\W_]", "", heading.casefold())
