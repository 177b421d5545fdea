"""Per-recruit and equilibrium values at multiples of one F, and the multiples that are special."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.kernel.data import Population, new_work
from ssproj.engine.kernel.per_recruit import per_recruit
from ssproj.engine.kernel.recruits import equilibrium_recruits
from ssproj.engine.plan import fishing_arrays, in_lanes
from ssproj.engine.recruitment import MeanRecruitment

# Searches run up to this apical F. A point beyond it is reported as not existing.
HIGHEST_F = 50.0
_SEARCH = np.concatenate([[0.0], np.geomspace(1e-3, HIGHEST_F, 63)])
_STEPS = np.linspace(0, 1, 16)

Curve = Callable[[FloatArray], FloatArray]


class Values(NamedTuple):
    ssb: FloatArray
    biomass: FloatArray
    catch: FloatArray


def apical(f: FloatArray) -> float:
    """The highest yearly F at any age, from f[season, fleet, cell]."""
    return float(f.sum(axis=(0, 1)).max(initial=0.0))


class PerRecruit:
    """Everything is a function of multipliers on f[season, fleet, cell]."""

    def __init__(self, population: Population, f: FloatArray, catch_weight: FloatArray) -> None:
        self.apical_f = apical(f)
        self._population = population
        self._fishing = fishing_arrays(f[None], catch_weight, catch_weight, np.zeros(1, np.int64))

    def at(self, multipliers: FloatArray) -> Values:
        """For each recruit."""
        lanes = in_lanes(multipliers)
        out = np.zeros((3, *lanes.shape))
        per_recruit(self._population, self._fishing, new_work(self._population, 1, 0), lanes, out)
        return Values(*out.reshape(3, -1)[:, : len(multipliers)])

    @cached_property
    def unfished_ssb(self) -> float:
        return float(self.at(np.zeros(1)).ssb[0])

    def spr(self, multipliers: FloatArray) -> FloatArray:
        return self.at(multipliers).ssb / self.unfished_ssb

    def equilibrium(self, multipliers: FloatArray, recruitment: MeanRecruitment) -> Values:
        each, recruits = self.at(multipliers), np.empty(len(multipliers))
        equilibrium_recruits(recruitment.curves, recruitment.weights, each.ssb.copy(), recruits)
        return Values(*(values * recruits for values in each))

    def for_spr(self, spr: float) -> float:
        return self.falling_to(self.spr, spr)

    def for_msy(self, recruitment: MeanRecruitment) -> float:
        return self.peak(lambda multipliers: self.equilibrium(multipliers, recruitment).catch)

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
