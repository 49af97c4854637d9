"""Which solver does best on one problem?"""

import threading
from collections.abc import Callable, Iterable

from gpu_ipga.results.comparison import Comparison
from gpu_ipga.results.result import Result


def compare_searches(searches: Iterable[Callable[[], Result]], stop: threading.Event) -> Comparison:
    """Run the searches in turn. After `stop`, those that have not begun are left out."""
    results = []
    for search in searches:
        results.append(search())
        if stop.is_set():
            break
    return Comparison(sorted(results, key=lambda result: -result.damage))
