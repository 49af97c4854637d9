"""Several solvers' results on one problem, and their files."""

from dataclasses import dataclass
from pathlib import Path

from gpu_ipga.results.result import Result
from gpu_ipga.support.storage import write_csv, write_json

FORMAT = 1
FILES = ("compare.json", "compare.csv")
_COLUMNS = ("damage", "cost", "seconds", "evaluations", "proven_optimal", "stopped")


@dataclass
class Comparison:
    results: list[Result]  # the most damaging first

    @property
    def best(self) -> Result:
        return self.results[0]

    def save(self, folder: Path) -> None:
        rows = [
            {"solver": result.settings["solver"]} | {c: getattr(result, c) for c in _COLUMNS}
            for result in self.results
        ]
        write_csv(folder / "compare.csv", list(rows[0]), [list(row.values()) for row in rows])
        stored = [row | {"removed": r.removed} for row, r in zip(rows, self.results, strict=True)]
        write_json(folder / "compare.json", {"format": FORMAT, "solvers": stored})
