"""The error that bad input raises, and the checks that raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

Place = tuple[str, int | None]  # a file and a line in it


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and the remedy."""


def fault(source: str, line: int | None, message: str) -> InputError:
    return InputError(f"{source}{f', line {line}' if line else ''}: {message}")


def require_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return
    raise InputError(f"{name}={value} is out of range: give a number {_range(low, high)}.")


def require_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name}={value} is out of range: give a whole number {_range(low, high)}."
        )


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    choices = list(choices)
    if value not in choices:
        raise InputError(f"{name}={value} is unknown: choose from {', '.join(map(str, choices))}.")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known word; or nothing."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def _range(low: float, high: float) -> str:
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
