"""A table of nodes, with their types and costs."""

from collections.abc import Hashable

from gpu_ipga.files.table import Row, Table, is_number, key_of
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.types import folded
from gpu_ipga.support.errors import did_you_mean
from gpu_ipga.support.text import composed, counted

_USUAL_HEADINGS = {
    "id_column": ("id", "nodeid", "node", "name", "nodename", "vertex", "label"),
    "type_column": ("type", "nodetype", "layer"),
    "cost_column": ("cost", "nodecost"),
    "value_column": (),
}


def read_node_table(table: Table, draft: Draft) -> None:
    """Every node of the edges must be in the table. Its other nodes are isolated."""
    header_line, headings = _header(table)
    name_at, columns = _columns(table, draft, header_line, headings)
    if draft.type_key in columns:
        draft.forget_types()
    ids = list(draft.index)
    id_of = {composed(name): name for name in ids if not str(name).isascii()}
    id_of |= {composed(label): ids[node] for node, label in draft.labels.items()}
    width = len(headings) or max(len(cells) for _, cells in table.sample)
    roles = draft.type_key, draft.cost_key, draft.value_key
    listed: dict[Hashable, Row] = {}
    for line, cells in table.rows():
        if line <= header_line or cells == headings:
            continue
        if cells[0] not in draft.index and table.is_remark(cells):
            continue
        if len(cells) > width or len(cells) <= name_at or not cells[name_at]:
            cause = "more cells than the header" if len(cells) > width else "no node name"
            raise table.fault(
                line,
                f"this row has {cause}. Give one node per row, with quotes round cells that "
                "hold the delimiter.",
            )
        name = id_of.get(composed(cells[name_at]), cells[name_at])
        name = cells[name_at] if cells[name_at] in draft.index and not draft.labels else name
        values = {key: cells[k] if k < len(cells) else "" for key, k in columns.items()}
        used = [cell for key, cell in values.items() if key in roles]
        earlier_line, earlier = listed.setdefault(name, (line, used))
        if list(map(str.casefold, earlier)) != list(map(str.casefold, used)):
            raise table.fault(
                line,
                f"node {cells[name_at]!r} is also on line {earlier_line}, with other values. "
                "Keep one row.",
            )
        node = draft.add_node(name, values, (table.name, line))
        if draft.labels:
            draft.labels.setdefault(node, cells[name_at])
    if missing := [name for name in ids if name not in listed]:
        name = draft.labels.get(draft.index[missing[0]], missing[0])
        place = draft.line_of(name)
        hint = " If this line is a header, set net.header=true." if place == 1 else ""
        raise draft.fault(
            place,
            f"node {name!r} is missing from the node table {table.name} "
            f"({counted(len(missing), 'node')} in all). Add it there."
            + (did_you_mean(str(name), map(str, list(listed)[:20_000])) or hint),
        )


def _header(table: Table) -> Row:
    options, rows = table.options, table.sample
    chosen = (options.id_column, options.type_column, options.cost_column, options.value_column)
    known = {key for usual in _USUAL_HEADINGS.values() for key in usual}
    known |= {key_of(name) for name in chosen if name and not name.isdecimal()}
    widest = max(len(cells) for _, cells in rows)
    for line, cells in rows[:30]:
        found = len(known.intersection(map(key_of, cells)))
        typed_row = any(cell.upper() in ("O", "P", "D", "A") for cell in cells[1:])
        if found >= min(2, widest) or (found and len(cells) > 1 and not typed_row):
            return line, cells
    return 0, []


def _columns(
    table: Table, draft: Draft, line: int, headings: list[str]
) -> tuple[int, dict[str, int]]:
    """The column of the names, and the others: by the draft's keys if they have a role."""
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
    is_guess = not (headings or options.cost_column)
    if (
        is_guess
        and "value_column" in guessed
        and guessed.get("cost_column") == guessed["value_column"]
    ):
        del guessed["cost_column"]
    if ignored := [h for k, h in enumerate(headings) if h and k not in guessed.values()]:
        draft.notes.append(
            f"Ignored the node columns {', '.join(map(repr, ignored[:8]))}. "
            "net.type_column, net.cost_column and net.value_column choose others."
        )
    names = {
        "type_column": draft.type_key,
        "cost_column": draft.cost_key,
        "value_column": draft.value_key or "",
    }
    others = {
        h: k for k, h in enumerate(headings) if h in ignored and folded(h) not in names.values()
    }
    return guessed.pop("id_column"), others | {names[setting]: k for setting, k in guessed.items()}
