"""The elements that several jobs chose. Names mean the same only on one network."""

from collections import Counter
from typing import NamedTuple

from gpu_ipga.results.sweep.jobs import Sweep, SweptJob, grouped, setting_of, values_of
from gpu_ipga.support.text import first_names, printable

_NAMES_IN_SENTENCE = 4


class Recurrence(NamedTuple):
    """The elements that recur in one kind of list, among the jobs on one network.

    Attributes
    ----------
    heading : str
        The heading of the jobs' lists, such as "Removed".
    setting : str
        The values of the swept keys that tell these jobs from the others.
    jobs : list of SweptJob
        The jobs whose lists are compared.
    counts : list of (str, int)
        Each element that several of them chose, and how many did, the most frequent first.
    """

    heading: str
    setting: str
    jobs: list[SweptJob]
    counts: list[tuple[str, int]]

    @property
    def title(self) -> str:
        return f"{self.heading}, with {self.setting}" if self.setting else self.heading

    def numbers_with(self, name: str) -> list[str]:
        return [job.number for job in self.jobs if name in job.chosen[self.heading]]

    def sentence(self) -> str:
        if not self.counts:
            return f"No element is chosen by more than one of the {len(self.jobs):,} finished jobs."
        most = self.counts[0][1]
        names = [printable(name, 60) for name, count in self.counts if count == most]
        listed = first_names(names, _NAMES_IN_SENTENCE)
        if most == len(self.jobs):
            these = "these elements" if names[1:] else "this element"
            return f"Every finished job chose {these}: {listed}."
        return (
            f"No element is in every job's choice. Chosen most often, by {most:,} of "
            f"{len(self.jobs):,} jobs: {listed}."
        )


def recurrences(sweep: Sweep) -> list[Recurrence]:
    """Return a recurrence for each network and kind of list that several finished jobs share."""
    lists = [(job, heading) for job in sweep.finished for heading in job.chosen]
    varied = [key for key in sweep.keys if values_of(key, sweep.finished)[1:]]
    found = []
    groups = grouped(lists, lambda pair: (pair[0].network, pair[0].fail, pair[1]))
    for (*_, heading), pairs in groups.items():
        if len(jobs := [job for job, _ in pairs]) > 1:
            counts = Counter(name for job in jobs for name in job.chosen[heading]).most_common()
            setting = setting_of(jobs[0], [key for key in varied if not values_of(key, jobs)[1:]])
            found.append(Recurrence(heading, setting, jobs, [c for c in counts if c[1] > 1]))
    return found
