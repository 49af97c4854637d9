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

from gpu_ipga.files.file_names import COMPRESSED, NO_NETWORK_IN_SWEEP, without_compression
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
_TEXT_TABLE = re.compile(rf"\.(csv|tsv|tab|txt)({COMPRESSED})?$", re.IGNORECASE)
_OF_NODES = re.compile(r"nodes?(list|table)?|vertex|vertices")
_OF_EDGES = re.compile(r"(edge|link)s?(list|table)?")
# These are two of the reasons to skip a path. The user sees them, and later steps look for them.
_OUTPUT, _NODE_TABLE = "earlier output", "a node table, which net.nodes takes"


class Outputs(NamedTuple):
    """The file names by which the output of earlier runs is recognised."""

    # A run has written to any folder that holds a file with one of these names.
    marks: frozenset[str]
    names: frozenset[str]  # In such a folder, the files with these names are results.


@dataclass
class Collection:
    """The networks that were found, and the paths that were skipped."""

    # A network is one path, or a list of its edges' file and its node table.
    networks: list[str | list[str]] = field(default_factory=list)
    # This maps each skipped path to the reason for skipping it.
    skipped: dict[str, str] = field(default_factory=dict)


@dataclass
class Collector:
    """Finds the separate networks in a folder or among paths, for a sweep with a job for each."""

    options: ReadOptions
    outputs: Outputs
    # Other settings, such as `net.nodes`, name these files, so they are not networks.
    other_inputs: Sequence[str] = ()
    # If this is true, a network is paired with the node table whose name matches its own.
    pairs_node_tables: bool = True

    def in_folder(self, folder: str) -> Collection:
        """Collect the networks in a folder, or the folder itself if it reads as one network."""
        found = self._contents(folder)
        return Collection([folder]) if self._is_one_network(folder, found) else found

    def among(self, paths: Iterable[str], is_listing: bool = False) -> Collection:
        """Sort paths into networks and those to skip.

        `is_listing` says that the paths are a folder's entries, which the user has not picked.
        """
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
        # If the user picked nothing but earlier output, its saved networks must be meant.
        if not (found.networks or is_listing):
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
        """Return why this path is not a network, or None if it may be one."""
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
            is_other_file = NO_NETWORK_IN_SWEEP.search(path.name)
            if is_other_file or not path.is_file() or _is_matlab_script(path):
                return "not a network"
        except (InputError, OSError):
            return None
        return _NODE_TABLE if self._is_node_table(text) else None

    def _reason_to_skip_folder(self, folder: str) -> str | None:
        """Return why a subfolder is not one network, or None if it is.

        Only the files directly in it count, so the search goes no deeper than one level.
        """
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
        """Tell whether a file lists nodes rather than edges.

        Its name may settle that. If only its first rows suggest it, the file counts as a node table
        only if it cannot be read as a network.
        """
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
        """Tell whether the files that were `found` in a folder make up one network together."""
        paths = [each if isinstance(each, str) else each[0] for each in found.networks]
        names = [Path(path).name for path in (*paths, *found.skipped)]
        is_pypsa = "buses.csv" in names and not {"lines.csv", "links.csv"}.isdisjoint(names)
        if self.options.members or gtfs.files_among(names) or is_pypsa:
            return True
        are_parts = list(map(_names_only_a_part, paths))
        # Files such as lines.csv and pumps.csv belong together even if they cannot be read. The
        # folder's job then reports the fault, and none of them runs alone.
        if are_parts == [True] or sum(are_parts) > 1:
            return True
        is_lone_file = len(paths) == 1 and user_path(paths[0]).is_file()
        # A folder with a single file has nothing to take apart.
        if is_lone_file and len(names) == 1:
            return True
        if (whole := self._read(folder)) is None or len(paths) < 2:
            return whole is not None
        # If the whole folder gives just the edges of one file, the other files were left out.
        apart = [network for path in paths if (network := self._read(path)) is not None]
        is_joined = all(network.edge_count != whole.edge_count for network in apart)
        if is_joined or len(apart) < 2:
            return True
        return any(are_parts) and not any(_is_another_network(each, whole) for each in apart)

    def _read(self, path: str) -> Network | None:
        """Read a network, or return None if that fails."""
        try:
            return read_network(path, **vars(self.options))
        except (InputError, OSError, MemoryError):
            return None


def in_order(path: str) -> tuple[list[str | int], str]:
    """Return a key for sorting paths, by which net2 comes before net10 on every system."""
    parts = re.split(r"(\d+)", path.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path


def _words_of(path: str) -> tuple[str, ...]:
    """Return the words of a file's name, without its extensions."""
    return words_in(Path(without_compression(path)).stem)


def _names_node_table(path: str) -> bool:
    """Tell whether a file is named as a node table, as nodes.csv and london_nodes.csv are.

    A name with a count, such as grid_100_nodes.csv, may well belong to an edge list. It counts only
    if a matching file of edges lies beside it.
    """
    words = _words_of(path)
    places = [place for place, word in enumerate(words) if _OF_NODES.fullmatch(word)]
    is_table = _TEXT_TABLE.search(path) or path.lower().endswith((".xlsx", ".parquet"))
    if not (is_table and places) or any(map(_OF_EDGES.fullmatch, words)):
        return False
    is_count = any(word.isdecimal() for word in words[max(places[0] - 1, 0) : places[0] + 2])
    return not is_count or any(map(os.path.lexists, _tables_of_edges_for(path)))


def _tables_of_edges_for(path: str) -> list[Path]:
    """Return the paths that the edges of this node table would be expected to have."""
    file = user_path(path)
    names = (re.sub(r"(?i)nodes|vertices", word, file.name) for word in ("edges", "links"))
    return [file.with_name(name) for name in names if name != file.name]


def _names_only_a_part(path: str) -> bool:
    """Tell whether a file's name says what it holds, but not of which network.

    Examples are edges.csv, lines.csv and pipes.shp.
    """
    words = _words_of(path)
    is_table = _TEXT_TABLE.search(path) or path.lower().endswith((".shp", ".geojson", ".parquet"))
    if not is_table or len(words) != 1:
        return False
    return bool(_OF_EDGES.fullmatch(words[0]) or EQUIPMENT.fullmatch(words[0]))


def _is_another_network(other: Network, main: Network) -> bool:
    """Tell whether `other` is a network of its own, rather than a table that goes with `main`.

    Most of its nodes must be new, which rules out a table of traffic between the same nodes. It
    must also have enough edges to be connected, which rules out a catalogue whose rows were read as
    separate pairs.
    """
    is_foreign = 2 * len(set(other.names) & set(main.names)) < len(other)
    return is_foreign and other.edge_count >= len(other) - 1 > 1


def _pair_node_tables(found: Collection) -> None:
    """Pair each network with the skipped node table that matches its name, if just one does.

    For example, london_nodes.csv goes with london_edges.csv or london.csv.
    """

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
    """Tell whether this is a .m file other than a MATPOWER case."""
    if path.suffix.lower() != ".m":
        return False
    return not re.match(matpower.OPENING, path.read_text("utf-8-sig", "replace"), re.IGNORECASE)
