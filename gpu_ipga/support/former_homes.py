"""Modules that have moved since a release. Pickles name a class by the module it was in."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "gpu_ipga.errors": ["gpu_ipga.support.errors"],
    "gpu_ipga.network.readers": ["gpu_ipga.files.reading"],
    "gpu_ipga.solvers.front": ["gpu_ipga.analyses.front", "gpu_ipga.results.front"],
    "gpu_ipga.solvers.result": ["gpu_ipga.results.result"],
    "gpu_ipga.solvers.solve": ["gpu_ipga.analyses.solve", "gpu_ipga.analyses.score"],
}


class _FormerHomes:
    """An import hook that makes a moved module from the public names of its successors.

    It comes last in `sys.meta_path`, so Python asks it only for modules that do not exist.
    """

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for successor in map(importlib.import_module, _MOVED[module.__name__]):
            for name, value in vars(successor).items():
                if not name.startswith("_"):
                    setattr(module, name, value)


def keep_former_homes_importable() -> None:
    sys.meta_path.append(_FormerHomes())
