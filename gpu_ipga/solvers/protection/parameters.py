"""The tuning constants of the search for a protection. Work is counted in annealing moves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DefenceParams:
    """The constants of the outer search, over plans.

    Attributes
    ----------
    work
        At an effort of 1, so many moves go into the search for better plans.
    rounds
        That work is spread over so many rounds through all levels.
    share_of_top
        The highest level gets this share of a round, and the lower ones get the rest.
    saving_round
        Where costs are given, a last round seeks cheaper plans, with this share of a round's work.
    extensions
        So many nodes of a reply are tried as a plan's next node.
    most_searched_rows
        With more levels than this, the plans of the lower ones are only probed.
    audit_time_share
        An audit of the unprotected network, or of a plan that the answer shows beside the best one,
        gets this share of the time that is left.
    audits_reserved
        The time that the first attack took is kept back so many times, for the last audits.
    reserved_share
        The time that is kept back stays within these shares of the limit.
    """

    work: float = 90e6
    rounds: int = 4
    share_of_top: float = 0.55
    saving_round: float = 0.5
    extensions: int = 3
    most_searched_rows: int = 30
    audit_time_share: float = 0.15
    audits_reserved: float = 2.5
    reserved_share: tuple[float, float] = (0.1, 0.45)


@dataclass(frozen=True)
class AttackParams:
    """The constants of the inner search, for the reply to a plan.

    Attributes
    ----------
    mended
        So many likely attacks get new nodes in place of those that a new plan protects.
    most_passes
        Mending one attack takes up to so many pricing passes.
    probe_rounds, probes_per_round
        Probing a plan takes so many rounds of so many brief local searches. The second is fixed, so
        that the number of threads changes nothing.
    probe_moves_per_node, probe_moves
        One probe gets so many moves for each node, within these bounds.
    search_effort, population
        The effort and the population of a short memetic search.
    proof_work
        The first proof may take so many moves, and shows whether proofs are within reach.
    later_proof_factor
        Once a proof has succeeded, the others may take this multiple of `proof_work`.
    cheap_proof_probes
        Proofs replace probing if the first took less work than probing so many plans.
    steps_per_move
        So many steps over nodes and arcs take as long as one move.
    work_per_call
        Python's part in one pricing pass takes as long as so many moves.
    """

    mended: int = 5
    most_passes: int = 6
    probe_rounds: int = 4
    probes_per_round: int = 2
    probe_moves_per_node: int = 8
    probe_moves: tuple[int, int] = (3000, 400_000)
    search_effort: float = 0.04
    population: int = 8
    proof_work: float = 5e6
    later_proof_factor: float = 6
    cheap_proof_probes: float = 2
    steps_per_move: int = 50
    work_per_call: int = 250


@dataclass(frozen=True)
class HittingParams:
    """The constants of the search for a plan that stops some known attacks."""

    swaps: int = 250  # The tabu search gives up after so many swaps.
    tenure: int = 3  # A dropped node may not return for so many swaps.
    nodes_per_attack: int = 16  # A swap brings in one of so many nodes that save the most.
    branches: int = 60_000  # The exhaustive search gives up after so many branches.
    nodes_per_branch: int = 20  # A bound that looks at so many nodes counts as one more branch.
    bits_per_operation: int = 4000  # An operation on so many bits takes as long as a move.


@dataclass(frozen=True)
class SpendingParams:
    """The constants that turn a budget for protection into levels."""

    most_exact_levels: int = 15  # If plans can cost only so many amounts, each of those is a level.
    round_levels: int = 12  # Otherwise the levels are at most so many round amounts.
    least_saving: float = 1e-9  # A plan is cheaper than another if it saves this share.


DEFENCE, ATTACK, HITTING = DefenceParams(), AttackParams(), HittingParams()
SPENDING = SpendingParams()
