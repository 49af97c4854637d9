"""The engine's tuning constants.

Those of compiled code stand beside that code, so that a change to one makes Numba compile again.
A pair of numbers is a range, which is drawn from on a logarithmic scale unless its comment says
otherwise. Moves, steps and passes are the units of work that the package's docstring explains.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class LocalSearchParams:
    """The constants of plain annealing, and of the polishing that follows it."""

    # The annealer looks at the clock once it has made this many moves, or its searches have visited
    # this many nodes, or its moves could at worst have taken this many steps.
    moves_per_call: int = 32_768
    visits_per_call: int = 2_000_000
    steps_per_call: float = 5e7
    # A move's graph searches may take `free_steps_per_move` steps. Beyond that, each
    # `steps_per_move` steps count as one further move.
    free_steps_per_move: int = 100
    steps_per_move: int = 150
    growth_passes: int = 4  # This many pricing passes may fill up a set that has room.
    polish_steps_per_move: int = 4  # The descent gets this many graph steps per annealing move.
    binding_share: float = 0.9  # A limit that is used this far gets a first multiplier.
    # A walk's last temperature is this share of what one node adds to R.
    last_temperature: float = 0.1
    # These are the greatest and the least ratio of the first temperature to the last.
    cooling_ratios: tuple[float, float] = (30, 2)


@dataclass(frozen=True)
class BorderParams:
    """The constants of the search by borders."""

    steps_per_move: int = 80  # This many steps take as long as one move of the plain annealer.
    heat: tuple[float, float] = (1.5, 5)  # This multiplies the temperature of a `Strategy`.
    reach: float = 4  # This multiplies the split reach of a `Strategy`.
    finishing_share: float = 0.1  # This share of a child's moves is kept for the plain annealer.
    # A set that starts from a forest spends this share of its moves on finding the forest.
    decycling_share: float = 0.4
    # A round region has about this share of the cap. It is drawn evenly.
    region_fill: tuple[float, float] = (0.6, 0.85)
    # Under pairs, a fresh set spends this share of its moves on growing its clusters.
    coarsening_share: float = 0.25
    # Under pairs, a fresh set's limit starts this many times as high as the true one.
    loosening: tuple[float, float] = (1.05, 1.5)
    # This share of the walks from a parent also starts with a loosened limit.
    loosening_rate: float = 0.4
    # Under pairs, a walk ends at this temperature.
    last_temperature: tuple[float, float] = (0.04, 0.2)
    removal_rate: tuple[float, float] = (0.05, 0.5)  # `PairsSchedule` explains these two.
    probe_rate: tuple[float, float] = (0.02, 0.6)
    # `CapSchedule` explains this rate. It is drawn evenly.
    shedding_rate: tuple[float, float] = (0.05, 0.5)
    tightening: tuple[float, float] = (0.003, 0.4)  # A child lowers its parent's cap by this share.
    cold: float = 0.15  # A walk at this temperature mends a set, and changes little else.
    # While a set is beyond its limits, cold walks raise its cap. The factor by which they do so is
    # multiplied by this before each walk.
    cap_growth: float = 1.3
    mending_share: float = 0.05  # Each of those walks takes this share of the child's moves.


@dataclass(frozen=True)
class CutParams:
    """The constants of the search by cuts. A sweep is one run of `flow_cutter.sweep`."""

    # Flows
    # A sweep runs between two nodes, its poles. The second pole is the farthest from the first
    # among some random nodes, whose number is one of these.
    pole_draws: tuple[int, ...] = (1, 2, 8, 64)
    # The lightest node gets the capacity `least_capacity`, unless a set that fills the limits would
    # then weigh more than `most_capacity`.
    least_capacity: int = 4
    most_capacity: int = 16_384
    # A cut may pass the limits by this factor, since capacities are rounded.
    rounding_margin: float = 1.05
    most_passes: int = 300  # A sweep ends after this many passes.
    tries: int = 3  # A component is swept up to this often, until it gives a cut.
    # Dissection
    smallest_component: int = 4  # A component with fewer nodes than this is not cut.
    # Cuts are ranked by their weight over what they cut off to this power, so a higher one favours
    # balanced cuts. It is drawn evenly.
    boldness: tuple[float, float] = (1, 1.6)
    kept_per_component: int = 6  # This many of a component's cuts become moves for the assembly.
    # A fresh child's dissection may take this many passes, however few moves the child has.
    founding_passes: int = 300
    # Regions, which are neighbouring components that are joined and cut anew
    # A region is cut no further after `region_passes` passes, plus the work of Python's part of
    # `region_calls` sweeps.
    region_passes: int = 100
    region_calls: int = 8
    # A round cuts `regions` regions anew. It adds `regions_per_component` for each component that
    # is nearly the largest, but adds no more than `most_regions`.
    regions: int = 2
    regions_per_component: float = 0.3
    most_regions: int = 20
    # A component's chance to start a region grows as its size to this power.
    size_preference: float = 2
    # The number of times that a region takes in neighbouring components is one of these.
    merges: tuple[int, ...] = (0, 1, 1, 2, 2, 3)
    # A region gets no more cuts once they weigh this share of those that they replace. It is drawn
    # evenly.
    respent_share: tuple[float, float] = (0.6, 1)
    # Assembly
    sampled: int = 40  # This many cuts from the stock become further moves for the assembly.
    moves_per_cut: int = 4  # The assembly makes this many moves for each cut that it is given.
    # The p of the assembly's p-norm is 2 to one of these powers.
    squarings: tuple[int, ...] = (2, 3, 4, 5)
    # `assembly.Annealing` explains this temperature.
    temperature: tuple[float, float] = (0.01, 0.3)
    # The stock keeps this many cuts for each doubling of what they cut off.
    stock_per_magnitude: int = 150
    stock_preference: float = 1.5  # A cut's chance to be sampled is its merit to this power.
    # The boundaries of this many of a child's largest components go into the stock.
    stocked_per_set: int = 24
    # The plain annealer gets this share of a child's moves afterwards, but no more than
    # `annealing_moves_per_node` for each node that the set may have.
    annealing_share: float = 0.25
    annealing_moves_per_node: int = 3000
    # Work is counted, so that one seed gives one result.
    steps_per_move: int = 30  # This many steps take as long as one annealing move.
    steps_per_call: int = 30_000  # This many steps take as long as Python's part of a sweep.
    passes_to_prepare: int = 4  # Preparing a sweep counts as this many passes.
    # A round's pricing and contracting count as this many passes, plus this many calls from Python.
    passes_per_round: int = 8
    calls_per_round: int = 5


@dataclass(frozen=True)
class SideParams:
    """The constants of the search by sides. A cycle is one run of `multilevel.cycle`."""

    # Coarsening
    # A cluster may grow to the size of a part divided by this, so a higher number keeps the
    # coarsest graph finer.
    clusters_per_part: tuple[float, float] = (1.5, 16)
    noise: tuple[float, float] = (0.1, 3)  # `Clustering` explains these two.
    shrinkage: tuple[float, float] = (1.6, 4)
    stalled_share: float = 0.9  # Coarsening ends once a level keeps more than this of the vertices.
    # A coarse level's cap is raised by about this many of its vertices.
    slack: tuple[float, float] = (0.01, 1)
    # `Schedule` explains these seven.
    first_temperature: tuple[float, float] = (0.15, 2)
    last_temperature: tuple[float, float] = (0.04, 0.25)
    sweeps: tuple[float, float] = (50, 1000)
    price: tuple[float, float] = (0.1, 3)
    pace: tuple[float, float] = (15, 150)
    overfull_share: tuple[float, float] = (0.08, 0.6)
    steering: tuple[float, float] = (0.1, 2)
    # Cycles
    # This share of the cycles crosses the best partition with a fresh one.
    crossing_rate: float = 0.4
    cycle_share: float = 0.45  # A cycle takes at most this share of the moves that are left.
    # A cycle's walks may always take this many passes, so that they can converge.
    least_walking_passes: int = 20
    finishing_share: float = 0.1  # This share of a child's moves is kept for the other annealers.
    huge_network: int = 400_000  # With more nodes and edges than this, slow operators are left out.
    # A child with fewer moves per node is not polished, as that would take longer than its search.
    moves_per_node_to_polish: int = 2
    # Work is counted, so that one seed gives one result.
    steps_per_move: int = 180  # This many steps take as long as one annealing move.
    steps_per_call: int = 30_000  # This many steps take as long as Python's part of each job below.
    passes_to_prepare: int = 20  # Building the graph from the network counts as this many passes.
    passes_per_level: int = 6  # Coarsening the graph once counts as this many passes.
    passes_per_walk: int = 3  # Starting a walk counts as this many passes.
    passes_to_rate: int = 2  # Measuring a partition counts as this many passes.


LOCAL_SEARCH, BORDERS = LocalSearchParams(), BorderParams()
CUTS, SIDES = CutParams(), SideParams()
