"""A folder holds one run, whole. Every answer is saved through here."""

import filecmp
import re
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from gpu_ipga.files.inputs import is_input, protect_inputs
from gpu_ipga.network.model import Model
from gpu_ipga.results.file_sets import ANSWERS, FileSet
from gpu_ipga.support.staging import staging_folder, swap_in
from gpu_ipga.support.storage import PathLike, prepare_folder, require_absent

_STARTED = time.time()
_OUR_BEGINNINGS = {
    ".json": rb'\A\{\s+"format": \d+,',
    ".graphml": rb"<!-- gpu_ipga network, ",
    ".geojson": rb'"gpu_ipga_format": ',
}


def save_answer(
    write: Callable[[Path], None],
    own: FileSet,
    folder: PathLike,
    overwrite: bool,
    sources: Sequence[str],
    model: Model | None = None,
) -> Path:
    """`write` puts the answer's files in an empty folder. `model` is that of its GraphML."""
    folder, file_sets = prepare_folder(folder), [own, *filter(None, [own.holds])]
    names = [name for files in file_sets for name in files.saved]
    protect_inputs(folder, names, sources, model)
    if not overwrite:
        require_absent(folder, names)
    with staging_folder(folder) as staging:
        write(staging)
        replace_run(staging, _outdated(staging, file_sets) if overwrite else [], sources)
    return folder


def replace_run(staging: Path, outdated: Iterable[str], inputs: Sequence[str]) -> None:
    """Move the staged files into the folder, and delete the `outdated` ones that are no inputs."""
    folder, records = staging.parent, [files.record for files in ANSWERS]
    names = {*outdated, *(file.name for file in staging.iterdir())}
    in_order = [*sorted(names - set(records)), *(name for name in records if name in names)]
    swap_in(staging, in_order, [name for name in names if is_input(folder / name, inputs)])


def files_of(folder: Path, answers: Iterable[FileSet]) -> list[str]:
    """The files of these answers in the folder. Without our record, one may be the user's own."""
    present = [files for files in answers if is_ours(folder / files.record)]
    return [name for files in present for name in files.names if is_ours(folder / name)]


def is_ours(path: Path) -> bool:
    """False if there is no such file, or if its content shows that we did not write it."""
    if not path.is_file():
        return False
    if path.suffix == ".html":
        from gpu_ipga.results.reporting.pages import is_report  # Its templates are slow to load.

        return is_report(path)
    if path.suffix not in _OUR_BEGINNINGS:
        return True
    with path.open("rb") as file:
        return bool(re.search(_OUR_BEGINNINGS[path.suffix], file.read(100)))


def _outdated(staging: Path, file_sets: list[FileSet]) -> list[str]:
    """The files that would be taken for parts of the new answer.

    A program may save unrelated answers side by side, and may draw before it saves. So those
    answers stay, and so does whatever has been drawn since the program started.
    """
    folder = staging.parent
    same, _, _ = filecmp.cmpfiles(staging, folder, [each.record for each in file_sets], False)
    changed = [files for files in file_sets if files.record not in same]
    replaced = [files for files in ANSWERS if files in changed or files.holds in changed]
    saved = {name for files in replaced for name in files.saved}
    return [
        name
        for name in files_of(folder, replaced)
        if name in saved or (folder / name).stat().st_mtime < _STARTED
    ]
