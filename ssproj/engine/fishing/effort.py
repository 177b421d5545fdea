"""F as each fleet's effort times its selectivity. Both begin with [replicate, season, fleet]."""

from collections.abc import Mapping, Sequence

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.layout import by_cell, flat_cells
from ssproj.engine.selection import Selector, assessed_years, own_year
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.values import FORECAST
from ssproj.stock import BENCHMARKS, Fishery

# A fleet without effort keeps this much, so that there is an F to scale to any catch it is given.
TRACE = 1e-15
_HIGHEST_RATE = 0.999

Selectivity = tuple[int, int] | str


def _fishery(replicates: Replicates, path: KeyPath) -> Fishery:
    if replicates.fishery is None:
        whose = replicates.first_name() if replicates.point.from_report else "a table stock"
        raise ScenarioError(path, f"{whose} does not give effort and selectivity apart")
    return replicates.fishery


def effort_in(replicates: Replicates, year: int, path: KeyPath) -> FloatArray:
    """Give the fleets' efforts in one of the report's years."""
    fitted = _fishery(replicates, path).effort[:, year - replicates.structure.first_year]
    drawn = replicates.fished_years[year].effort
    return fitted if drawn is None else fitted * drawn


def from_harvest_rates(rates: FloatArray) -> FloatArray:
    """Give the F that leaves as many fish as rates[..., fleet, cell] taken at mid-season do."""
    total = rates.sum(axis=-2, keepdims=True)
    return rates * ratio(-np.log1p(-np.minimum(total, _HIGHEST_RATE)), total)


def as_harvest_rates(f: FloatArray) -> FloatArray:
    """Undo `from_harvest_rates`."""
    total = f.sum(axis=-2, keepdims=True)
    return f * ratio(-np.expm1(-total), total)


def _years_of(
    replicates: Replicates, selectivity: Selectivity, year: int, path: KeyPath
) -> Sequence[int]:
    if isinstance(selectivity, tuple):
        return assessed_years(replicates, selectivity, path)
    assert selectivity == FORECAST
    return [own_year(replicates, year, path)]


def unit_f(
    replicates: Replicates, selectivity: Selectivity, year: int, path: KeyPath
) -> FloatArray:
    """Give the F by cell of one unit of effort, in a projected year."""
    by_year = _fishery(replicates, path).unit_f
    if selectivity == BENCHMARKS:
        if BENCHMARKS not in by_year:
            cause = (
                f"{replicates.first_name()} prints no selectivity for its benchmarks. Give years."
            )
            raise ScenarioError(path, cause)
        return flat_cells(by_year[BENCHMARKS])
    years = _years_of(replicates, selectivity, year, path)
    return flat_cells(np.mean([by_year[each] for each in years], axis=0))


def weight_at(
    replicates: Replicates, selectivity: Selectivity, year: int, path: KeyPath
) -> FloatArray:
    """Give the weight of a fish that is killed at a selectivity, by cell."""
    structure, fishery = replicates.structure, _fishery(replicates, path)
    if selectivity == BENCHMARKS:
        assert fishery.benchmark_weight is not None
        return by_cell(structure, fishery.benchmark_weight)
    years = _years_of(replicates, selectivity, year, path)
    f = [flat_cells(fishery.unit_f[each]) for each in years]
    weights = [by_cell(structure, replicates.biologies[each].catch_weight) for each in years]
    tonnes = sum(own * weight for own, weight in zip(f, weights, strict=True))
    return ratio(np.asarray(tonnes), np.sum(f, axis=0))


def with_efforts(
    f: FloatArray,
    unit: FloatArray,
    efforts: Mapping[str, tuple[float, ...]],
    selector: Selector,
    path: KeyPath,
) -> FloatArray:
    """Give some fleets the F of stated efforts: one for the year, or one for each season."""
    seasons, taken = selector.structure.seasons, np.zeros(f.shape[2], bool)
    for word, by_season in efforts.items():
        where = (*path, word)
        fleets = selector.fleets([word], where)
        if len(by_season) not in (1, seasons):
            raise ScenarioError(where, f"give one figure, or one for each season ({seasons})")
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its F already")
        if any(by_season) and not unit[:, :, fleets].any(axis=(1, 3)).all():
            cause = 'it has no current F to scale. Give "selectivity" under current_f.'
            raise ScenarioError(where, cause)
        taken |= fleets
        f = np.where(fleets[:, None], np.maximum(by_season, TRACE)[:, None, None] * unit, f)
    return f
