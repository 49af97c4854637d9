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

# Some formats begin each edge's row with one of these words.
_KEYWORDS = {"e", "a", "edge", "arc", "link"}
# These words stand between the two ends, as in Cytoscape's interaction files.
_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "->", "--"}
_WHOLE = re.compile(r"-?\d+(\.0*)?|\d(\.\d+)?e\+\d+")
_BLANKS = {"", "-", "NA", "NaN", "nan", "\\N", "{}"}
MOST_COLUMNS = 40
# Two columns of numbers may draw on the same names if their Jaccard index is at least this. That
# index is the number of names in both, divided by the number in either.
_LIKE = 0.25
# From this Jaccard index on, and with this many names in common, an overlap is no accident.
_VERY_LIKE, _MANY_SHARED = 0.5, 6
# Sorted numbers may be times if they begin this high, or are all multiples of such a step.
_LEAST_TIME, _LEAST_TIME_STEP = 10_000, 10
_MOST_RATINGS = 10  # A column with more different values than this is not a scale of ratings.
# This matches a year, a date or a time of day.
_MOMENT = re.compile(r"(1[5-9]|20)\d\d|\d{1,4}([-/.])\d\d?\2\d{1,4}([T ].*)?|\d\d?:\d\d(:\d\d)?")
# A pair of columns is flawed if more than this share of its rows are loops or repeats.
_MANY_FLAWS = 0.2


class _Column:
    """One column's `cells`, and the set of `names` in those that are not blank."""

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
        """Whether the cells count up by one, as 0, 1, 2 or L7, L8, L9 do."""
        parts = [re.fullmatch(r"(\D*)(\d{1,18})", cell) for cell in self.cells]
        return self.is_unique and all(
            one and two and one[1] == two[1] and int(one[2]) + 1 == int(two[2])
            for one, two in pairwise(parts)
        )


class Evidence:
    """Tests on the cells of a table's first rows.

    A reading is a pair of columns that is taken as the ends. The `usual` reading is the first two
    candidate columns, and a rival is another pair that may be meant instead.
    """

    def __init__(self, rows: Sequence[list[str]], columns: Sequence[int]) -> None:
        """Examine the `rows` in those `columns` that may be ends."""
        self._places = list(columns[:MOST_COLUMNS])
        self._columns = {
            k: _Column([row[k] if k < len(row) else "" for row in rows]) for k in self._places
        }
        self._rows = len(rows)

    def readings(self) -> list[Pair]:
        """Return the one reading that the cells support, or else all that remain possible."""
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
        """Tell whether the evidence for the `rivals` is strong enough to drop the usual reading."""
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
        """Tell whether both columns are among those examined, and neither is blank throughout."""
        return all(k in self._columns and self._columns[k].names for k in pair)

    def holds_numbers(self, column: int) -> bool:
        return self._columns[column].kind != "text"

    def holds_fractions(self, column: int) -> bool:
        """Tell whether a column holds numbers with fractions, unlike names such as 1.0.2."""
        own = self._columns.get(column)
        return bool(own and own.kind == "fraction" and all(n.count(".") < 2 for n in own.names))

    def is_unique(self, column: int) -> bool:
        return self._columns[column].is_unique

    def is_varied(self, column: int) -> bool:
        """Tell whether a column's different values number at least three and over half its rows."""
        return 2 * len(self._columns[column].names) > max(self._rows, 4)

    def is_like(self, pair: Pair) -> bool:
        """Tell whether both columns draw on the same words, and neither copies the other."""
        one, two = (self._columns[k].cells for k in pair)
        return self.share_words(pair) and 2 * sum(map(str.__eq__, one, two)) < self._rows

    def shares_names(self, pair: Pair) -> bool:
        return self._shared(pair) > 0

    def are_of_one_kind(self, pair: Pair) -> bool:
        return self._columns[pair[0]].kind == self._columns[pair[1]].kind != "fraction"

    def is_period(self, pair: Pair) -> bool:
        """Tell whether both columns hold only years, dates or times of day."""
        names = self._names(pair)
        return bool(names) and all(map(_MOMENT.fullmatch, names))

    def share_words(self, pair: Pair) -> bool:
        """Tell whether both columns hold text and have a name in common, without being equal."""
        one, two = (self._columns[k] for k in pair)
        return one.kind == two.kind == "text" and one.cells != two.cells and self._shared(pair) > 0

    def is_label(self, column: int, pair: Pair) -> bool:
        """Tell whether `column` has a few words of its own, beside a `pair` of columns of names."""
        label, (one, two) = self._columns[column], (self._columns[k] for k in pair)
        is_few = 2 * len(label.names) <= min(self._rows, len(self._names(pair)))
        are_words = label.kind == one.kind == two.kind == "text" and len(one.names) > 1
        return are_words and is_few and not label.names & two.names

    def agree(self, one: Pair, two: Pair) -> bool:
        """Tell whether two readings give the same graph, as columns of ids and of names do."""
        if set(one) & set(two):
            return False
        ends = [[cell for k in pair for cell in self._columns[k].cells] for pair in (one, two)]
        return len(set(zip(*ends, strict=True))) == len(set(ends[0])) == len(set(ends[1]))

    def _is_keyword(self, following: Pair) -> bool:
        """Tell whether the first column is one keyword, such as "e", before the `following` ends.

        That word may also be the hub of a star, so the next two columns must look like ends.
        """
        first, second, third = (self._columns[k] for k in (self._places[0], *following))
        if len(first.names) != 1 or second.kind != third.kind or third.kind == "fraction":
            return False
        return second.kind == "whole" or self._shared(following) > 0

    def _is_rival(self, pair: Pair, usual: Pair) -> bool:
        """Tell whether `pair` may hold the ends instead of the usual columns."""
        one, two = (self._columns[k] for k in pair)
        if one.kind != two.kind or one.kind == "fraction":
            return False
        if 2 * sum(a == b for a, b in zip(one.cells, two.cells, strict=True)) > self._rows:
            # Columns that mostly agree are, for example, a name and its copy or the types of both
            # ends.
            return False
        first = self._columns[usual[0]]
        if first.is_counter and pair == (usual[1], self._places[2]) and self._is_star(pair, usual):
            return True
        if not self._shared(pair):
            return False
        rivals = self._rivals_in_words if one.kind == "text" else self._rivals_in_numbers
        return rivals(pair, usual)

    def _is_star(self, pair: Pair, usual: Pair) -> bool:
        """Tell whether `pair` holds a hub and its leaves, after a column of row numbers.

        The three columns might also be leaves, their hub and their weights or labels.
        """
        hub, leaves = (self._columns[k] for k in pair)
        counts_from_0 = self._columns[usual[0]].cells[0] == "0"
        are_names = leaves.kind == "text" or leaves.is_counter or counts_from_0
        return hub.is_constant and leaves.is_unique and are_names

    def _rivals_in_words(self, pair: Pair, usual: Pair) -> bool:
        """Tell whether two columns of text that share names rival the usual reading."""
        first = self._columns[usual[0]]
        has_few_words = 2 * len(self._names(pair)) <= len(self._names(usual))
        if not set(usual) & set(pair) and has_few_words and not first.is_unique:
            # A few words that repeat are attributes, such as the types of both ends.
            return False
        return not self._shared(usual) or (
            first.is_counter and first.kind == "whole" and not self._is_chain(usual)
        )

    def _rivals_in_numbers(self, pair: Pair, usual: Pair) -> bool:
        """Tell whether two columns of whole numbers that share values rival the usual reading.

        This takes more evidence than for text, since weights often equal a node's number by chance.
        """
        first, second = (self._columns[k] for k in usual)
        likeness, flaws = self._shared(pair) / len(self._names(pair)), self._flaws(usual)
        # The first and third columns may be the ends, with a relation or a layer between them.
        if pair == (usual[0], self._places[2]):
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
        """Tell whether the first column gives a layer or a time, so that `pair` holds the ends.

        The numbers of layers and times may equal those of some nodes by chance.
        """
        first = self._columns[usual[0]]
        if first.may_be_times:
            return self._shared(usual) < _LIKE * len(self._names(usual))
        is_few = 2 * len(first.names) <= len(self._names(pair))
        return is_few and self._is_flawed(usual) and 2 * self._flaws(pair) < self._flaws(usual)

    def _has_layers(self, pair: Pair) -> bool:
        """Tell whether the first four columns have the form "node layer node layer"."""
        if len(self._places) < 4:
            return False
        layers = self._places[1], self._places[3]
        is_few = 2 * len(self._names(layers)) <= len(self._names(pair))
        return is_few and self._shared(layers) > _VERY_LIKE * len(self._names(layers))

    def _names(self, pair: Pair) -> set[str]:
        return self._columns[pair[0]].names | self._columns[pair[1]].names

    def _shared(self, pair: Pair) -> int:
        """Count the names that are in both columns."""
        return len(self._columns[pair[0]].names & self._columns[pair[1]].names)

    def _is_chain(self, pair: Pair) -> bool:
        """Tell whether nearly every edge goes on from the one before, as on a path."""
        one, two = (self._columns[k].cells for k in pair)
        steps = (sum(map(str.__eq__, a[1:], b)) for a, b in ((one, two), (two, one)))
        return max(steps) >= max(self._rows - 2, 1)

    def _flaws(self, pair: Pair) -> int:
        """Count the rows that would be loops or repeated edges if `pair` held the ends."""
        edges = zip(*(self._columns[k].cells for k in pair), strict=True)
        return self._rows - len({edge for edge in edges if edge[0] != edge[1]})
