"""How far the guarantee is from the worst set that it finds."""

from pathlib import Path

from bench.cases import network_file
from bench.measuring import print_row
from gpu_ipga import Problem, guarantee, read_network

_NETWORKS = "london-transport", "euroroad", "us-power-grid", "gridkit-europe"
_QUESTIONS = {
    "5 nodes": {"L": 5},
    "10 nodes": {"L": 10},
    "30 nodes": {"L": 30},
    "10 edges": {"L": 10, "fail": "edges"},
}
_SECONDS = 20


def measure(instances: Path) -> None:
    print_row(["Network", *_QUESTIONS], header=True)
    for name in _NETWORKS:
        network, cells = read_network(network_file(instances, name)), []
        for question in _QUESTIONS.values():
            found = guarantee(Problem.plain(network, **question), time_limit=_SECONDS)  # type: ignore[arg-type]
            end = ", proved" if found.proven_optimal else f" to {found.upper_bound:.3f}"
            cells.append(f"{found.damage:.3f}{end}")
        print_row([name, *cells])
