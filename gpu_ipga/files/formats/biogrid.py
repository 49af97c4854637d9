"""BioGRID's TAB 2 and TAB 3 tables, which name each interactor in several ways."""

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import text_table
from gpu_ipga.files.tables.tabular import read_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import ID
from gpu_ipga.network.types import key_of

OPENING = r"#?BioGRID Interaction ID\t"
# These are the kinds of names, best first. Only the first is unique and always present.
_KINDS = ("BioGRID ID", "Official Symbol", "Entrez Gene")
# Of the many other columns, these are kept under the given headings.
_OF_EDGES = {"#BioGRID Interaction ID": ID, "BioGRID Interaction ID": ID, "Score": "Score"}


def read_biogrid(source: Source, draft: Draft) -> None:
    """Read a BioGRID table, naming the nodes by their official symbols if those are distinct.

    Its cells are never quoted and some hold a lone quote, so the lines are simply split at tabs.
    """
    header, *lines = source.text.removesuffix("\n").split("\n")
    headings = header.split("\t")
    columns = {
        kind: [headings.index(f"{kind} Interactor {end}") for end in "AB"]
        for kind in _KINDS
        if all(f"{kind} Interactor {end}" in headings for end in "AB")
    }
    if source.options.source_column or not columns:
        return read_table(text_table(source), draft)
    kind, ends, symbols = next(iter(columns)), list[str](), list[str]()
    chosen = list(map(key_of, draft.edge_cells.chosen))
    kept = {own: headings.index(name) for name, own in _OF_EDGES.items() if name in headings}
    kept |= {name: k for k, name in enumerate(headings) if key_of(name) in chosen}
    for line, text in enumerate(lines, 2):
        if not text.strip():
            continue
        cells = text.split("\t")
        if len(cells) != len(headings) or "-" in (cells[k] for k in columns[kind]):
            raise source.fault(f"this row lacks cells, or its {kind}. It may be truncated.", line)
        fields = {name: cells[k] for name, k in kept.items() if cells[k] != "-"}
        draft.edge_cells.add_record(len(ends) // 2, fields, line)
        ends += (cells[k] for k in columns[kind])
        symbols += (cells[k] for k in columns.get("Official Symbol", columns[kind]))
    draft.add_edges(ends)
    draft.better_names = {draft.index[end]: name for end, name in zip(ends, symbols, strict=True)}
    draft.layout = f"the ends in columns '{kind} Interactor A' and '{kind} Interactor B'"
