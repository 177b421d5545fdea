"""What the kernel reads and writes.

A cell is an area, morph and age, flattened in that order. A life is one year's biology, shared by
the years that are alike. A channel is the fishing under one constraint; channel 0 is all that is
under none. Arrays marked "lanes" have a last axis of WIDTH trajectories, and a block is one such
set.
"""

import functools
import math
import threading
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.compiled.lanes import WIDTH

# The rows of Record.totals. Only the first four are filled without `detail`.
TOTALS = (
    "ssb",
    "biomass",
    "recruits",
    "catch",
    "ssb_per_recruit",
    "apical_f",
    "retained",
    "shortfall",
)
SSB, BIOMASS, RECRUITS, CATCH, SSB_PER_RECRUIT, APICAL_F, RETAINED, SHORTFALL = range(len(TOTALS))
# The rows of Record.periods.
OF_PERIODS = ("limit", "taken", "binding", "missed")
LIMIT, TAKEN, BINDING, MISSED = range(len(OF_PERIODS))
# The rows of Work.state, which hold what one step of a year leaves for another.
STATES = 10
(
    NEW_RECRUITS,
    ERROR,  # the year's implementation error
    RULE_LIMIT,
    RULE_TRIGGER,
    FRACTION,  # of F, from the control rule
    CATCH_LIMIT,  # in force
    PROPOSED,  # what the rule's F has taken in a rehearsal of the year
    PER_RECRUIT,  # SSB at the latest mortality
    SCALE,  # the trajectory's own factor on F, in this year
    EFFORT,  # all of these factors on F together
) = range(STATES)
# The rows of Work.factors. The last is F's times weight's, and fecundity's includes weight's.
FACTORS = 5
ON_M, ON_WEIGHT, ON_FECUNDITY, ON_F, ON_CATCH = range(FACTORS)
# In Quotas.share, this marks a cap: any part of the limit may be taken in any season.
CAP = -1.0
# Values of Control.action.
NO_RULE, DECIDE, HOLD = range(3)


class Population(NamedTuple):
    """Fish flow among the members of a family: a morph's areas, and those of its other sex."""

    life: IntArray  # [year]
    mortality: FloatArray  # [life, season, cell], per season
    weight: FloatArray  # [life, cell], at the year's start
    fecundity: FloatArray  # [life, cell]
    flow: FloatArray  # [life, season, family, age after the season, from member, to member]
    youngest_cell: IntArray  # [family, member]
    areas: int
    spawning_season: int
    spawning_time: float
    settling_cell: IntArray  # [settlement]: one for each area and morph
    settling_season: IntArray  # [settlement]
    settling_lag: IntArray  # [settlement]
    settling_share: FloatArray  # [life, season, cell], settlers for each recruit at equilibrium


class Fishing(NamedTuple):
    """F before any constraint. Years with the same F and life share a pattern."""

    pattern: IntArray  # [year]
    channel: IntArray  # [pattern, season, fleet, cell]
    fleet_yield: FloatArray  # [pattern, season, fleet, cell], F x catch weight
    fleet_landed: FloatArray  # [pattern, season, fleet, cell], F x retained weight
    f: FloatArray  # [pattern, season, channel, cell]
    yields: FloatArray  # [pattern, season, channel, cell], F x catch weight
    first_cell: IntArray  # [pattern, season, channel]: F is zero before this cell
    end_cell: IntArray  # [pattern, season, channel]: and from this one on
    most_effort: FloatArray  # [pattern, season, channel]: the multiplier that gives max_f
    fixed: BoolArray  # [pattern, channel]: what scales all other F leaves this channel's alone


class Quotas(NamedTuple):
    period: IntArray  # [year, season, channel]; -1 where the channel is not constrained
    share: FloatArray  # [year, season, channel], of the period's limit to take; or CAP
    limit: FloatArray  # [period]; NaN where the control rule sets it
    carry_over: FloatArray  # [period], the most tonnes that may pass in from the one before


class Control(NamedTuple):
    scaled: BoolArray  # [year]: whether the trajectory's own scale applies to F
    error: FloatArray  # [year, simulation], a factor on F and on catches to take
    action: IntArray  # [year]
    ramp: FloatArray  # [year, simulation, (limit, trigger)]
    floor: FloatArray  # [year]
    channel: IntArray  # [year], of the catch limit; 0 for none
    max_change: FloatArray  # [year]
    initial: FloatArray  # [year], the limit before a phase's first decision (0: none); else NaN


class Recruits(NamedTuple):
    """By the year in which they appear."""

    curves: FloatArray  # [row, column]: see recruits.py
    row: IntArray  # [year, lag beyond the least, simulation]: a cohort has its own year's curve
    least_lag: int
    factor: FloatArray  # [year, simulation, (usually, in two_phase's low phase)]
    share: FloatArray  # [year, settlement]
    per_recruit: FloatArray  # [year, settlement]: all of its cohort's settlers, for each recruit


class Variation(NamedTuple):
    """How simulations differ in biology. Arrays that are not wanted are empty."""

    # [year, simulation]: how many places after the year's own life and pattern its drawn ones lie.
    # All the lanes of a block must agree in this.
    choice: IntArray
    factor: FloatArray  # [source, year, age, simulation]
    source: IntArray  # of the factors on M, weight, maturity and selectivity; -1 for none


class Anchors(NamedTuple):
    """The SSB that the first years must have. At spawning, numbers are scaled by g ** power."""

    ssb: FloatArray  # [year]
    power: FloatArray  # [year, cell]


class Start(NamedTuple):
    numbers: FloatArray  # [cell, simulation]; one column serves all
    past_ssb: FloatArray  # [year before the start, simulation], oldest first; likewise
    simulation: IntArray  # [block] lanes: whose draws a trajectory uses
    scale: FloatArray  # [block] lanes


class Record(NamedTuple):
    """Arrays that are not wanted are empty."""

    totals: FloatArray  # [row, year, block] lanes
    areas: FloatArray  # [area, year, block] lanes, SSB
    fleets: FloatArray  # [fleet, year, block] lanes, dead catch
    periods: FloatArray  # [row, period, block] lanes
    effort: FloatArray  # [year, season, channel, block] lanes
    numbers: FloatArray  # [year, season, cell, block] lanes
    final: FloatArray  # [cell, block] lanes, after the last year
    detail: bool
    effort_given: bool  # read `effort` rather than solve for it


class Now(NamedTuple):
    """Where the kernel is."""

    block: int
    year: int
    season: int
    life: int
    pattern: int
    rehearsing: bool  # the year is being tried without constraints, to set a catch limit


class Work(NamedTuple):
    """Scratch space for one block. Every array but the last three is of lanes."""

    numbers: FloatArray  # [cell]
    saved: FloatArray  # [cell]
    z: FloatArray  # [season, cell]
    survival: FloatArray  # [season, cell]
    exposure: FloatArray  # [season, cell], (1 - exp(-Z)) / Z
    to_spawning: FloatArray  # [cell], survival from the season's start
    equilibrium: FloatArray  # [season, cell], for each recruit
    slope: FloatArray  # [cell]
    effort: FloatArray  # [season, channel], the multiplier on the channel's F
    most: FloatArray  # [channel], the highest effort allowed
    wanted: FloatArray  # [channel], tonnes
    available: FloatArray  # [channel], tonnes for each unit of effort
    aim: FloatArray  # [channel], the effort that would take `wanted` if `available` stayed
    remaining: FloatArray  # [channel], of a cap
    limit: FloatArray  # [channel], of the period
    matrix: FloatArray  # [channel or member, channel or member]
    vector: FloatArray  # [channel or member]
    cohort: FloatArray  # [member]
    moved: FloatArray  # [member]
    ssb: FloatArray  # [year, from the oldest past one]
    settled: FloatArray  # [settlement]
    state: FloatArray  # [row]
    factors: FloatArray  # [row, age]; without ages if there are none
    listed: IntArray  # [channel]
    period: IntArray  # [channel], the one that is open
    cached: IntArray  # [season], the pattern whose unconstrained survival is stored; or -1


def work_for(population: Population, channels: int, years: int, varied_ages: int = 0) -> Work:
    """This thread's, holding what its last use left. Making one takes longer than a short run."""
    _, seasons, cells = population.mortality.shape
    members, settlements = population.youngest_cell.shape[1], len(population.settling_cell)
    sizes = seasons, cells, members, settlements, channels, years, varied_ages
    return _new_work(threading.get_ident(), sizes)


@functools.lru_cache(maxsize=256)
def _new_work(thread: int, sizes: tuple[int, ...]) -> Work:
    seasons, cells, members, settlements, channels, years, varied_ages = sizes
    unknowns = max(channels, members)
    shapes: dict[str, tuple[int, ...]] = {
        **dict.fromkeys(("numbers", "saved", "to_spawning", "slope"), (cells,)),
        **dict.fromkeys(("z", "survival", "exposure", "equilibrium"), (seasons, cells)),
        **dict.fromkeys(("most", "wanted", "available", "aim", "remaining", "limit"), (channels,)),
        **dict.fromkeys(("cohort", "moved"), (members,)),
        "effort": (seasons, channels),
        "matrix": (unknowns, unknowns),
        "vector": (unknowns,),
        "ssb": (years,),
        "settled": (settlements,),
        "state": (STATES,),
        "factors": (FACTORS, varied_ages),
    }
    pool = np.zeros((sum(map(math.prod, shapes.values())) + 1) * WIDTH)
    at = -pool.ctypes.data // 8 % WIDTH  # Lanes that straddle two cache lines are slower.
    lanes = {
        name: pool[at : (at := at + math.prod(shape) * WIDTH)].reshape(*shape, WIDTH)
        for name, shape in shapes.items()
    }
    return Work(
        **lanes,
        listed=np.zeros(channels, np.int64),
        period=np.zeros(channels, np.int64),
        cached=np.zeros(seasons, np.int64),
    )
