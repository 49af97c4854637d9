"""What a table's cells say about which columns are the ends of its edges.

The first two columns are the usual reading. It stands unless something speaks against it, since
stars, paths and bipartite lists look odd too.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, pairwise

from gpu_ipga.files.tables.headings import Pair
from gpu_ipga.files.tables.table import is_count, is_number

_KEYWORDS = {"e", "a", "edge", "arc", "link"}
_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "->", "--"}
_WHOLE = re.compile(r"-?\d+(\.0*)?|\d(\.\d+)?e\+\d+")
_BLANKS = {"", "-", "NA", "NaN", "nan", "\\N", "{}"}
MOST_COLUMNS = 40
_LIKE = 0.25  # the Jaccard index from which two columns of numbers draw on the same names
_VERY_LIKE, _MANY_SHARED = 0.5, 6  # from which that is no accident
_LEAST_TIME, _LEAST_TIME_STEP, _MOST_RATINGS = 10_000, 10, 10
_MOMENT = re.compile(r"(1[5-9]|20)\d\d|\d{1,4}([-/.])\d\d?\2\d{1,4}([T ].*)?|\d\d?:\d\d(:\d\d)?")
_MANY_FLAWS = 0.2  # of the rows


class _Column:
    def __init__(self, cells: list[str]) -> None:
        self.cells = [cell.removesuffix(".0") for cell in cells]
        self.names = set(self.cells) - _BLANKS

    @cached_property
    def kind(self) -> str:
        if not all(map(is_number, self.names)):
            return "text"
        return "whole" if all(map(_WHOLE.fullmatch, self.names)) else "fraction"

    @property
    def is_constant(self) -> bool:
        return len(self.names) <= 1 < len(self.cells)

    @property
    def is_unique(self) -> bool:
        return len(self.names) == len(self.cells) > 1

    @property
    def may_be_times(self) -> bool:
        times = [int(cell) for cell in self.cells if is_count(cell)]
        if len(times) < len(self.cells) or times != sorted(times):
            return False
        is_clocked = len(self.names) > 2 and math.gcd(*times) >= _LEAST_TIME_STEP
        return times[0] >= _LEAST_TIME or is_clocked

    @cached_property
    def is_counter(self) -> bool:
        """Such as 0, 1, 2 or L7, L8, L9."""
        parts = [re.fullmatch(r"(\D*)(\d{1,18})", cell) for cell in self.cells]
        return self.is_unique and all(
            one and two and one[1] == two[1] and int(one[2]) + 1 == int(two[2])
            for one, two in pairwise(parts)
        )


class Evidence:
    def __init__(self, rows: Sequence[list[str]], columns: Sequence[int]) -> None:
        """`columns` are those that may be ends."""
        self._places = list(columns[:MOST_COLUMNS])
        self._columns = {
            k: _Column([row[k] if k < len(row) else "" for row in rows]) for k in self._places
        }
        self._rows = len(rows)

    def readings(self) -> list[Pair]:
        """The one reading that the cells support, or else all that remain."""
        usual = self._places[0], self._places[1]
        if len(self._places) == 2 or not self._rows:
            return [usual]
        first, second, third = (self._columns[k] for k in self._places[:3])
        following = self._places[1], self._places[2]
        if first.names <= {*_KEYWORDS, *map(str.upper, _KEYWORDS)} and self._is_keyword(following):
            return [following]
        if second.names and second.names <= _RELATIONS:
            return [(usual[0], following[1])]
        pairs = combinations(self._places, 2)
        rivals = [pair for pair in pairs if pair != usual and self._is_rival(pair, usual)]
        if first.kind != second.kind and "fraction" in (first.kind, second.kind):
            return rivals or [usual, following]
        if rivals:
            return rivals if self._is_beaten(usual, rivals) else [usual, *rivals]
        # Without shared names, a bipartite list may still hide behind a column that is no end.
        if len(third.names) > 1 and third.kind == "text" and not self._shared(usual):
            if second.is_constant and self._is_flawed(usual):
                return [usual, (usual[0], following[1])]
            numbers_words = first.is_counter and (first.kind, second.kind) == ("whole", "text")
            if numbers_words or (first.is_constant and self._is_flawed(usual)):
                return [usual, following]
        return [usual]

    def _is_beaten(self, usual: Pair, rivals: list[Pair]) -> bool:
        first, second = (self._columns[k] for k in usual)
        is_odd = (
            first.is_counter or second.is_constant or (first.is_constant and self._is_flawed(usual))
        )
        share_words = self._columns[rivals[0][0]].kind == "text" and self._shared(rivals[0]) > 0
        if is_odd and share_words and not self._shared(usual):
            return True
        is_only_flawed = self._flaws(usual) > 1 and not any(map(self._flaws, rivals))
        return is_only_flawed and (is_odd or first.is_unique)

    def _is_flawed(self, pair: Pair) -> bool:
        return self._flaws(pair) > _MANY_FLAWS * self._rows

    def could_be_ends(self, pair: Pair) -> bool:
        columns = [self._columns[k] for k in pair if k in self._columns]
        return len(columns) == 2 and all(c.names and c.kind != "fraction" for c in columns)

    def has(self, pair: Pair) -> bool:
        return all(k in self._columns and self._columns[k].names for k in pair)

    def holds_numbers(self, column: int) -> bool:
        return self._columns[column].kind != "text"

    def holds_fractions(self, column: int) -> bool:
        """A name such as 1.0.2 is none."""
        own = self._columns.get(column)
        return bool(own and own.kind == "fraction" and all(n.count(".") < 2 for n in own.names))

    def is_unique(self, column: int) -> bool:
        return self._columns[column].is_unique

    def is_varied(self, column: int) -> bool:
        return 2 * len(self._columns[column].names) > max(self._rows, 4)

    def is_like(self, pair: Pair) -> bool:
        """Whether both draw on the same words, and one is no copy of the other."""
        one, two = (self._columns[k].cells for k in pair)
        return self.share_words(pair) and 2 * sum(map(str.__eq__, one, two)) < self._rows

    def shares_names(self, pair: Pair) -> bool:
        return self._shared(pair) > 0

    def are_of_one_kind(self, pair: Pair) -> bool:
        return self._columns[pair[0]].kind == self._columns[pair[1]].kind != "fraction"

    def is_period(self, pair: Pair) -> bool:
        """Whether both hold only years, dates or times of day."""
        names = self._names(pair)
        return bool(names) and all(map(_MOMENT.fullmatch, names))

    def share_words(self, pair: Pair) -> bool:
        one, two = (self._columns[k] for k in pair)
        return one.kind == two.kind == "text" and one.cells != two.cells and self._shared(pair) > 0

    def is_label(self, column: int, pair: Pair) -> bool:
        """Whether it has a few words of its own, beside a pair of columns of names."""
        label, (one, two) = self._columns[column], (self._columns[k] for k in pair)
        is_few = 2 * len(label.names) <= min(self._rows, len(self._names(pair)))
        are_words = label.kind == one.kind == two.kind == "text" and len(one.names) > 1
        return are_words and is_few and not label.names & two.names

    def agree(self, one: Pair, two: Pair) -> bool:
        """Whether both give the same graph, as ids and names do."""
        if set(one) & set(two):
            return False
        ends = [[cell for k in pair for cell in self._columns[k].cells] for pair in (one, two)]
        return len(set(zip(*ends, strict=True))) == len(set(ends[0])) == len(set(ends[1]))

    def _is_keyword(self, following: Pair) -> bool:
        """The first column has one word such as "e". That may also be the hub of a star."""
        first, second, third = (self._columns[k] for k in (self._places[0], *following))
        if len(first.names) != 1 or second.kind != third.kind or third.kind == "fraction":
            return False
        return second.kind == "whole" or self._shared(following) > 0

    def _is_rival(self, pair: Pair, usual: Pair) -> bool:
        one, two = (self._columns[k] for k in pair)
        if one.kind != two.kind or one.kind == "fraction":
            return False
        if 2 * sum(a == b for a, b in zip(one.cells, two.cells, strict=True)) > self._rows:
            return False  # such as a name and its copy, or the kinds of both ends
        first = self._columns[usual[0]]
        if first.is_counter and pair == (usual[1], self._places[2]) and self._is_star(pair, usual):
            return True
        if not self._shared(pair):
            return False
        rivals = self._rivals_in_words if one.kind == "text" else self._rivals_in_numbers
        return rivals(pair, usual)

    def _is_star(self, pair: Pair, usual: Pair) -> bool:
        """After row numbers. It might also be leaves, their hub and their weights or labels."""
        hub, leaves = (self._columns[k] for k in pair)
        counts_from_0 = self._columns[usual[0]].cells[0] == "0"
        are_names = leaves.kind == "text" or leaves.is_counter or counts_from_0
        return hub.is_constant and leaves.is_unique and are_names

    def _rivals_in_words(self, pair: Pair, usual: Pair) -> bool:
        first = self._columns[usual[0]]
        has_few_words = 2 * len(self._names(pair)) <= len(self._names(usual))
        if not set(usual) & set(pair) and has_few_words and not first.is_unique:
            return False  # such as the types of both ends
        return not self._shared(usual) or (
            first.is_counter and first.kind == "whole" and not self._is_chain(usual)
        )

    def _rivals_in_numbers(self, pair: Pair, usual: Pair) -> bool:
        """Weights are numbers too, and often equal some node's by chance."""
        first, second = (self._columns[k] for k in usual)
        likeness, flaws = self._shared(pair) / len(self._names(pair)), self._flaws(usual)
        if pair == (usual[0], self._places[2]):  # with a relation or a layer between them
            is_relation = second.kind == "text" and self._is_flawed(usual)
            return (is_relation or self._has_layers(pair)) and likeness >= _LIKE
        is_star = first.is_constant and second.is_unique
        if pair[1] != pair[0] + 1 or is_star:
            return False
        if self._is_chain(usual) and not self._is_chain(pair):
            return False
        if first.is_counter and (not self._shared(usual) or flaws > self._flaws(pair) == 0):
            return pair[0] == usual[1] or likeness >= _LIKE
        if first.is_unique or first.is_constant:
            if flaws > self._flaws(pair):
                return likeness >= _LIKE
            return likeness >= _VERY_LIKE and self._flaws(pair) <= flaws + self._rows // 50
        if pair[0] == usual[1] and likeness >= _VERY_LIKE and self._follow_a_layer(pair, usual):
            return True
        if self._shared(usual):
            return False
        if first.may_be_times and len(self._columns[pair[1]].names) > _MOST_RATINGS:
            return True
        return likeness >= _VERY_LIKE and (self._shared(pair) >= _MANY_SHARED or first.may_be_times)

    def _follow_a_layer(self, pair: Pair, usual: Pair) -> bool:
        """Or a time. Its values may equal some nodes' by chance."""
        first = self._columns[usual[0]]
        if first.may_be_times:
            return self._shared(usual) < _LIKE * len(self._names(usual))
        is_few = 2 * len(first.names) <= len(self._names(pair))
        return is_few and self._is_flawed(usual) and 2 * self._flaws(pair) < self._flaws(usual)

    def _has_layers(self, pair: Pair) -> bool:
        """As in "node layer node layer"."""
        if len(self._places) < 4:
            return False
        layers = self._places[1], self._places[3]
        is_few = 2 * len(self._names(layers)) <= len(self._names(pair))
        return is_few and self._shared(layers) > _VERY_LIKE * len(self._names(layers))

    def _names(self, pair: Pair) -> set[str]:
        return self._columns[pair[0]].names | self._columns[pair[1]].names

    def _shared(self, pair: Pair) -> int:
        return len(self._columns[pair[0]].names & self._columns[pair[1]].names)

    def _is_chain(self, pair: Pair) -> bool:
        """Whether nearly every edge goes on from the one before, as on a path."""
        one, two = (self._columns[k].cells for k in pair)
        steps = (sum(map(str.__eq__, a[1:], b)) for a, b in ((one, two), (two, one)))
        return max(steps) >= max(self._rows - 2, 1)

    def _flaws(self, pair: Pair) -> int:
        """Loops and repeated edges."""
        edges = zip(*(self._columns[k].cells for k in pair), strict=True)
        return self._rows - len({edge for edge in edges if edge[0] != edge[1]})
