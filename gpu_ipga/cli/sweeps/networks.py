"""The networks of a sweep: a folder, a pattern or several files become the values of `net.path`."""

import glob
import os
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli import display
from gpu_ipga.cli.planning import PlannedJob
from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.cli.settings.overrides import as_typed, escaped, is_pattern, key_of, swept_over
from gpu_ipga.cli.tasks.table import own_keys, task_of
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.results.file_sets import ANSWERS
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import user_path
from gpu_ipga.support.text import counted, first_names

if TYPE_CHECKING:
    from gpu_ipga.cli.job import Job
    from gpu_ipga.files.collection import Collection, Collector

_KEY = "net.path"
_MOST_NAMES = 12


def with_each_network(
    overrides: list[str], config: DictConfig, files: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Expand folders, patterns and several files into a value of `net.path` for each network.

    Returns the new overrides, and sentences on what was found. `files` are the arguments that were
    given without a key.
    """
    parsed = OverridesParser.create().parse_overrides(overrides)
    place = max((k for k, each in enumerate(parsed) if key_of(each) == _KEY), default=len(parsed))
    values = [_value_in(config, _KEY)]
    if parsed[place:] and parsed[place].is_choice_sweep():
        sweep: Any = parsed[place].value()
        values = [_value_in(OmegaConf.create({"path": _plain(v)}), "path") for v in sweep.list]
    if not (files[1:] or any(map(_may_be_several, values))):
        return overrides, []
    collector, networks, notes = _collector(config), list[Any](), list[str]()
    for value in [files] if files[1:] else values:
        if files[1:] or _may_be_several(value):
            found, where = _collected(collector, value)
            networks += found.networks
            notes += _notes_on(found, value, where)
        else:
            networks.append(value)
    if networks == values and not files[1:]:
        return overrides, notes
    return [*overrides[:place], swept_over(_KEY, networks), *overrides[place + 1 :]], notes


def require_one_network(job: "Job", config: DictConfig) -> None:
    """Tell a single run that was given a pattern, or a folder of networks, how to run on each."""
    path = _value_in(config, _KEY)
    if not _may_be_several(path):
        return
    if is_pattern(path):
        raise InputError(
            f"{path}: there is no such file. If it is a pattern, add -m for a run on each match."
        )
    if (count := len(_collector(config).in_folder(path).networks)) < 2:
        return
    advice = f"For a run on each of the {count:,} networks in {path}, add -m."
    try:
        _ = job.network
    except InputError as error:
        raise InputError(f"{error} {advice}") from None
    display.warn(advice)


def notes_on_seeds(swept: Sequence[str], jobs: Sequence[PlannedJob]) -> list[str]:
    """Return a warning if sweeping `seed` also changes a generated network.

    A user who sweeps `seed` mostly wants to see how the search varies on one network.
    """
    for job in jobs if "seed" in swept else ():
        net, task = job.settings.net, task_of(job.settings)
        if net.name != "file" and net.seed is None and task.files and "gamma" in task.uses:
            return [
                "Sweeping seed also changes the network, since it is generated and net.seed is "
                "not set. To keep one network, add net.seed=0. To vary only the network, sweep "
                "net.seed."
            ]
    return []


def _may_be_several(value: Any) -> bool:
    """Say whether a value of `net.path` is a pattern or a folder."""
    return isinstance(value, str) and (is_pattern(value) or os.path.isdir(user_path(value)))  # noqa: PTH112


def _collected(collector: "Collector", given: str | Sequence[str]) -> tuple["Collection", str]:
    """Return the networks that were found, and words that say where they were looked for."""
    if not isinstance(given, str):
        paths = [
            path for each in given for path in (_matches(each) if is_pattern(each) else [each])
        ]
        return collector.among(paths), f"among the {len(paths):,} paths"
    if is_pattern(given):
        return collector.among(_matches(given)), f"for {given}"
    return collector.in_folder(given), f"in {given}"


def _matches(pattern: str) -> list[str]:
    from gpu_ipga.files.collection import in_order

    if paths := glob.glob(str(user_path(pattern)), recursive=True):  # noqa: PTH207
        return sorted(paths, key=in_order)
    raise InputError(f"No file matches {pattern}. Check the pattern, and the working folder.")


def _notes_on(found: "Collection", given: str | Sequence[str], where: str) -> list[str]:
    """Return sentences on what was found and skipped, or raise if no network was found."""
    if found.networks == [given]:
        pattern = os.path.join(str(given), "*")  # noqa: PTH118
        return [
            f'{given} is read as one network. For a job on each of its files, give "{pattern}".'
        ]
    by_reason: dict[str, list[str]] = {}
    for path, reason in found.skipped.items():
        by_reason.setdefault(reason, []).append(path)
    skipped = [
        f"Skipped {first_names(paths, _MOST_NAMES)}: {reason}."
        for reason, paths in by_reason.items()
    ]
    if not found.networks:
        remedy = "Give a folder with files of networks in it, or name one as net.path=FILE."
        raise InputError(" ".join([f"Found no network {where}.", *skipped, remedy]))
    return [f"Found {counted(len(found.networks), 'network')} {where}.", *skipped]


def _collector(config: DictConfig) -> "Collector":
    """Return a finder of networks that reads files with the options which all jobs share."""
    # These are slow to load, and `--cfg` seldom needs them.
    from gpu_ipga.cli.job_files import RECORD
    from gpu_ipga.cli.sweeps.table import SWEEP_FILES
    from gpu_ipga.files.collection import Collector, Outputs

    given = {each.name: _value_in(config, f"net.{each.name}") for each in fields(ReadOptions)}
    literal = {
        k: escaped(v) if isinstance(v, str) else v for k, v in given.items() if v is not None
    }
    # The schema gives each its type, so that net.encoding=1252 is text.
    options: Any = OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(ReadOptions), literal))
    options.own_types |= bool(_value_in(config, "links") or _value_in(config, "sources"))
    keys = "net.nodes", *(key.name for key in own_keys().values() if key.form == "file")
    inputs = [str(user_path(p)) for key in keys if isinstance(p := _value_in(config, key), str)]
    records = (files.record for files in ANSWERS)
    names = (name for files in ANSWERS for name in files.names)
    outputs = Outputs(
        marks=frozenset({*records, *SWEEP_FILES, RECORD, ".hydra"}),
        names=frozenset({*names, *SWEEP_FILES, CHECKPOINT}),
    )
    return Collector(options, outputs, inputs, not _value_in(config, "net.nodes"))


def _value_in(config: DictConfig, key: str) -> Any:
    """Return a key's value, or None if only the config of a single job can resolve it."""
    value = OmegaConf.select(config, key, throw_on_resolution_failure=False)
    return as_typed(OmegaConf.to_container(value) if OmegaConf.is_config(value) else value)


def _plain(value: Any) -> Any:
    """Return one value of Hydra's sweep without its quotes."""
    return list(map(_plain, value)) if isinstance(value, list) else getattr(value, "text", value)
