"""The settings of the generators, and those for reading nodes and edges.

This module imports nothing heavy, so that printing the config with `--cfg` stays quick.
"""

import re
from dataclasses import dataclass, field

from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number

MODELS = ("goh", "er", "ba")
PARALLEL_READINGS = AUTO, KEEP, PAIR, MERGE = "auto", "keep", "pair", "merge"
PLANE = "plane"  # As a `crs`, it means coordinates in a flat system that is not known.


@dataclass
class GeneratorOptions:
    """The keyword arguments of `generate_network`, which describes each.

    The defaults are those of the paper's Section 4. Lists have an entry for each of O, P, D and A.
    """

    sizes: list[int] = field(default_factory=lambda: [50, 40, 30, 30])
    scale: float = 1
    p_between: float = 0.03
    # Only the model "er" uses this.
    p_within: list[float] = field(default_factory=lambda: [0.02, 0.05, 0.05, 0.03])
    # Only the model "ba" uses these two.
    m0: int = 5
    m: int = 3
    # Only the model "goh" uses these two.
    beta: float = 2.3
    mean_degree: float = 6

    def __post_init__(self) -> None:
        for name, values in (("sizes", self.sizes), ("p_within", self.p_within)):
            if len(values) != 4:
                raise InputError(f"net.{name} needs four values, for O, P, D and A.")
        for size, probability in zip(self.sizes, self.p_within, strict=True):
            require_integer("net.sizes", size, 1)
            require_number("net.p_within", probability, 0, 1)
        require_number("net.scale", self.scale, 0.001, 1e12)
        require_number("net.p_between", self.p_between, 0, 1)
        require_integer("net.m0", self.m0, 2)
        require_integer("net.m", self.m, 1, self.m0)
        require_number("net.beta", self.beta, 2)
        require_number("net.mean_degree", self.mean_degree, 0)


@dataclass
class NodeOptions:
    """How to interpret the attributes of nodes and edges, in a file or another library's graph."""

    type_column: str | None = None
    cost_column: str | None = None
    decimal: str | None = None
    types: dict[str, str] = field(default_factory=dict)
    untyped: bool = False
    max_nodes: int = 20_000_000
    value_column: str | None = None
    own_types: bool = False
    label_column: str | None = None
    edge_id_column: str | None = None
    edge_label_column: str | None = None
    edge_cost_column: str | None = None
    parallel_edges: str = AUTO
    status_column: str | None = None
    out_of_service: list[str] | None = None
    crs: str | None = None
    tolerance: float | None = None
    split_lines: bool = False

    def __post_init__(self) -> None:
        for name, column in list(vars(self).items()):
            if name.endswith("_column") and column is not None:
                setattr(self, name, str(column))  # A column may be given by its number.
        if self.decimal is not None:
            require_choice("net.decimal", self.decimal, ("point", "comma"))
        require_choice("net.parallel_edges", self.parallel_edges, PARALLEL_READINGS)
        if isinstance(self.out_of_service, str):
            self.out_of_service = [self.out_of_service]
        if self.tolerance is not None:
            require_number("net.tolerance", self.tolerance, 0)
        if self.crs is not None and not re.fullmatch(rf"[A-Za-z]+:\w+|{PLANE}", str(self.crs)):
            raise InputError(
                f"net.crs={self.crs} is unknown: give a code such as EPSG:27700, or {PLANE} for "
                "coordinates that are not on the globe."
            )
        for kind in self.types:
            if kind.upper() not in ("O", "P", "D", "A"):
                raise InputError(
                    f"net.types has the key {kind!r}. Its keys are O, P, D and A, and its values "
                    "are your own words: net.types.O=sensor."
                )
        require_integer("net.max_nodes", self.max_nodes, 1)
