"""Saving an answer so that its folder always holds one whole run, and never a mix of two."""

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

# A picture or a report that is newer than this was presumably made by the running program.
_STARTED = time.time()
# A file that gpu_ipga wrote matches the pattern for its ending within its first 100 bytes.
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
    """Save an answer's files, either all of them or none, and return the folder.

    `write` puts the files that `own` names in an empty staging folder. `sources` are the paths of
    the input files, which must not be replaced. `model` is what the answer's GraphML holds, if it
    writes one.
    """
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
    """List the files in the folder that belong to these kinds of answer.

    A file counts only beside its answer's record, since it may otherwise be the user's own.
    """
    present = [files for files in answers if is_ours(folder / files.record)]
    return [name for files in present for name in files.names if is_ours(folder / name)]


def is_ours(path: Path) -> bool:
    """Return whether the file exists, and nothing in it shows that another program wrote it."""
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
    """List the old files that would be mistaken for parts of the new answer.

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
