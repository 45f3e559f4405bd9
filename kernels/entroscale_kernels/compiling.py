"""How every kernel is compiled."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile on first use, to run without the GIL and with exact IEEE arithmetic.

    Division by zero gives infinity or NaN, as in NumPy. The machine code is cached on disk
    wherever Numba finds a folder it can write to.
    """
    return _cached(function, nogil=True)


def brief(function: Function) -> Function:
    """Like `compiled`, for a pass or two over a window: it keeps the GIL.

    Getting that back from another thread would take longer than the work.
    """
    return _cached(function, nogil=False)


def _cached(function: Function, nogil: bool) -> Function:
    kernel = numba.njit(**_OPTIONS, nogil=nogil)(function)
    # With no writable folder, or a Numba whose cache has changed, each process compiles for itself.
    with suppress(RuntimeError, AttributeError, TypeError):
        kernel._cache = _Cache(function)
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a step of an inner loop: it is merged into the kernels that call it.

    It counts no references to its arrays, which would cost more than the step itself. So it may
    neither allocate an array nor return one.
    """
    return cast(Function, numba.njit(**_OPTIONS, forceinline=True, _nrt=False)(function))


class _Cache(FunctionCache):  # type: ignore[misc]
    """What `cache=True` installs, except that it is never stale and never fatal."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the kernel's own file, and would go on running the old code of a
        # function that it calls in another.
        self._cache_file._source_stamp = _source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged file can raise anything in pickle: compile again.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A full disk costs only the next start's time.
            super().save_overload(signature, result)


@cache
def _source_digest(module_name: str) -> bytes:
    """A hash of a module's source and of all that it imports from its own package."""
    module = sys.modules[module_name]
    package = module_name.partition(".")[0]
    origins = {
        value.__name__ if inspect.ismodule(value) else str(getattr(value, "__module__", ""))
        for value in vars(module).values()
    }
    digest = hashlib.sha256()
    with suppress(OSError):  # A frozen application has no source, and nobody edits it.
        digest.update(Path(inspect.getfile(module)).read_bytes())
    for origin in sorted(origins - {module_name}):
        if origin.startswith(f"{package}."):
            digest.update(_source_digest(origin))
    return digest.digest()
