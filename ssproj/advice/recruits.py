"""A forecast's recruits, as phases of the key `recruitment`."""

from itertools import groupby
from typing import Any

import numpy as np

from ssproj.analysis.proof.replay import deviations
from ssproj.readers.ss3.forecast_file import ForecastRules
from ssproj.stock import Stock

_ROUNDING = 1e-4


def recruitment_phases(rules: ForecastRules, stock: Stock) -> list[dict[str, Any]]:
    """Give the author's choice of recruits, times each deviation that the fit has estimated."""
    (rule, level), lag = _rule(rules, stock), min(stock.structure.lags)

    def multiplier(year: int) -> float:
        factor = 1.0 if rule["model"] == "assessment" else rules.recruit_factor
        if year - lag in stock.forecast_years:
            factor *= _deviation(stock, year - lag, level and level * factor)
        return float(f"{factor:.6g}")

    phases = []
    # One year more, so that the last deviation does not last for ever in a longer projection.
    for value, years in groupby(range(rules.years[0], rules.years.stop + lag + 1), multiplier):
        phases.append({"from": next(years), **rule} | ({"multiplier": value} if value != 1 else {}))
    del phases[0]["from"]
    if has_estimated_cohort(stock) or (max(stock.structure.lags) and rule["model"] != "assessment"):
        phases[0]["keep_spawned"] = True
    return phases


def has_estimated_cohort(stock: Stock) -> bool:
    """Say whether fish that were spawned in assessed years, off the curve, have yet to settle."""
    last, longest = stock.structure.last_year, max(stock.structure.lags)
    spawned = range(last + 1 - longest, last + 1)
    return len(stock.forecast_years) >= longest and any(
        _deviation(stock, year) != 1 for year in spawned
    )


def _deviation(stock: Stock, spawned: int, level: float | None = None) -> float:
    """A cohort over some constant recruits, or else over those of the curve."""
    row = spawned - stock.structure.first_year
    if not stock.curve:
        return 1.0
    factor = float(stock.curve.spawned[row] / level if level else deviations(stock)[row])
    return factor if abs(factor - 1) > _ROUNDING else 1.0


def _rule(rules: ForecastRules, stock: Stock) -> tuple[dict[str, Any], float | None]:
    """With its constant recruits, if any. The report's curve has the factor of option 1 in it."""
    curve = stock.curve
    if rules.recruit_option <= 1 or curve is None or curve.function == 7:
        return {"model": "assessment"}, None
    if rules.recruit_option == 2 and curve.varies:  # Each year has its own R0.
        return {"model": "assessment"}, None
    if rules.recruit_option == 2:
        return {"model": "beverton_holt", "steepness": 1}, curve.r0
    rows = (
        np.arange(rules.recruit_years[0], rules.recruit_years[1] + 1) - stock.structure.first_year
    )
    mean, lag = float(curve.spawned[rows].mean()), min(stock.structure.lags)
    first, last = (year + lag for year in rules.recruit_years)
    if (
        last <= stock.structure.last_year
        and abs(stock.recruits[rows + lag].mean() / mean - 1) < 1e-3
    ):
        return {"model": "resample", "years": [first, last]}, mean
    # Some of those cohorts settle after the last assessed year, so they are no years of recruits.
    return {"model": "fixed", "recruits": float(f"{mean:.6g}")}, mean
