"""Per-recruit and equilibrium values at multiples of one F, and the multiples that are special."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import cached
from ssproj.engine.expectation import MeanRecruitment
from ssproj.engine.kernel.data import Fishing, Population, Sizes, work_for
from ssproj.engine.kernel.per_recruit import per_recruit
from ssproj.engine.kernel.recruits import equilibrium_recruits
from ssproj.engine.layout import by_cell, fishing_arrays, no_fishing, population_arrays
from ssproj.engine.simulate import in_lanes
from ssproj.stock import Biology, Stock, Structure

# Searches run up to this apical F. A point beyond it is reported as not existing.
HIGHEST_F = 50.0
_SEARCH = np.concatenate([[0.0], np.geomspace(1e-3, HIGHEST_F, 63)])
_STEPS = np.linspace(0, 1, 16)

Curve = Callable[[FloatArray], FloatArray]


class Values(NamedTuple):
    ssb: FloatArray
    biomass: FloatArray
    catch: FloatArray


class Msy(NamedTuple):
    ssb: float
    biomass: float
    catch: float
    spr: float
    multiplier: float


def apical(f: FloatArray) -> float:
    """The highest yearly F at any age, from f[season, fleet, cell]."""
    return float(f.sum(axis=(0, 1)).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Life:
    """One biology, held for ever."""

    population: Population
    catch_weight: FloatArray  # [season, fleet, cell]
    unfished_ssb: float  # for each recruit


def life_of(stock: Stock, biology: Biology) -> Life:
    return _life_of(stock.same_biology or stock, biology)


@cached
def _life_of(stock: Stock, biology: Biology) -> Life:
    population = population_arrays(stock.structure, [biology], np.zeros(1, np.int64))
    unfished = _per_recruit(population, no_fishing(population), np.zeros(1))
    return Life(population, by_cell(stock.structure, biology.catch_weight), float(unfished.ssb[0]))


def _per_recruit(population: Population, fishing: Fishing, multipliers: FloatArray) -> Values:
    lanes, work = in_lanes(multipliers), work_for(population, Sizes(fishing.f.shape[2]))
    out = np.zeros((3, *lanes.shape))
    per_recruit(population, fishing, work, lanes, out)
    return Values(*out.reshape(3, -1)[:, : len(multipliers)])


def sustained_recruits(recruitment: MeanRecruitment, ssb_per_recruit: FloatArray) -> FloatArray:
    recruits = np.empty(len(ssb_per_recruit))
    equilibrium_recruits(recruitment.curves, recruitment.weights, ssb_per_recruit.copy(), recruits)
    return recruits


class PerRecruit:
    """Everything is a function of multipliers on f[season, fleet, cell].

    They leave the `fixed` fleets' F as it is. Yield is the catch of the fleets `in_yield`.
    """

    def __init__(
        self,
        life: Life,
        f: FloatArray,
        fixed: BoolArray | None = None,
        in_yield: BoolArray | None = None,
    ) -> None:
        self.unfished_ssb, self._population = life.unfished_ssb, life.population
        fixed = np.zeros(f.shape[1], bool) if fixed is None else fixed
        self._yearly_f = [f[:, fleets].sum(axis=(0, 1)) for fleets in (~fixed, fixed)]
        self.apical_f = apical(f[:, ~fixed])  # of the F that is multiplied
        weight = life.catch_weight if in_yield is None else life.catch_weight * in_yield[:, None]
        channel = np.zeros((1, *f.shape), np.int64) + fixed[:, None]
        held = np.array([[False, True][: 1 + fixed.any()]])
        pattern = np.zeros(1, np.int64)
        self._fishing = fishing_arrays(f[None], weight[None], None, pattern, channel, held)

    def at(self, multipliers: FloatArray) -> Values:
        """For each recruit."""
        return _per_recruit(self._population, self._fishing, multipliers)

    def apical_at(self, multipliers: FloatArray) -> FloatArray:
        """Of all fleets together."""
        multiplied, fixed = self._yearly_f
        highest: FloatArray = (multipliers[:, None] * multiplied + fixed).max(axis=1)
        return highest

    def fbar_at(self, multipliers: FloatArray, weights: FloatArray) -> FloatArray:
        """Of all fleets together, from each cell's weight in it."""
        multiplied, fixed = self._yearly_f
        fbar: FloatArray = multipliers * (multiplied @ weights) + fixed @ weights
        return fbar

    def spr(self, multipliers: FloatArray) -> FloatArray:
        return self.at(multipliers).ssb / self.unfished_ssb

    def equilibrium(self, multipliers: FloatArray, recruitment: MeanRecruitment) -> Values:
        each = self.at(multipliers)
        recruits = sustained_recruits(recruitment, each.ssb)
        return Values(*(values * recruits for values in each))

    def for_spr(self, spr: float) -> float:
        return self.falling_to(self.spr, spr)

    @cached
    def for_msy(self, recruitment: MeanRecruitment) -> float:
        return self.peak(lambda multipliers: self.equilibrium(multipliers, recruitment).catch)

    @cached
    def at_msy(self, recruitment: MeanRecruitment) -> Msy | None:
        multiplier = np.array([self.for_msy(recruitment)])
        if np.isnan(multiplier[0]):
            return None
        values = (*self.equilibrium(multiplier, recruitment), self.spr(multiplier), multiplier)
        return Msy(*(float(each[0]) for each in values))

    def falling_to(self, curve: Curve, value: float) -> float:
        """The lowest multiplier at which a falling curve reaches a value, or NaN."""
        if not self.apical_f:
            return math.nan
        grid = _SEARCH / self.apical_f
        for _ in range(6):
            heights = curve(grid)
            at = int((heights <= value).argmax())
            if at == 0:
                return float(grid[0]) if abs(heights[0] - value) <= 1e-12 * value else math.nan
            (low, high), (above, below) = grid[at - 1 : at + 1], heights[at - 1 : at + 1]
            grid = low * (1 - _STEPS) + high * _STEPS
        return float(low + (high - low) * (above - value) / (above - below))

    def peak(self, curve: Curve) -> float:
        """The multiplier at a curve's first peak; NaN if it only rises, or is zero throughout.

        Yield can rise again at absurd F, as the fishery reaches ages that it barely selects.
        """
        if not self.apical_f:
            return math.nan
        grid = _SEARCH / self.apical_f
        heights = curve(grid)
        falls = heights[1:] < heights[:-1] * (1 - 1e-10)
        if not falls.any():
            return math.nan
        at = int(falls.argmax())
        for _ in range(6):
            low, high = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
            grid = low * (1 - _STEPS) + high * _STEPS
            at = int(curve(grid).argmax())
        return float(grid[at])


def generation_time(life: Life, structure: Structure) -> float:
    """The mean age of unfished spawners, by their output. The plus group counts at its own mean."""
    population, count = life.population, len(structure.ages)
    ages = np.resize(np.array(structure.ages, float), population.fecundity.shape)
    ages[:, count - 1 :: count] += 1 / np.expm1(
        population.mortality.sum(axis=1)[:, count - 1 :: count]
    )
    by_age = population._replace(fecundity=population.fecundity * ages)
    return float(_per_recruit(by_age, no_fishing(by_age), np.zeros(1)).ssb[0] / life.unfished_ssb)
