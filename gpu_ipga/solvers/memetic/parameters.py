"""The tuning constants of the memetic solver. Those of compiled code stand beside that code."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class EvolutionParams:
    """How children are made. "Progress" is the share of the moves or the time that is spent."""

    offspring: int = 8  # children per generation; with a time limit, one per thread
    small_network: int = 1000  # with fewer nodes, a timed generation has two children per thread
    founders: int = 6  # the first children, which are constructed and have no parents
    typed_founders: int = 26  # the same for typed networks, which have more constructions
    founding_progress: float = 0.4  # from here on, children are bred even if founders are left
    immigration_rate: float = 0.15  # of later constructed children; it falls to 0 with progress
    crossover_rate: float = 0.45  # of children with two parents, less the immigrants
    union_rate: float = 0.5  # of crossovers that keep all nodes of both parents
    tightening_rate: float = 0.1  # of children that aim at far smaller components than the parent
    least_cap_share: float = 0.5  # how much smaller, at most
    selection_pressure: float = 2  # a parent's rank is a uniform number to this power
    pressure_growth: float = 4  # what progress adds to that power
    crowding_similarity: float = 0.75  # Jaccard index from which two sets compete for one place
    ipga_most_nodes: int = 2000  # up to this size, a short IPGA run gives a first set
    ipga_generations: int = 50  # of that run
    ipga_time_share: float = 0.05  # of the time limit, for that run
    finishing_margin: float = 1.5  # on the time kept for the result: a late child needs scoring


@dataclass(frozen=True)
class EffortParams:
    """How many annealing moves a search and each of its children get."""

    moves_per_node: int = 20_000  # of a search with effort 1
    fewest_moves: int = 300_000  # of such a search
    most_moves: int = 40_000_000  # of such a search
    first_child_moves_per_node: int = 30  # early children are many and brief
    early_growth: int = 30  # a child then gets one move for this many spent so far
    late_child_moves_per_node: int = 300  # from about here on, children grow more slowly
    late_growth: int = 200  # as `early_growth`, after that
    fewest_children: int = 16  # that the moves must suffice for
    fewest_timed_generations: int = 6  # that a time limit must suffice for
    fewest_child_moves: int = 500  # however little is left
    guessed_moves_per_second: float = 2e5  # per thread, until it has been measured


class Trait(NamedTuple):
    """An inherited number: drawn from a range, and mutated by a log-normal factor."""

    drawn: tuple[float, float]
    spread: float
    bounds: tuple[float, float]


@dataclass(frozen=True)
class AdaptationParams:
    """How a `Strategy` is drawn and mutated."""

    temperature: Trait = Trait((0.05, 0.5), 0.3, (0.03, 1))  # noqa: RUF009
    penalty_weight: Trait = Trait((1, 20), 0.4, (0.5, 40))  # noqa: RUF009
    split_reach: Trait = Trait((1, 16), 0.5, (1, 64))  # noqa: RUF009
    most_slack: float = 3  # slack is drawn up to this, and is not mutated
    redraw_rate: float = 0.3  # of children that draw a new strategy


@dataclass(frozen=True)
class LocalSearchParams:
    moves_per_call: int = 32_768  # between two looks at the clock
    visits_per_call: int = 2_000_000  # the same, in nodes that the moves search
    polish_steps_per_move: int = 4  # graph steps of exact pricing, per annealing move
    most_growth_passes: int = 4  # of those pricing passes, to fill up a set that has room
    binding_share: float = 0.9  # a limit that is used this far gets a first multiplier
    cooling_ratio: float = 30  # of the first temperature to the last, at most
    least_cooling_ratio: float = 2  # and at least
    last_temperature: float = 0.1  # between those, in nodes of the largest component


@dataclass(frozen=True)
class ConstructionParams:
    greedy_steps: float = 1e8  # graph steps that greedy growth may take
    greedy_passes: tuple[int, int] = (8, 30)  # the fewest and the most pricing passes in it
    reinsertion_noise: float = 1.3  # the greatest random factor on a node's worth
    cap_precision: int = 30  # bisection ends within one part in this many
    smoothing_steps: float = 5e6  # graph steps for smoothing noise into a slow eigenvector
    smoothing_passes: tuple[int, int] = (3, 40)  # the fewest; the most, plus one per 4 nodes
    split_quantiles: tuple[float, float] = (0.3, 0.7)  # where that vector is cut
    reinsertion_rate: float = 0.5  # of affordable cuts that are completed by reinsertion
    tolerated_excess: float = 1.3  # annealing can bring a cut this far over back to the limits
    cost_weight_margin: float = 0.3  # drawn this far past 0 and 1, so that both ends are likely


@dataclass(frozen=True)
class FrontParams:
    budgets: int = 10  # that have a memetic search of their own
    population: int = 8  # of each of those
    effort: float = 4  # the default, in memetic runs
    first_round: float = 0.45  # share of the moves or time, for the searches at those budgets
    filling: float = 0.15  # share of the moves, for short searches between them
    filling_time: float = 0.25  # the same as a share of the time that is then left
    last_round_time: float = 0.97  # of what is left after that
    shrink_rate: float = 0.4  # of short searches that start from a set beyond their limits
    subsets: int = 5  # of each best set, that are offered with it
    subset_steps: int = 50  # each subset lacks one part in this many more of the set


EVOLUTION = EvolutionParams()
EFFORT = EffortParams()
ADAPTATION = AdaptationParams()
LOCAL_SEARCH = LocalSearchParams()
CONSTRUCTION = ConstructionParams()
FRONT = FrontParams()
