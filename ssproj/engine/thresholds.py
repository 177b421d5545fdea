"""The level of a threshold that comes from a stock's history."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.selection import within
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.values import Threshold
from ssproj.stock import Stock

_LOWEST = 10


def allowing_for_rounding(
    levels: FloatArray, threshold: Threshold, years: range, last_assessed: int
) -> FloatArray:
    """The levels[year, ...] to compare a trajectory with.

    A year that the assessment covers too is rebuilt from six-digit tables. If it is the lowest of
    the history, rounding alone must not put it below itself.

    Fishing exactly at a limit of Fbar or SPR is no overfishing, whichever way it rounds.
    """
    if threshold.quantity in ("fbar", "spr"):
        return levels * (1 + 1e-9) + 1e-12 if threshold.quantity == "fbar" else levels * (1 - 1e-9)
    if not threshold.from_history or years[0] > last_assessed:
        return levels
    return levels * np.where(np.array(years) <= last_assessed, 1 - 2e-5, 1)[:, None]


@cached
def historical_level(stock: Stock, threshold: Threshold, quantity: str, path: KeyPath) -> float:
    years, values = stock.history(quantity)
    values = values[within(years, threshold.years, quantity, path)]
    kind = str(threshold.level)
    if kind == "athl":
        if len(values) < _LOWEST:
            raise ScenarioError(path, f"athl needs {_LOWEST} years, and there are {len(values)}")
        return float(np.sort(values)[:_LOWEST].mean())
    percent = {"min": 0.0, "median": 50.0}[kind] if kind[0] == "m" else float(kind[1:])
    return float(
        np.interp(percent / 100 * (len(values) - 1), np.arange(len(values)), np.sort(values))
    )
