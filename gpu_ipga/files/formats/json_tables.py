"""JSON that holds tables: arrays of ends, the forms of a data frame, and lists of records."""

from typing import Any

from gpu_ipga.files.json_text import cell_of, is_list_of, parsed
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.headings import EQUIPMENT, named_ends, paired_headings, words_in
from gpu_ipga.files.tables.table import Table, table_of
from gpu_ipga.network.edge_cells import ID

_OF_NODE_LINK = {"links", "edges"}


def tables_of_equipment(source: Source) -> list[Table]:
    """Return a table for each list in an object such as {"buses": …, "lines": …}.

    No table is returned unless some list of equipment names two ends. Lists called links or edges
    do not count for that, since they belong to node-link JSON.
    """
    if not isinstance(content := parsed(source), dict):
        return []
    lists = {key: records for key, value in content.items() if (records := as_records(value))}
    others = (
        key for key in lists.keys() - _OF_NODE_LINK if any(map(EQUIPMENT.fullmatch, words_in(key)))
    )
    if not any(named_ends(keys := list(lists[key][0])) or paired_headings(keys) for key in others):
        return []
    tables = []
    for key, records in lists.items():
        headings = list(dict.fromkeys(heading for record in records for heading in record))
        table = table_of(source, headings, [[cell_of(r.get(h)) for h in headings] for r in records])
        table.name, table.title, table.kind = f"{source.name}, list {key!r}", key, "list"
        tables.append(table)
    return tables


def as_records(value: Any) -> list[dict[str, Any]]:
    """Return a list of objects as it is, or make one from objects that are keyed by their id.

    Any other value gives an empty list.
    """
    if isinstance(value, dict) and is_list_of(dict, list(value.values())):
        return [{ID: key} | record for key, record in value.items()]
    return value if is_list_of(dict, value) else []


def as_table(source: Source, content: Any) -> Table | None:
    """Return JSON content as a table of edges, or None if it has another form.

    This is for content without a list of nodes, and without records that have a source and a
    target.
    """
    headings = None
    if is_list_of(dict, content):
        headings = list(content[0])
        if not named_ends(headings) and not source.options.source_column:
            raise source.fault(
                'no record has a "source" and a "target". Name its ends with '
                "net.source_column and net.target_column."
            )
        content = [[row.get(key) for key in headings] for row in content]
    if isinstance(content, dict) and "nodes" not in content:
        if isinstance(content.get("columns"), list) and "data" in content:
            headings, content = list(map(cell_of, content["columns"])), content["data"]
        elif named_ends(list(content)) and is_list_of(list | dict, list(content.values())):
            columns = [list(v.values()) if isinstance(v, dict) else v for v in content.values()]
            if len(set(map(len, columns))) > 1:
                raise source.fault("its arrays of ends differ in length. Export it again.")
            headings, content = list(content), list(map(list, zip(*columns, strict=True)))
        else:
            keys = ("links", "edges", "edge_index")
            content = next((content[key] for key in keys if key in content), None)
    if not is_list_of(list, content):
        return None
    if headings is None and len(content) == 2 and len(content[0]) == len(content[1]) > 3:
        content = list(zip(*content, strict=True))  # It has all sources, and then all targets.
    rows = [list(map(cell_of, row)) for row in content]
    if headings is None and len(set(map(len, rows))) > 1 and min(map(len, rows)) < 2:
        raise source.fault("its arrays are not all pairs of ends. Export it as node-link JSON.")
    return table_of(source, headings, rows)
