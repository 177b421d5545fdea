"""The parts of Numba that it does not promise to keep.

Each only saves time. Where a new Numba lacks one, its user takes the public way.
"""

from importlib import import_module
from typing import Any


def private(module: str, name: str, *needed: str) -> Any:
    """Give a name from one of Numba's modules, or None if it or a needed attribute is missing."""
    try:
        found = getattr(import_module(f"numba.{module}"), name)
    except (ImportError, AttributeError):
        return None
    return found if all(hasattr(found, attribute) for attribute in needed) else None
