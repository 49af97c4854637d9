"""The checks of a composed config against the schema, and the messages for its mistakes.

Throughout the settings, `plain` is a config as nested dictionaries and lists. It has nothing to do
with plain assumptions.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from gpu_ipga.cli.common_settings import FileNet, GeneratedNet, Settings
from gpu_ipga.cli.settings import default_solver
from gpu_ipga.cli.settings.overrides import as_typed, escaped, several_values
from gpu_ipga.cli.settings.schema import (
    TEXT_OR_LIST_KEYS,
    WORD_OR_LIST_KEYS,
    schemas,
    settle_own_keys,
    takes_list,
)
from gpu_ipga.support.errors import InputError, did_you_mean

# Hydra's record of a job's choices travels to every launcher, so the given keys are kept there.
GIVEN = "given keys"
# The user chooses the keys inside these mappings, so none of them counts as unknown.
_OPEN_MAPPINGS = ("net.types", "cost_factors")
# These keys take a share from 0 to 1, which people may mistakenly write as a percentage.
_SHARES = ("rho", "alpha", "solver.crossover", "solver.mutation", "net.p_between")


def job_settings(config: DictConfig, folder: Path | None) -> tuple[Settings, dict[str, Any]]:
    """Return the settings of Hydra's current job, both checked and as plain data for storing."""
    hydra = HydraConfig.get()
    try:
        keys: Any = [key for key in config if key != "hydra"]
        resolved = OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)
        plain = _escaped(resolved)
        if folder and hydra.runtime.choices.get("solver") == default_solver.AUTO:
            plain["solver"] = default_solver.for_folder(plain["solver"], folder)
        return typed(plain, hydra.runtime.choices[GIVEN]), plain
    except (OmegaConfBaseException, TypeError) as error:
        lines: Any = OmegaConf.to_container(hydra.overrides.task)
        parsed = OverridesParser.create().parse_overrides(lines)
        raise explained(error, {each.key_or_group: each.value() for each in parsed}) from None


def typed(plain: dict[str, Any], given: Iterable[str]) -> Settings:
    """Convert plain settings to checked `Settings`. `given` has the keys that the user set."""
    schema, net, solver = map(OmegaConf.structured, schemas(plain))
    schema.net, schema.solver = net, solver
    settings: Any = as_typed(OmegaConf.to_object(OmegaConf.merge(schema, plain)))
    settings.given = frozenset(given)
    settle_own_keys(settings)
    return settings


def require_known(plain: dict[str, Any], key: str) -> None:
    """Refuse a key that the config lacks, with a hint on what may have been meant."""
    path, _, last = key.rpartition(".")
    holder = value_at(plain, path) if path else plain
    if isinstance(holder, dict) and (last in holder or path in _OPEN_MAPPINGS) and last != "name":
        return
    hint = did_you_mean(key, keys_of(plain)) or " --cfg lists the keys."
    if key == "values":
        hint = " Name the column of the values with net.value_column."
    elif path in ("", "net") and last != "name":
        hint = _on_other_net(plain["net"].get("name"), key, last) or hint
    group = path.partition(".")[0]
    owner = f" for {group}={plain[group]['name']}" if group in ("net", "solver") else ""
    raise InputError(f"There is no setting {key!r}{owner}.{hint}")


def _on_other_net(net: str, key: str, last: str) -> str:
    """Return advice on a key that belongs to another choice of `net`, or ""."""
    of_files, of_generators = ({f.name for f in fields(kind)} for kind in (FileNet, GeneratedNet))
    if net == "file":
        is_theirs = key == f"net.{last}" and last in of_generators
        return " It is for generated networks." if is_theirs else ""
    if key == "net.path":
        return f" A file takes the place of a generator, so leave net={net} out."
    if last == "path":
        return " Give the file by itself, or as net.path=FILE."
    return f" net.{last} is for a network from a file. Give one." if last in of_files else ""


def fitted(plain: dict[str, Any], key: str, value: Any) -> Any:
    """Fit a value to its key: a single value becomes a list where needed, and 1e6 an integer."""
    if isinstance(value, list) and not takes_list(key):
        raise several_values(key, ",".join(map(str, value)))
    is_interpolation = isinstance(value, str) and value.startswith("${")
    needs_list = isinstance(value_at(plain, key), list) and key not in (
        *WORD_OR_LIST_KEYS,
        *TEXT_OR_LIST_KEYS,
    )
    if needs_list and not (isinstance(value, list) or is_interpolation):
        return [] if value is None else [value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return int(value)
    return value


def value_at(plain: Any, key: str) -> Any:
    """Return the value of a dotted key such as "net.path", or None if there is none."""
    for step in key.split("."):
        plain = plain.get(step) if isinstance(plain, dict) else None
    return plain


def keys_of(plain: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield the dotted key of every value in a config, except the names of its groups."""
    for key, value in plain.items():
        if isinstance(value, dict) and value:
            yield from keys_of(value, f"{prefix}{key}.")
        elif key != "name":
            yield prefix + key


def _escaped(value: Any) -> Any:
    """Escape all text in a resolved config, so that OmegaConf does not interpolate it again."""
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return escaped(value) if isinstance(value, str) else value


def _as_share(key: str, percentage: str) -> str:
    """Return advice on how to write a value that was given as a percentage."""
    try:
        share = float(percentage[:-1]) / 100
    except ValueError:
        return " Write a number."
    key = "rho" if key == "budget" else key
    if key not in _SHARES:
        return " Write a number, without the per cent sign."
    return f" Write the share as a number from 0 to 1: {key}={share:g}"


def explained(error: Exception, overrides: dict[str, Any]) -> InputError:
    """Turn an error of OmegaConf into an `InputError` that names the override at fault."""
    key = str(getattr(error, "full_key", None) or "").partition("[")[0]
    named = [k for k in overrides if k == key or k.endswith(f".{key}")]
    what = f"{named[0]}={overrides[named[0]]}" if named else key or "A setting"
    if key in ("hydra.run.dir", "hydra.sweep.dir"):
        what = f"The folder in out or {key}"
    if named and str(overrides[named[0]]).endswith("%"):
        return InputError(f"{what} is not valid.{_as_share(named[0], overrides[named[0]])}")
    if "'GeneratedNet'" in str(error):
        what += " of a generated network (for a file, choose net=file)"
    cause = str(error).split("\n")[0].rstrip(".")
    return InputError(f"{what} is not valid: {cause}. --cfg shows the form of each setting.")
