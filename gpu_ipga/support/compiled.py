"""Numba compilation with an on-disk cache, and plain Python where Numba cannot run.

Shortcuts through Numba's private names save time, and a later Numba may break any of them. One
whose name is gone is left out. If a compilation fails, all are undone and it is tried again.
"""

import functools
import hashlib
import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.support.caches import cache_root
from gpu_ipga.support.compiling import COMPILING, KernelBusyError
from gpu_ipga.support.locks import brief_lock, has_locks
from gpu_ipga.support.text import first_line

log = logging.getLogger(__name__)
Kernel = Callable[..., Any]
# A process waits this long for another to save a kernel, and this long for it to compile one.
_LOCK_SECONDS, _TURN_SECONDS = 60, 120
# For each shortcut, this has the patched object, the method's name and the original method.
_replaced: list[tuple[Any, str, Any]] = []

# NUMBA_FAULT says why Numba cannot be used, and is None if it can.
try:
    import numba

    NUMBA_FAULT = "NUMBA_DISABLE_JIT is set" if getattr(numba.config, "DISABLE_JIT", 0) else None
except (ImportError, OSError) as error:
    NUMBA_FAULT = f"Numba does not load ({error})"

try:
    from gpu_ipga.support.pipeline import LEAN_OPTIONS, Compiler, LeanCompiler

    _replaced.append((LeanCompiler, "compile_extra", Compiler.compile_extra))
except Exception:  # Numba's internals can change in any way. Its public options then have to do.
    LEAN_OPTIONS = {}


def jit(function: Kernel, unrolls: bool = False) -> Kernel:
    """Make a function a kernel, which is compiled on first use and cached on disk.

    Kernels must allocate nothing, since they are compiled without reference counting. They release
    the GIL, so plain threads run them in parallel. Without Numba, the function runs as plain
    Python.
    """
    if NUMBA_FAULT:
        return np.errstate(over="ignore")(function)
    root, options = cache_folder(), LEAN_OPTIONS.get("unrolled" if unrolls else "rolled", {})
    with ExitStack() as afterwards:
        if root:
            afterwards.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
            # Kernels that count references must never call cached ones that do not.
            folder = _source_stamp(function.__module__) + ("" if options else "-public")
            numba.config.CACHE_DIR = str(root / folder)
        kernel = _dispatcher(function, nogil=True, cache=bool(root), **options)
    with suppress(AttributeError):
        _Turns(kernel, root and root / f"{function.__module__}.{function.__name__}.lock")
    return kernel


def jit_unrolled(function: Kernel) -> Kernel:
    """Make a kernel as `jit` does, but with unrolled loops, which take longer to compile."""
    return jit(function, unrolls=True)


def jit_inner(function: Kernel) -> Kernel:
    """Make a function that only kernels call, and that is inlined into them."""
    return function if NUMBA_FAULT else _dispatcher(function, **LEAN_OPTIONS.get("inner", {}))


def record_type(fields: list[Any]) -> np.dtype:
    """Return a structured type whose fields can be read as attributes, also without Numba."""
    return np.dtype((np.record, fields))


def cache_folder() -> Path | None:
    """Return the folder for cached kernels, or None if there is none that Numba can use."""
    return cache_root(numba.config.CACHE_DIR) if hasattr(numba.config, "CACHE_DIR") else None


def _dispatcher(function: Kernel, **options: Any) -> Any:
    kernel = numba.njit(function, error_model="numpy", **options)
    _add_shortcut(kernel, "get_call_template", _for_any_constant)
    return kernel


def _add_shortcut(owner: Any, name: str, shortcut: Callable[..., Any]) -> None:
    """Replace a method, if Numba still has it. `shortcut` gets the original as first argument."""
    if method := getattr(owner, name, None):
        setattr(owner, name, functools.partial(shortcut, method))
        _replaced.append((owner, name, method))


class _WithoutRegistries:
    """A stand-in for Numba's target context that makes loading a cached kernel quicker.

    The real context's `refresh` would import all that Numba can compile, and SciPy's linear algebra
    with it. Cached machine code needs only the runtime.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        numba.core.runtime.rtsys.initialize(self._context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class _Turns:
    """Makes processes that need the same uncached kernel take turns, so only the first compiles.

    It wraps the kernel's methods for compiling, loading and saving. Each wrapper gets the original
    method as its first argument.
    """

    def __init__(self, kernel: Any, lock: Path | None) -> None:
        self._lock, self._held = lock, ExitStack()
        kernel.compile = functools.partial(self.compile, kernel.compile)
        self._cache = kernel._cache  # noqa: SLF001
        _add_shortcut(self._cache, "load_overload", self.load)
        self._cache.save_overload = functools.partial(self.save, self._cache.save_overload)

    def compile(self, compile_kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Compile the kernel or load it. On a failure, undo all shortcuts and try once more."""
        with COMPILING.timed(), self._held:
            try:
                return compile_kernel(*arguments)
            except Exception as error:
                if isinstance(error, KernelBusyError) or not _replaced:
                    raise
                log.warning("Compiling again with no shortcuts, after: %s", first_line(error))
                while _replaced:
                    setattr(*_replaced.pop())
            return compile_kernel(*arguments)

    def load(self, load_kernel: Callable[..., Any], signature: Any, context: Any) -> Any:
        """Load the kernel from the cache, or take the turn to compile it and return None.

        After waiting for its turn, it looks again, since another process may have compiled the
        kernel meanwhile. Numba calls this within `compile`, while it holds its own lock.
        """
        if (found := self._load_or_forget(load_kernel, signature, context)) is not None:
            return found
        COMPILING.note_miss()
        if self._lock is None:
            return None
        try:
            if has_locks(self._lock.parent):
                self._held.enter_context(brief_lock(self._lock, COMPILING.waits * _TURN_SECONDS))
        # `TimeoutError` is an `OSError` too.
        except OSError as error:
            if isinstance(error, TimeoutError) and not COMPILING.waits:
                raise KernelBusyError from None
        return self._load_or_forget(load_kernel, signature, context)

    def _load_or_forget(self, load_kernel: Callable[..., Any], signature: Any, context: Any) -> Any:
        """Return the cached kernel or None. A damaged cache is cleared, to be written anew."""
        for attempt in (_WithoutRegistries(context), context):
            with suppress(Exception):  # Unpickling a damaged file can raise anything.
                return load_kernel(signature, attempt)
        with suppress(OSError):
            self._cache.flush()
        return None

    def save(self, save_kernel: Callable[..., None], *compiled: Any) -> None:
        """Save the kernel under a lock, or two processes could give two signatures one file."""
        if self._lock:
            # A cache is not worth failing for, and saving reads an index that may be damaged.
            with suppress(Exception), brief_lock(self._lock.with_name("lock"), _LOCK_SECONDS):
                save_kernel(*compiled)


def _for_any_constant(template: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """Type a call as if its constant arguments were variables.

    Numba would otherwise compile the function anew for each constant, which inlining folds anyway.
    """
    return template(tuple(map(numba.types.unliteral, arguments)), keywords)


@functools.cache
def _source_stamp(module_name: str) -> str:
    """Return a hash of a module's source and of the modules whose kernels it uses.

    It names the folder of the cache, since Numba itself notices only a change in the kernel's own
    module.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    kernels = [v for v in vars(module).values() if type(v).__module__.startswith("numba")]
    for name in sorted({kernel.__module__ for kernel in kernels} - {module_name}):
        if name.startswith("gpu_ipga"):
            digest.update(_source_stamp(name).encode())
    return digest.hexdigest()[:12]
