"""Every figure of an assessment, counted again in networkx. It is for networks without links."""

import itertools

import networkx as nx
import numpy as np
import pytest


class Recount:
    def __init__(self, graph, values=None, sources=()):
        self.graph, self.values, self.sources = graph, values, set(sources)
        self.whole = self.left([])

    def size(self, nodes):
        return len(nodes) if self.values is None else sum(self.values.get(n, 0) for n in nodes)

    def main_part(self, removed):
        edges = [each for each in removed if isinstance(each, tuple)]
        rest = nx.restricted_view(self.graph, set(removed) - set(edges), edges)
        if self.sources:
            alive = self.sources & set(rest)
            return alive.union(*(nx.descendants(rest, source) for source in alive))
        return max(nx.connected_components(rest), key=self.size, default=set())

    def left(self, removed):
        return self.size(self.main_part(removed))

    def damage(self, removed):
        return 1 - self.left(removed) / self.whole

    def worst(self, elements, most, protected=()):
        open_to_loss = [each for each in elements if each not in protected]
        sets = (s for k in range(most + 1) for s in itertools.combinations(open_to_loss, k))
        return max(map(self.damage, sets))

    def check_loss(self, loss, most, protected=()):
        assert len(loss.removed) <= most
        assert not set(loss.removed) & set(protected)
        assert loss.damage == pytest.approx(self.damage(loss.removed))
        if self.sources or nx.is_connected(self.graph):
            cut_off = self.main_part([]) - self.main_part(loss.removed) - set(loss.removed)
            assert loss.cut_off == self.size(cut_off)

    def check(self, found):
        """Returns how many losses it has counted again."""
        assert found.intact == self.whole
        checks = [(case.loss, case.L) for case in found.worst_cases]
        checks += [(loss, found.focus) for loss in found.bad_sets]
        for screening in found.screenings.values():
            checks += [(loss, 1) for loss in screening.single_points[:5]]
            for pair in screening.joint[:5] * (screening.size == 2):
                checks.append((pair, 2))
                assert pair.apart == pytest.approx(sum(self.damage([e]) for e in pair.removed))
        for advice in found.advice:
            for trial in advice.trials:
                assert trial.advised.protected == advice.protected
                assert trial.unprotected == found.worst_case(trial.L).loss.damage
                assert trial.best.loss.damage <= trial.advised.loss.damage <= trial.unprotected
                for plan in (trial.advised, trial.best):
                    assert len(plan.protected) <= advice.k
                    checks.append((plan.loss, trial.L, plan.protected))
        for arguments in checks:
            self.check_loss(*arguments)
        return len(checks)

    def check_single_points(self, found):
        """For a network without values or sources."""
        nodes, edges = (found.screenings[k].all_single_points.elements for k in ("nodes", "edges"))
        assert set(nodes) == set(nx.articulation_points(self.graph))
        assert set(map(frozenset, edges)) == set(map(frozenset, nx.bridges(self.graph)))

    def check_random(self, case, elements, samples):
        """A median and a 95th percentile, each within four standard errors of its rank."""
        rng = np.random.default_rng(1)
        places = (rng.choice(len(elements), case.L, replace=False) for _ in range(samples))
        damages = np.array([self.damage([elements[k] for k in each]) for each in places])
        for figure, rank in ((case.random_median, 0.5), (case.random_high, 0.95)):
            margin = 4 * np.sqrt(rank * (1 - rank) * (1 / samples + 1 / 2000))
            assert (damages < figure - 1e-12).mean() <= rank + margin
            assert (damages <= figure + 1e-12).mean() >= rank - margin
