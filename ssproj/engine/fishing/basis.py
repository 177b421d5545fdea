"""Annual F: one figure for a year's fishing, on any of the bases that Stock Synthesis reports."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.current_f import BaseF
from ssproj.engine.layout import flat_cells
from ssproj.engine.selection import selector_of
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.harvest import FBasis
from ssproj.scenario.model import Settings
from ssproj.stock import Stock

_PATH = ("f_basis",)


class YearSums(NamedTuple):
    """What annual F is made from, in a year or at an equilibrium. Some take a mask of cells."""

    biomass: Callable[[BoolArray], FloatArray]  # at the year's start, like the next
    numbers: Callable[[BoolArray], FloatArray]
    spared: Callable[[BoolArray], FloatArray]  # how many of those M alone would leave at its end
    survivors: Callable[[BoolArray], FloatArray]  # how many are left
    tonnes_caught: Callable[[], FloatArray]  # by the yield fleets, like the next
    fish_caught: Callable[[], FloatArray]
    summed_apical: Callable[[], FloatArray]


def f_basis_of(settings: Settings, stock: Stock, path: KeyPath = _PATH) -> FBasis:
    """Give the scenario's basis, or refuse the key that needs one."""
    basis = settings.f_basis
    if basis is None:
        raise ScenarioError(path, 'annual F needs "f_basis", at the top of the scenario')
    if any(phase.cv for phase in settings.biology or ()):
        raise ScenarioError(_PATH, "it does not go with biology.cv")
    if isinstance(basis, FBasis):
        return basis
    if not (stock.estimates and stock.estimates.f_measure):
        raise ScenarioError(_PATH, f"{stock.name} does not state its basis of F. Give a measure.")
    return FBasis(measure=stock.estimates.f_measure, ages=stock.estimates.f_measure_ages)


def annual_f(settings: Settings, stock: Stock, sums: YearSums) -> FloatArray:
    """Work it out, in the shape that the sums have."""
    basis, structure = f_basis_of(settings, stock), stock.structure
    cells = selector_of(settings, structure).cells(basis.ages, (*_PATH, "ages"))
    if basis.measure == "biomass_rate":
        return ratio(sums.tonnes_caught(), sums.biomass(cells))
    if basis.measure == "numbers_rate":
        return ratio(sums.fish_caught(), sums.numbers(cells))
    if basis.measure == "summed_apical":
        return sums.summed_apical()
    ages = np.resize(np.array(structure.ages), len(cells))
    if (ages[cells] > structure.ages[-1] - 2).any():
        cause = f"a mean of Z - M can reach age {structure.ages[-1] - 2} at most. Give its ages."
        raise ScenarioError((*_PATH, "ages"), cause)
    parts = (
        [cells]
        if basis.measure == "weighted_mean"
        else [ages == age for age in np.unique(ages[cells])]
    )
    by_part = [np.log(ratio(sums.spared(part), sums.survivors(part), 1.0)) for part in parts]
    return np.asarray(sum(by_part) / len(parts))


def highest_selectivity(stock: Stock, base: BaseF | None) -> FloatArray:
    """Give, by [replicate, season, fleet], the highest F at age over that of fully selected fish.

    It is that of the selectivity that current F names, or else the last assessed year's.
    """
    lengths = np.array(stock.structure.season_lengths)[:, None]
    if base and any(period.unit is not None for period in base.periods):
        unit = base.unit
    elif stock.fishery:
        unit = flat_cells(stock.fishery.unit_f[stock.structure.last_year][None])
    else:
        return np.ones((1, 1, 1))
    return np.asarray(unit.max(axis=3) / (1 if stock.popes_f else lengths))
