"""The `net.*` settings that were given, but mean nothing for the file at hand."""

from gpu_ipga.files.formats.catalogue import Format
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.network.notes import UNUSED_KEY


def notes_on_unused(
    chosen: Format,
    sources: list[Source],
    node_source: Source | None,
    *,
    has_node_table: bool,
    has_sheets: bool,
    is_drawn: bool,
) -> list[str]:
    """Return a note for each setting that was given and had no effect.

    `sources` hold the network, and `node_source` is the file that `net.nodes` names.
    """
    source = sources[0]
    options, defaults = source.options, ReadOptions()
    is_text = not source.is_binary
    has_text_table = any(not each.is_binary for each in filter(None, [*sources[1:], node_source]))
    of_format = f"it does not apply to {chosen.title}"
    # For each key, this holds whether it is used, and the reason to give if it is not.
    uses = {
        key: (key in chosen.options, of_format)
        for key in ("header", "source_column", "target_column", "variable", "max_depth")
    } | {
        "delimiter": (
            has_text_table or (is_text and "delimiter" in chosen.options),
            "no table is read from text",
        ),
        "encoding": (is_text or has_text_table, "no text file is read"),
        **dict.fromkeys(("missing", "leading_zeros"), (not chosen.declares_nodes, of_format)),
        "fill_down": ("source_column" in chosen.options, of_format),
        **dict.fromkeys(("tolerance", "split_lines"), (is_drawn, "no lines are joined by place")),
        "sheet": (has_sheets, "the network is not in a workbook or a GeoPackage"),
        "member": (source.bundle != source.name, "the network is not in an archive or a folder"),
        "id_column": (has_node_table, "it is for a node table (net.nodes), and there is none"),
        **dict.fromkeys(
            ("type_column", "types"), (not options.untyped, "net.untyped=true ignores all types")
        ),
    }
    return [
        f"{UNUSED_KEY}{key}: {reason}."
        for key, (is_used, reason) in uses.items()
        if not is_used and getattr(options, key) != getattr(defaults, key)
    ]
