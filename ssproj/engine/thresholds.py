"""The level of a threshold that comes from a stock's history."""

import numpy as np

from ssproj.engine.selection import within
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.values import Threshold
from ssproj.stock import Stock

_LOWEST = 10


def historical_level(threshold: Threshold, stock: Stock, quantity: str, path: KeyPath) -> float:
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
