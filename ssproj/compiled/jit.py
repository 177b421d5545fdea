"""The two decorators that compile code, and the folder where compiled code is kept."""

import functools
import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs
import xxhash
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.registry import CPUDispatcher

from ssproj.errors import SsprojError

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fastmath: results must not depend on how the compiler orders sums.
# Without its runtime Numba cannot allocate arrays, and need not count references to them, which
# costs more than the arithmetic of a short loop. Callers pass in all the space that is needed.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_ROUTINE_OPTIONS = {"nopython": True, "no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
_COMPILED_FOLDERS = ("compiled", "engine/kernel", "readers/ss3")

if numba.config.DISABLE_JIT:
    raise SsprojError("ssproj runs only compiled. Unset NUMBA_DISABLE_JIT before Python starts.")


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk and runs without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder := _cache_folder():
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(_Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, but quick to load, and never the cause of a failure."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import its whole library of implementations, and SciPy with it. That
        # takes half a second, and compiled code that has no runtime needs none of it.
        try:
            return self._load_overload(signature, context)
        except OSError:
            return None
        except Exception:  # A damaged pickle may raise anything.
            with suppress(OSError):
                self.flush()  # Saving reads the index first, so a damaged one would stay for ever.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


def routine(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, to be inlined there."""
    return cast(_Function, _Routine(function, targetoptions=_ROUTINE_OPTIONS.copy()))


class _Routine(CPUDispatcher):  # type: ignore[misc]
    """Compiled once for whole numbers, not once more for each constant that is passed to it."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


@functools.cache
def _cache_folder() -> Path | None:
    """The first writable place, in a subfolder named by a checksum of the sources and processor.

    Numba's own cache notices changes only to the file of the outermost function. It tells
    processors apart, but two that compile at once may each file their code under the same name.
    """
    package = Path(__file__).parents[1]
    digest = xxhash.xxh3_64(repr((numba.__version__, _processor())).encode())
    for name in _COMPILED_FOLDERS:
        for source in sorted((package / name).glob("*.py")):
            digest.update(source.read_bytes())
    for place in _cache_places():
        folder = place / digest.hexdigest()
        try:
            place.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code gets executed, so it must not come from a folder that another user made.
            if hasattr(os, "getuid") and place.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _processor() -> tuple[str | None, ...]:
    host = llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name()
    return *host, get_host_cpu_features(), numba.config.CPU_NAME, numba.config.CPU_FEATURES


def _cache_places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "ssproj"
    yield platformdirs.user_cache_path("ssproj", appauthor=False)
    try:
        temporary = Path(tempfile.gettempdir())
    except OSError:
        return
    yield temporary / f"ssproj-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("ssproj"):
            self.said = True
            logging.getLogger("ssproj").info(
                "Compiling for this computer. That takes some seconds; later runs reuse the code."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing more needs saying."""


event.register("numba:compile", _Announcer())
