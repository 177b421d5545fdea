"""The level of a threshold that comes from a stock's history."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.selection import within
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.values import Threshold

_LOWEST = 10


def allowing_for_rounding(
    levels: FloatArray, threshold: Threshold, years: range, last_assessed: int
) -> FloatArray:
    """Give the levels[year, ...] to compare a trajectory with.

    A year that the assessment covers too is rebuilt from six-digit tables. If it is the lowest of
    the history, rounding alone must not put it below itself.

    Fishing exactly at a limit of Fbar or SPR is no overfishing, whichever way it rounds. Nor
    does a catch that is taken to the solver's precision fall short of itself.
    """
    if threshold.quantity in ("fbar", "spr"):
        return levels * (1 + 1e-9) + 1e-12 if threshold.quantity == "fbar" else levels * (1 - 1e-9)
    if str(threshold.quantity) == "catch" and not threshold.from_history:
        return levels * (1 - 1e-8)
    if not threshold.from_history or years[0] > last_assessed:
        return levels
    return levels * np.where(np.array(years) <= last_assessed, 1 - 2e-5, 1)[:, None]


def historical_level(
    replicates: Replicates, threshold: Threshold, quantity: str, path: KeyPath
) -> FloatArray:
    """Give each replicate's lowest value, a percentile, or the mean of the ten lowest."""
    years, values = replicates.history(quantity)
    ranked = np.sort(values.compress(within(years, threshold.years, quantity, path), axis=1))
    kind, count = str(threshold.level), ranked.shape[1]
    if kind == "athl":
        if count < _LOWEST:
            raise ScenarioError(path, f"athl needs {_LOWEST} years, and there are {count}")
        return np.asarray(ranked[:, :_LOWEST].mean(axis=1))
    percent = {"min": 0.0, "median": 50.0}[kind] if kind[0] == "m" else float(kind[1:])
    below, part = divmod(percent / 100 * (count - 1), 1)
    low, high = ranked[:, int(below)], ranked[:, min(int(below) + 1, count - 1)]
    return np.asarray(low + (high - low) * part)
