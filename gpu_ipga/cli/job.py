"""One run of the command line: its settings, and the network and problem that they give."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gpu_ipga.cli import display, network_notices
from gpu_ipga.cli.common_settings import Settings, as_names, is_among, own_settings
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.files.inputs import located
from gpu_ipga.files.options import ReadOptions, as_texts
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.network.generators import generate_network
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.options import GeneratorOptions
from gpu_ipga.network.own_columns import adopted, settings_of
from gpu_ipga.network.own_model import make_model
from gpu_ipga.problem import Problem, check_settings
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.support.assumptions import COST_FACTORS, DEFAULTS, PLAIN, NotGivenText

_UNBOUNDED_PROOF = "Proofs can take very long. Ctrl-C or time_limit gives the best set and a bound."


@dataclass
class Job:
    """One run of a task. Its network, problem and evaluator are made when first needed."""

    settings: Settings
    # These are the same settings as plain data, to be stored with the results.
    plain: dict[str, Any]
    interrupts: Interrupts
    out: Path = Path()
    # This maps the paths of Hydra's files in `out` to their texts, which are saved with the answer.
    hydra_files: dict[str, str] = field(default_factory=dict)
    is_swept: bool = False
    # In a sweep, these are the inputs of all jobs, which this job must not replace either.
    other_inputs: list[str] = field(default_factory=list)
    # These keys were not given by the user, but took their values from the network's own columns.
    adopted: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = self.settings
        check_settings(
            given.gamma, given.rho, given.L, given.alpha, given.cost_factors, given.budget
        )

    @property
    def source(self) -> str:
        """What headings call the network: its file names, or its generator."""
        net = self.settings.net
        if net.name != "file":
            return f"a generated {net.name} network"
        return ", ".join(
            Path(path).name or Path(path).resolve().name for path in as_texts(net.path)
        )

    @property
    def input_paths(self) -> list[str]:
        """The paths of the job's input files, as the user typed them."""
        return [path for holder, key in self._input_keys() for path in as_texts(holder[key])]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The real paths of all files that reading `input_paths` may open."""
        return located(*self.input_paths)

    @property
    def protected_files(self) -> list[str]:
        """The files that saving this job must never replace or delete."""
        return [*self.inputs, *self.other_inputs]

    @cached_property
    def digests(self) -> list[str | None]:
        """The SHA-256 digest of each input, or None for one that is not a regular file."""
        return list(map(_digest, self.inputs))

    def read_from(self, copies: dict[str, str]) -> None:
        """Read these files in place of the inputs. The stored settings keep the user's paths."""
        for holder, key in self._input_keys():
            paths = [copies[path] for path in as_texts(holder[key])]
            holder[key] = paths if isinstance(holder[key], list) else paths[0]

    def _input_keys(self) -> list[tuple[dict[str, Any], str]]:
        """List each key that names an input, as the dictionary that holds it and its name there."""
        net, own = vars(self.settings.net), self.settings.own
        of_net = [(net, key) for key in ("path", "nodes") if net.get(key)]
        return of_net + [(own, k) for k in self.settings.own_files if isinstance(own.get(k), str)]

    @cached_property
    def network(self) -> Network:
        """The network. The first use reads or generates it, and prints what was read."""
        net = self.settings.net
        if net.name == "file":
            from gpu_ipga.files.reading import read_network

            options = own_settings(net, ReadOptions)
            options["own_types"] |= bool(self.settings.links or self.settings.sources)
            network = read_network(as_texts(net.path), net.nodes, **options)
            heading = f"Read {self.source}"
        else:
            seed = self.settings.seed if net.seed is None else net.seed
            network = generate_network(net.name, seed, **own_settings(net, GeneratorOptions))
            heading = f"Generated {net.name}"
        given = self.settings
        if given.takes_network_as_it_is:
            found = adopted(network, given.given, bool(given.sources))
            network, self.adopted = found.network, settings_of(found, network)
            vars(given).update(found.arguments)
            given.protected = as_names("protected", given.protected)
        network_notices.show_network(heading, network, given)
        return network

    @property
    def model(self) -> Model:
        return make_model(self.network, values=None, **self._model_arguments)

    @property
    def _model_arguments(self) -> dict[str, Any]:
        """The arguments that say what can fail and what is measured.

        `sources` is refused beside a `connectivity` that was given, even the default one. So a
        `connectivity` that the user left alone is marked as not given.
        """
        given = self.settings
        is_left = "connectivity" not in given.given and given.connectivity == LARGEST.name
        return {
            "connectivity": NotGivenText(LARGEST.name) if is_left else given.connectivity,
            **{key: getattr(given, key) for key in ("links", "directed", "fail", "sources")},
        }

    @cached_property
    def problem(self) -> Problem:
        """The problem that the settings describe.

        Defaults that the user left alone are not passed on, so the problem knows that it assumed
        them.
        """
        given, defaults = self.settings, DEFAULTS[self.settings.assume]
        network_notices.warn_of_keys_that_the_network_ignores(given, self.network)
        limits = {
            key: getattr(given, key)
            for key in ("gamma", "rho", "L")
            if key in given.given or getattr(given, key) != defaults[key]
        }
        factors = {
            kind: factor
            for kind, factor in given.cost_factors.items()
            if is_among(f"cost_factors.{kind}", given.given)
            or factor != defaults["cost_factors"].get(kind)
        }
        if self.network.own_types:  # The paper's factors are not meant for an own type called A.
            factors = {k: v for k, v in factors.items() if COST_FACTORS.get(k) != v}
        problem = (Problem.plain if given.assume == PLAIN else Problem)(
            self.network,
            **limits,
            alpha=given.alpha,
            cost_factors=factors,
            protected=given.protected,
            budget=given.budget,
            at_most=given.at_most,
            **self._model_arguments,
        )
        network_notices.warn_of_needless_protection(given, problem)
        return problem

    @cached_property
    def evaluator(self) -> Evaluator:
        given = self.settings
        return Evaluator(
            self.problem, given.backend, given.threads, device=given.device, literal=given.literal
        )

    def settings_of(self, solver: str) -> dict[str, Any]:
        """Return the `solver.*` keys if this is the chosen solver. Any other keeps its defaults."""
        chosen = self.settings.solver
        return own_settings(chosen, SOLVER_OPTIONS[solver]) if solver == chosen.name else {}

    def warn_of_long_proof(self, solvers: list[str]) -> None:
        if "exact" in solvers and self.settings.time_limit is None:
            display.warn(_UNBOUNDED_PROOF)


def _digest(path: str) -> str | None:
    if not Path(path).is_file():  # Reading would drain a pipe.
        return None
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
