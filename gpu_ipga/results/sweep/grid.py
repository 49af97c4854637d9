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

# A line maps each value along the axis to the figures of its jobs, one for each seed.
Line = dict[str, list[float]]


@dataclass
class Grid:
    """One figure of a sweep that tries every combination of its keys' values.

    Attributes
    ----------
    quantity : Quantity
        The figure.
    planned : list of SweptJob
        All jobs, including those without the figure, which leave a gap in a chart.
    swept : list of str
        The keys that were swept.
    """

    quantity: Quantity
    planned: list[SweptJob]
    swept: list[str]

    @cached_property
    def jobs(self) -> list[SweptJob]:
        """The finished jobs that have the figure."""
        return [job for job in self.planned if job.is_finished and self.quantity in job.values]

    @cached_property
    def keys(self) -> list[str]:
        """The keys that tell settings apart: that of the axis, that of the lines, and any others.

        Seeds only repeat a setting, so they count only if nothing else varies. A key with numbers
        for values suits the axis best.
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
        """Group the jobs by their setting of these keys, such as "L=3 solver=degree"."""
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
    """Return the texts as numbers, or nothing unless all are numbers or all are percentages."""
    unit = "%" if all(text.endswith("%") for text in texts) else ""
    try:
        numbers = [float(text.removesuffix(unit)) for text in texts]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
