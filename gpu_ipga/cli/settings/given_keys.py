"""Which keys the user has set, as against those that only hold a default.

A composed config has a value for every key, so it cannot tell. But `assume` changes only what was
left to the defaults, and only a key that was given deserves a warning if it goes unused.
"""

from dataclasses import dataclass, field
from typing import Any

from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli.common_settings import is_among
from gpu_ipga.cli.settings.checking import keys_of, value_at
from gpu_ipga.cli.settings.schema import GROUPS, defaults
from gpu_ipga.support.assumptions import DEFAULTS, PAPER
from gpu_ipga.support.errors import require_choice

# A file with all of these is a whole config, such as a run stores, and not a user's few choices.
_OF_A_WHOLE_CONFIG = {"task", "gamma", "rho", "L", "cost_factors", "backend", "overwrite"}


@dataclass
class FileKeys:
    """What the user's own config files set."""

    keys: set[str] = field(default_factory=set)
    # The files' other keys hold the defaults of these assumptions.
    base: str = PAPER

    def add(self, content: dict[str, Any]) -> None:
        """Note the keys of one file. In a whole config, those at their default do not count."""
        content = {key: value for key, value in content.items() if key not in ("hydra", "defaults")}
        if not content.keys() >= _OF_A_WHOLE_CONFIG:
            self.keys.update(keys_of(content))
            return
        self.base = content["assume"] if content.get("assume") in list(DEFAULTS) else PAPER
        ours = defaults() | DEFAULTS[self.base]
        keys = keys_of({key: value for key, value in content.items() if key not in GROUPS})
        self.keys.update(key for key in keys if value_at(content, key) != value_at(ours, key))


def fill_in_defaults(config: DictConfig, base: str, given: frozenset[str]) -> None:
    """Replace the defaults of the assumptions `base` by those that the config's `assume` names."""
    require_choice("assume", config.assume, DEFAULTS)
    plain: Any = OmegaConf.to_container(config)
    for key in keys_of(DEFAULTS[base]):
        if not is_among(key, given) and value_at(plain, key) == value_at(DEFAULTS[base], key):
            OmegaConf.update(config, key, value_at(DEFAULTS[config.assume], key), force_add=True)
