"""Lets a batch of replicates keep what several variants would each work out from it."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_MEMORY = "_remembered"
_LATEST = 8  # results of each function, so that unlike variants do not fill the memory


class Remembering:
    """An object that holds the results of `remembered` functions. A copy of it starts with none."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _MEMORY}


def remembered(function: _Function) -> _Function:
    """Keep a pure function's latest results on its first argument, which is `Remembering`.

    The other positional arguments are the key, so they must be frozen. Any that are given by name
    must follow from those.
    """

    @functools.wraps(function)
    def remembering(owner: Remembering, *arguments: Hashable, **others: Any) -> Any:
        results = vars(owner).setdefault(_MEMORY, {}).setdefault(function, {})
        try:
            return results[arguments]
        except KeyError:
            pass
        result = results[arguments] = function(owner, *arguments, **others)
        for old in list(results)[:-_LATEST]:
            results.pop(old, None)
        return result

    return cast(_Function, remembering)
