"""The settings of the generators and the readers. Light, so that `--help` can load them."""

import codecs
from dataclasses import dataclass, field

from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number

MODELS = ("goh", "er", "ba")
FORMATS = (
    "edges", "matrix", "graphml", "gml", "gexf", "pajek", "mtx", "konect", "json", "mat", "npz",
)  # fmt: skip


@dataclass
class GeneratorOptions:
    """The defaults are those of the paper's Section 4. Lists run over O, P, D, A."""

    sizes: list[int] = field(default_factory=lambda: [50, 40, 30, 30])
    scale: float = 1
    p_between: float = 0.03
    p_within: list[float] = field(default_factory=lambda: [0.02, 0.05, 0.05, 0.03])  # er
    m0: int = 5  # ba
    m: int = 3  # ba
    beta: float = 2.3  # goh
    mean_degree: float = 6  # goh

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
class ReadOptions:
    """How to read a file. None means: work it out from the file."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    variable: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    id_column: str | None = None
    type_column: str | None = None
    cost_column: str | None = None
    types: dict[str, str] = field(default_factory=dict)
    untyped: bool = False
    max_bytes: int = 2_000_000_000
    max_nodes: int = 20_000_000
    max_depth: int = 100

    def __post_init__(self) -> None:
        if self.format is not None:
            require_choice("net.format", self.format, FORMATS)
        if self.decimal is not None:
            require_choice("net.decimal", self.decimal, ("point", "comma"))
        for kind in self.types:
            if kind.upper() not in ("O", "P", "D", "A"):
                raise InputError(
                    f"net.types has the key {kind!r}. Its keys are O, P, D and A, and its values "
                    "are your own words: net.types.O=sensor."
                )
        for name in ("max_bytes", "max_nodes", "max_depth"):
            require_integer(f"net.{name}", getattr(self, name), 1)
        try:
            "a".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise InputError(
                f"net.encoding={self.encoding} is unknown: try utf-8, cp1252 or gb18030."
            ) from None
