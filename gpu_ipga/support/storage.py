"""Writing files whole or not at all, and checking the version of stored ones."""

import csv
import json
import os
import re
import uuid
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

from gpu_ipga.support.errors import InputError

PathLike = str | os.PathLike[str]
# This matches the start of a cell that a spreadsheet would run, after any apostrophes.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


def user_path(path: PathLike) -> Path:
    """Return the path with `~` expanded. As in a shell, the name of an unknown user is kept."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def atomic_file(path: Path, mode: str = "w", encoding: str = "utf-8") -> Iterator[IO[Any]]:
    """Open a file for writing that takes the place of `path` only once it is complete."""
    draft = path.with_name(f".{path.name[:50]}.{uuid.uuid4().hex[:8]}.part")
    text: dict[str, Any] = {"encoding": encoding, "newline": "", "errors": "backslashreplace"}
    try:
        with draft.open(mode, **({} if "b" in mode else text)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            draft.replace(path)
        except PermissionError as error:  # Windows does not replace a file that is open.
            cause = "The file is read-only, or open in a program such as Excel, which must close it"
            raise PermissionError(error.errno, cause, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def probe_file(folder: Path) -> Iterator[IO[bytes]]:
    """Open a new file in the folder, and delete it after use.

    It stands in for `tempfile`, which retries a denied folder for hours on Windows before
    Python 3.13.
    """
    path = folder / f".{uuid.uuid4().hex}.probe"
    try:
        with path.open("xb") as file:
            yield file
    finally:
        path.unlink(missing_ok=True)


def probe_folder(folder: Path) -> None:
    """Raise OSError at once if no file can be made in the folder."""
    with probe_file(folder):
        pass


def prepare_folder(folder: PathLike) -> Path:
    """Make the folder, and refuse one that is unwritable."""
    folder = user_path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another out folder.") from None
    return folder


def require_absent(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` if the folder already has a file of any of these names."""
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder} already has {name}. Choose another out folder, or set overwrite=true "
                "to replace it."
            )


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text)


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write JSON with one top-level key per line, so that long lists stay out of a reader's way."""
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, default=_plain)}"
        for key, value in content.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table whole or not at all, with text guarded against being run as a formula."""
    with atomic_file(path) as file:
        # `csv` quotes a cell with a bare carriage return only if rows end in "\r\n". So it writes
        # that ending, and each row's is then replaced by "\n".
        writer = csv.writer(SimpleNamespace(write=lambda row: file.write(row[:-2] + "\n")))
        writer.writerow(header)
        writer.writerows([_as_text(cell) for cell in row] for row in rows)


def read_versioned_json(path: Path, newest: int, kind: str) -> dict[str, Any]:
    """Read a stored JSON file whose format is at most `newest`. Errors call it a `kind`."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a {kind}.") from None
    except (ValueError, RecursionError):
        content = None
    version = content.get("format") if isinstance(content, dict) else None
    require_format(path, version, newest, kind)
    return content


@contextmanager
def opened_record(
    path: PathLike, kind: str, newest: int, name: str | None = None
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield the path and the content of a stored JSON file, given its own path or its folder's.

    In a folder, the file is `name`, or else is named after its `kind`. If the code within the
    context trips over a missing or mistyped entry, the file is reported as damaged.
    """
    path = user_path(path)
    path = path / (name or f"{kind}.json") if path.is_dir() else path
    content = read_versioned_json(path, newest, kind)
    try:
        yield path, content
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Restore it, or run again.") from None


def require_format(path: Path, version: object, newest: int, kind: str) -> None:
    """Raise `InputError` unless a stored file's format version is one from 1 to `newest`."""
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} is damaged or is not a {kind}. Move it away and run again.")
    if version > newest:
        raise InputError(
            f"{path} is a {kind} of format {version}, and this release reads up to {newest}. "
            "Upgrade gpu_ipga."
        )


def hashable(name: Any) -> Hashable:
    """Return a node's name as it was before JSON turned its tuples into lists."""
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def names_cell(names: Iterable[Hashable]) -> str:
    """Return several names as a JSON list, to go in one cell of a table."""
    return json.dumps(list(map(str, names)), ensure_ascii=False)


def cell_text(cell: str) -> str:
    """Return the text that `write_csv` was given for a cell, without any guarding apostrophe."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def _plain(value: Any) -> Any:
    """Turn a value that JSON cannot hold into a list or number if it is NumPy's, or else text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
