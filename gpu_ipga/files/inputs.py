"""Keeping what a run writes away from what it has read."""

import os
from collections.abc import Iterable, Sequence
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
