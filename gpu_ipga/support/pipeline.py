"""Numba's compiler, without work that our kernels do not need.

Numba would optimise each inner function, and make machine code of it, before it is inlined and
optimised again. Little here is public in Numba, so `compiled.py` can do without this module.
"""

from functools import cache, partial
from typing import Any

from llvmlite.binding import Linkage, parse_assembly
from numba.core.compiler import Compiler, Flags
from numba.core.cpu import CPUTargetOptions


class _QuickFlags(Flags):
    """Numba's compiler flags, with a quicker hash and comparison.

    Type inference looks flags up for every overload of every operator, and Numba's own compare
    slowly.
    """

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._values == other._values


class LeanCompiler(Compiler):
    """A compiler that skips the early optimisation of each function, and keeps loops rolled."""

    unrolls = False

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        if hasattr(state.flags, "_values"):
            state.flags = _QuickFlags(state.flags)
        state.library = library = state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        library._optimize_functions = (lambda _: None) if self.unrolls else _keep_loops_rolled  # noqa: SLF001
        if state.flags.forceinline:
            library._optimize_final_module = partial(_leave_to_callers, library)  # noqa: SLF001
        return super().compile_extra(function)


class UnrollingCompiler(LeanCompiler):
    """The lean compiler for kernels whose loops LLVM may unroll."""

    unrolls = True


_OUTER = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER = _OUTER | {"forceinline": True, "no_cpython_wrapper": True}
# Numba would refuse an unknown option only when it compiles. This makes the import fail instead.
CPUTargetOptions.parse_as_flags(Flags(), _INNER)
LEAN_OPTIONS: dict[str, dict[str, Any]] = {
    "rolled": _OUTER | {"pipeline_class": LeanCompiler},
    "unrolled": _OUTER | {"pipeline_class": UnrollingCompiler},
    "inner": _INNER | {"pipeline_class": LeanCompiler},
}


def _keep_loops_rolled(module: Any) -> None:
    """Stop LLVM from unrolling loops. The solvers' are short, so that only slows compiling."""
    if _can_mark_functions():
        _mark_for_size(module)


def _mark_for_size(module: Any) -> None:
    for function in module.functions:
        if not function.is_declaration:
            function.add_function_attribute("optsize")


@cache
def _can_mark_functions() -> bool:
    """Return whether llvmlite can mark a function to be optimised for size.

    Before 0.48, it puts the attribute on the return value, where it is invalid.
    """
    module = parse_assembly("define i32 @zero() { ret i32 0 }")
    _mark_for_size(module)
    try:
        module.verify()
    except RuntimeError:
        return False
    return True


def _leave_to_callers(library: Any) -> None:
    """Give the library's functions a linkage by which LLVM only inlines them into callers.

    It then makes no machine code of their own for them.
    """
    for function in library.get_defined_functions():
        if function.linkage == Linkage.external:
            function.linkage = Linkage.available_externally
