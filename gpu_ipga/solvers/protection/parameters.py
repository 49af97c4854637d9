"""The tuning constants of the search for a protection. Work is counted in annealing moves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DefenceParams:
    work: float = 90e6  # At effort 1, so much goes into better plans,
    rounds: int = 4  # in so many rounds through all levels.
    share_of_top: float = 0.55  # The highest level gets this share, and the lower ones the rest.
    saving_round: float = 0.5  # With costs, a last round seeks cheaper plans, for this much of one.
    extensions: int = 3  # So many nodes of a reply are tried as a plan's next node.
    most_searched_rows: int = 30  # With more levels, the plans of the lower ones are only probed.
    audit_time_share: float = 0.15  # Attacking the unprotected network gets this share of a limit.
    audits_reserved: float = 2.5  # Time is kept for this many such attacks,
    reserved_share: tuple[float, float] = (0.1, 0.45)  # within these shares of the limit.


@dataclass(frozen=True)
class AttackParams:
    mended: int = 5  # So many likely attacks get new nodes for those that a new plan protects.
    most_passes: int = 6  # Mending one attack takes up to so many pricing passes.
    probe_rounds: int = 4
    probes_per_round: int = 2  # This is fixed, so that the number of threads changes nothing.
    probe_moves_per_node: int = 8
    probe_moves: tuple[int, int] = (3000, 400_000)  # A probe's moves stay within these.
    search_effort: float = 0.04  # A short memetic search has this effort,
    population: int = 8  # and this population.
    proof_work: float = 5e6  # The first proof may take this, and shows whether proofs are in reach.
    later_proof_factor: float = 6  # Once one has succeeded, the others get this much more.
    cheap_proof_probes: float = 2  # A proof that takes less than this many probings replaces them.
    steps_per_move: int = 50  # So many graph steps take as long as a move.
    work_per_call: int = 250  # Python's part in one pricing pass


@dataclass(frozen=True)
class HittingParams:
    swaps: int = 250  # The tabu search gives up after so many.
    tenure: int = 3  # A dropped node may not return for so many swaps.
    nodes_per_attack: int = 16  # A swap brings in one of so many nodes that save the most.
    branches: int = 60_000  # The exhaustive search gives up after so many.
    nodes_per_branch: int = 20  # A bound that looks at so many nodes counts as one more branch.
    bits_per_operation: int = 4000  # An operation on so many bits takes as long as a move.


@dataclass(frozen=True)
class SpendingParams:
    most_exact_levels: int = 15  # If plans can cost only so many amounts, each of those is a level.
    round_levels: int = 12  # Otherwise the levels are at most so many round amounts.
    least_saving: float = 1e-9  # A plan is cheaper than another if it saves this share.


DEFENCE, ATTACK, HITTING = DefenceParams(), AttackParams(), HittingParams()
SPENDING = SpendingParams()
