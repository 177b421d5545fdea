"""Current F: the mean F at age of a period, shared among the fleets (Ichinokawa 2012, eqs. 5-8)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.caching import remembered
from ssproj.engine.layout import by_cell, flat_cells
from ssproj.engine.selection import Selector, assessed_years, own_year
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import CurrentF, FPeriod
from ssproj.scenario.values import FORECAST
from ssproj.stock import RECENT_YEARS, Stock


class _Averaged(NamedTuple):
    """Where some fleets' F comes from."""

    fleets: BoolArray
    years: range  # none for the F that a table gives
    unfished: BoolArray  # [replicate, season, 1, cell]: where the mean of all fleets' F is zero


@dataclass(frozen=True, eq=False)
class BaseF:
    f: FloatArray  # [replicate, season, fleet, cell]
    periods: tuple[_Averaged, ...]  # A later one overrides those before it.


def current_f(
    replicates: Replicates,
    selector: Selector,
    usual: CurrentF,
    own: CurrentF | None,
    own_path: KeyPath,
    year: int,
) -> BaseF:
    """Give it for a projected year, under the scenario's keys with a phase's `own` laid over."""
    if own:  # so that a fault in an inherited key is reported where it stands
        current_f(replicates, selector, usual, None, (), year)
    period = usual.overridden(own)
    # Past the forecast's end every year is alike; a fault of the forecast is met in the next.
    followed = min(year, replicates.forecast_years.stop) if FORECAST in period.spans else 0
    return _current_f(replicates, selector, period, own_path if own else ("current_f",), followed)


@remembered
def _current_f(
    replicates: Replicates, selector: Selector, period: CurrentF, path: KeyPath, year: int
) -> BaseF:
    f, years = _mean_f(replicates, period, path, year)
    taken = np.zeros(f.shape[2], bool)
    periods = [_Averaged(~taken, years, np.asarray(~f.any(axis=2, keepdims=True)))]
    for word, own in (period.fleets or {}).items():
        where = (*path, "fleets", word)
        fleets = selector.fleets([word], where)
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its own period already")
        taken |= fleets
        own_f, years = _mean_f(replicates, period.overridden(own), where, year)
        f = np.where(fleets[:, None], own_f, f)
        periods.append(_Averaged(fleets, years, np.asarray(~own_f.any(axis=2, keepdims=True))))
    return BaseF(f, tuple(periods))


def default_years(stock: Stock) -> tuple[int, int]:
    """Give the first and last of the years that current F averages, where none are named."""
    last = max((year for year in stock.years if year <= stock.structure.last_year), default=0)
    return max(last - RECENT_YEARS + 1, min(stock.years, default=0)), last


def _mean_f(
    replicates: Replicates, period: FPeriod, path: KeyPath, year: int
) -> tuple[FloatArray, range]:
    """With the years that it is the mean of."""
    point, path = replicates.point, (*path, "years")
    if period.years is None and point.given_f is not None:
        return flat_cells(point.given_f[None]), range(0)
    if isinstance(period.years, str):
        year = own_year(replicates, year, path)
        years = range(year, year + 1)
    else:
        years = assessed_years(replicates, period.years or default_years(point), path)
    by_fleet = [flat_cells(replicates.fished_years[each].f) for each in years]
    totals = [f.sum(axis=2, keepdims=True) for f in by_fleet]
    if period.average == "arithmetic":
        mean = sum(totals) / len(years)
    else:
        mean = math.prod(total ** (1 / len(years)) for total in totals)
    # Fleets often catch nothing at some ages, so shares are averaged arithmetically even when F is
    # not. A year with no catch at an age has no shares there, and is left out.
    if period.fleet_share != "f_weighted":
        by_fleet = [f * ratio(np.ones(1), total) for f, total in zip(by_fleet, totals, strict=True)]
    shares = sum(by_fleet[1:], by_fleet[0])
    return shares * ratio(np.asarray(mean), shares.sum(axis=2, keepdims=True)), years


@remembered
def past_catch(replicates: Replicates, base: BaseF) -> FloatArray:
    """Give the mean catch in the years of a current F, in tonnes and in its shape."""
    tonnes = np.zeros((1, *base.f.shape[1:]))
    for fleets, years, _ in base.periods:
        total = sum(_catch_in(replicates, year) for year in years)
        tonnes = np.where(fleets[:, None], total / max(len(years), 1), tonnes)
    return tonnes


def _catch_in(replicates: Replicates, year: int) -> FloatArray:
    biology = replicates.biologies[year]
    caught = flat_cells(replicates.fished_years[year].dead_fish(biology))
    return caught * by_cell(replicates.structure, biology.catch_weight)


def dropped_catch(replicates: Replicates, base: BaseF) -> float:
    """Give the part of the past catch that a geometric mean loses to zeros."""
    tonnes, lost = past_catch(replicates, base), np.zeros(1, bool)
    for fleets, _, unfished in base.periods:
        lost = np.where(fleets[:, None], unfished, lost)
    return float((tonnes * lost).sum() / max(tonnes.sum(), 1e-300))
