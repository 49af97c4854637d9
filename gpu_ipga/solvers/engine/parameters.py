"""The engine's tuning constants. Those of compiled code stand beside that code.

A pair of numbers is a range, which is drawn from on a logarithmic scale unless it says otherwise.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class LocalSearchParams:
    # The annealer looks at the clock after so many moves, searched nodes or steps at the worst.
    moves_per_call: int = 32_768
    visits_per_call: int = 2_000_000
    steps_per_call: float = 5e7
    free_steps_per_move: int = 100  # A move's searches beyond this count as further moves,
    steps_per_move: int = 150  # at this rate.
    growth_passes: int = 4  # So many pricing passes may fill up a set that has room.
    polish_steps_per_move: int = 4  # The descent gets so many graph steps per annealing move.
    binding_share: float = 0.9  # A limit that is used this far gets a first multiplier.
    last_temperature: float = 0.1  # The walk ends at this share of what one node adds to R,
    cooling_ratios: tuple[float, float] = (30, 2)  # but between these fractions of its start.


@dataclass(frozen=True)
class BorderParams:
    steps_per_move: int = 80  # So many steps take as long as one move of the other annealer.
    heat: tuple[float, float] = (1.5, 5)  # This multiplies a strategy's temperature,
    reach: float = 4  # and this its split reach.
    finishing_share: float = 0.1  # This share of a child's moves is kept for the other annealer.
    decycling_share: float = 0.4  # A set from a forest spends this share on finding the forest.
    region_fill: tuple[float, float] = (0.6, 0.85)  # A region's share of the cap is evenly drawn.
    coarsening_share: float = 0.25  # A fresh set under pairs grows its clusters for so long.
    loosening: tuple[float, float] = (1.05, 1.5)  # Its limit starts this many times as high,
    loosening_rate: float = 0.4  # as does that of this share of the walks from a parent.
    last_temperature: tuple[float, float] = (0.04, 0.2)  # Under pairs, a walk ends at this.
    removal_rate: tuple[float, float] = (0.05, 0.5)  # `PairsSchedule` explains these two.
    probe_rate: tuple[float, float] = (0.02, 0.6)
    shedding_rate: tuple[float, float] = (0.05, 0.5)  # `CapSchedule` explains it. Evenly drawn.
    tightening: tuple[float, float] = (0.003, 0.4)  # A child lowers its parent's cap by this share.
    cold: float = 0.15  # This temperature mends a set, and changes little else.
    cap_growth: float = 1.3  # Each cold walk towards the limits raises the cap so much faster,
    mending_share: float = 0.05  # and takes this share of the child's moves.


@dataclass(frozen=True)
class CutParams:
    """Work is counted in steps here, and a pass looks at a whole graph once."""

    # Flows
    pole_draws: tuple[int, ...] = (1, 2, 8, 64)  # The second pole is the farthest of so many nodes.
    least_capacity: int = 4  # The lightest node gets this capacity,
    most_capacity: int = 16_384  # unless a whole set would then weigh more than this.
    rounding_margin: float = 1.05  # A cut may weigh this much more, since capacities are rounded.
    most_passes: int = 300  # A sweep ends after so many.
    tries: int = 3  # A piece is swept up to this often, until it gives a cut.
    # Dissection
    smallest_piece: int = 4  # A piece with fewer nodes is not cut.
    boldness: tuple[float, float] = (1, 1.6)  # The higher it is, the more a cut's balance counts.
    kept_per_piece: int = 6  # So many of a piece's cuts become moves for the assembly.
    founding_passes: int = 300  # A dissection may take these, however short the child's share.
    # Regions
    region_passes: int = 100  # A region is cut no further after so many passes,
    region_calls: int = 8  # plus Python's part of this many sweeps.
    regions: int = 2  # A round cuts so many regions anew,
    regions_per_piece: float = 0.3  # and more for each piece that is nearly the largest,
    most_regions: int = 20  # up to this many more.
    size_preference: float = 2  # A piece's chance to start a region is its size to this power.
    merges: tuple[int, ...] = (0, 1, 1, 2, 2, 3)  # A region takes in its neighbours this often.
    # A region gets no more cuts once they weigh this share of those that they replace.
    respent_share: tuple[float, float] = (0.6, 1)
    # Assembly
    sampled: int = 40  # So many cuts from the stock are further moves.
    moves_per_cut: int = 4
    squarings: tuple[int, ...] = (2, 3, 4, 5)  # The p of the norm is 2 to such a power.
    temperature: tuple[float, float] = (0.01, 0.3)  # `Annealing` explains it.
    stock_per_magnitude: int = 150  # The stock keeps so many per doubling of what they cut off.
    stock_preference: float = 1.5  # A cut's chance to be sampled is its merit to this power.
    stocked_per_set: int = 24  # The boundaries of so many of a child's largest pieces are stocked.
    annealing_share: float = 0.25  # This share of a child's moves is for the annealer afterwards,
    annealing_moves_per_node: int = 3000  # up to this many per removed node.
    # Work is counted, so that one seed gives one result.
    steps_per_move: int = 30  # So many steps take as long as one annealing move,
    steps_per_call: int = 30_000  # and so many as long as Python's part of a sweep.
    passes_to_prepare: int = 4  # Preparing a sweep takes these.
    passes_per_round: int = 8  # Pricing and contracting take these, and the calls below.
    calls_per_round: int = 5


@dataclass(frozen=True)
class SideParams:
    """Work is counted in steps here, and a pass looks at a whole graph once."""

    # Coarsening
    clusters_per_part: tuple[float, float] = (1.5, 16)  # The more, the finer the coarsest graph.
    noise: tuple[float, float] = (0.1, 3)  # `Clustering` explains these two.
    shrinkage: tuple[float, float] = (1.6, 4)
    stalled_share: float = 0.9  # Coarsening ends once a level keeps more than this of the vertices.
    slack: tuple[float, float] = (0.01, 1)  # A coarse level's cap is higher by so many vertices.
    # `Schedule` explains these seven.
    first_temperature: tuple[float, float] = (0.15, 2)
    last_temperature: tuple[float, float] = (0.04, 0.25)
    sweeps: tuple[float, float] = (50, 1000)
    price: tuple[float, float] = (0.1, 3)
    pace: tuple[float, float] = (15, 150)
    overfull_share: tuple[float, float] = (0.08, 0.6)
    steering: tuple[float, float] = (0.1, 2)
    # Cycles
    crossing_rate: float = 0.4  # This share of them crosses the best partition with a fresh one.
    cycle_share: float = 0.45  # One takes at most this share of the moves that are left.
    least_walking_passes: int = 20  # Its walks may always take these, so that they can converge.
    finishing_share: float = 0.1  # This share of a child's moves is kept for the other annealers.
    huge_network: int = 400_000  # With more nodes and edges, the slow operators are left out.
    moves_per_node_to_polish: int = 2  # With fewer, polishing would take longer than the search.
    # Work is counted, so that one seed gives one result.
    steps_per_move: int = 180  # So many steps take as long as one annealing move,
    steps_per_call: int = 30_000  # and so many as long as Python's part of each job below.
    passes_to_prepare: int = 20  # Building the graph from the network takes these,
    passes_per_level: int = 6  # coarsening it once takes these,
    passes_per_walk: int = 3  # starting a walk takes these,
    passes_to_rate: int = 2  # and measuring a partition takes these.


LOCAL_SEARCH, BORDERS = LocalSearchParams(), BorderParams()
CUTS, SIDES = CutParams(), SideParams()
