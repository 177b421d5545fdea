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

from ssproj.compiled.private import private
from ssproj.errors import SsprojError

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FunctionCache = private("core.caching", "FunctionCache", "_load_overload", "flush")
_Dispatcher = private("core.registry", "CPUDispatcher", "get_call_template")
_KnownOptions = private("core.cpu", "CPUTargetOptions")


def _known(**options: bool) -> dict[str, bool]:
    """Keep the undocumented options that this Numba has."""
    return {name: value for name, value in options.items() if hasattr(_KnownOptions, name)}


# No fastmath: results must not depend on how the compiler orders sums.
# Without its runtime Numba cannot allocate arrays, and need not count references to them, which
# costs more than the arithmetic of a short loop. Callers pass in all the space that is needed.
_OPTIONS = {"error_model": "numpy", **_known(no_cfunc_wrapper=True, _nrt=False)}
_ROUTINE_OPTIONS = _OPTIONS | _known(no_cpython_wrapper=True, forceinline=True)
_COMPILED_FOLDERS = ("compiled", "engine/kernel", "readers/ss3")

if numba.config.DISABLE_JIT:
    raise SsprojError("ssproj runs only compiled. Unset NUMBA_DISABLE_JIT before Python starts.")


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk and runs without the GIL."""
    folder = _cache_folder()
    has_own_cache = _FunctionCache is not None and "_nrt" in _OPTIONS
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or users_folder)
    try:
        is_cached = bool(folder)
        compiled = numba.njit(nogil=True, cache=is_cached, **_OPTIONS)(function)
        if is_cached and has_own_cache and hasattr(compiled, "_cache"):
            compiled._cache = _Cache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(_Function, compiled)


class _Cache(_FunctionCache or object):  # type: ignore[misc]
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
    if _Dispatcher is None:
        return cast(_Function, numba.njit(**_ROUTINE_OPTIONS)(function))
    return cast(_Function, _Routine(function, targetoptions={"nopython": True, **_ROUTINE_OPTIONS}))


class _Routine(_Dispatcher or object):  # type: ignore[misc]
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


def _processor() -> tuple[object, ...]:
    host = llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell them on every system.
        features = llvmlite.binding.get_host_cpu_features().flatten()
    return (
        *host,
        features,
        numba.config.ENABLE_AVX,
        numba.config.CPU_NAME,
        numba.config.CPU_FEATURES,
    )


def _cache_places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "ssproj"
    yield platformdirs.user_cache_path("ssproj", appauthor=False)
    try:
        temporary = Path(tempfile.gettempdir())
    except OSError:
        return
    yield temporary / f"ssproj-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"


class _Announcer(private("core.event", "Listener") or object):  # type: ignore[misc]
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


if _register := private("core.event", "register"):
    _register("numba:compile", _Announcer())
