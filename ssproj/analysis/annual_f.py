"""Annual F in projected and in assessed years, and at MSY."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio, stack
from ssproj.dynamics import survival_and_exposure
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.fishing.basis import YearSums, annual_f, highest_selectivity
from ssproj.engine.fishing.current_f import BaseF, current_f
from ssproj.engine.harvest.plan import f_by_year
from ssproj.engine.layout import by_cell, flat_cells
from ssproj.engine.reference.annual_f import annual_f_at
from ssproj.engine.reference.points import at_msy, per_recruit_of, reference_f, yield_fleets
from ssproj.engine.selection import selector_of
from ssproj.engine.simulate import Plan, Trajectories
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.structure import Structure

KEPT = ("numbers", "f", "seasons")  # what `projected_annual_f` needs of the kernel


class _Seasons(NamedTuple):
    """The fish of one year. Each array is by [path, season, cell]."""

    numbers: FloatArray  # at the season's start
    mortality: FloatArray  # natural
    survivors: FloatArray
    exposed: FloatArray  # the fish that one unit of F kills

    @classmethod
    def of(
        cls, structure: Structure, numbers: FloatArray, mortality: FloatArray, f: FloatArray
    ) -> "_Seasons":
        survival, exposure = survival_and_exposure(structure, mortality, f)
        return cls(numbers, mortality, numbers * survival, np.ascontiguousarray(numbers * exposure))


def projected_annual_f(
    variant: ResolvedVariant, replicates: Replicates, plan: Plan, ran: Trajectories
) -> FloatArray:
    """Give it by [year, trajectory]."""
    settings, structure = variant.settings, replicates.structure
    timeline, selector = timeline_of(settings, replicates), selector_of(settings, structure)
    catch_weight = by_cell(structure, stack([life.catch_weight for life in timeline.lives]))
    planned, replicate = (
        f_by_year(variant, replicates),
        np.arange(plan.shape[0]).repeat(plan.shape[1]),
    )
    numbers, fishing, catches = (np.moveaxis(ran[name], -1, 0) for name in KEPT)
    by_year = []
    for index, (year, lives) in enumerate(zip(timeline.years, plan.lives, strict=True)):
        life = np.broadcast_to(lives, plan.shape).ravel()
        mortality, weight, killed_weight = (
            values[replicate % len(values), life]
            for values in (plan.population.mortality, plan.population.weight, catch_weight)
        )
        seasons = _Seasons.of(structure, numbers[:, index].copy(), mortality, fishing[:, index])
        # Each fleet's F has the planned shape, at the level that gives its catch.
        shape = planned[replicate % len(planned), index]
        at_plan = (shape * killed_weight * seasons.exposed[:, :, None]).sum(axis=3)
        f = shape * ratio(catches[..., index], at_plan)[..., None]
        base = current_f(replicates, selector, settings.current_f, None, (), year)
        by_year.append(
            _of_year(settings, replicates, seasons, f, weight, killed_weight, base, replicate)
        )
    return np.array(by_year)


def assessed_annual_f(settings: Settings, replicates: Replicates, year: int) -> FloatArray:
    """Give it by replicate."""
    structure, biology = replicates.structure, replicates.biologies[year]
    fished, mortality = replicates.fished_years[year], flat_cells(biology.natural_mortality)
    weights = by_cell(structure, biology.weight[:, 0]), by_cell(structure, biology.catch_weight)
    f = flat_cells(fished.f)
    seasons = _Seasons.of(structure, flat_cells(fished.numbers), mortality, f.sum(axis=2))
    return _of_year(settings, replicates, seasons, f, *weights)


def annual_f_of_msy(settings: Settings, replicates: Replicates) -> FloatArray:
    """Give it by replicate, with NaN where there is no MSY."""
    multiplier = at_msy(settings, replicates).multiplier
    curves = per_recruit_of(settings, replicates), reference_f(settings, replicates)
    f = annual_f_at(settings, replicates.point, *curves, np.nan_to_num(multiplier)[:, None])
    return np.full(len(replicates), np.where(np.isnan(multiplier), np.nan, f[:, 0]))


def _of_year(
    settings: Settings,
    replicates: Replicates,
    seasons: _Seasons,
    f: FloatArray,  # [path, season, fleet, cell]
    weight: FloatArray,  # [path, cell], at the year's start
    catch_weight: FloatArray,  # like `f`
    base: BaseF | None = None,
    replicate: IntArray | None = None,  # of each path, where there is a `base`
) -> FloatArray:
    stock, start = replicates.point, seasons.numbers[:, 0]
    counted = f * yield_fleets(settings, stock.structure)[:, None] * seasons.exposed[:, :, None]

    def total(values: FloatArray) -> FloatArray:
        return np.asarray(np.ascontiguousarray(values).reshape(len(values), -1).sum(axis=1))

    def survivors(cells: BoolArray) -> FloatArray:
        """Fish may move between the seasons, so each has its own rate of survival."""
        left, before = (
            np.ascontiguousarray(each * cells).sum(axis=2)
            for each in (seasons.survivors, seasons.numbers)
        )
        return np.asarray(total(start * cells) * ratio(left, before, 1.0).prod(axis=1))

    def summed_apical() -> FloatArray:
        highest = highest_selectivity(stock, base)
        return total(
            ratio(
                f.max(axis=3), highest if replicate is None else highest[replicate % len(highest)]
            )
        )

    sums = YearSums(
        biomass=lambda cells: total(start * weight * cells),
        numbers=lambda cells: total(start * cells),
        spared=lambda cells: total(start * np.exp(-seasons.mortality.sum(axis=1)) * cells),
        survivors=survivors,
        tonnes_caught=lambda: total(counted * catch_weight),
        fish_caught=lambda: total(counted),
        summed_apical=summed_apical,
    )
    return annual_f(settings, stock, sums)
