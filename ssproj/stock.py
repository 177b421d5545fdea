"""Stock: all that the engine knows of an assessment, as frozen arrays with named axes.

Numbers are thousands of fish, weights kg, biomass and catch tonnes. SSB keeps the assessment's own
unit. A morph is a sex, growth pattern, settlement and platoon. Seasons, areas, morphs and ages are
positions counted from 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.errors import Notice

# Yearly, in the plus group. With less it would fill for ever, and there would be no equilibrium.
LEAST_MORTALITY = 1e-6


class _Frozen:
    """Makes a dataclass's arrays read-only: variants and threads share them."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


class Fleet(NamedTuple):
    number: int  # as in the assessment, where surveys take numbers too
    name: str


class Settlement(NamedTuple):
    """Where a morph's recruits first appear."""

    season: int
    age: int
    lag: int  # years from spawning


class Structure(NamedTuple):
    """What the replicates of one model have in common."""

    fleets: tuple[Fleet, ...]
    season_lengths: tuple[float, ...]  # years; a model in quarters has one season of 0.25
    areas: int
    settlements: tuple[Settlement, ...]  # one for each morph
    ages: range  # the last is a plus group
    spawning_season: int
    spawning_time: float  # the fraction of that season before spawning
    first_year: int
    last_year: int
    numbered: bool = True  # false where a user could not tell which fleet a number means

    @property
    def seasons(self) -> int:
        return len(self.season_lengths)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the state: areas, morphs, ages."""
        return self.areas, len(self.settlements), len(self.ages)


@dataclass(frozen=True)
class Biology(_Frozen):
    natural_mortality: FloatArray  # [season, area, morph, age], per season
    weight: FloatArray  # [season, morph, age], at the season's start
    fecundity: FloatArray  # [morph, age], SSB per thousand fish
    catch_weight: FloatArray  # [season, fleet, morph, age], of a fish killed
    retained_weight: FloatArray  # [season, fleet, morph, age], landed for each fish killed
    movement: FloatArray  # [season, morph, age after the season, from area, to area]

    @staticmethod
    def mean(years: "list[Biology]") -> "Biology":
        if len(years) == 1:
            return years[0]
        names = (field.name for field in fields(Biology))
        return Biology(*(np.mean([getattr(year, name) for year in years], 0) for name in names))


@dataclass(frozen=True)
class Year(_Frozen):
    """One year of the assessment, at age."""

    biology: Biology
    numbers: FloatArray  # [season, area, morph, age], at the season's start
    fishing: FloatArray  # [season, fleet, area, morph, age], per season
    caught: FloatArray  # [season, fleet, area, morph, age], dead fish


@dataclass(frozen=True)
class Series(_Frozen):
    """The assessment's own totals, its forecast included. NaN where it gives none."""

    years: IntArray  # consecutive
    ssb: FloatArray  # [year]
    biomass: FloatArray  # [year]
    catch: FloatArray  # [year]
    retained: FloatArray  # [year]
    fleet_catch: FloatArray  # [year, season, fleet]
    settlers: FloatArray  # [year, area, morph], recruits as they appear in the numbers at age


class Curve(NamedTuple):
    """The assessment's stock-recruit function, in Stock Synthesis's terms."""

    function: int
    r0: float
    ssb0: float
    shape: tuple[float, ...]  # its parameters after R0: steepness, for most
    sigma: float
    last_point: tuple[float, float]  # the last year's SSB and the recruits expected from it
    regime: float  # the factor on expected recruits in the last year
    deviation_years: tuple[int, ...]  # years of appearance with an estimated deviation


class KnownCatch(NamedTuple):
    """A row of a catch file."""

    line: int
    year: int
    season: int | None  # from 1; None for the whole year
    fleet: str
    tonnes: float


class Pairs(NamedTuple):
    """Cohorts, each with the SSB that spawned it."""

    years: IntArray  # of first appearance
    ssb: FloatArray
    recruits: FloatArray


@dataclass(frozen=True)
class Stock(_Frozen):
    """One fit of an assessment: the point estimate or a replicate."""

    name: str
    structure: Structure
    biology: Biology  # of the last year
    series: Series
    years: Mapping[int, Year]  # those that were asked for
    start_numbers: Mapping[int, FloatArray]  # [area, morph, age] at the start of a year
    default_start: int
    recruit_shares: FloatArray  # [area, morph], settlers for each recruit
    curve: Curve | None = None
    given_f: FloatArray | None = None  # [season, fleet, area, morph, age], of a table stock
    version: str = ""  # of Stock Synthesis
    gradient: float | None = None
    popes_f: bool = False
    notices: tuple[Notice, ...] = ()

    @property
    def recruits(self) -> FloatArray:
        """By the year in which they appear, along `series.years`.

        Shares add up to more than 1 where fish settle inside a season: Stock Synthesis then raises
        their numbers back to its start by natural mortality.
        """
        recruits: FloatArray = self.series.settlers.sum(axis=(1, 2)) / self.recruit_shares.sum()
        return recruits

    @property
    def ssb_in_tonnes(self) -> bool:
        """For labels only. It is taken to be so if an old spawner counts about her own weight."""
        weight = self.biology.weight[self.structure.spawning_season, :, -1]
        counted = (self.biology.fecundity[:, -1] / np.maximum(weight, 1e-300)).max()
        return not self.version or bool(0.9 < counted < 1.1)

    def history(self, quantity: str) -> tuple[IntArray, FloatArray]:
        """The assessed years in which ssb, biomass, recruits or catch is known, and its values."""
        values = self.recruits if quantity == "recruits" else getattr(self.series, quantity)
        known = (self.series.years <= self.structure.last_year) & ~np.isnan(values)
        return self.series.years[known], values[known]

    def pairs(self) -> Pairs:
        lags = [settlement.lag for settlement in self.structure.settlements]
        count = max(self.structure.last_year - int(self.series.years[0]) + 1 - max(lags), 0)
        recruits = cohorts(self.series.settlers, lags, count) / self.recruit_shares.sum()
        ssb = self.series.ssb[:count]
        known = (ssb > 1e-100) & (recruits > 1e-100)  # Less is none, and its ratios would overflow.
        return Pairs(self.series.years[:count][known] + min(lags), ssb[known], recruits[known])


def cohorts(settlers: FloatArray, lags: list[int], count: int) -> FloatArray:
    """The settlers spawned in each of the first `count` years."""
    total = np.zeros(count)
    for morph, lag in enumerate(lags):
        total += settlers[lag : lag + count, :, morph].sum(axis=1)
    return total


def spawning_biomass(structure: Structure, year: Year) -> float:
    season = structure.spawning_season
    z = year.biology.natural_mortality[season] + year.fishing[season].sum(axis=0)
    spawners = year.numbers[season] * np.exp(-structure.spawning_time * z)
    return float((spawners * year.biology.fecundity).sum())


def survivors(year: Year) -> FloatArray:
    """[season, area, morph, age] after each season's deaths, ageing and movement."""
    alive = year.numbers * np.exp(-year.biology.natural_mortality - year.fishing.sum(axis=1))
    oldest = alive[-1, ..., -1].copy()
    alive[-1, ..., 1:] = alive[-1, ..., :-1].copy()
    alive[-1, ..., 0] = 0
    alive[-1, ..., -1] += oldest
    moved: FloatArray = np.einsum("spma,smapq->sqma", alive, year.biology.movement)
    return moved


def survivor_gap(stock: Stock, year: int) -> float:
    """How far a year's survivors lie from the numbers that follow, as a part of the biomass."""
    state = stock.years[year]
    following = np.concatenate([state.numbers[1:], stock.start_numbers[year + 1][None]])
    gap = np.abs(survivors(state) - following)
    for morph, settlement in enumerate(stock.structure.settlements):
        gap[settlement.season - 1, :, morph, settlement.age] = 0
    weight = state.biology.weight[:, None]
    return float((gap * weight).sum() / max((following * weight).sum(), 1e-300))
