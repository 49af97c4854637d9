"""Cases on public networks. docs/benchmark.md has their sources."""

from pathlib import Path
from typing import Any, NamedTuple


class Case(NamedTuple):
    network: str
    setting: Any
    reference: float


def network_file(folder: Path, name: str) -> Path:
    path = folder / "graphs" / f"{name}.edges.gz"
    if not path.is_file():
        raise SystemExit(f"{path} is missing. docs/benchmark.md says where to get it.")
    return path


# Each case has the largest component that is allowed, and the published number of nodes.
DISMANTLING = (
    Case("corruption", 3, 211),
    Case("euroroad", 10, 131),
    Case("us-power-grid", 49, 248),
    Case("internet-as", 64, 150),
    Case("condmat", 231, 2583),
    Case("gnutella31", 625, 9292),
)
# These cases remove edges. The first four are proved, and the last four are bisections.
EDGE_DISMANTLING = (
    Case("karate", 3, 56),
    Case("karate", 7, 35),
    Case("karate", 10, 24),
    Case("dolphins", 6, 78),
    Case("Email", 11, 3828),
    Case("add20", 1257, 536),
    Case("data", 1497, 181),
    Case("3elt", 2478, 87),
    Case("uk", 2532, 18),
)
# Each case has a measure of an order, and its published value.
ORDERS = (
    Case("crime-829", "area", 10.99),
    Case("crime-829", "area by degree", 28.37),
    Case("HI-II-14", "area", 5.54),
    Case("HI-II-14", "area by degree", 18.03),
    Case("london-transport", "area to 10%", 14.275),
    Case("arenas-meta", "area to 10%", 37.728),
    Case("opsahl-openflights", "area to 10%", 170.111),
    Case("petster-hamster", "area to 10%", 239.415),
    Case("gridkit-europe", "area to 10%", 240.283),
    Case("foodweb-baydry", "area to 10%", 45.055),
)
# Each case has an L, and the published number of connected pairs.
PAIRS = (
    Case("BA2500", 100, 3704),
    Case("ER235", 50, 295),
    Case("ER941", 140, 5012),
    Case("FF1000", 150, 1260),
    Case("WS250", 70, 3083),
    Case("WS1000", 200, 109677),
    Case("Circuit", 25, 2099),
    Case("USAir97", 33, 4336),
    Case("Treni_Roma", 26, 918),
    Case("openflights", 186, 26783),
    Case("Hamilton1000", 100, 306349),
    Case("Hamilton3000a", 300, 2799868),
    Case("us-power-grid", 494, 15862),
    Case("facebook", 404, 420334),
    Case("grqc", 524, 13590),
    Case("condmat", 2313, 2298596),
)
# Each case has an L, and the largest component that the best known set leaves.
CUTS = (
    Case("london-transport", 5, 224),
    Case("london-transport", 10, 106),
    Case("london-transport", 30, 14),
    Case("euroroad", 5, 702),
    Case("euroroad", 10, 432),
    Case("euroroad", 30, 164),
    Case("us-power-grid", 5, 4050),
    Case("us-power-grid", 10, 2324),
    Case("us-power-grid", 30, 931),
    Case("gridkit-europe", 5, 11290),
    Case("gridkit-europe", 10, 9298),
    Case("gridkit-europe", 30, 3566),
)
