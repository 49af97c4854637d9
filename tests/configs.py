"""The settings that a command would run with."""

from hydra.types import RunMode

from gpu_ipga.cli.planning import plan_run
from gpu_ipga.cli.settings.composing import Loader, opened_hydra
from gpu_ipga.cli.settings.overrides import for_hydra


def load_settings(overrides, config_dir=None, config_name="config"):
    lines = [for_hydra(f"{key}={value}", False) for key, value in overrides.items()]
    loader = Loader(config_dir, config_name)
    with opened_hydra(loader):
        return plan_run(loader.load_configuration(config_name, lines, RunMode.RUN))[:2]
