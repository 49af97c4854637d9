"""Settings composed by Hydra from `conf/`, and checked against the schema.

This uses Hydra's compose API. Its decorator fails on Python 3.14, accepts unknown keys after a
plus sign, and gives two runs of one second the same folder.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from gpu_ipga.cli import default_solver
from gpu_ipga.cli.overrides import is_literal
from gpu_ipga.cli.schema import LATER_KEYS, FileNet, Settings, net_schema, solver_schema
from gpu_ipga.support.errors import InputError, did_you_mean, require_choice
from gpu_ipga.support.storage import user_path

_GROUPS = ("net", "solver", "study")
_RHO = 0.3
_PACKAGE = Path(__file__).resolve().parent.parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def load_settings(
    overrides: dict[str, Any],
    config_dir: str | None = None,
    config_name: str = "config",
    subfolder: str = "",
) -> tuple[Settings, dict[str, Any]]:
    """The typed settings, and the same as plain data with only the keys that apply.

    `subfolder` is where in `out` a job of a multirun writes.
    """
    if overrides.get("net.path") and "net" not in overrides:
        overrides = {"net": "file", **overrides}
    groups = {key: overrides[key] for key in _GROUPS if key in overrides}
    name = config_name.removesuffix(".yaml")
    plain, solver_choice = _compose(groups, config_dir, name)
    if solver_choice == "auto" and default_solver.command_suits_memetic(plain, overrides):
        memetic, _ = _compose(groups | {"solver": "memetic"}, config_dir, name)
        if not config_dir or default_solver.config_suits_memetic(memetic["solver"]):
            settings, memetic = _overridden(memetic, overrides)
            out = settings.out and user_path(settings.out) / subfolder
            if not (out and default_solver.holds_ipga_checkpoint(out)):
                return settings, memetic
    return _overridden(plain, overrides)


def _overridden(
    plain: dict[str, Any], overrides: dict[str, Any]
) -> tuple[Settings, dict[str, Any]]:
    plain |= {key: value for key, value in LATER_KEYS.items() if key not in plain}
    if plain["net"].get("name") == "file":
        plain["net"] |= {k: v for k, v in asdict(FileNet()).items() if k not in plain["net"]}
    for key, value in overrides.items():
        if key not in _GROUPS:
            _assign(plain, key, _escaped(value) if is_literal(key) else value)
    try:
        # Only now, so that an interpolation sees the overrides. Its result stays as it is.
        plain = _escaped(OmegaConf.to_container(OmegaConf.create(plain), resolve=True))
        if plain["budget"] is not None and "rho" not in overrides and plain.get("rho") == _RHO:
            plain["rho"] = None  # It is only the default, which a budget replaces.
        net, solver = net_schema(plain["net"]["name"]), solver_schema(plain["solver"]["name"])
        config = OmegaConf.structured(Settings)
        config.net, config.solver = OmegaConf.structured(net), OmegaConf.structured(solver)
        config = OmegaConf.merge(config, plain)
        settings: Any = OmegaConf.to_object(config)
    except (OmegaConfBaseException, TypeError) as error:
        raise _explained(error, overrides) from None
    return settings, plain


def _compose(
    groups: dict[str, Any], config_dir: str | None, name: str
) -> tuple[dict[str, Any], str | None]:
    """The config with its interpolations unresolved, and its choice in the group `solver`."""
    folders = [user_path(config_dir).resolve(), CONF] if config_dir else [CONF]
    for group, choice in groups.items():
        known = sorted(file.stem for folder in folders for file in folder.glob(f"{group}/*.yaml"))
        require_choice(group, choice, known)
    primary = next((folder for folder in folders if (folder / f"{name}.yaml").exists()), None)
    if primary is None or not folders[0].is_dir():
        raise InputError(f"There is no {name}.yaml in {folders[0]}. Check --config-dir.")
    others = json.dumps([f"file://{f}" for f in folders if f != primary], ensure_ascii=False)
    arguments = [f"{group}={choice}" for group, choice in groups.items()]
    if config_dir:
        arguments.append(f"hydra.searchpath={others}")
    try:
        with initialize_config_dir(str(primary), version_base="1.3"):
            plain: Any = OmegaConf.to_container(compose(name, arguments, return_hydra_config=True))
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"The config files do not load: {cause}") from None
    if not all(isinstance(plain.get(group), dict) for group in _GROUPS):
        raise InputError(f"{name}.yaml lacks settings. Start it with: defaults: [config, _self_]")
    return plain, plain.pop("hydra")["runtime"]["choices"].get("solver")


def _assign(plain: dict[str, Any], key: str, value: Any) -> None:
    *path, last = key.split(".")
    holder: Any = plain
    for step in path:
        holder = holder.get(step) if isinstance(holder, dict) else None
    known = isinstance(holder, dict) and (
        last in holder or path in (["net", "types"], ["cost_factors"])
    )
    if not known or last == "name":
        hint = did_you_mean(key, keys_of(plain)) or " --cfg lists the keys."
        if key.startswith("hydra."):
            hint = " Use out=FOLDER to choose where results go."
        if key == "values":
            hint = " Name the column of the values with net.value_column."
        group = path[0] if path and path[0] in ("net", "solver") else None
        owner = f" for {group}={plain[group]['name']}" if group else ""
        raise InputError(f"There is no setting {key!r}{owner}.{hint}")
    is_interpolation = isinstance(value, str) and value.startswith("${")
    if isinstance(holder.get(last), list) and not (isinstance(value, list) or is_interpolation):
        value = [] if value is None else [value]
    if isinstance(holder.get(last), dict) and isinstance(value, dict):
        value = holder[last] | value
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        value = int(value)  # so that 1e6 serves as a count
    holder[last] = value


def keys_of(plain: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in plain.items():
        if isinstance(value, dict) and value:
            yield from keys_of(value, f"{prefix}{key}.")
        elif key != "name":
            yield prefix + key


def _escaped(value: Any) -> Any:
    """The same text, in which OmegaConf sees no interpolation."""
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def _explained(error: Exception, overrides: dict[str, Any]) -> InputError:
    key = str(getattr(error, "full_key", None) or "").partition("[")[0]
    named = [k for k in overrides if k == key or k.endswith(f".{key}")]
    what = f"{named[0]}={overrides[named[0]]}" if named else key or "A setting"
    cause = str(error).split("\n")[0].rstrip(".")
    return InputError(f"{what} is not valid: {cause}. --cfg shows the form of each setting.")
