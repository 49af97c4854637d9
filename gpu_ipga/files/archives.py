"""The one network in a zip or tar archive, and any node table. Nothing goes to disk."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from gpu_ipga.files.formats.catalogue import FORMATS
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.workbook import is_workbook
from gpu_ipga.support.text import listed

_Members = dict[str, Callable[[], IO[bytes] | None]]
_DAMAGED = "the archive is truncated, damaged or locked"
_ASIDE = re.compile(
    r"(^|/)(\.[^/.]|__MACOSX|read_?me|licen[cs]e|copying|citation|meta\.|ent\.|gprops\.)"
    r"|\.(md|html?|pdf|png|jpe?g|bib|docx?|py|r|m)$",
    re.IGNORECASE,
)


def is_archive(source: Source) -> bool:
    members = source.archive_members
    if members and not is_workbook(source):
        return not all(name.endswith(".npy") for name in members)
    return source.data[257:262] == b"ustar" and source.is_binary


def sources_in(archive: Source) -> list[Source]:
    """The network, and then its node table if there is one."""
    with archive.blamed_for_errors(_DAMAGED, "Fetch it again."):
        members = _zip_members(archive) if archive.archive_members else _tar_members(archive)
        sources = [
            Source(f"{archive.name}/{name}", archive.options, archive.notes, members[name]())
            for name in _chosen(archive, list(members))
        ]
    if any(map(is_archive, sources)):
        raise archive.fault("it holds another archive. Unpack it, and give the one inside.")
    names = (source.name.removeprefix(f"{archive.name}/") for source in sources)
    archive.notes.append(f"Took {' and '.join(map(repr, names))} from the archive.")
    return sources


def _zip_members(archive: Source) -> _Members:
    file = zipfile.ZipFile(io.BytesIO(archive.data))
    return {name: partial(file.open, name) for name in file.namelist() if not name.endswith("/")}


def _tar_members(archive: Source) -> _Members:
    file = tarfile.open(fileobj=io.BytesIO(archive.data))  # noqa: SIM115
    members = [member for member in file if member.isfile()]
    archive.require_bytes(sum(member.size for member in members))
    return {member.name: partial(file.extractfile, member) for member in members}


def _chosen(archive: Source, names: list[str]) -> list[str]:
    def named(pattern: str) -> list[str]:
        return [n for n in found if re.search(pattern, PurePosixPath(n).name, re.IGNORECASE)]

    found = [name for name in names if not _ASIDE.search(name)]
    if wanted := archive.options.member:
        found = [name for name in names if wanted in (name, PurePosixPath(name).name)]
    elif (
        len(found) == 2
        and len(edges := named("edge|link")) == len(nodes := named("node|vert")) == 1
        and edges != nodes
    ):
        return edges + nodes
    elif len(found) > 1:  # A text beside a file in a network format describes it.
        suffixes = "|".join(suffix for each in FORMATS.values() for suffix in each.suffixes)
        plain = named(rf"^out\.|\.({suffixes}|net|edges)$")
        found = plain if len(plain) + len(named(r"\.txt$")) == len(found) and plain else found
    if len(found) != 1:
        raise archive.fault(
            f"it is unclear which file is the network, among {listed(names)}. "
            "Name it with net.member."
        )
    return found
