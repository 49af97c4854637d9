"""Starting sets that use the problem's structure. They may break the limits."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.covers import lightest_cover
from gpu_ipga.solvers.engine.descent import grow
from gpu_ipga.solvers.engine.parameters import CONSTRUCTION
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.forest import new_forest
from gpu_ipga.solvers.shared.pricing import Pricer, price
from gpu_ipga.solvers.shared.restoring import restore_under_cap
from gpu_ipga.solvers.shared.sets import Limits, blended_weights, draw_cost_weight, survivors

_NOTHING = np.zeros(0, np.int32)
_GAPS = range(3)  # between O and P, P and D, and D and A


class Construction:
    def __init__(
        self,
        instance: Instance,
        pricer: Pricer,
        limits: Limits,
        rng: np.random.Generator,
        control: Control,
    ) -> None:
        self._instance, self._pricer, self._limits = instance, pricer, limits
        self._rng, self._control = rng, control
        self._steps = instance.steps_per_pass

    def build(self, number: int) -> np.ndarray:
        """The constructions take turns. Each draws its own parameters."""
        kinds: list[Callable[[], np.ndarray]] = [self.greedy, self.reinsertion]
        model = self._instance.model
        if model.own_chains:
            steps = dict.fromkeys(step for chain in model.own_chains for step in pairwise(chain))
            kinds += [partial(self.link_cut, *step) for step in steps if step[0] != step[1]]
        elif model.has_links:
            for count in (1, 2, 3):
                kinds += [partial(self.layer_cut, gaps) for gaps in combinations(_GAPS, count)]
            kinds += [partial(self.link_cut, gap, gap + 1) for gap in _GAPS]
        kinds.append(self.separator)
        return kinds[number % len(kinds)]().astype(np.int32)

    def greedy(self, start: np.ndarray = _NOTHING) -> np.ndarray:
        passes = int(np.clip(CONSTRUCTION.greedy_steps // self._steps, *CONSTRUCTION.greedy_passes))
        cost_weight = draw_cost_weight(self._instance, self._limits, self._rng)
        arguments = self._limits, cost_weight, passes, self._rng, self._control
        return grow(self._instance, self._pricer, start, *arguments)

    def reinsertion(self, kept: np.ndarray = _NOTHING) -> np.ndarray:
        """Remove everything, then restore the least useful nodes under a cap on component size.

        Bisection finds the least cap at which what stays removed is within the limits.
        """
        instance, network, limits = self._instance, self._instance.network, self._limits
        worth = network.degrees / self._weights()
        worth *= self._rng.uniform(1, CONSTRUCTION.reinsertion_noise, len(network))
        order = np.argsort(worth + 1e-6 * worth.max() * network.degrees, kind="stable")
        order = order[(instance.removable & survivors(instance, kept))[order]].astype(np.int32)
        gone = np.append(order, kept)
        forest, best = new_forest(instance.model, network.components_without(gone).label), kept
        low, high = 0, instance.model.intact_largest
        while (
            high - low > max(1, high // CONSTRUCTION.cap_precision) and not self._control.expired()
        ):
            cap, restored = max(low + 1, int((max(low, 1) * high) ** 0.5)), forest.copy()
            restore_under_cap(restored, order, cap)
            nodes = np.flatnonzero(~restored.alive)
            if len(nodes) <= limits.most and instance.costs[nodes].sum() <= limits.cost:
                best, high = nodes, cap
            else:
                low = cap
        return best

    def layer_cut(self, gaps: tuple[int, ...]) -> np.ndarray:
        """A cover of the edges between some neighbouring layers ends all links, and splits."""
        types, (tails, heads) = self._instance.network.types, self._instance.network.edges()
        crossing = np.isin(types[tails], gaps) & (types[heads] == types[tails] + 1)
        odd = types[tails] % 2 == 1
        left, right = np.where(odd, heads, tails), np.where(odd, tails, heads)
        return self._fitted(self._cover(left[crossing], right[crossing]))

    def link_cut(self, earlier: int, later: int) -> np.ndarray:
        """A cover of only those edges between two types whose ends both lie on links."""
        types, tails, heads, _ = self._instance.model.arcs()
        price(self._pricer, np.ones(len(types), bool))
        used = self._pricer.through > 0
        crossing = (types[tails] == earlier) & (types[heads] == later) & used[tails] & used[heads]
        return self._fitted(self._cover(tails[crossing], heads[crossing]))

    def separator(self) -> np.ndarray:
        """Smoothed noise is nearly a slow eigenvector. Cut the largest component along it."""
        network = self._instance.network
        tails, heads = network.arcs()
        height, degrees = self._rng.normal(size=len(network)), np.maximum(network.degrees, 1)
        walk = sparse.csr_array((1 / degrees[tails], heads, network.first), (len(network),) * 2)
        fewest, most = CONSTRUCTION.smoothing_passes
        passes = max(int(CONSTRUCTION.smoothing_steps / self._steps), fewest)
        for _ in range(min(passes, most + len(network) // 4)):
            height += walk @ height
            height /= 2
        label = network.components.label
        inside = label == self._instance.model.sizes(label).argmax()
        low = height < np.quantile(height[inside], self._rng.uniform(*CONSTRUCTION.split_quantiles))
        crossing = inside[tails] & low[tails] & ~low[heads]
        return self._fitted(self._cover(tails[crossing], heads[crossing]))

    def _fitted(self, cut: np.ndarray) -> np.ndarray:
        """Spend what a cut leaves over. Of a cut that is far too dear, keep the best part."""
        instance, limits = self._instance, self._limits
        spent = instance.costs[cut].sum()
        if len(cut) <= limits.most and spent <= limits.cost:
            if self._rng.random() < CONSTRUCTION.reinsertion_rate:
                cut = self.reinsertion(cut)
            return self.greedy(cut)
        excess = CONSTRUCTION.tolerated_excess
        if len(cut) <= excess * limits.most + 1 and spent <= excess * limits.cost:
            return cut
        price(self._pricer, np.ones(instance.size, bool))
        cut = cut[np.argsort(-(self._pricer.damage / self._weights())[cut], kind="stable")]
        return cut[: limits.most][np.cumsum(instance.costs[cut[: limits.most]]) <= limits.cost]

    def _weights(self) -> np.ndarray:
        return blended_weights(self._instance, self._limits, self._rng)

    def _cover(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return lightest_cover(left, right, self._weights(), self._instance.removable, self._rng)
