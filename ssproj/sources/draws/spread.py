"""The spread that a fit gives its own forecast, to which the draws are held."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ssproj.advice.spread import LABELS
from ssproj.arrays import FloatArray
from ssproj.stock import Stock

_MOST_EXPONENT = 700  # that does not overflow


def lognormal_cv(values: Sequence[float] | FloatArray) -> float | None:
    """Give the CV of a lognormal with their log SD, which a few large values sway little."""
    if len(values) < 2 or min(values) <= 0:
        return None
    return math.sqrt(math.expm1(min(np.log(values).var(ddof=1), _MOST_EXPONENT)))


def spread_of(quantity: str, values: FloatArray) -> float | None:
    """Give the CV of SSB or of catch. A rule may close the fishery, and 0 has no log."""
    if quantity == "ssb":
        return lognormal_cv(values)
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 and values.any() else None


def forecast_spread(
    stock: Stock, of_recruits: FloatArray, posterior: Mapping[str, FloatArray] | None
) -> tuple[dict[str, Any], ...]:
    """Give a row for each quantity and year, with the CV of the report or of its posterior."""
    assert stock.estimates is not None
    rows = []
    for (quantity, name), by_year in zip(LABELS.items(), of_recruits.tolist(), strict=True):
        for year, recruits_cv in enumerate(by_year, stock.structure.last_year + 1):
            label = f"{name}_{year}"
            cv = stock.estimates.cv(label)
            if posterior is not None:
                cv = spread_of(quantity, posterior[label]) if label in posterior else None
            rows.append({"quantity": quantity, "year": year, "cv": cv, "recruits_cv": recruits_cv})
    return tuple(rows)
