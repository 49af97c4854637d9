"""The one place where a file is opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from gpu_ipga.files.file_names import without_compression
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.support.errors import InputError, did_you_mean, fault
from gpu_ipga.support.storage import PathLike, user_path
from gpu_ipga.support.text import first_line

# This maps the first bytes of a compressed file to the function that opens it.
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# This matches what text in another code page turns into when it is read as Western European.
_NOT_WESTERN = re.compile(
    "[^\x00-\x7fÀ-ÿŠšŒœ€£°µºª§«»¿¡…•\xa0\u2013\u2014\u2018\u2019\u201c\u201d]"
    "|[À-ÿ]{3}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])|[ÂÃ][\xa0-\xbf]"
)
_CHUNK = 1 << 22


class Source:
    """One input file, read into memory and unpacked within the limit on its size.

    `data` has its bytes. The first use of `text` decodes them, and keeps only the first few in
    `data`. Remarks on the reading go to `notes`.
    """

    def __init__(
        self,
        path: PathLike,
        options: ReadOptions,
        notes: list[str],
        stream: IO[bytes] | None = None,
    ) -> None:
        """Read the file at `path`, or the `stream` if the file is a member of an archive."""
        self.name, self.options, self.notes = str(path), options, notes
        file = user_path(path)
        unpacked = Path(without_compression(file.name))
        self.stem, self.suffix = unpacked.stem.removesuffix(".geo"), unpacked.suffix[1:].lower()
        # For a file in a folder or an archive, the caller replaces these with the path that the
        # user gave and the file's name inside it.
        self.bundle, self.member = self.name, file.name
        # This has the content of the files that belong to this one, by their suffix.
        self.sidecars: dict[str, bytes] = {}
        self.content: Any = None  # This is its JSON, once that has been parsed.
        self.data = self._read(file, stream)
        self.is_binary = b"\0" in self.data[:4096] and not _is_wide_text(self.data[:2000])
        if not self.data:
            raise self.fault("the file is empty. Give a file with a network in it.")

    def fault(self, message: str, line: int | None = None) -> InputError:
        return fault(self.name, line, message)

    @contextmanager
    def blamed_for_errors(self, finding: str, remedy: str) -> Iterator[None]:
        """Report any error within the block as a fault of this file.

        Other libraries' readers pass on whatever error a damaged file causes.
        """
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise self.fault(f"{finding} ({first_line(error)}). {remedy}") from None

    def require_bytes(self, size: int) -> None:
        if size > self.options.max_bytes:
            raise self.fault(
                f"it holds more than the limit of {self.options.max_bytes:,} bytes. "
                "Raise net.max_bytes if that is right."
            )

    def require_depth(self, depth: int, line: int | None) -> None:
        if depth > self.options.max_depth:
            raise self.fault(
                f"it is nested deeper than the limit of {self.options.max_depth}. "
                "Raise net.max_depth if that is right.",
                line,
            )

    @cached_property
    def archive_members(self) -> list[str]:
        """The names in a zip archive, or none for another file.

        An archive that would unpack to more than the limit is refused.
        """
        if not self.data.startswith(b"PK\x03\x04"):
            return []
        try:
            members = zipfile.ZipFile(io.BytesIO(self.data)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise self.fault("it is truncated or damaged. Save it again.") from None
        self.require_bytes(sum(member.file_size for member in members))
        return [member.filename for member in members]

    @cached_property
    def text(self) -> str:
        """The decoded content, in which every line end is a plain newline."""
        text = self._decode().lstrip("\ufeff").rstrip("\x1a")
        self.data = self.data[:8]  # The rest would only double the memory.
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if (at := text.find("\0")) >= 0:
            raise self.fault(
                "this is not text. Give a file in a format that is read, or set net.encoding.",
                text.count("\n", 0, at) + 1,
            )
        if not text or text.isspace():
            raise self.fault("the file is empty. Give a file with a network in it.")
        return text

    def line_at(self, offset: int) -> int:
        """Return the number of the line, from 1, that holds this position of the text."""
        return self.text.count("\n", 0, offset) + 1

    def _read(self, path: Path, member: Any) -> bytes:
        try:
            with member or path.open("rb") as file:
                self.require_bytes(0 if member else path.stat().st_size)
                start = file.peek(8)
                unpackers = [u for magic, u in _UNPACKERS.items() if start.startswith(magic)]
                stream, data = unpackers[0](file) if unpackers else file, io.BytesIO()
                while chunk := stream.read(_CHUNK):
                    data.write(chunk)
                    self.require_bytes(data.tell())
                return data.getvalue()
        except FileNotFoundError:
            beside = [file.name for file in path.parent.glob("*")]
            hint = did_you_mean(path.name, beside) or " Check the path."
            raise self.fault(f"there is no such file.{hint}") from None
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            if reason := getattr(error, "strerror", None):
                raise self.fault(f"{reason.lower()}. Give a readable file.") from None
            raise self.fault("the archive is truncated or damaged. Fetch it again.") from None

    def _decode(self) -> str:
        """Decode the bytes by their byte order mark, the user's setting or their evident encoding.

        Without any of these, UTF-8 is tried, and then Windows-1252 if the result looks Western.
        """
        data = self.data
        marked = next((name for bom, name in _BOMS.items() if data.startswith(bom)), None)
        encoding = marked or self.options.encoding or _evident_encoding(data[:2000])
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            cause, line = f"its encoding {encoding!r} is unknown", 1
        except UnicodeError as error:
            cause = f"the text is not {encoding or 'UTF-8'}"
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding is None and not _NOT_WESTERN.search(text := data.decode("cp1252", "replace")):
            self.notes.append(
                f"Read {Path(self.name).name} as Windows-1252. "
                "If names look wrong, set net.encoding."
            )
            return text
        raise self.fault(
            f"{cause}. Save it as UTF-8, or name its code page with net.encoding "
            "(such as cp1252, cp1250, cp1251, gb18030 or shift_jis).",
            line,
        )


def _is_wide_text(start: bytes) -> bool:
    """Tell whether these first bytes are text in spite of their zeros, as UTF-16 is."""
    return start.startswith(tuple(_BOMS)) or (
        b"\0\0\0" not in start and _evident_encoding(start) is not None
    )


def _evident_encoding(start: bytes) -> str | None:
    """Return the encoding that a pattern of zero bytes or an XML declaration shows, if any."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", start)
    # A declaration that reads as ASCII cannot be in UTF-16, and editors leave "UTF-8" standing.
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
