"""The files of a network in a folder, or in a zip or tar archive. Nothing goes to disk."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from gpu_ipga.files.file_names import COMPRESSED, NO_NETWORK_IN_BUNDLE
from gpu_ipga.files.formats import gtfs
from gpu_ipga.files.formats.catalogue import FORMATS
from gpu_ipga.files.inputs import files_in, sidecars_among
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.workbook import is_workbook
from gpu_ipga.support.errors import InputError, fault
from gpu_ipga.support.storage import PathLike, user_path
from gpu_ipga.support.text import listed

_DAMAGED = "the archive is truncated, damaged or locked", "Fetch it again."
_OF_TABLES = rf"\.(csv|tsv|tab|txt|wkt|xls[xm]|parquet|geo\.?json|shp|gpkg)({COMPRESSED})?$"
# A bundle with more tables than this is not read as one network.
_MOST_TABLES = 200


class _Member(NamedTuple):
    """A file in a bundle.

    `open` gives the content of a file in an archive. For a file in a folder it gives None, and
    `Source` then opens the file by its path.
    """

    size: int
    open: Callable[[], IO[bytes] | None]


def sources_at(path: PathLike, options: ReadOptions, notes: list[str]) -> list[Source]:
    """Open the file at `path`, or those files of a folder or archive that may hold the network."""
    if user_path(path).is_dir():
        members = _folder_members(files_in(user_path(path)))
        return _Bundle(str(path), "folder", members).sources(options, notes)
    source = lone_source(path, options, notes)
    if not _is_archive(source):
        return [source]
    with source.blamed_for_errors(*_DAMAGED):
        members = _zip_members(source) if source.archive_members else _tar_members(source)
        return _Bundle(source.name, "archive", members).sources(options, notes)


def lone_source(path: PathLike, options: ReadOptions, notes: list[str]) -> Source:
    """Open a single file with its sidecars, such as the .dbf file of a shapefile."""
    source, file = Source(path, options, notes), user_path(path)
    if source.suffix in ("shp", "gpkg"):
        beside = _folder_members(files_in(file.parent))
        _Bundle(str(file.parent), "folder", beside).add_sidecars(source, file.name)
    return source


def _is_archive(source: Source) -> bool:
    """Tell whether the file is a zip or tar archive.

    Workbooks and NumPy's .npz files are zip archives too, but they have their own readers.
    """
    members = source.archive_members
    if members and not is_workbook(source):
        return not all(name.endswith(".npy") for name in members)
    # A tar archive has this signature in its first header.
    return source.data[257:262] == b"ustar" and source.is_binary


def _folder_members(files: list[Path]) -> dict[str, _Member]:
    return {
        file.name: _Member(file.stat().st_size, partial(_require_inside_folder, file))
        for file in files
    }


def _require_inside_folder(file: Path) -> None:
    """Refuse a symbolic link that leads out of its folder."""
    if not file.resolve().is_relative_to(file.parent.resolve()):
        raise InputError(
            f"{file} is a link to a file outside its folder, which is not followed. Put the file "
            "itself there."
        )


def _zip_members(archive: Source) -> dict[str, _Member]:
    file = zipfile.ZipFile(io.BytesIO(archive.data))
    files = (each for each in file.infolist() if not each.is_dir())
    return {each.filename: _Member(each.file_size, partial(file.open, each)) for each in files}


def _tar_members(archive: Source) -> dict[str, _Member]:
    file = tarfile.open(fileobj=io.BytesIO(archive.data))  # noqa: SIM115
    files = [each for each in file if each.isfile()]
    archive.require_bytes(sum(each.size for each in files))
    return {each.name: _Member(each.size, partial(file.extractfile, each)) for each in files}


class _Bundle(NamedTuple):
    """A folder or an archive, as `kind` says, with its files by name."""

    name: str
    kind: str
    members: dict[str, _Member]

    def sources(self, options: ReadOptions, notes: list[str]) -> list[Source]:
        """Open the files that make up the network, within the limit on their total size."""
        names, sources, size = self._chosen(options.members), list[Source](), 0
        for name in names:
            source = Source(
                f"{self.name.rstrip('/')}/{name}", options, notes, self.members[name].open()
            )
            source.bundle, source.member = self.name, name
            self.add_sidecars(source, name)
            sources.append(source)
            size += len(source.data) + sum(map(len, source.sidecars.values()))
            source.require_bytes(size)
        if any(map(_is_archive, sources)):
            raise self._fault("it holds another archive. Unpack it, and give the one inside.")
        if len(names) <= 2:
            notes.append(f"Took {' and '.join(map(repr, names))} from the {self.kind}.")
        if options.members and (rest := [n for n in self._tables() if n not in names]):
            notes.append(f"Left out {listed(rest)}. net.member takes a list.")
        return sources

    def add_sidecars(self, source: Source, name: str) -> None:
        """Give `source`, which is the member `name`, the content of its sidecars."""
        for other in sidecars_among(name, self.members):
            if (member := self.members[other]).size:
                part = Source(f"{self.name}/{other}", source.options, source.notes, member.open())
                source.sidecars[part.suffix] = part.data

    def _fault(self, message: str) -> InputError:
        return fault(self.name, None, message)

    def _found(self) -> list[str]:
        """Return the names of the files that may hold a network."""
        filled = [name for name, member in self.members.items() if member.size]
        # A .m file is usually a script, so it is tried as a MATPOWER case only if nothing else
        # fits.
        cases = [name for name in filled if name.lower().endswith(".m")]
        return [name for name in filled if not NO_NETWORK_IN_BUNDLE.search(name)] or cases

    def _tables(self) -> list[str]:
        return _matching(self._found(), _OF_TABLES)

    def _chosen(self, wanted: list[str]) -> list[str]:
        """Return the names of the files to read, or refuse if the choice is unclear.

        Files that the user `wanted` come first. Otherwise these are tried in turn: the only file, a
        GTFS feed, a file of edges with one of nodes, the only file in a network format, and all the
        tables.
        """
        if wanted:
            return [self._called(name) for name in dict.fromkeys(wanted)]
        found, tables = self._found(), self._tables()
        if len(found) == 1:
            return found
        if feed := gtfs.files_among(found):
            return feed
        edges, nodes = _matching(found, "edge|link"), _matching(found, "node|vert")
        if len(found) == 2 and len(edges) == len(nodes) == 1 and edges != nodes:
            return edges + nodes
        suffixes = "|".join(suffix for each in FORMATS.values() for suffix in each.suffixes)
        graphs = [
            n for n in _matching(found, rf"^out\.|\.({suffixes}|net|edges)$") if n not in tables
        ]
        # A .txt file beside a file in a network format is taken as its description.
        if len(graphs) == 1 and tables == _matching(tables, r"\.txt$"):
            return graphs
        if not graphs and 0 < len(tables) <= _MOST_TABLES:
            return tables
        if not found:
            raise self._fault(
                f"the {self.kind} has no file with a network. For files in folders of their own, "
                "list each: net.path=[a/pipes.shp,b/pumps.shp]."
            )
        raise self._fault(
            f"it is unclear which file is the network, among {listed(found)}. "
            "Name it with net.member."
        )

    def _called(self, wanted: str) -> str:
        """Return the one member whose path or last name is `wanted`."""
        names = [name for name in self.members if wanted in (name, PurePosixPath(name).name)]
        if len(names) != 1:
            raise self._fault(
                f"it has {'several files' if names else 'no file'} called {wanted!r}, among "
                f"{listed(names or list(self.members))}. Correct net.member."
            )
        return names[0]


def _matching(names: list[str], pattern: str) -> list[str]:
    return [name for name in names if re.search(pattern, PurePosixPath(name).name, re.IGNORECASE)]
