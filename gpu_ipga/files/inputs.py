"""Keeping what a run writes away from what it has read."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from gpu_ipga.files.graphml_writer import loses_nothing
from gpu_ipga.network.model import Model
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, user_path

# Sidecars are the files that belong to a main file of the same stem. These are their suffixes.
_SIDECARS = {"shp": ("shx", "dbf", "prj", "cpg"), "gpkg": ("gpkg-wal",)}


def located(*paths: PathLike | None) -> tuple[str, ...]:
    """Return the absolute paths of the files behind `paths`, which hold in any working folder."""
    files = (file for path in paths if path is not None for file in files_behind(path))
    return tuple(map(os.path.realpath, files))


def files_behind(path: PathLike) -> list[Path]:
    """Return the files that reading a path may open: a folder's, or a file and its sidecars."""
    if (path := user_path(path)).is_dir():
        return files_in(path)
    beside = files_in(path.parent) if path.suffix[1:].lower() in _SIDECARS and path.exists() else []
    return [path, *map(path.with_name, sidecars_among(path.name, [file.name for file in beside]))]


def files_in(folder: Path) -> list[Path]:
    """Return the files directly in a folder, sorted and without hidden ones."""
    try:
        return sorted(file for file in folder.iterdir() if file.is_file() and file.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Give a readable folder.") from None


def sidecars_among(name: str, names: Iterable[str]) -> list[str]:
    """Return those of the `names` that are sidecars of the file `name`."""
    stem, _, suffix = name.lower().rpartition(".")
    wanted = [f"{stem}.{other}" for other in _SIDECARS.get(suffix, ())]
    return [other for other in names if other.lower() in wanted]


def is_input(path: Path, sources: Iterable[str]) -> bool:
    """Tell whether `path` is one of the `sources`, even by a symbolic link or another spelling."""
    return any(_is_same_file(path, source) for source in sources)


def protect_inputs(
    folder: Path,
    names: Iterable[str],
    sources: Sequence[str],
    model: Model | None = None,
    with_marks: bool = True,
) -> None:
    """Refuse to write files of these names where one of them is among the `sources`.

    Our own GraphML of `model` may be read and then written again, if that loses nothing.
    `with_marks` says that the new file marks a set, so that the old file's marks may go.
    """
    for path in (folder / name for name in names):
        if is_input(path, sources) and not (
            model and path.suffix == ".graphml" and loses_nothing(path, model, with_marks)
        ):
            raise InputError(
                f"{path} is an input, and the results would replace it. Choose another out folder."
            )


def _is_same_file(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
