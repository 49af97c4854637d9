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
    fresh_children: int = 3  # the first children by cuts or borders, which start from no set
    fresh_rate: float = 0.2  # of later ones that do so too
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
    patience: float = 2  # by default, a search goes on until this many times its last real gain,
    stall_efforts: tuple[float, float] = (0.75, 2.5)  # but within these efforts
    real_gain: float = 0.001  # as a share of R, or under pairs of what is left if that is less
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
    link_steps_per_call: float = 5e7  # the same, in rows of the link circuit
    free_steps_per_move: int = 100  # Searches beyond this count as further moves,
    steps_per_move: int = 150  # at this rate.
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


@dataclass(frozen=True)
class BorderParams:
    """The annealing of borders. Ranges are drawn from on a logarithmic scale."""

    steps_per_move: int = 80  # that take as long as one move of the other annealer
    length: tuple[float, float] = (0.3, 4)  # the factor on a generation's moves
    heat: tuple[float, float] = (1.5, 5)  # the factor on a strategy's temperature
    reach: float = 4  # and on its split reach
    finishing_share: float = 0.1  # of a child's moves, for the other annealer or the descent
    decycling_rate: float = 0.3  # of fresh sets
    decycling_share: float = 0.4  # of such a child's steps
    region_fill: tuple[float, float] = (0.6, 0.85)  # of the cap, by a region; drawn evenly
    hub_rate: float = 0.25  # of fresh sets under pairs, which start from the hubs
    coarsening_share: float = 0.25  # of the steps of other fresh sets under pairs
    loosening: tuple[float, float] = (1.05, 1.5)  # how far over its limit a walk begins
    loosening_rate: float = 0.4  # of the walks from a parent that do so
    last_temperature: tuple[float, float] = (0.04, 0.2)  # under pairs; at most half the first
    removal_rate: tuple[float, float] = (0.05, 0.5)
    probe_rate: tuple[float, float] = (0.02, 0.6)
    shedding_rate: tuple[float, float] = (0.05, 0.5)  # drawn evenly, where costs or values differ
    tightening: tuple[float, float] = (0.003, 0.4)  # the share by which a child lowers the cap
    cold: float = 0.15  # a temperature that mends a set, and changes little else
    cap_growth: float = 1.3  # in each cold walk that brings a set within its limits
    mending_share: float = 0.05  # of a child's steps, for each such walk


@dataclass(frozen=True)
class CutParams:
    """The search with cuts. Work is counted in steps, and a pass looks at a whole graph once."""

    # Terminals
    pole_draws: tuple[int, ...] = (1, 2, 8, 64)  # the second pole is the farthest of so many nodes
    single_terminal_rate: float = 0.5  # of sweeps that start from the poles alone
    bulk_share: tuple[float, float] = (0.03, 0.7)  # of the nodes that start as terminals otherwise
    bisection_rate: float = 0.6  # of sweeps that aim at equal sides
    uneven_share: tuple[float, float] = (0.15, 0.5)  # of the smaller side, in the others
    core_share: tuple[float, float] = (0.1, 0.9)  # of each side that stays put when a cut moves
    # Flows
    least_capacity: int = 4  # of the lightest node,
    most_capacity: int = 16_384  # unless a whole set would then weigh more than this
    rounding_margin: float = 1.05  # on what a cut may weigh
    most_passes: int = 300  # of one sweep
    tries: int = 3  # the most sweeps of one piece
    second_sweep_rate: float = 0.3  # of pieces that are swept again though they have cuts
    # Dissection
    smallest_piece: int = 4  # that is cut
    boldness: tuple[float, float] = (
        1,
        1.6,
    )  # a cut's merit: what it cuts off to this power, per weight
    kept_per_piece: int = 6  # of its cuts, as moves for the assembly
    founding_passes: int = 300  # that a dissection may take, however short the child's share
    # Regions
    region_passes: int = 100  # after which a region is cut no further,
    region_calls: int = 8  # plus Python's part of this many sweeps
    regions: int = 2  # that a round cuts anew,
    regions_per_piece: float = 0.3  # and more for each piece that is nearly the largest,
    most_regions: int = 20  # up to this many more
    size_preference: float = 2  # a piece's chance to start a region is its size to this power
    merges: tuple[int, ...] = (0, 1, 1, 2, 2, 3)  # how often a region takes in its neighbours
    moving_rate: float = 0.3  # of regions whose first cut is sought near the old one
    respent_share: tuple[float, float] = (0.6, 1)  # of the old cuts' weight; the last cut passes it
    # Assembly
    singles: int = 12  # the best single nodes, as further moves
    sampled: int = 40  # cuts from the stock, likewise
    moves_per_cut: int = 4
    squarings: tuple[int, ...] = (2, 3, 4, 5)  # the p of the norm is 2 to such a power
    temperature: tuple[float, float] = (0.01, 0.3)  # see `Annealing`
    stock_per_magnitude: int = 150  # cuts that are kept for each doubling of what they cut off
    stock_preference: float = 1.5  # a cut's chance to be sampled is its merit to this power
    stocked_per_set: int = 24  # the boundaries of so many of a child's largest pieces
    annealing_share: float = 0.25  # of a child's moves, for the annealer after the cuts,
    annealing_moves_per_node: int = 3000  # up to this many per removed node
    # Counting work, so that one seed gives one result
    steps_per_move: int = 30  # that take as long as one annealing move
    steps_per_call: int = 30_000  # that take as long as Python's part of a sweep
    passes_to_prepare: int = 4  # for a sweep
    passes_per_round: int = 8  # for pricing and contracting
    calls_per_round: int = 5


@dataclass(frozen=True)
class FrontParams:
    budgets: int = 10  # that have a memetic search of their own
    population: int = 8  # of each of those
    effort: float = 4  # the default, in memetic runs
    stages: tuple[tuple[str, float], ...] = (  # in turn, each with its share of the work
        ("cheap end", 0.16),
        ("budgets", 0.28),
        ("between", 0.04),
        ("cheap end", 0.1),
        ("budgets", 0.28),
        ("between", 0.04),
        ("cheap end", 0.1),
    )
    every_size: int = 40  # up to this one is a rung of the cheap end's ladder
    rung_ratio: float = 1.1  # of one larger size to the next
    cost_rung_ratio: float = 1.15  # the same for costs
    most_cost_rungs: int = 50
    cheap_end: int = 400  # the most nodes on that ladder
    hard_size: int = 30  # a rung with a smaller set is soon settled, so is searched less often
    least_weights: tuple[float, float] = (0.3, 0.1)  # on other stages' shares, and the cheap end's
    cheap_end_power: float = 3  # of the share of R that the lowest budget reaches
    cheap_moves_per_node: int = 8  # of a search there
    usable_time: float = 0.98  # of a stage's share, so that the last one ends in time
    focus: float = 0.5  # a limit's share of the work goes with 1 − R to this power
    budget_focus: float = 0.2  # a further power on that among the budgets, which all need time
    least_chance: float = 0.02  # that a drawn limit is searched, however high its R
    fewest_fillings: int = 32  # short searches that a stage must suffice for
    geometric_rate: float = 0.5  # of limits between the budgets; the others are uniform
    by_size_rate: float = 0.5  # of limits on the number of nodes; the others are on cost
    fresh_rate: float = 0.2  # of those with cuts that dissect the whole network
    shrink_rate: float = 0.4  # of short searches that start from a set beyond their limits
    subsets: int = 5  # of each best set, that are offered with it
    subset_steps: int = 50  # each subset lacks one part in this many more of the set


EVOLUTION = EvolutionParams()
EFFORT = EffortParams()
ADAPTATION = AdaptationParams()
LOCAL_SEARCH = LocalSearchParams()
CONSTRUCTION = ConstructionParams()
BORDERS = BorderParams()
CUTS = CutParams()
FRONT = FrontParams()
