"""What people call the nodes, where an input names them by ids."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from gpu_ipga.network.types import folded, key_of
from gpu_ipga.support.text import composed

_USUAL_HEADINGS = ("label", "name", "nodelabel", "nodename")  # The earlier one wins a tie.
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DIGIT = re.compile(r"\d")


class LabelColumns:
    """Collects the attributes that may hold labels, and chooses among them at the end."""

    def __init__(self, chosen: str | None) -> None:
        self.chosen = chosen and folded(chosen)
        self._columns: dict[str, dict[int, str]] = defaultdict(dict)
        self.heading_of = functools.cache(self._heading_of)

    def choose(self, heading: str) -> None:
        """Take this attribute whatever it holds, unless the user has chosen another."""
        self.chosen = self.chosen or heading
        self.heading_of.cache_clear()

    def _heading_of(self, key: Hashable) -> str | None:
        """Return the heading that an attribute is kept under, or None if it has no labels."""
        if self.chosen:
            return self.chosen if folded(key) == self.chosen else None
        heading = key_of(str(key))
        return heading if heading in _USUAL_HEADINGS else None

    def add(self, heading: str, node: int, text: str) -> None:
        self._columns[heading][node] = text

    def __bool__(self) -> bool:
        return bool(self._columns)

    def best(self, names: Sequence[Hashable], others: Mapping[int, str]) -> Mapping[int, str]:
        """Return the labels by node, from the column that tells most nodes apart.

        The result is empty if no column adds to the names. `others` is one more candidate: the
        labels that have no heading, since their format has a fixed place for them.
        """
        if self.chosen:
            columns: list[Mapping[int, str]] = [self._columns.get(self.chosen, {})]
        else:
            usual = [*(self._columns.get(heading, {}) for heading in _USUAL_HEADINGS), others]
            columns = [column for column in usual if column and _is_telling(column, names)]
        news = [c for c in columns if any(text != str(names[node]) for node, text in c.items())]
        return max(news, key=lambda column: len(set(column.values())), default={})


def _is_telling(column: Mapping[int, str], names: Sequence[Hashable]) -> bool:
    """Tell whether a column is likely to say more about the nodes than their names do.

    A column called `label` often holds classes, which shows in its few distinct texts. Names with
    digits are taken for ids, which say little.
    """
    are_classes = 2 * len(set(column.values())) <= len(column)
    if all(map(_NUMBER.fullmatch, column.values())):
        return not are_classes and all(_DIGIT.search(str(name)) for name in names)
    return not are_classes or any(_DIGIT.search(str(name)) for name in names)


def told_apart(names: Sequence[Hashable], labels: Sequence[str]) -> list[str]:
    """Each label, with its node's id where the label alone could mean another node."""
    keys, ids = list(map(composed, labels)), list(map(composed, names))
    uses, taken = Counter(keys), set(ids)
    return [
        label if key == own or (uses[key] == 1 and key not in taken) else f"{label} (id {name})"
        for name, label, key, own in zip(names, labels, keys, ids, strict=True)
    ]
