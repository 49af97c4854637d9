"""The `net.*` settings that were given, but mean nothing for the file at hand."""

from gpu_ipga.files.formats.catalogue import Format
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.parquet import is_parquet
from gpu_ipga.files.tables.workbook import is_workbook
from gpu_ipga.network.notes import UNUSED_KEY


def notes_on_unused(
    chosen: Format, source: Source, node_tables: list[Source], was_archive: bool
) -> list[str]:
    options, defaults = source.options, ReadOptions()
    is_text = not (chosen.magic or _is_binary_table(source))
    has_text_table = not all(map(_is_binary_table, node_tables))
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
        "missing": (not chosen.declares_nodes, of_format),
        "sheet": (is_workbook(source), "the network is not in a workbook"),
        "member": (was_archive, "the network is not in an archive"),
        "id_column": (bool(node_tables), "it is for a node table (net.nodes), and there is none"),
        **dict.fromkeys(
            ("type_column", "types"), (not options.untyped, "net.untyped=true ignores all types")
        ),
    }
    return [
        f"{UNUSED_KEY}{key}: {reason}."
        for key, (is_used, reason) in uses.items()
        if not is_used and getattr(options, key) != getattr(defaults, key)
    ]


def _is_binary_table(source: Source) -> bool:
    return is_workbook(source) or is_parquet(source)
