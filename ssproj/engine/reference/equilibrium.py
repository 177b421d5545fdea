"""Per-recruit and equilibrium values at multiples of one F, and the multiples that are special.

Multipliers and values are by [replicate, level]. A search runs for all replicates at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import Remembering, remembered
from ssproj.engine.biology.timeline import Timeline
from ssproj.engine.kernel.data import Fishing, Population
from ssproj.engine.kernel.per_recruit import per_recruit
from ssproj.engine.kernel.recruits import equilibrium_recruits
from ssproj.engine.kernel.space import Sizes, new_conditions, new_work
from ssproj.engine.layout import by_cell, fishing_by_fleet, no_fishing, population_arrays
from ssproj.engine.recruitment.rules import MeanRecruitment
from ssproj.engine.seating import seat_all
from ssproj.engine.simulate import for_kernel
from ssproj.replicates import Replicates
from ssproj.stock import Biology
from ssproj.structure import Structure

# Searches run up to this apical F. A point beyond it is reported as not existing.
HIGHEST_F = 50.0
_FIRST_GRID = np.concatenate([[0.0], np.geomspace(1e-3, HIGHEST_F, 63)])
_STEPS = np.linspace(0, 1, 16)  # of each finer grid

Response = Callable[[FloatArray], FloatArray]  # some quantity at each multiplier


class Yields(NamedTuple):
    ssb: FloatArray
    biomass: FloatArray
    catch: FloatArray


class Msy(NamedTuple):
    """Each is by replicate, with NaN where yield has no peak."""

    ssb: FloatArray
    biomass: FloatArray
    catch: FloatArray
    spr: FloatArray
    multiplier: FloatArray


def apical(f: FloatArray) -> FloatArray:
    """Give each replicate's highest yearly F at any age, from f[replicate, season, fleet, cell]."""
    return np.asarray(f.sum(axis=(1, 2)).max(axis=1, initial=0.0))


@dataclass(frozen=True, eq=False)
class Life:
    """One biology of a batch, held for ever."""

    population: Population
    catch_weight: FloatArray  # [replicate, season, fleet, cell]

    @cached_property
    def unfished_ssb(self) -> FloatArray:
        """For each recruit, by [replicate, 1]."""
        return _unfished(self.population, 0)


@remembered
def life_of(replicates: Replicates, biology: Biology) -> Life:
    """Lay one biology out for equilibria."""
    population = population_arrays(replicates.structure, [biology], np.zeros(1, np.int64))
    return Life(population, by_cell(replicates.structure, biology.catch_weight))


@remembered
def unfished_per_recruit(timeline: Timeline) -> FloatArray:
    """Give the unfished SSB for each recruit, by [replicate, life]."""
    lives = range(len(timeline.lives))
    return np.concatenate([_unfished(timeline.population, life) for life in lives], axis=1)


def _unfished(population: Population, life: int) -> FloatArray:
    return _per_recruit(population, no_fishing(population), np.zeros((1, 1)), life).ssb


def _per_recruit(
    population: Population, fishing: Fishing, multipliers: FloatArray, life: int = 0
) -> Yields:
    conditions = new_conditions(population, fishing)
    shape = max(conditions.replicates, len(multipliers)), multipliers.shape[1]
    seating = seat_all(np.broadcast_to(multipliers, shape))
    out, work = np.zeros((3, *seating.seats.scale.shape)), new_work(population, fishing, Sizes())
    arrays = for_kernel(population), for_kernel(fishing)
    per_recruit(*arrays, conditions, seating.seats, work, life, out)
    return Yields(*seating.in_order(out).reshape(3, *shape))


def sustained_recruits(recruitment: MeanRecruitment, ssb_per_recruit: FloatArray) -> FloatArray:
    """Give the recruits that replace themselves, at each SSB per recruit."""
    shape = len(recruitment.curves), ssb_per_recruit.shape[1]
    recruits, ssb = np.empty(shape), np.broadcast_to(ssb_per_recruit, shape).copy()
    equilibrium_recruits(recruitment.curves.copy(), recruitment.weights, ssb, recruits)
    return recruits


class PerRecruit(Remembering):
    """Everything is a function of multipliers on f[replicate, season, fleet, cell].

    They leave the `fixed` fleets' F as it is. Yield is the catch of the fleets `in_yield`.
    """

    def __init__(
        self,
        life: Life,
        f: FloatArray,
        fixed: BoolArray | None = None,
        in_yield: BoolArray | None = None,
    ) -> None:
        self.life, self._in_yield = life, in_yield
        fixed = np.zeros(f.shape[2], bool) if fixed is None else fixed
        self.fixed, self._f = fixed, f
        # By [replicate, 1, cell].
        self._scaled_f, self._fixed_f = (
            f.compress(fleets, axis=2).sum(axis=(1, 2))[:, None] for fleets in (~fixed, fixed)
        )
        self.apical_f = self._scaled_f.max(axis=2)  # [replicate, 1], of the F that is multiplied
        weight = life.catch_weight
        if in_yield is not None and not in_yield.all():
            weight = weight * in_yield[:, None]
        is_fixed = np.array([False, True][: 1 + fixed.any()])
        fishing = fishing_by_fleet(f[:, None], weight[:, None], fixed.astype(np.int64), is_fixed)
        self._fishing = for_kernel(fishing)

    def with_f(self, f: FloatArray) -> "PerRecruit":
        """Give the same curves for multiples of another F."""
        return PerRecruit(self.life, f, self.fixed, self._in_yield)

    def with_life(self, life: Life) -> "PerRecruit":
        """Give the curves of the same F under another biology."""
        return PerRecruit(life, self._f, self.fixed, self._in_yield)

    def at(self, multipliers: FloatArray) -> Yields:
        """Give the values for each recruit."""
        return _per_recruit(self.life.population, self._fishing, multipliers)

    def apical_at(self, multipliers: FloatArray) -> FloatArray:
        """Give the apical F of all fleets together."""
        return np.asarray((multipliers[..., None] * self._scaled_f + self._fixed_f).max(axis=2))

    def fbar_at(self, multipliers: FloatArray, weights: FloatArray) -> FloatArray:
        """Give the Fbar of all fleets together, from weights[replicate, cell]."""
        scaled, fixed = self.fbar_parts(weights)
        return multipliers * scaled + fixed

    def fbar_parts(self, weights: FloatArray) -> list[FloatArray]:
        """Give the Fbar of the F that is multiplied and of the rest, each by [replicate, 1]."""
        return [(f * weights[:, None]).sum(axis=2) for f in (self._scaled_f, self._fixed_f)]

    def spr(self, multipliers: FloatArray) -> FloatArray:
        """Give SSB per recruit as a fraction of that without fishing."""
        return self.at(multipliers).ssb / self.life.unfished_ssb

    def equilibrium(self, multipliers: FloatArray, recruitment: MeanRecruitment) -> Yields:
        """Give the values for as many recruits as replace themselves."""
        for_each = self.at(multipliers)
        recruits = sustained_recruits(recruitment, for_each.ssb)
        return Yields(*(values * recruits for values in for_each))

    @remembered
    def for_spr(self, spr: float) -> FloatArray:
        """Find each replicate's multiplier for an SPR, or NaN."""
        return self.falling_to(self.spr, np.full((1, 1), spr))

    def for_ssb(self, ssb: FloatArray, recruitment: MeanRecruitment) -> FloatArray:
        """Find each replicate's multiplier for its level of equilibrium SSB, or NaN."""
        return self.falling_to(lambda by: self.equilibrium(by, recruitment).ssb, ssb[:, None])

    @cached_property
    def f_01(self) -> FloatArray:
        """The multiplier at which yield per recruit rises a tenth as fast as at first, or NaN."""
        step = 1e-5 / np.where(self.apical_f, self.apical_f, 1)

        def slope(multipliers: FloatArray) -> FloatArray:
            """By a second-order difference that needs no F below zero."""
            here, near, far = (self.at(multipliers + k * step).catch for k in range(3))
            return (4 * near - 3 * here - far) / (2 * step)

        return self.falling_to(slope, 0.1 * slope(np.zeros((1, 1))))

    @remembered
    def at_msy(self, recruitment: MeanRecruitment) -> Msy:
        """Find each replicate's highest equilibrium yield."""
        peak = self.peak(lambda multipliers: self.equilibrium(multipliers, recruitment).catch)
        known = np.nan_to_num(peak)[:, None]
        values = (*self.equilibrium(known, recruitment), self.spr(known), known)
        return Msy(*(np.where(np.isnan(peak), np.nan, each[:, 0]) for each in values))

    def _first_grid(
        self, response: Response, found: Callable[[FloatArray], BoolArray]
    ) -> tuple[FloatArray, FloatArray]:
        """Multipliers from 0 and the response to them, as far as every replicate needs."""
        grid = _FIRST_GRID / np.where(self.apical_f > 0, self.apical_f, 1)
        heights = response(grid[:, :32])
        while heights.shape[1] < grid.shape[1] and not found(heights).any(axis=1).all():
            heights = np.hstack([heights, response(grid[:, heights.shape[1] :][:, :8])])
        return np.broadcast_to(grid, (len(heights), grid.shape[1])), heights

    def falling_to(self, response: Response, value: FloatArray) -> FloatArray:
        """Find the lowest multiplier at which a response falls to value[replicate, 1], or NaN."""
        grid, heights = self._first_grid(response, lambda heights: heights <= value)
        count = max(len(grid), len(value))
        grid, heights = (np.broadcast_to(each, (count, each.shape[1])) for each in (grid, heights))
        rows, wanted = np.arange(count), value[:, 0]
        answer, settled = np.full(len(grid), np.nan), np.zeros(len(grid), bool)
        for refinement in range(6):
            heights = response(grid) if refinement else heights
            reached = (heights <= value).argmax(axis=1)
            met_at_once = (reached == 0) & (np.abs(heights[:, 0] - wanted) <= 1e-12 * wanted)
            answer = np.where(met_at_once & ~settled, grid[:, 0], answer)
            settled |= reached == 0
            before = np.maximum(reached - 1, 0)
            low, high = grid[rows, before], grid[rows, reached]
            grid = _finer(low, high)
        above, below = heights[rows, before], heights[rows, reached]
        part = (above - wanted) / np.where(settled, 1, above - below)
        answer = np.where(settled, answer, low + (high - low) * part)
        return np.where(self.apical_f[:, 0] > 0, answer, np.nan)

    def peak(self, response: Response) -> FloatArray:
        """Find the multiplier at a response's first peak; NaN if it only rises, or stays at zero.

        Yield can rise again at absurd F, as the fishery reaches ages that it barely selects.
        """

        def falls(heights: FloatArray) -> BoolArray:
            return heights[:, 1:] < heights[:, :-1] * (1 - 1e-10)

        grid, heights = self._first_grid(response, falls)
        rows, highest = np.arange(len(grid)), falls(heights).argmax(axis=1)
        exists = falls(heights).any(axis=1) & (self.apical_f[:, 0] > 0)
        for _ in range(6):
            after = np.minimum(highest + 1, grid.shape[1] - 1)
            grid = _finer(grid[rows, np.maximum(highest - 1, 0)], grid[rows, after])
            highest = response(grid).argmax(axis=1)
        return np.where(exists, grid[rows, highest], np.nan)


def _finer(low: FloatArray, high: FloatArray) -> FloatArray:
    return low[:, None] * (1 - _STEPS) + high[:, None] * _STEPS


def generation_time(life: Life, structure: Structure) -> FloatArray:
    """Give each replicate's mean age of unfished spawners, by their output.

    The plus group counts at its own mean age.
    """
    population, count = life.population, len(structure.ages)
    yearly = population.mortality.sum(axis=2)
    ages = np.resize(np.array(structure.ages, float), yearly.shape)
    ages[..., count - 1 :: count] += 1 / np.expm1(yearly[..., count - 1 :: count])
    by_age = population._replace(fecundity=population.fecundity * ages)
    return (_unfished(by_age, 0) / life.unfished_ssb)[:, 0]
