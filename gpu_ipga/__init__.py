"""Find the nodes or edges that a network can least afford to lose.

`assess` gives one report on a graph or a file. For a single question, make a `Problem`, usually
with `Problem.plain`, and pass it to one of these functions:

- `solve` finds the most damaging set, and `guarantee` also proves how bad any set can be.
- `score` and `score_order` work out the damage of a set or an order of your own.
- `find_front` finds the most damage at each cost, and `dismantle` the least cost of a damage.
- `rank` finds the order of losses in which the network falls apart soonest, and gives
  robustness curves.
- `protect` chooses the elements to protect against an attacker who adapts.
- `screen` tries every small loss, and `risk` estimates the damage of random failures.
- `compare` runs solvers side by side, yours included.

The names in `__all__` are the public interface. Each loads on first use, which keeps `--help` fast.
"""

import importlib
import logging
from typing import TYPE_CHECKING, Any

from gpu_ipga.support.former_homes import keep_former_homes_importable
from gpu_ipga.version import __version__ as __version__

if TYPE_CHECKING:  # Type checkers take `x as x` to mean that the name is exported.
    from gpu_ipga.analyses.assessment.assess import assess as assess
    from gpu_ipga.analyses.compare import compare as compare
    from gpu_ipga.analyses.dismantle import dismantle as dismantle
    from gpu_ipga.analyses.front import find_front as find_front
    from gpu_ipga.analyses.guarantee import guarantee as guarantee
    from gpu_ipga.analyses.protect import protect as protect
    from gpu_ipga.analyses.rank import rank as rank
    from gpu_ipga.analyses.rank import score_order as score_order
    from gpu_ipga.analyses.risk import risk as risk
    from gpu_ipga.analyses.score import score as score
    from gpu_ipga.analyses.screen import screen as screen
    from gpu_ipga.analyses.solve import solve as solve
    from gpu_ipga.evaluation.evaluator import Evaluator as Evaluator
    from gpu_ipga.evaluation.evaluator import Scores as Scores
    from gpu_ipga.files.reading import read_network as read_network
    from gpu_ipga.network.generators import generate_network as generate_network
    from gpu_ipga.network.graph import Network as Network
    from gpu_ipga.problem import Problem as Problem
    from gpu_ipga.results.assessment.answer import Assessment as Assessment
    from gpu_ipga.results.assessment.answer import load_assessment as load_assessment
    from gpu_ipga.results.comparison import Comparison as Comparison
    from gpu_ipga.results.comparison import load_comparison as load_comparison
    from gpu_ipga.results.front import Front as Front
    from gpu_ipga.results.front import load_front as load_front
    from gpu_ipga.results.protection import Protection as Protection
    from gpu_ipga.results.protection import load_protection as load_protection
    from gpu_ipga.results.ranking import Ranking as Ranking
    from gpu_ipga.results.ranking import load_ranking as load_ranking
    from gpu_ipga.results.result import Result as Result
    from gpu_ipga.results.result import load_result as load_result
    from gpu_ipga.results.risk import Risk as Risk
    from gpu_ipga.results.risk import load_risk as load_risk
    from gpu_ipga.results.screening import Screening as Screening
    from gpu_ipga.results.screening import load_screening as load_screening
    from gpu_ipga.support.errors import InputError as InputError

_NAMES_BY_MODULE = {
    "analyses.assessment.assess": ["assess"],
    "analyses.compare": ["compare"],
    "analyses.dismantle": ["dismantle"],
    "analyses.front": ["find_front"],
    "analyses.guarantee": ["guarantee"],
    "analyses.protect": ["protect"],
    "analyses.rank": ["rank", "score_order"],
    "analyses.risk": ["risk"],
    "analyses.score": ["score"],
    "analyses.screen": ["screen"],
    "analyses.solve": ["solve"],
    "evaluation.evaluator": ["Evaluator", "Scores"],
    "files.reading": ["read_network"],
    "network.generators": ["generate_network"],
    "network.graph": ["Network"],
    "problem": ["Problem"],
    "results.assessment.answer": ["Assessment", "load_assessment"],
    "results.comparison": ["Comparison", "load_comparison"],
    "results.front": ["Front", "load_front"],
    "results.protection": ["Protection", "load_protection"],
    "results.ranking": ["Ranking", "load_ranking"],
    "results.result": ["Result", "load_result"],
    "results.risk": ["Risk", "load_risk"],
    "results.screening": ["Screening", "load_screening"],
    "support.errors": ["InputError"],
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

logging.getLogger(__name__).addHandler(logging.NullHandler())
keep_former_homes_importable()


def __getattr__(name: str) -> Any:
    """Import a public name on its first use, and keep it for later ones."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])


if not TYPE_CHECKING:  # A type checker would take a computed list for an empty one.
    __all__ = __dir__()
