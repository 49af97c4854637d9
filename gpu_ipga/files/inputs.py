"""Keeping what a run writes away from what it has read."""

import os
from collections.abc import Iterable
from pathlib import Path

from gpu_ipga.files.graphml_writer import loses_nothing
from gpu_ipga.network.model import Model
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, user_path


def located(*paths: PathLike | None) -> tuple[str, ...]:
    """Paths that stay right when the working folder changes."""
    return tuple(os.path.realpath(user_path(path)) for path in paths if path is not None)


def is_input(path: Path, sources: Iterable[str]) -> bool:
    """By the file's identity, so that neither a link nor another spelling hides it."""
    return any(_is_same_file(path, source) for source in sources)


def protect_network_file(path: Path, model: Model, with_marks: bool) -> None:
    """Our own copy of a network may be read and then written again, if it loses nothing."""
    sources = model.network.sources
    if is_input(path, sources) and not loses_nothing(path, model, with_marks):
        protect_inputs(path.parent, [path.name], sources)


def protect_inputs(folder: Path, names: Iterable[str], sources: Iterable[str]) -> None:
    """Refuse to write files of these names where one of them is among the `sources`."""
    sources = list(sources)
    for name in names:
        if is_input(folder / name, sources):
            raise InputError(
                f"{folder / name} is an input, and the results would replace it. "
                "Choose another out folder."
            )


def _is_same_file(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
