"""Numbers of nodes or edges that may be given as a share, such as "5%"."""

import math
import re
from contextlib import suppress
from fractions import Fraction
from numbers import Real

from gpu_ipga.support.errors import InputError, require_integer

_PERCENT = re.compile(r"\s*(\d{1,9}(?:\.\d{0,30})?|\.\d{1,30})\s*%\s*")


def count_of(name: str, value: int | str, total: int) -> int:
    """Return the count that the setting `name` gives, as a whole number or a share such as "5%".

    A share of `total` is rounded down, but to at least 1.
    """
    if not isinstance(value, str):
        try:
            require_integer(name, value, 1)
        except InputError as error:
            raise InputError(f"{error} For a share, write {name}=5%.") from None
        return int(value)
    percent = _PERCENT.fullmatch(value)
    if not (percent and 0 < Fraction(percent[1]) <= 100):
        raise InputError(
            f"{name}={value} is not valid: give a whole number, or a share above 0 "
            f"and up to 100%, such as {name}=5%."
        )
    return max(int(Fraction(percent[1]) * total / 100), 1)


def size_of(name: str, value: object, total: int, decimals: int = 0) -> int:
    """Return the size that the setting `name` gives, as a number or as a share of `total`.

    Unlike in `count_of`, 0 is allowed, and a number between 0 and 1 is a share too. Where values
    have `decimals`, both `total` and the result count whole steps of the last decimal, so with two
    decimals a size of 2.5 gives 250.
    """
    if isinstance(value, str) and not value.strip().endswith("%"):
        with suppress(ValueError):
            value = float(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1:
            return max(int(Fraction(str(number)) * total), 1)
        if 0 <= number < math.inf and (number.is_integer() or decimals):
            return int(Fraction(str(number)) * 10**decimals)
    return count_of(name, str(value), total)
