"""Reuse of what pure functions return, for as long as their first argument lives."""

import functools
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Thousands of unlike variants would otherwise fill the memory with results that are used once.
_MOST_RESULTS = 400

_results: dict[int, dict[Hashable, Any]] = {}  # by the identity of their owner


def cached(function: _Function) -> _Function:
    """The arguments are the key, so they must be frozen and hashable, and given by position.

    The first is the owner: results go when it does, as a replicate's must when its task ends. So
    neither the result nor another argument may refer to the owner.
    """

    @functools.wraps(function)
    def remembering(owner: Any, *arguments: Hashable) -> Any:
        results = _results.get(id(owner))
        if results is None:
            results = _results.setdefault(id(owner), {})
            weakref.finalize(owner, _results.pop, id(owner), None).atexit = False
        key = (function, arguments)
        try:
            return results[key]
        except KeyError:
            pass
        if len(results) >= _MOST_RESULTS:
            results.clear()
        result = results[key] = function(owner, *arguments)
        return result

    return cast(_Function, remembering)
