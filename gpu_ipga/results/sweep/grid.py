"""One figure of a grid's jobs, arranged by the swept keys. Its charts and sentences share this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gpu_ipga.results.sweep.jobs import (
    SEED_KEYS,
    Quantity,
    SweptJob,
    grouped,
    setting_of,
    values_of,
)

Line = dict[str, list[float]]  # Each value of the main key has the figures of its seeds.


@dataclass
class Grid:
    quantity: Quantity
    planned: list[SweptJob]  # Those without a figure count too, so that they leave a gap.
    swept: list[str]

    @cached_property
    def jobs(self) -> list[SweptJob]:
        return [job for job in self.planned if job.is_finished and self.quantity in job.values]

    @cached_property
    def keys(self) -> list[str]:
        """Those that tell settings apart: the one along the axis, the lines' one, and the others.

        Seeds only repeat a setting, unless nothing else varies. A number suits the axis best.
        """
        values = {key: values_of(key, self.planned) for key in self.swept}
        varied = [key for key in self.swept if values[key][1:]] or self.swept[:1]
        keys = [key for key in varied if key not in SEED_KEYS] or varied[:1]
        return sorted(keys, key=lambda key: (not numbers_in(values[key]), -len(values[key])))

    @property
    def axis(self) -> str:
        return self.keys[0]

    @cached_property
    def places(self) -> dict[str, float]:
        """Where each value lies on the axis, from the least that has a figure to the greatest.

        It is empty unless the values are numbers.
        """
        texts = [] if self.axis in SEED_KEYS else values_of(self.axis, self.planned)
        if not (numbers := dict(zip(texts, numbers_in(texts), strict=False))):
            return {}
        known = [numbers[text] for text in values_of(self.axis, self.jobs)]
        low, high = min(known), max(known)
        rising = sorted(numbers.items(), key=lambda pair: pair[1])
        return {text: number for text, number in rising if low <= number <= high}

    @cached_property
    def steps(self) -> list[str]:
        """The values along the axis."""
        return list(self.places) or values_of(self.axis, self.jobs)

    def by(
        self, keys: Sequence[str], jobs: list[SweptJob] | None = None
    ) -> dict[str, list[SweptJob]]:
        """The jobs under each setting of these keys."""
        return grouped(jobs or self.jobs, lambda job: setting_of(job, keys))

    def figures(self, jobs: list[SweptJob]) -> list[float]:
        return [job.values[self.quantity] for job in jobs]

    def line(self, jobs: list[SweptJob]) -> Line:
        at = grouped(jobs, lambda job: job.keys[self.axis])
        return {step: self.figures(at[step]) for step in self.steps if step in at}

    @cached_property
    def seed_counts(self) -> tuple[int, int]:
        """The fewest and the most jobs that a setting has."""
        counts = list(map(len, self.by(self.keys).values()))
        return min(counts), max(counts)


def numbers_in(texts: Sequence[str]) -> list[float]:
    """It is empty unless all are numbers, or all are percentages."""
    unit = "%" if all(text.endswith("%") for text in texts) else ""
    try:
        numbers = [float(text.removesuffix(unit)) for text in texts]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
