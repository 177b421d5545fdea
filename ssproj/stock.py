"""Stock: all that is known of one fit of an assessment, as frozen arrays with named axes.

Numbers are thousands of fish, weights kg, biomass and catch tonnes. SSB keeps the assessment's own
unit. A morph is a sex, growth pattern, settlement and platoon. Seasons, areas, morphs and ages are
positions counted from 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, Frozen, ratio
from ssproj.estimates import Estimates
from ssproj.history import History, Series
from ssproj.notices import Notice
from ssproj.peels import Peel
from ssproj.structure import Fleet, Structure

# Yearly, in the plus group. With less it would fill for ever, and there would be no equilibrium.
LEAST_MORTALITY = 1e-6
# Of a fit's final gradient.
SUSPECT_GRADIENT, DIVERGED_GRADIENT = 0.01, 1.0
# Always read at age: current F averages them by default, and the checks replay them.
RECENT_YEARS = 3

# In place of a year: the selectivity at which a report found its own reference points.
BENCHMARKS: Final = "benchmarks"

# "eggs" is any measure of fecundity other than weight.
SsbUnit = Literal["tonnes", "eggs", "unknown"]


@dataclass(frozen=True, eq=False)
class Biology(Frozen):
    """Of one year. Years that are alike may share one object, and then cost no more than one."""

    natural_mortality: FloatArray  # [season, area, morph, age], per season
    weight: FloatArray  # [season, morph, age], at the season's start
    fecundity: FloatArray  # [morph, age], SSB per thousand fish
    catch_weight: FloatArray  # [season, fleet, morph, age], of a fish killed
    retained_weight: FloatArray  # [season, fleet, morph, age], landed for each fish killed
    movement: FloatArray  # [season, morph, age after the season, from area, to area]
    sex_change: FloatArray  # [season, morph, age after the season], the fraction that changes
    recruit_shares: FloatArray  # [area, morph], settlers for each recruit spawned in this year

    def for_all_replicates(self) -> "Biology":
        """Give each array a first axis with one entry, as a batch that shares it has them."""
        return Biology(**{name: values[None] for name, values in vars(self).items()})

    def with_mortality(self, structure: Structure, mortality: FloatArray) -> "Biology":
        """With another M, and as many recruits alive on the day on which they settle."""
        change = settling_factor(structure, mortality - self.natural_mortality)
        return replace(
            self, natural_mortality=mortality, recruit_shares=self.recruit_shares * change
        )


def fecundity_per_kg(structure: Structure, biology: Biology) -> float:
    """Give the highest spawning output for a kilogram of fish, of any morph and age."""
    return float(ratio(biology.fecundity, biology.weight[structure.spawning_season]).max())


def settling_factor(structure: Structure, mortality: FloatArray) -> FloatArray:
    """Give [..., area, morph]: settlers at their season's start, for each alive when it settles.

    Stock Synthesis raises fish that settle inside a season back to its start, by the M of the
    season in which they were spawned.
    """
    _, ages, _, times = map(np.array, zip(*structure.settlements, strict=True))
    season = structure.spawning_season
    in_season = mortality[..., season, :, :, :][..., np.arange(len(ages)), ages]
    yearly = np.ascontiguousarray(in_season) / structure.season_lengths[season]
    factor: FloatArray = np.exp(yearly * times)
    return factor


@dataclass(frozen=True, eq=False)
class Year(Frozen):
    """One year of the assessment or of its forecast, at age."""

    biology: Biology
    numbers: FloatArray  # [season, area, morph, age], at the season's start
    fishing: FloatArray  # [season, fleet, area, morph, age], per season
    caught: FloatArray  # [season, fleet, area, morph, age], dead fish
    # Where the report lacks the year's fecundity: the factor that fits a neighbour's to its SSB.
    borrowed_fecundity: float = 1.0


class Block(NamedTuple):
    """A value that a parameter of the curve takes from a year on. Its end is not printed."""

    parameter: int
    first_year: int
    value: float


class YearCurve(NamedTuple):
    """A curve's values in one year. Each may be an array of them, with `parameters` last."""

    parameters: Any  # log R0, then the shape
    r0: Any
    ssb0: Any


@dataclass(frozen=True, eq=False)
class Curve(Frozen):
    """The assessment's stock-recruit function, as Stock Synthesis prints it.

    Arrays run along `Series.years`, by year of spawning.
    """

    function: int
    r0: float
    ssb0: float
    parameters: tuple[float, ...]  # log R0, then the shape: steepness, for most
    sigma: float
    blocks: tuple[Block, ...]
    drifting: tuple[int, ...]  # parameters with a trend, deviations or an environmental link
    expected: FloatArray  # recruits on the curve
    regime: FloatArray  # the factor on them
    spawned: FloatArray  # recruits, with their deviation
    on_curve: BoolArray  # false where Stock Synthesis set the recruits whatever the SSB
    unfished_per_recruit: FloatArray  # SSB, under each year's biology
    deviation_years: tuple[int, ...]  # years of appearance with an estimated deviation
    main_years: tuple[int, ...]  # those of them in the main period

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.drifting)


class Benchmark(NamedTuple):
    """An equilibrium that the report prints."""

    name: str
    spr: float
    ssb: float
    catch: float


@dataclass(frozen=True, eq=False)
class Benchmarks(Frozen):
    biology: Biology
    fishing: FloatArray | None  # [season, fleet, area, morph, age]; only its shape is known
    unfished_ssb: float
    unfished_recruits: float
    points: tuple[Benchmark, ...]


@dataclass(frozen=True, eq=False)
class Fishery(Frozen):
    """F in two parts. Effort is the yearly F of fully selected fish, as the report prints it."""

    effort: FloatArray  # [year, season, fleet], along `Series.years`
    # By year or BENCHMARKS: [season, fleet, area, morph, age], the F of one unit of effort.
    unit_f: Mapping[int | str, FloatArray]
    benchmark_weight: FloatArray | None  # [season, fleet, morph, age], of a fish killed
    areas: tuple[int, ...]  # by fleet, from 1
    in_numbers: tuple[bool, ...]  # by fleet: whether the model counts its catch in fish


@dataclass(frozen=True, eq=False)
class Unfished(Frozen):
    """The first year as it would be had there been no fishing before it."""

    numbers: FloatArray  # [area, morph, age]
    recruit_factor: FloatArray | float  # on the cohorts that were spawned before that year


@dataclass(frozen=True, eq=False)
class DynamicB0(Frozen):
    """The report's own run without fishing."""

    ssb: FloatArray  # along `Series.years`, of females only; NaN where it is not printed
    virgin_gap: float  # how far that run's virgin SSB lies from the fished run's, as a fraction


class KnownCatch(NamedTuple):
    """A row of a catch file."""

    line: int
    year: int
    season: int | None  # from 1; None for the whole year
    fleet: str
    amount: float
    basis: str = "dead"  # or landed
    in_numbers: bool = False  # thousands of fish, not tonnes


class KnownCatches(NamedTuple):
    name: str  # of their file, or of the variant that they come from
    rows: tuple[KnownCatch, ...]


@dataclass(frozen=True, eq=False)
class Stock(Frozen, History):
    """One fit of an assessment, as it was read."""

    name: str
    structure: Structure
    biology: Biology  # of the last year
    series: Series
    years: Mapping[int, Year]  # those that were asked for, the forecast's among them
    start_numbers: Mapping[int, FloatArray]  # [area, morph, age] at the start of a year
    default_start: int
    curve: Curve | None = None
    given_f: FloatArray | None = None  # [season, fleet, area, morph, age], of a table stock
    # The rest is known only of a report.
    version: str = ""  # of Stock Synthesis
    gradient: float | None = None
    popes_f: bool = False
    has_predators: bool = False
    growth_varies: bool = False
    bycatch: tuple[Fleet, ...] = ()
    retrospective_year: int | None = None  # the last with data, where that is not the last year
    forecast_fault: str = ""  # why some or all of its forecast could not be read
    unfished: Unfished | None = None
    dynamic_b0: DynamicB0 | None = None
    benchmarks: Benchmarks | None = None
    estimates: Estimates | None = None
    fishery: Fishery | None = None
    females: tuple[bool, ...] = ()  # by morph
    notices: tuple[Notice, ...] = ()
    # [season, fleet, morph, age]: a landed fish's weight over a killed one's, if fleets discard.
    landed_size: FloatArray | None = None
    ssb_unit: SsbUnit = "tonnes"
    peels: tuple[Peel, ...] = ()  # where a scenario names them

    @property
    def recruit_shares(self) -> FloatArray:
        """Those of the last year."""
        return self.biology.recruit_shares

    @property
    def from_report(self) -> bool:
        return bool(self.version)

    @property
    def approximates_popes_f(self) -> bool:
        """Whether the model takes its catch at mid-season, and the projection throughout."""
        return self.popes_f and not self.structure.mid_season_catch

    @property
    def from_mcmc(self) -> bool:
        return "_mce_" in Path(self.name).name.casefold()

    @property
    def fit_gradient(self) -> float:
        """An MCMC draw is no optimum, so its gradient says nothing."""
        return 0.0 if self.from_mcmc else self.gradient or 0.0

    @property
    def forecast_years(self) -> range:
        """Those of its forecast that are in `years`."""
        last = self.structure.last_year
        return range(last + 1, max(self.years, default=last) + 1)

    @property
    def ssb_in_tonnes(self) -> bool:
        return self.ssb_unit == "tonnes"

    def selectivity_is_steady(self, year: int) -> bool:
        """Whether its forecast's selectivity stays as it is in that year."""
        later = (
            self.fishery.unit_f[each]
            for each in self.forecast_years
            if each >= year and self.fishery
        )
        return all(np.allclose(one, other, 1e-3, 1e-6) for one, other in pairwise(later))

    def forecast_is_steady(self, year: int, with_f: bool) -> bool:
        """Whether its forecast goes on as it is in that year, so that a shorter one would do."""
        later = [self.years[each] for each in self.forecast_years if each >= year]
        curve, row = self.curve, year - self.structure.first_year
        same_curve = curve is None or not (curve.varies or np.ptp(curve.regime[row:]) > 1e-4)
        return same_curve and all(
            each.biology is later[0].biology
            and (not with_f or np.allclose(each.fishing, later[0].fishing, 1e-3, 1e-9))
            for each in later
        )
