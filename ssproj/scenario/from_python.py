"""A scenario that is given as a dict, in the form that a file's would have."""

import numbers
from collections.abc import Mapping
from itertools import count
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any

from ssproj.errors import InputError
from ssproj.scenario.document import MAX_DEPTH, MAX_NODES, Items, Keys

# It stands for the file that such a scenario lacks, so its paths start from the working folder.
NO_FILE = Path("scenario")
_NO_LINE = 0


def document_from(scenario: Mapping[Any, Any]) -> Keys:
    """Copy a dict of keys. Tuples and NumPy's arrays are lists, and paths are text."""
    nodes = count(1)

    def converted(value: Any, place: str, depth: int) -> Any:
        if next(nodes) > MAX_NODES or depth > MAX_DEPTH:
            raise InputError(
                f"{NO_FILE}: over the limit of {MAX_NODES:,} values, or of {MAX_DEPTH} levels"
            )
        if isinstance(value, Mapping):
            keys = Keys()
            for key, entry in value.items():
                inner = f"{place}.{key}" if place else str(key)
                if str(key) in keys:
                    raise InputError(f"{NO_FILE}: {inner}: this key is there twice")
                keys.set(str(key), converted(entry, inner, depth + 1), _NO_LINE)
            return keys
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple | range):
            items = Items()
            for index, entry in enumerate(value):
                items.add(converted(entry, f"{place}[{index}]", depth + 1), _NO_LINE)
            return items
        if isinstance(value, PathLike):
            return fsdecode(value)
        if value is None or isinstance(value, str | numbers.Real):
            return value
        raise InputError(
            f"{NO_FILE}: {place}: expected a number, a text, a list or a dict, "
            f"not a {type(value).__name__}"
        )

    document: Keys = converted(scenario, "", 0)
    return document
