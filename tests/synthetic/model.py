"""What a model is. Seasons, areas and growth patterns count from 1, as in Stock Synthesis."""

import math
import random
from dataclasses import dataclass
from itertools import accumulate

from .features import features_of

LENGTH_AT_AGE_ONE = 26
WEIGHT_AT_UNIT_LENGTH = 1e-5
MATURITY_SLOPE = -0.25


@dataclass(frozen=True)
class Curve:
    """A rising logistic curve of "length" or "age", which is 0.95 at midpoint + width."""

    basis: str
    midpoint: float
    width: float


@dataclass(frozen=True)
class Fleet:
    name: str
    kind: str = "fishing"  # or "bycatch", "predator", "survey"
    area: int = 1
    rate: float = 0.15  # the usual F of a year; for a predator, M2
    selectivity: Curve = Curve("length", 40, 12)
    retention: Curve | None = None
    discard_mortality: float = 0.4
    fixed_f: bool = False  # a bycatch fleet that stays at its mean F of the recent years
    closed_years: tuple[int, ...] = ()
    in_yield: bool = True  # of a bycatch fleet


@dataclass(frozen=True)
class Growth:
    """The females of one growth pattern. Males are smaller and die sooner."""

    mortality: float = 0.25
    max_length: float = 75
    k: float = 0.25
    mature_length: float = 42

    def of_sex(self, sex):
        if sex == 1:
            return self
        return Growth(self.mortality * 1.12, self.max_length * 0.93, self.k, self.mature_length)


@dataclass(frozen=True)
class Settlement:
    month: float = 1
    age: int = 0
    area: int = 1
    pattern: int = 1
    weight: float = 1  # its share of the recruits, relative to the other settlements


@dataclass(frozen=True)
class Move:
    """Log odds of leaving for the destination, at ages up to 2 and from 6, linear in between."""

    source: int
    destination: int
    young: float = -1.5
    old: float = -2
    season: int = 1
    pattern: int = 1


@dataclass(frozen=True)
class SexChange:
    to_male: bool = True
    season: int | None = None  # None is every season
    male_share: float = 0  # of the males' biomass that counts as SSB
    age: float = 5
    max_rate: float = 0.25


@dataclass(frozen=True)
class Block:
    """Years in which a parameter is exp(change) times its usual value (or its odds are).

    The parameter is one of M, growth, weight-length, maturity, fecundity, female-fraction,
    recruit-shares, movement, sex-change, M2, R0, steepness, regime, selectivity, retention and
    discard-mortality. Those of fleets change for the named fleet, or for all if none is named.
    """

    parameter: str
    first_year: int
    last_year: int
    change: float
    fleet: str | None = None


@dataclass(frozen=True)
class Trend:
    """A parameter, named as for a block, that makes its change gradually around some year."""

    parameter: str
    middle_year: int
    change: float


@dataclass(frozen=True)
class Fit:
    """A model with one has an index from its survey and ages from every fleet, to fit to."""

    estimated: frozenset[str] = frozenset({"R0", "selectivity"})  # named as for a block
    changes_estimated: bool = False  # those of its blocks and trends
    forecast_deviations: bool = False  # of recruits, which widen the forecast's standard errors
    catches_see_deviations: bool = False


@dataclass(frozen=True)
class Rules:
    """The forecast's settings, in Stock Synthesis's own codes. Lists have the rows of its file."""

    kind: int | None = None  # of F; None leaves it to `Model.forecast_f`
    benchmarks: int = 1
    msy: int = 2
    given_f: float = 1
    benchmarks_at_forecast_f: bool = False
    listed_years: bool = False  # the years to average, in the form of 3.30.22 and later
    recruit_years: tuple[int, int] = (-999, 0)
    method: int = 0
    trigger: float = 0.4
    limit: float = 0.1
    cutoff: float | None = None
    anchor: int = 0
    buffer: float | tuple = 1
    loops: int = 3
    recruits: tuple[int, float] = (0, 1)
    first_capped_year: int = 9999
    basis: int = 2
    relative_f: tuple = ()
    fleet_caps: tuple = ()
    area_caps: tuple = ()
    groups: tuple = ()
    allocations: tuple = ()
    fixed: tuple = ()


@dataclass(frozen=True)
class Model:
    """The defaults are a plain stock. Year ranges include both ends."""

    seed: int = 0  # of the yearly variation in recruitment, F and empirical weights
    first_year: int = 2001
    last_year: int = 2018
    forecast_years: int = 6
    season_months: tuple[float, ...] = (12,)
    spawning_month: float = 1
    max_age: int = 10
    sexes: int = 2  # -1 is one sex, with SSB multiplied by the female fraction
    female_fraction: float = 0.5
    sex_change: SexChange | None = None
    patterns: tuple[Growth, ...] = (Growth(),)
    platoons: int = 1
    first_mature_age: int = 1
    fecundity: tuple[float, float] = (1, 1)  # a and b of eggs = a * weight ** b
    empirical_weights: bool = False
    areas: int = 1
    settlements: tuple[Settlement, ...] = (Settlement(),)
    moves: tuple[Move, ...] = ()
    stock_recruit: int = 3  # Stock Synthesis's number for the function
    log_r0: float = 9
    steepness: float = 0.75  # the function's second parameter, whatever that means for it
    curve_shape: float = 1  # the third parameter of functions 5, 7, 8 and 9
    sigma_r: float = 0.4
    max_bias_adjustment: float = 0.8
    timevary_bio_4srr: bool = True
    fleets: tuple[Fleet, ...] = (Fleet("Trawl"),)
    f_method: str = "parameters"  # or "hybrid", "pope"
    blocks: tuple[Block, ...] = ()
    trends: tuple[Trend, ...] = ()
    m_breakpoints: tuple[int, ...] = ()  # two ages, at the first of which M is half as high again
    fit: Fit | None = None
    has_true_future: bool = False  # its forecast's recruits have deviations too
    spr_target: float = 0.4
    # How many of the last assessed years are averaged.
    benchmark_biology_years: int = 1  # also recruit shares and the stock-recruit parameters
    benchmark_selectivity_years: int = 1
    benchmark_f_years: int = 1
    recent_f_years: int = 3
    forecast_selectivity_years: int | None = 1  # None follows the blocks instead
    forecast_f: str = "recent"  # or "spr"
    rules: Rules = Rules()

    @property
    def features(self):
        return features_of(self)

    @property
    def years(self):
        return range(self.first_year, self.last_year + 1)

    @property
    def last_forecast_year(self):
        return self.last_year + self.forecast_years

    @property
    def recent_f_range(self):
        return self.last_year - self.recent_f_years + 1, self.last_year

    @property
    def seasons(self):
        return range(1, len(self.season_months) + 1)

    @property
    def season_starts(self):
        """The month in which each season begins."""
        return tuple(accumulate(self.season_months[:-1], initial=1))

    @property
    def settlement_times(self):
        """The distinct (month, age) pairs, in the order in which Stock Synthesis numbers them."""
        return tuple(dict.fromkeys((each.month, each.age) for each in self.settlements))

    @property
    def sex_growths(self):
        """(sex, growth) for each sex and pattern, in Stock Synthesis's order."""
        sexes = range(1, abs(self.sexes) + 1)
        return [(sex, growth.of_sex(sex)) for sex in sexes for growth in self.patterns]

    @property
    def catching_fleets(self):
        return tuple(fleet for fleet in self.fleets if fleet.kind in {"fishing", "bycatch"})

    @property
    def bycatch_fleets(self):
        return tuple(fleet.name for fleet in self.fleets if fleet.kind == "bycatch")

    @property
    def fixed_fleets(self):
        return tuple(fleet.name for fleet in self.fleets if fleet.fixed_f)

    def noise(self, *label):
        """A number between -1 and 1 that depends only on the seed and the label."""
        return random.Random(repr((self.seed, *label))).uniform(-1, 1)

    def recruitment_deviation(self, year):
        if self.fit:  # Stock Synthesis makes no bias adjustment in its forecast.
            adjustment = self.sigma_r**2 / 2 if year > self.last_year else 0
            return random.Random(repr((self.seed, year))).gauss(-adjustment, self.sigma_r)
        return 1.5 * self.sigma_r * self.noise("recruitment", year)

    def fishing_rate(self, fleet, year, season):
        """F per year, which builds up over the first five. Exact only if F is a parameter."""
        if year in fleet.closed_years:
            return 0
        build_up = min(1, (year - self.first_year + 1) / 5)
        variation = self.noise(fleet.name, year, season) + self.noise(fleet.name, season)
        return fleet.rate * build_up * math.exp(0.25 * variation)
