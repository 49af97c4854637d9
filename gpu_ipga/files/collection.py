"""The separate networks in a folder or among some paths, and what else is there.

A folder may itself be one network: a timetable, PyPSA's tables, or any tables that are joined.
So a folder is taken apart only if it does not read as one, or if that reading would leave out
another network. A file that may be a network is kept even if it cannot be read, so that its job
reports the fault.
"""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gpu_ipga.files.formats import gtfs, matpower
from gpu_ipga.files.inputs import is_input, sidecars_among
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.reading import read_network
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_listings import header_of
from gpu_ipga.files.tables.headings import EQUIPMENT, words_in
from gpu_ipga.files.tables.other_kinds import reason_against
from gpu_ipga.files.tables.table import text_table
from gpu_ipga.network.graph import Network
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import user_path

_HIDDEN = re.compile(r"\.|~\$|__MACOSX$|__pycache__$|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)
_NO_NETWORK = re.compile(
    r"^(read_?me|licen[cs]e|copying|citation|changelog|(meta|ent|gprops)\.)"
    r"|^(notes?|todo|makefile|requirements|crs|datapackage|metadata)(\.(txt|json))?$"
    r"|\.(md|rst|tex|bib|html?|pdf|docx?|pptx?|png|jpe?g|gif|svg|py|ipynb|r|jl|sh|bat|ya?ml|toml"
    r"|ini|cfg|log|bak|tmp|qix|sb[nx]|qmd|qml|qg[sz]|gpkg-\w+|(shp|aux)\.xml)$|~$",
    re.IGNORECASE,
)
_TEXT_TABLE = re.compile(r"\.(csv|tsv|tab|txt)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_OF_NODES = re.compile(r"nodes?(list|table)?|vertex|vertices")
_OF_EDGES = re.compile(r"(edge|link)s?(list|table)?")
_OUTPUT, _NODE_TABLE = "earlier output", "a node table, which net.nodes takes"


class Outputs(NamedTuple):
    """How to tell what runs have written."""

    marks: frozenset[str]  # A folder with one of these has been written to.
    names: frozenset[str]  # In such a folder, the files with these names are results.


@dataclass
class Collection:
    # A network is one path, or a list of its edges' file and its node table.
    networks: list[str | list[str]] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # Each path has its reason.


@dataclass
class Collector:
    options: ReadOptions
    outputs: Outputs
    other_inputs: Sequence[str] = ()  # Settings such as `net.nodes` name these files.
    pairs_node_tables: bool = True

    def in_folder(self, folder: str) -> Collection:
        """If the folder is one network, that is the only one."""
        found = self._contents(folder)
        return Collection([folder]) if self._is_one_network(folder, found) else found

    def among(self, paths: Iterable[str], is_listing: bool = False) -> Collection:
        """`is_listing` says that these are a folder's entries, which the user has not picked."""
        paths, found = list(dict.fromkeys(paths)), Collection()
        shapes = [path for path in paths if path.lower().endswith(".shp")]
        parts = {part for path in shapes for part in sidecars_among(path, paths)}
        for path in paths:
            if path in parts:
                continue
            if reason := self._reason_to_skip(path, is_listing):
                found.skipped[path] = reason
            else:
                found.networks.append(path)
        if not (found.networks or is_listing):  # Then the networks that runs have saved are meant.
            saved = [p for p, reason in found.skipped.items() if reason == _OUTPUT]
            found.networks += [path for path in saved if path.endswith(".graphml")]
            found.skipped = {p: why for p, why in found.skipped.items() if p not in found.networks}
        if self.pairs_node_tables:
            _pair_node_tables(found)
        return found

    def _contents(self, folder: str) -> Collection:
        try:
            names = sorted((entry.name for entry in user_path(folder).iterdir()), key=in_order)
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}. Give a readable folder.") from None
        return self.among((str(Path(folder, name)) for name in names), is_listing=True)

    def _reason_to_skip(self, text: str, is_listing: bool) -> str | None:
        path = user_path(text)
        if _HIDDEN.match(path.name):
            return "hidden"
        if is_input(path, self.other_inputs):
            return "named by another setting"
        if path.name in self.outputs.names and self._has_outputs(path.parent):
            return _OUTPUT
        if is_listing and path.is_symlink() and _leads_out(path):
            return "a link that leads out of the folder"
        try:
            if path.is_dir():
                return self._reason_to_skip_folder(text)
            if _NO_NETWORK.search(path.name) or not path.is_file() or _is_matlab_script(path):
                return "not a network"
        except (InputError, OSError):
            return None
        return _NODE_TABLE if self._is_node_table(text) else None

    def _reason_to_skip_folder(self, folder: str) -> str | None:
        """Only the files of a folder inside another count, so that no search goes on and on."""
        if self._has_outputs(user_path(folder)):
            return _OUTPUT
        entries = sorted(user_path(folder).iterdir())
        inside = self.among((str(Path(folder, e.name)) for e in entries if e.is_file()), True)
        if not inside.networks:
            return _OUTPUT if any(map(self._has_outputs, entries)) else "no network directly in it"
        if self._is_one_network(folder, inside):
            return None
        return "a folder of networks itself, which needs a sweep or a pattern of its own"

    def _has_outputs(self, folder: Path) -> bool:
        return any(os.path.lexists(folder / name) for name in self.outputs.marks)

    def _is_node_table(self, path: str) -> bool:
        """Its name or its first rows raise the suspicion, and the reader has the last word."""
        if _names_node_table(path):
            return True
        if not _TEXT_TABLE.search(path):
            return False
        try:
            table = text_table(Source(path, self.options, []))
            headings, *rows = (cells for _, cells in table.sample)
            is_suspect = not header_of(table) and reason_against((0, 1), headings, rows)
        except (InputError, MemoryError):
            return False
        return bool(is_suspect) and self._read(path) is None

    def _is_one_network(self, folder: str, found: Collection) -> bool:
        paths = [each if isinstance(each, str) else each[0] for each in found.networks]
        names = [Path(path).name for path in (*paths, *found.skipped)]
        is_pypsa = "buses.csv" in names and not {"lines.csv", "links.csv"}.isdisjoint(names)
        if self.options.members or gtfs.files_among(names) or is_pypsa:
            return True
        are_parts = list(map(_names_only_a_part, paths))
        # If such parts have a fault, their job is to report it, and none of them is to run alone.
        if are_parts == [True] or sum(are_parts) > 1:
            return True
        is_lone_file = len(paths) == 1 and user_path(paths[0]).is_file()
        if is_lone_file and len(names) == 1:  # There is then nothing to tell apart.
            return True
        if (whole := self._read(folder)) is None or len(paths) < 2:
            return whole is not None
        apart = [network for path in paths if (network := self._read(path)) is not None]
        is_joined = all(network.edge_count != whole.edge_count for network in apart)
        if is_joined or len(apart) < 2:
            return True
        return any(are_parts) and not any(_is_another_network(each, whole) for each in apart)

    def _read(self, path: str) -> Network | None:
        try:
            return read_network(path, **vars(self.options))
        except (InputError, OSError, MemoryError):
            return None


def in_order(path: str) -> tuple[list[str | int], str]:
    """A key for sorting, by which net2 comes before net10 on every system."""
    parts = re.split(r"(\d+)", path.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path


def _words_of(path: str) -> tuple[str, ...]:
    """Those of a file's name, without its extensions."""
    return words_in(Path(re.sub(r"(?i)\.(gz|bz2|xz)$", "", path)).stem)


def _names_node_table(path: str) -> bool:
    """As nodes.csv and london_nodes.csv do. But grid_100_nodes.csv may well list edges."""
    words = _words_of(path)
    places = [place for place, word in enumerate(words) if _OF_NODES.fullmatch(word)]
    is_table = _TEXT_TABLE.search(path) or path.lower().endswith((".xlsx", ".parquet"))
    if not (is_table and places) or any(map(_OF_EDGES.fullmatch, words)):
        return False
    is_count = any(word.isdecimal() for word in words[max(places[0] - 1, 0) : places[0] + 2])
    return not is_count or any(map(os.path.lexists, _tables_of_edges_for(path)))


def _tables_of_edges_for(path: str) -> list[Path]:
    file = user_path(path)
    names = (re.sub(r"(?i)nodes|vertices", word, file.name) for word in ("edges", "links"))
    return [file.with_name(name) for name in names if name != file.name]


def _names_only_a_part(path: str) -> bool:
    """As edges.csv, lines.csv and pipes.shp do, which do not say of which network."""
    words = _words_of(path)
    is_table = _TEXT_TABLE.search(path) or path.lower().endswith((".shp", ".geojson", ".parquet"))
    if not is_table or len(words) != 1:
        return False
    return bool(_OF_EDGES.fullmatch(words[0]) or EQUIPMENT.fullmatch(words[0]))


def _is_another_network(other: Network, main: Network) -> bool:
    """A table of traffic has the same nodes, and a catalogue's pairs of cells hang apart."""
    is_foreign = 2 * len(set(other.names) & set(main.names)) < len(other)
    return is_foreign and other.edge_count >= len(other) - 1 > 1


def _pair_node_tables(found: Collection) -> None:
    """london_nodes.csv goes with london_edges.csv or london.csv, if it is the only one to fit."""

    def owner(path: str) -> tuple[object, ...]:
        words = (
            w for w in _words_of(path) if not (_OF_NODES.fullmatch(w) or _OF_EDGES.fullmatch(w))
        )
        return Path(path).parent, *words

    tables: dict[tuple[object, ...], list[str]] = {}
    for path, reason in found.skipped.items():
        if reason == _NODE_TABLE and _names_node_table(path):
            tables.setdefault(owner(path), []).append(path)
    for place, network in enumerate(found.networks):
        fitting = tables.get(owner(edges := str(network)), [])
        if len(fitting) == 1 and user_path(edges).is_file():
            found.networks[place] = [edges, fitting[0]]
            found.skipped.pop(fitting[0], None)


def _leads_out(link: Path) -> bool:
    return not Path(os.path.realpath(link)).is_relative_to(os.path.realpath(link.parent))


def _is_matlab_script(path: Path) -> bool:
    """MATPOWER's cases have the same extension."""
    if path.suffix.lower() != ".m":
        return False
    return not re.match(matpower.OPENING, path.read_text("utf-8-sig", "replace"), re.IGNORECASE)
