"""The error that bad input raises, and the checks that raise it."""

import difflib
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral, Real

# A place is the name of a file and, if known, the number of a line in it.
Place = tuple[str, int | None]
# A suggestion searches this many known words, compares this many of them for typing errors, and
# offers at most this many.
_MOST_SEARCHED, _MOST_COMPARED, _MOST_OFFERS = 200_000, 20_000, 3
# A word needs this many letters to count as part of a longer one, and this similarity to count as a
# close match.
_SHORTEST_PART, _CLOSE_BEGINNING = 3, 0.8


class InputError(ValueError):
    """The error for a request that cannot be met, such as a bad argument or an unreadable file.

    Its message names the cause and the remedy, and is fit to show to a user as it is. It is a
    subclass of `ValueError`.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem(nx.path_graph(5), L=1)
    >>> try:
    ...     gpu_ipga.Evaluator(problem, backend="fast")
    ... except gpu_ipga.InputError as error:
    ...     print(error)
    backend=fast is unknown: choose from auto, cuda, cupy, numba, numpy.
    """


def fault(source: str, line: int | None, message: str) -> InputError:
    """Return an error whose message begins with the file and the line that it is about."""
    return InputError(f"{source}{f', line {line}' if line else ''}: {message}")


def require_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Raise `InputError` unless the setting `name` is a finite number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return
    raise InputError(f"{name}={value} is out of range: give a number {_range(low, high)}.")


def require_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Raise `InputError` unless the setting `name` is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name}={value} is out of range: give a whole number {_range(low, high)}."
        )


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    choices = list(choices)
    if value not in choices:
        raise InputError(f"{name}={value} is unknown: choose from {', '.join(map(str, choices))}.")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known words, with a leading space, or else ""."""
    offers = _nearest(word, list(itertools.islice(known, _MOST_SEARCHED)))
    return f" Did you mean {' or '.join(map(repr, offers[:_MOST_OFFERS]))}?" if offers else ""


def _nearest(word: str, known: list[str]) -> list[str]:
    """Return the known words that `word` most likely means, best first.

    People drop capitals, accents and punctuation, shorten long names, and mistype. Those cases are
    tried in that order.
    """
    wanted, letters = _letters(word), {each: _letters(each) for each in known}
    if same := [each for each in known if letters[each] == wanted != ""]:
        return same
    if len(wanted) >= _SHORTEST_PART and (longer := [k for k in known if wanted in letters[k]]):
        return sorted(longer, key=lambda each: (not letters[each].startswith(wanted), len(each)))
    known = known[:_MOST_COMPARED]
    beginnings = {letters[each][: len(wanted) + 1]: each for each in reversed(known)}
    for found in (
        difflib.get_close_matches(word, known, n=1, cutoff=_CLOSE_BEGINNING),
        [beginnings[b] for b in difflib.get_close_matches(wanted, beginnings, 1, _CLOSE_BEGINNING)],
    ):
        if found and len(wanted) >= _SHORTEST_PART:
            return found
    return difflib.get_close_matches(word, known, n=1)


def _letters(text: str) -> str:
    """Return only the text's letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))


def _range(low: float, high: float) -> str:
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
