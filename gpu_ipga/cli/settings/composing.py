"""Hydra's config loader, with what we do differently.

It refuses unknown keys even after a plus sign, chooses the groups that other keys imply, and sends
Hydra's output to `out`. Launchers and sweepers compose each job through it.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from gpu_ipga.cli.settings import default_solver
from gpu_ipga.cli.settings.checking import GIVEN, explained, fitted, require_known
from gpu_ipga.cli.settings.given_keys import FileKeys, fill_in_defaults
from gpu_ipga.cli.settings.overrides import escaped_folder, key_of, require_no_path
from gpu_ipga.cli.settings.schema import CONF, GROUPS, completed, is_top_key
from gpu_ipga.cli.tasks.table import TASKS
from gpu_ipga.support.assumptions import DEFAULTS, PAPER, PLAIN
from gpu_ipga.support.errors import InputError, require_choice
from gpu_ipga.support.storage import user_path

# These are Hydra's default folders. Two runs that start in the same second would share one, so we
# choose a folder ourselves in their place.
_HYDRAS_FOLDERS = [f"{top}/${{now:%Y-%m-%d}}/${{now:%H-%M-%S}}" for top in ("outputs", "multirun")]


class Loader(ConfigLoaderImpl):
    """The config loader, which searches the user's config folder, if any, and then our own."""

    def __init__(self, config_dir: str | None, config_name: str) -> None:
        self.config_name = config_name.removesuffix(".yaml")
        folders = [user_path(config_dir).resolve(), CONF] if config_dir else [CONF]
        primary = next((f for f in folders if (f / f"{self.config_name}.yaml").exists()), None)
        if primary is None or not folders[0].is_dir():
            raise InputError(
                f"There is no {self.config_name}.yaml in {folders[0]}. Check --config-dir."
            )
        search_path = create_config_search_path(f"file://{primary}")
        for folder in set(folders) - {primary}:
            search_path.prepend("gpu_ipga", f"file://{folder}", SearchPathQuery(provider="schema"))
        super().__init__(search_path)
        self._has_own_configs = bool(config_dir)
        # This is the folder of the run or the sweep, once that has been made.
        self.folder: Path | None = None
        # These are the resolvers' cached values, so that ${now:…} gives one time in all jobs.
        self.resolved_once: dict[str, Any] = {}
        # Hydra would save its own files in this subfolder. The runner saves them there in its
        # place.
        self.output_subdir: str | None = None
        self._composed: dict[tuple[Any, ...], tuple[DictConfig, FileKeys]] = {}
        # This collects what the user's files set in the config that is being composed.
        self._file_keys = FileKeys()

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        """Compose a config: Hydra chooses the groups, and single values are assigned here."""
        parsed = OverridesParser.create().parse_overrides(overrides)
        self.validate_sweep_overrides_legal(parsed, run_mode, from_shell)
        fixed = [override for override in parsed if not override.is_sweep_override()]
        values = {key_of(o): o.value() for o in fixed if not self._is_for_hydra(o)}
        values = _with_assumptions_of_task(values, self._has_own_configs)
        choices = [override for override in fixed if self._is_for_hydra(override)]
        composed, in_files = self._with_implied_groups(choices, values, run_mode)
        config = copy.deepcopy(composed)
        _assign(config, values, is_whole_job=run_mode is RunMode.RUN)
        groups = (key_of(o) for o in choices if key_of(o) in GROUPS and o.value() != "auto")
        given = frozenset({*in_files.keys, *values, *(f"{group}.name" for group in groups)})
        fill_in_defaults(config, in_files.base, given)
        _drop_default_rho(config, values)
        with open_dict(config.hydra.runtime.choices) as record:
            record[GIVEN] = sorted(given)
        _record(config, [override for override in parsed if not override.is_hydra_override()])
        self._direct_output(config, {key_of(override) for override in fixed}, run_mode)
        OmegaConf.set_cache(config, self.resolved_once or OmegaConf.get_cache(config))
        return config

    def _is_for_hydra(self, override: Override) -> bool:
        """Say whether an override chooses a group or sets a `hydra.*` key."""
        key = override.key_or_group
        # Hydra takes any folder beside a config for a group, even one called `out`, so our keys
        # come first.
        if is_top_key(key):
            return key in GROUPS
        return override.is_hydra_override() or self.repository.group_exists(key)

    def _with_implied_groups(
        self, choices: list[Override], values: dict[str, Any], run_mode: RunMode
    ) -> tuple[DictConfig, FileKeys]:
        """Compose with the chosen groups, and any implied `net=file` or memetic solver."""
        for choice in choices:
            if (group := choice.key_or_group) in GROUPS:
                require_choice(group, choice.value(), self.get_group_options(group))
        lines = [str(choice.input_line) for choice in choices]
        if "net" not in map(key_of, choices) and self._needs_file_net(lines, values, run_mode):
            lines.append("net=file")
        config, in_files = self._compose(lines, run_mode)
        is_open = config.hydra.runtime.choices.get("solver") == default_solver.AUTO
        if is_open and default_solver.command_suits_memetic(_unresolved(config), values):
            memetic, _ = self._compose([*lines, "solver=memetic"], run_mode)
            if default_solver.config_suits_memetic(_unresolved(memetic), values):
                config = copy.deepcopy(memetic)
                config.hydra.runtime.choices["solver"] = default_solver.AUTO
        return config, in_files

    def _needs_file_net(self, lines: list[str], values: dict[str, Any], run_mode: RunMode) -> bool:
        """Say whether `net.path` is set while `net` is not yet `file`.

        Composing is slow, so it is done only if the user has config files, which may set either
        key.
        """
        net = _unresolved(self._compose(lines, run_mode)[0])["net"] if self._has_own_configs else {}
        return bool(values.get("net.path") or net.get("path")) and net.get("name") != "file"

    def _load_single_config(self, default: Any, repo: Any) -> Any:
        """Load one config file for Hydra. If it is the user's own, note the keys it sets."""
        loaded = super()._load_single_config(default, repo)
        is_users = loaded.path.startswith("file://") and loaded.path != f"file://{CONF}"
        if is_users and isinstance(loaded.config, DictConfig):
            self._file_keys.add(_unresolved(loaded.config))
        return loaded

    def _compose(self, lines: list[str], run_mode: RunMode) -> tuple[DictConfig, FileKeys]:
        """Compose a config from these overrides, and add the defaults of keys that it lacks.

        The result is cached, since the jobs of a sweep mostly differ only in single values.
        """
        if (key := (run_mode, *lines)) not in self._composed:
            self._file_keys = FileKeys()
            config = super().load_configuration(self.config_name, lines, run_mode)
            plain = _unresolved(config)
            if isinstance(plain.get("net"), str):
                require_no_path(plain["net"])
            if not all(isinstance(plain.get(group), dict) for group in GROUPS):
                raise InputError(
                    f"{self.config_name}.yaml lacks settings. "
                    "Start it with: defaults: [config, _self_]"
                )
            with open_dict(config):
                whole = completed(plain)
                config.update({k: v for k, v in whole.items() if k not in plain})
                config.net.update({k: v for k, v in whole["net"].items() if k not in plain["net"]})
            self._composed[key] = config, self._file_keys
        return self._composed[key]

    def _direct_output(self, config: DictConfig, given: set[str], run_mode: RunMode) -> None:
        """Point Hydra's folders to `out`, and keep Hydra from writing files or logs unasked."""
        hydra, out = config.hydra, _unresolved(config).get("out")
        for mode in ("run", "sweep"):
            key, folder = f"hydra.{mode}.dir", _unresolved(hydra[mode])["dir"]
            if key in given and "out" in given and out:
                raise InputError(f"Both out and {key} name the folder. Give one of them.")
            if out and key not in given:
                folder = str(out) if str(out).startswith("~") else "${out}"
            is_settled = mode == "run" or run_mode is RunMode.MULTIRUN
            if self.folder and (is_settled or folder in _HYDRAS_FOLDERS):
                folder = escaped_folder(str(self.folder))
            hydra[mode].dir = str(user_path(folder)) if str(folder).startswith("~") else folder
        # Hydra would write there before we know that the folder is this run's to write in.
        self.output_subdir, hydra.output_subdir = hydra.output_subdir, None
        hydra.job.chdir = False
        hydra.mode = hydra.mode or run_mode
        for log in ("job_logging", "hydra_logging"):
            is_chosen = any(key.startswith((f"hydra.{log}", f"hydra/{log}")) for key in given)
            if not is_chosen and hydra.runtime.choices[f"hydra/{log}"] == "default":
                hydra[log] = {"version": 1, "root": None, "disable_existing_loggers": False}


def chosen_folder(config: DictConfig, mode: str) -> str | None:
    """Return the unresolved folder of a "run" or a "sweep", or None if the user has chosen none."""
    folder = _unresolved(config.hydra[mode])["dir"]
    if folder in _HYDRAS_FOLDERS:
        return None
    return str(_unresolved(config)["out"] if folder == "${out}" else folder)


@contextmanager
def opened_hydra(loader: Loader) -> Iterator[Hydra]:
    """Yield a Hydra that uses the loader, and turn its errors into `InputError`.

    Hydra's own entry point is not used, since its argument parser fails on Python 3.14.
    """
    version.setbase("1.3")
    try:
        yield Hydra("gpu_ipga", loader)
    except OmegaConfBaseException as error:
        raise explained(error, {}) from None
    except (HydraException, yaml.YAMLError) as error:
        cause = " ".join(str(error).partition("To append")[0].partition("Config search")[0].split())
        remedy = "Check the config files and the hydra keys; -c hydra lists those."
        if "'hydra/launcher" in cause or "'hydra/sweeper" in cause:
            remedy = "Install its plug-in, as in pip install hydra-optuna-sweeper."
        elif "No match in the defaults list" in cause:
            remedy = "Add a group of your own with a +, as in +experiment=mine."
            if any(f"'{group}'" in cause for group in GROUPS):
                remedy = "A saved config has no groups to choose from: edit it, or set single keys."
        raise InputError(f"The settings do not load: {cause[:300].rstrip('.')}. {remedy}") from None
    finally:
        HydraConfig.instance().cfg = None


def _with_assumptions_of_task(values: dict[str, Any], has_own_configs: bool) -> dict[str, Any]:
    """Add `assume=plain` for a task that defaults to it, unless the user has config files.

    Those files may have chosen the assumptions, and their choice must hold.
    """
    task = TASKS.get(str(values.get("task")))
    is_plain = task and task.takes_network_as_it_is and not has_own_configs
    return {"assume": PLAIN} | values if is_plain else values


def _assign(config: DictConfig, values: dict[str, Any], is_whole_job: bool) -> None:
    """Set the values in the config, and refuse unknown keys if it is the config of one job.

    The config of a whole sweep lacks the swept groups, so only those of its jobs can reveal a typo.
    """
    plain = _unresolved(config)
    for key, value in values.items():
        if is_whole_job:
            require_known(plain, key)
        OmegaConf.update(config, key, fitted(plain, key, value), force_add=True)


def _drop_default_rho(config: DictConfig, values: dict[str, Any]) -> None:
    """Clear a `rho` that is only the default, if a `budget` is given in its place."""
    with suppress(OmegaConfBaseException):  # A broken interpolation is explained later.
        has_budget_alone = config.budget is not None and "rho" not in values
        if has_budget_alone and config.rho == DEFAULTS[PAPER]["rho"]:
            config.rho = None


def _record(config: DictConfig, overrides: list[Override]) -> None:
    """Enter the overrides in Hydra's record of the job, including those that it never saw."""
    job = config.hydra.job
    config.hydra.overrides.task = [override.input_line for override in overrides]
    named = [override for override in overrides if override.key_or_group != "out"]
    job.override_dirname = get_overrides_dirname(named, **job.config.override_dirname)


def _unresolved(config: DictConfig) -> dict[str, Any]:
    """Return a config as plain data, without its `hydra` part and with interpolations as text."""
    plain: Any = OmegaConf.to_container(config)
    plain.pop("hydra", None)
    return plain
