"""The settings of the readers.

This module imports little, so that `--cfg` can load it quickly.
"""

import codecs
from dataclasses import dataclass
from typing import Any

from gpu_ipga.network.options import NodeOptions
from gpu_ipga.support.errors import InputError, require_choice, require_integer


@dataclass
class ReadOptions(NodeOptions):
    """How to read a file, where None leaves a setting to be worked out from the file.

    `read_network` describes each setting.
    """

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    # This is a name or a list of names. `sheets` always gives a list.
    sheet: Any = None
    variable: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    id_column: str | None = None
    # This is a name or a list of names. `members` always gives a list.
    member: Any = None
    missing: list[str] | None = None
    max_bytes: int = 2_000_000_000
    max_depth: int = 100
    fill_down: bool | None = None
    leading_zeros: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_bytes", "max_depth"):
            require_integer(f"net.{name}", getattr(self, name), 1)
        if self.leading_zeros is not None:
            require_choice("net.leading_zeros", self.leading_zeros, ("keep", "ignore"))
        try:
            "a".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise InputError(
                f"net.encoding={self.encoding} is unknown: try utf-8, cp1252 or gb18030."
            ) from None

    @property
    def sheets(self) -> list[str]:
        return as_texts(self.sheet)

    @property
    def members(self) -> list[str]:
        return as_texts(self.member)


def as_texts(setting: Any) -> list[str]:
    """Return a setting that takes one name or several as a list of texts.

    A config file may give a name as a number.
    """
    names = setting if isinstance(setting, list | tuple) else [] if setting is None else [setting]
    return list(map(str, names))
