"""Values of a forecast, in the forms that a scenario writes them."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, TypeVar

from ssproj.structure import Structure

Keys = dict[str, Any]
_Value = TypeVar("_Value")


def fleet_words(structure: Structure) -> dict[int, int | str]:
    """Give, by each fleet's number, the name or number that a scenario knows it by."""
    words = (int(word) if word.isdigit() else word for word in structure.fleet_words)
    return dict(zip((fleet.number for fleet in structure.fleets), words, strict=True))


def tidy(value: float) -> float:
    """Give a number with the six digits that a report prints, and no point after a whole number."""
    rounded = float(f"{value:.6g}")
    return int(rounded) if rounded.is_integer() and rounded < 1e15 else rounded


def by_season(values: Iterable[float]) -> float | list[float]:
    """Give a list with a figure for each season, or the figure of the only one."""
    figures = list(map(tidy, values))
    return figures if len(figures) > 1 else figures[0]


def changes_by_year(values: Mapping[int, _Value]) -> dict[int, _Value] | _Value:
    """Keep only the years in which a value changes, or else give the one value."""
    changes = {next(years): value for value, years in groupby(values, values.__getitem__)}
    return changes if len(changes) > 1 else changes.popitem()[1]


def stated(keys: Keys) -> Keys:
    """Leave out the keys whose value is None."""
    return {key: value for key, value in keys.items() if value is not None}
