"""Current F: the mean F at age of a period, shared among the fleets (Ichinokawa 2012, eqs. 5-8)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.caching import remembered
from ssproj.engine.fishing.effort import (
    TRACE,
    as_harvest_rates,
    effort_in,
    from_harvest_rates,
    unit_f,
    with_efforts,
)
from ssproj.engine.layout import by_cell, flat_cells
from ssproj.engine.selection import Selector, assessed_years, own_year
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import CurrentF, FPeriod
from ssproj.stock import RECENT_YEARS, Stock


class _Averaged(NamedTuple):
    """Where some fleets' F comes from."""

    fleets: BoolArray
    years: range  # none for the F that a table gives
    unfished: BoolArray  # [replicate, season, 1, cell]: where the mean of all fleets' F is zero
    unit: FloatArray | None = None  # the F of one unit of effort, where a selectivity is named


@dataclass(frozen=True, eq=False)
class BaseF:
    f: FloatArray  # [replicate, season, fleet, cell]
    periods: tuple[_Averaged, ...]  # A later one overrides those before it.
    f_of_unit_effort: tuple[float, ...]  # by season, at full selection
    # Where continuous F stands for Pope's, effort is a harvest rate and F is not linear in it.
    by_harvest_rate: bool = False

    def linear(self, f: FloatArray) -> FloatArray:
        """Give what is in proportion to effort: F itself, or else harvest rates."""
        return as_harvest_rates(f) if self.by_harvest_rate else f

    def as_f(self, linear: FloatArray) -> FloatArray:
        """Undo `linear`."""
        return from_harvest_rates(linear) if self.by_harvest_rate else linear

    def times(self, fleets: BoolArray, multiple: FloatArray) -> FloatArray:
        """Give the F at each replicate's multiple of some fleets' effort."""
        factor = np.where(fleets, multiple[:, None], 1.0)[:, None, :, None]
        return self.as_f(self.linear(self.f) * factor)

    @cached_property
    def unit(self) -> FloatArray:
        """The F of one unit of effort. Unless a selectivity is named, that is 1 a year at most."""
        shape = np.zeros(1)
        if any(period.unit is None for period in self.periods):
            full = np.array(self.f_of_unit_effort)[:, None, None]
            shape = ratio(self.f, self.f.max(axis=3, keepdims=True)) * full
        unit = shape
        for period in self.periods:
            unit = np.where(
                period.fleets[:, None], shape if period.unit is None else period.unit, unit
            )
        return np.asarray(unit)

    def total_effort(self, fleets: BoolArray) -> FloatArray:
        """Give each replicate's sum over the seasons and some fleets."""
        effort = ratio(self.linear(self.f).max(axis=3), self.unit.max(axis=3))
        return np.asarray(effort.compress(fleets, axis=2).sum(axis=(1, 2)))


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
    followed = min(year, replicates.forecast_years.stop) if period.changes_by_year else 0
    return _current_f(replicates, selector, period, own_path if own else ("current_f",), followed)


@remembered
def _current_f(
    replicates: Replicates, selector: Selector, period: CurrentF, path: KeyPath, year: int
) -> BaseF:
    f, years, unit = _mean_f(replicates, period, path, year)
    taken = np.zeros(f.shape[2], bool)
    periods = [_Averaged(~taken, years, np.asarray(~f.any(axis=2, keepdims=True)), unit)]
    for word, own in (period.fleets or {}).items():
        where = (*path, "fleets", word)
        fleets = selector.fleets([word], where)
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its own period already")
        taken |= fleets
        own_f, years, unit = _mean_f(replicates, period.overridden(own), where, year)
        f = np.where(fleets[:, None], own_f, f)
        periods.append(
            _Averaged(fleets, years, np.asarray(~own_f.any(axis=2, keepdims=True)), unit)
        )
    structure = replicates.structure
    full = (1.0,) * structure.seasons if structure.mid_season_catch else structure.season_lengths
    names_selectivity = all(each.unit is not None for each in periods)
    by_rate = replicates.point.approximates_popes_f and names_selectivity
    base = BaseF(f, tuple(periods), full, by_rate)
    if period.effort:
        f = with_efforts(f, base.unit, period.effort, selector, (*path, "effort"))
    return replace(base, f=base.as_f(f))


def default_years(stock: Stock) -> tuple[int, int]:
    """Give the first and last of the years that current F averages, where none are named."""
    last = max((year for year in stock.years if year <= stock.structure.last_year), default=0)
    return max(last - RECENT_YEARS + 1, min(stock.years, default=0)), last


def _mean_f(
    replicates: Replicates, period: FPeriod, path: KeyPath, year: int
) -> tuple[FloatArray, range, FloatArray | None]:
    """With the years that it is the mean of, and the F of a unit of effort if that is named."""
    point, of_years, of_selectivity = replicates.point, (*path, "years"), (*path, "selectivity")
    named = period.selectivity
    unit = unit_f(replicates, named, year, of_selectivity) if named else None
    if period.years is None and point.given_f is not None:
        return flat_cells(point.given_f[None]), range(0), None
    if isinstance(period.years, str):
        year = own_year(replicates, year, of_years)
        years = range(year, year + 1)
    else:
        years = assessed_years(replicates, period.years or default_years(point), of_years)
    if unit is not None:
        effort = _mean([effort_in(replicates, each, of_selectivity) for each in years], period)
        return np.maximum(effort, TRACE)[..., None] * unit, years, unit
    by_fleet = [flat_cells(replicates.fished_years[each].f) for each in years]
    totals = [f.sum(axis=2, keepdims=True) for f in by_fleet]
    mean = _mean(totals, period)
    # Fleets often catch nothing at some ages, so shares are averaged arithmetically even when F is
    # not. A year with no catch at an age has no shares there, and is left out.
    if period.fleet_share != "f_weighted":
        by_fleet = [f * ratio(np.ones(1), total) for f, total in zip(by_fleet, totals, strict=True)]
    shares = sum(by_fleet[1:], by_fleet[0])
    return shares * ratio(mean, shares.sum(axis=2, keepdims=True)), years, None


def _mean(by_year: list[FloatArray], period: FPeriod) -> FloatArray:
    if period.average == "arithmetic":
        return np.asarray(sum(by_year) / len(by_year))
    return np.asarray(math.prod(values ** (1 / len(by_year)) for values in by_year))


@remembered
def past_catch(replicates: Replicates, base: BaseF) -> FloatArray:
    """Give the mean catch in the years of a current F, in tonnes and in its shape."""
    tonnes = np.zeros((1, *base.f.shape[1:]))
    for fleets, years, *_ in base.periods:
        total = sum(_catch_in(replicates, year) for year in years)
        tonnes = np.where(fleets[:, None], total / max(len(years), 1), tonnes)
    return tonnes


def _catch_in(replicates: Replicates, year: int) -> FloatArray:
    biology = replicates.biologies[year]
    caught = flat_cells(replicates.fished_years[year].dead_fish(replicates.structure, biology))
    return caught * by_cell(replicates.structure, biology.catch_weight)


def dropped_catch(replicates: Replicates, base: BaseF) -> float:
    """Give the part of the past catch that a geometric mean loses to zeros."""
    tonnes, lost = past_catch(replicates, base), np.zeros(1, bool)
    for fleets, _, unfished, _ in base.periods:
        lost = np.where(fleets[:, None], unfished, lost)
    return float((tonnes * lost).sum() / max(tonnes.sum(), 1e-300))
