"""A table of nodes, with their types, costs and labels."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain

from gpu_ipga.files.tables.asides import note_on
from gpu_ipga.files.tables.names import matching_key
from gpu_ipga.files.tables.node_asides import asides_among
from gpu_ipga.files.tables.table import Row, Table, cell_at, is_number
from gpu_ipga.network.coordinates import coordinates_in, is_point
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.labels import told_apart
from gpu_ipga.network.notes import IGNORED_NODE_COLUMNS
from gpu_ipga.network.types import TYPE_WORDS, TYPES, folded, key_of
from gpu_ipga.support.errors import did_you_mean
from gpu_ipga.support.text import counted, listed

# For each setting that chooses a column, these are the headings that serve if it is not given.
_USUAL_HEADINGS = {
    "id_column": ("id", "nodeid", "node", "name", "nodename", "vertex", "label"),
    "type_column": ("type", "nodetype", "layer"),
    "cost_column": ("cost", "nodecost"),
    "value_column": (),
    "label_column": (),
}
_PAPER_TYPES = {*TYPES.lower(), *TYPE_WORDS}
_NAME_HEADINGS = (*_USUAL_HEADINGS["id_column"], "index")


class NodeTable:
    """A table with a row per node, which `join` adds to a draft that has its edges.

    Every end of the edges must be in the table, unless it is partial. Its other nodes are isolated.
    """

    def __init__(self, table: Table, draft: Draft) -> None:
        self._table, self._draft = table, draft
        self._line, self._headings = table.sample[0] if table.has_header else _header(table)
        if not self._headings and _is_above_the_nodes(table, draft):
            self._line, self._headings = table.sample[0]
            draft.notes.append(f"Took line {self._line} of the node table as its header.")
        self._rows = [
            (line, cells)
            for line, cells in table.rows()
            if line > self._line
            and cells != self._headings
            and (cells[0] in draft.index or not table.is_remark(cells))
        ]
        chosen = key_of(table.options.value_column or "")
        if draft.has_own_values and chosen not in map(key_of, self._headings):
            table.options = replace(table.options, value_column=None)
        self._roles = _roles(table, self._line, self._headings)
        self._asides = asides_among(
            self._rows, self._roles["id_column"], len(self._headings), draft
        )
        skipped = {line for line, _ in self._asides}
        self._rows = [row for row in self._rows if row[0] not in skipped] if skipped else self._rows

    def has_all_ends(self) -> bool:
        """Tell whether one of the table's columns has every node of the draft."""
        columns = (set(map(matching_key, self._cells(k))) for k in range(len(self._headings) or 1))
        return any(column.issuperset(map(matching_key, self._draft.index)) for column in columns)

    def names(self) -> set[str]:
        """Return the cells of the column that is chosen or headed as that of the names."""
        return set(self._cells(self._roles["id_column"]))

    def join(self) -> None:
        """Give the draft's nodes their attributes, and add the nodes that only this table has."""
        draft = self._draft
        ids = list(draft.index)
        id_of = {matching_key(name): name for name in ids}
        id_of |= {matching_key(label): ids[node] for node, label in draft.better_names.items()}

        def node_of(cell: str) -> Hashable:
            if cell in draft.index and not draft.better_names:
                return cell
            return id_of.get(matching_key(cell), cell)

        name_at, labels = self._joining_column(ids, node_of), dict[int, str]()
        has_labels = bool(draft.labels or draft.better_names)
        if (
            has_labels
            and not self._table.is_partial
            and not set(map(node_of, self._cells(name_at))).issuperset(ids)
        ):
            # The table may speak of the nodes by their labels. Ids still come first.
            labels, by_label = dict(draft.labels.best(ids, draft.better_names)), defaultdict(list)
            for node, label in labels.items():
                by_label[matching_key(label)].append(ids[node])
            shown = told_apart(ids, [labels.get(k, str(name)) for k, name in enumerate(ids)])
            id_of = dict(zip(map(matching_key, shown), ids, strict=True)) | id_of
            name_at = self._joining_column(ids, node_of)
            self._require_clear_labels(name_at, by_label, ids)
        columns = self._other_columns(name_at)
        if draft.type_key in columns:
            draft.forget_types()
        rows = self._add_rows(name_at, columns, node_of)
        draft.notes += note_on(self._asides, "the node table")
        if self._table.is_partial:
            return
        self._require_all(ids, rows, labels)
        heading = repr(self._headings[name_at]) if self._headings[name_at:] else name_at + 1
        draft.notes.append(f"Joined the node table on its column {heading}.")

    def _require_all(
        self, ids: list[Hashable], rows: dict[Hashable, Row], labels: dict[int, str]
    ) -> None:
        """Refuse the table if one of the draft's `ids` has no row in it."""
        if not (missing := [name for name in ids if name not in rows]):
            return
        draft, known = self._draft, set(ids)
        name = draft.better_names.get(node := draft.index[missing[0]], missing[0])
        label, place = labels.get(node, str(name)), draft.line_of(name)
        hint = " If this line is a header, set net.header=true." if place == 1 else ""
        raise draft.fault(
            f"node {name!r}{f' ({label})' * (label != str(name))} is missing from the node table "
            f"{self._table.name} ({counted(len(missing), 'node')} in all). Add it there."
            + (did_you_mean(label, (str(other) for other in rows if other not in known)) or hint),
            place,
        )

    def _require_clear_labels(
        self, name_at: int, ids_by_label: dict[str, list[Hashable]], ids: list[Hashable]
    ) -> None:
        """Refuse a row that names its node by a label that several nodes have."""
        taken = set(map(matching_key, ids))
        for (line, _), cell in zip(self._rows, self._cells(name_at), strict=True):
            meant = ids_by_label.get(key := matching_key(cell), [])
            if len(meant) > 1 and key not in taken:
                raise self._table.fault(
                    f"{cell!r} is the label of {len(meant):,} nodes. Give each a row with its id: "
                    f"{listed(list(map(str, meant)))}.",
                    line,
                )

    def _cells(self, column: int) -> list[str]:
        return [cell_at(cells, column) for _, cells in self._rows]

    def _joining_column(self, ids: list[Hashable], node_of: Callable[[str], Hashable]) -> int:
        """Return the column with the names that the edges use, or refuse if that is unclear."""
        usual, keys = self._roles["id_column"], [key_of(heading) for heading in self._headings]
        if self._table.options.id_column or not keys:
            return usual
        # The Netzschleuder collection heads the nodes' numbers with "# index".
        if self._headings[0].startswith("#") and keys[0] == "index":
            return 0
        taken = {k for role, k in self._roles.items() if role not in ("id_column", "label_column")}
        named = [k for k, key in enumerate(keys) if key in _NAME_HEADINGS and k not in taken]
        for candidates in (named, [k for k in range(len(keys)) if k not in taken]):
            nodes = {k: list(map(node_of, self._cells(k))) for k in candidates}
            fitting = [k for k in candidates if set(nodes[k]).issuperset(ids)]
            used = set(ids)
            joins = (tuple(node if node in used else None for node in nodes[k]) for k in fitting)
            if fitting[1:] and len(set(joins)) > 1:
                settings = (f"net.id_column={self._headings[k] or k + 1}" for k in fitting)
                raise self._table.fault(
                    f"the edges' names fit several of its columns. Set {' or '.join(settings)}.",
                    self._line,
                )
            if fitting:
                return usual if usual in fitting else fitting[0]
        return usual

    def _other_columns(self, name_at: int) -> dict[str, int]:
        """Map each attribute's key to its column, and note the columns that will be ignored.

        A column with a role, such as the cost, gets the draft's key for that role. Any other keeps
        its heading.
        """
        draft = self._draft
        roles = {role: k for role, k in self._roles.items() if role != "id_column"}
        used = {name_at, *roles.values()}
        rest = [h for k, h in enumerate(self._headings) if h and k not in used]
        drawn = coordinates_in({heading: heading for heading in rest}).values()
        unused = (h for h in rest if h not in drawn and not draft.labels.heading_of(h))
        if ignored := [h for h in unused if not is_point(h)]:
            draft.notes.append(
                f"{IGNORED_NODE_COLUMNS} {', '.join(map(repr, ignored[:8]))}. "
                "net.label_column, net.type_column, net.cost_column and net.value_column choose "
                "others."
            )
        keys = {
            "type_column": draft.type_key,
            "cost_column": draft.cost_key,
            "value_column": draft.value_key or "",
            "label_column": draft.labels.chosen or "",
        }
        free = {heading for heading in rest if folded(heading) not in keys.values()}
        others = {heading: k for k, heading in enumerate(self._headings) if heading in free}
        return others | {keys[role]: k for role, k in roles.items()}

    def _add_rows(
        self, name_at: int, columns: dict[str, int], node_of: Callable[[str], Hashable]
    ) -> dict[Hashable, Row]:
        """Add each row to the draft, and map each node to its line and its type, cost and value."""
        table, draft = self._table, self._draft
        width = len(self._headings) or max(len(cells) for _, cells in table.sample)
        roles = draft.type_key, draft.cost_key, draft.value_key
        rows: dict[Hashable, Row] = {}
        for line, cells in self._rows:
            if len(cells) > width or len(cells) <= name_at or not cells[name_at]:
                cause = "more cells than the header" if len(cells) > width else "no node name"
                raise table.fault(
                    f"this row has {cause}. Give one node per row, with quotes round cells that "
                    "hold the delimiter.",
                    line,
                )
            name = node_of(cells[name_at])
            values = {key: cell_at(cells, k) for key, k in columns.items()}
            used = [cell for key, cell in values.items() if key in roles]
            earlier_line, earlier = rows.setdefault(name, (line, used))
            if list(map(str.casefold, earlier)) != list(map(str.casefold, used)):
                raise table.fault(
                    f"node {cells[name_at]!r} is also on line {earlier_line}, with other values. "
                    "Keep one row.",
                    line,
                )
            node = draft.add_node(name, values, (table.name, line))
            if draft.better_names:
                draft.better_names.setdefault(node, cells[name_at])
        return rows


def _header(table: Table) -> Row:
    """Return the first row with known headings, or line 0 and no headings if there is none."""
    options, rows = table.options, table.sample
    chosen = [getattr(options, setting) for setting in _USUAL_HEADINGS]
    known = {key for usual in _USUAL_HEADINGS.values() for key in usual}
    known |= {"index"} | {key_of(name) for name in chosen if name and not name.isdecimal()}
    widest = max(len(cells) for _, cells in rows)
    for line, cells in rows[:30]:
        found = len(known.intersection(map(key_of, cells)))
        typed_row = any(cell.upper() in ("O", "P", "D", "A") for cell in cells[1:])
        if found >= min(2, widest) or (found and len(cells) > 1 and not typed_row):
            return line, cells
    return 0, []


def _is_above_the_nodes(table: Table, draft: Draft) -> bool:
    """Tell whether the first row is a header, as its words name no node, type or later cell."""
    (_, first), *rest = table.sample
    if not rest or any(is_number(cell) or folded(cell) in _PAPER_TYPES for cell in first):
        return False
    if len(first) == 1 and not all(is_number(cells[0]) for _, cells in rest):
        return False
    used = map(matching_key, chain(draft.index, draft.better_names.values()))
    below = (cell for _, cells in rest for cell in cells)
    return set(map(matching_key, first)).isdisjoint(used) and set(first).isdisjoint(below)


def _roles(table: Table, line: int, headings: list[str]) -> dict[str, int]:
    """Map each setting in `_USUAL_HEADINGS` to its column, if it has one."""
    options, keys = table.options, [key_of(heading) for heading in headings]
    guessed: dict[str, int] = {"id_column": 0}
    if headings:
        for setting, usual in _USUAL_HEADINGS.items():
            if found := [key for key in usual if key in keys]:
                guessed[setting] = keys.index(found[0])
    else:
        for column, cell in reversed(list(enumerate(table.sample[-1][1][1:3], 1))):
            guessed["cost_column" if is_number(cell) else "type_column"] = column
    for setting in _USUAL_HEADINGS:
        if name := getattr(options, setting):
            guessed[setting] = table.column(headings, name, setting, line)
    # In a table without headings, a column that was chosen for one role is no guess for another.
    chosen = {guessed[key] for key in ("value_column", "label_column") if key in guessed}
    for setting in () if headings else ("type_column", "cost_column"):
        if guessed.get(setting) in chosen and not getattr(options, setting):
            del guessed[setting]
    return guessed
