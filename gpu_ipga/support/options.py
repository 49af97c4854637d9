"""Keyword arguments turned into a dataclass of settings."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

from gpu_ipga.support.errors import InputError, did_you_mean

T = TypeVar("T")


def make_options(kind: type[T], values: Mapping[str, Any], owner: str) -> T:
    """Make the dataclass `kind` from these values. An unknown name is blamed on `owner`."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name in values:
        if name not in known:
            hint = did_you_mean(name, known) or f" It has: {', '.join(known) or 'none'}."
            raise InputError(f"{owner} has no setting {name!r}.{hint}")
    return kind(**values)
