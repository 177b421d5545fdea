"""An assessment's totals by year, and the recruits and cohorts that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, Frozen, IntArray
from ssproj.caching import Remembering
from ssproj.structure import Structure


@dataclass(frozen=True, eq=False)
class Series(Frozen):
    """The assessment's own totals, its forecast included. NaN where it gives none."""

    years: IntArray  # consecutive
    ssb: FloatArray  # [year]
    biomass: FloatArray  # [year]
    catch: FloatArray  # [year]
    retained: FloatArray  # [year]
    fleet_catch: FloatArray  # [year, season, fleet]
    settlers: FloatArray  # [year, area, morph], recruits as they appear in the numbers at age
    recruit_shares: FloatArray  # [year of spawning, area, morph], as in Biology


class Pairs(NamedTuple):
    """Cohorts, each with the SSB that spawned it."""

    years: IntArray  # of first appearance
    ssb: FloatArray  # [..., cohort]
    recruits: FloatArray

    def only(self, chosen: BoolArray) -> "Pairs":
        """Keep some of the cohorts."""
        years, ssb, recruits = (values.compress(chosen, axis=-1) for values in self)
        return Pairs(years, ssb, recruits)


class History(Remembering):
    """What follows from a series, be it one fit's or, with a first axis, a batch's."""

    structure: Structure
    series: Series

    @cached_property
    def recruits(self) -> FloatArray:
        """By the year in which they appear, along `series.years`."""
        series = self.series
        totals = series.recruit_shares.sum(axis=(-2, -1))
        spawned = np.maximum(np.arange(len(series.years))[:, None] - self.structure.lags, 0)
        by_morph = series.settlers.sum(axis=-2) / totals.take(spawned, axis=-1)
        recruits: FloatArray = by_morph.sum(axis=-1)
        recruits.setflags(write=False)
        return recruits

    def totals(self, quantity: str) -> FloatArray:
        """Give ssb, biomass, recruits or catch, along `series.years`."""
        return self.recruits if quantity == "recruits" else getattr(self.series, quantity)

    def history(self, quantity: str) -> tuple[IntArray, FloatArray]:
        """Give the assessed years in which one of the totals is known, and its values."""
        years, values = self.series.years, self.totals(quantity)
        known = (years <= self.structure.last_year) & _in_all(~np.isnan(values))
        return years[known], values.compress(known, axis=-1)

    def pairs(self) -> Pairs:
        """Give the assessed cohorts whose size and spawners are both known."""
        series, lags = self.series, self.structure.lags
        count = max(self.structure.last_year - int(series.years[0]) + 1 - max(lags), 0)
        settlers = by_cohort(series.settlers, lags).sum(axis=(-2, -1))
        recruits = (settlers / series.recruit_shares.sum(axis=(-2, -1)))[..., :count]
        pairs = Pairs(series.years[:count] + min(lags), series.ssb[..., :count], recruits)
        # Less is none, and its ratios would overflow.
        return pairs.only(_in_all((pairs.ssb > 1e-100) & (recruits > 1e-100)))


def _in_all(flags: BoolArray) -> BoolArray:
    """By year: whether it holds for every replicate."""
    return np.asarray(np.atleast_2d(flags).all(axis=0))


def by_cohort(settlers: FloatArray, lags: list[int]) -> FloatArray:
    """Give settlers[..., year, area, morph] by year of spawning; NaN after the last is known."""
    cohorts, years = np.full(settlers.shape, np.nan), settlers.shape[-3]
    for morph, lag in enumerate(lags):
        cohorts[..., : max(years - lag, 0), :, morph] = settlers[..., lag:, :, morph]
    return cohorts
