"""What the kernel reads and writes.

A cell is an area, morph and age, flattened in that order. A channel is the fishing under one
constraint; channel 0 is all that is under none. Arrays marked "lanes" have a last axis of WIDTH
trajectories, and a block is one such set.
"""

import math
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.compiled.lanes import WIDTH

# Rows of Record.series. Only the first four are filled without `detail`.
SSB, BIOMASS, RECRUITS, CATCH, SSB_PER_RECRUIT, APICAL_F, RETAINED, SHORTFALL, FIRST_AREA = range(9)
# Rows of Record.periods.
LIMIT, TAKEN, BINDING, MISSED = range(4)
# In Quotas.share, this marks a cap: any part of the limit may be taken in any season.
CAP = -1.0
# Values of Control.action.
NO_RULE, DECIDE, HOLD = range(3)


class Population(NamedTuple):
    mortality: FloatArray  # [season, cell], per season
    weight: FloatArray  # [cell], at the year's start
    fecundity: FloatArray  # [cell]
    movement: FloatArray  # [season, morph, age after the season, from area, to area]
    spawning_season: int
    spawning_time: float
    settling_cell: IntArray  # [settlement]: one for each area and morph
    settling_season: IntArray  # [settlement]
    settling_lag: IntArray  # [settlement]
    settling_share: FloatArray  # [season, cell], settlers for each recruit


class Fishing(NamedTuple):
    """F before any constraint. Years with the same F share a pattern."""

    pattern: IntArray  # [year]
    channel: IntArray  # [pattern, season, fleet, cell]
    fleet_yield: FloatArray  # [pattern, season, fleet, cell], F x catch weight
    fleet_landed: FloatArray  # [pattern, season, fleet, cell], F x retained weight
    f: FloatArray  # [pattern, season, channel, cell]
    yields: FloatArray  # [pattern, season, channel, cell], F x catch weight
    first_cell: IntArray  # [pattern, season, channel]: F is zero before this cell
    end_cell: IntArray  # [pattern, season, channel]: and from this one on
    most_effort: FloatArray  # [pattern, season, channel]: the multiplier that gives max_f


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
    curves: FloatArray  # [row, column]: see recruits.py
    row: IntArray  # [year, simulation]
    factor: FloatArray  # [year, simulation, (usually, in two_phase's low phase)]
    share: FloatArray  # [year, settlement]
    per_recruit: float  # the sum of the usual shares


class Start(NamedTuple):
    numbers: FloatArray  # [cell, simulation]; one column serves all
    past_ssb: FloatArray  # [year before the start, simulation], oldest first; likewise
    simulation: IntArray  # [block] lanes: whose draws a trajectory uses
    scale: FloatArray  # [block] lanes


class Record(NamedTuple):
    series: FloatArray  # [row, year, block] lanes: the rows above, then areas' SSB, fleets' catch
    periods: FloatArray  # [row, period, block] lanes
    effort: FloatArray  # [year, season, channel, block] lanes; empty unless wanted
    numbers: FloatArray  # [year, season, cell, block] lanes; empty unless wanted
    final: FloatArray  # [cell, block] lanes, after the last year; empty unless wanted
    detail: bool
    effort_given: bool  # read `effort` rather than solve for it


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
    matrix: FloatArray  # [channel or area, channel or area]
    vector: FloatArray  # [channel or area]
    cohort: FloatArray  # [area]
    moved: FloatArray  # [area]
    ssb: FloatArray  # [year, from the oldest past one]
    settled: FloatArray  # [settlement]
    gathered: FloatArray  # [4], to bring single numbers into lanes
    listed: IntArray  # [channel]
    period: IntArray  # [channel], the one that is open
    cached: IntArray  # [season], the pattern whose unconstrained survival is stored; or -1


def new_work(population: Population, channels: int, years: int) -> Work:
    seasons, cells = population.mortality.shape
    areas = population.movement.shape[3]
    size = max(channels, areas)
    shapes: list[tuple[int, ...]] = [
        *[(cells,)] * 2,  # numbers, saved
        *[(seasons, cells)] * 3,  # z, survival, exposure
        (cells,),
        (seasons, cells),
        (cells,),
        (seasons, channels),
        *[(channels,)] * 6,  # most to limit
        (size, size),
        (size,),
        *[(areas,)] * 2,
        (years,),
        (len(population.settling_cell),),
        (4,),
    ]
    pool = np.zeros((sum(map(math.prod, shapes)) + 1) * WIDTH)
    at = -pool.ctypes.data // 8 % WIDTH  # Lanes that straddle two cache lines are slower.
    arrays = []
    for shape in shapes:
        arrays.append(pool[at : (at := at + math.prod(shape) * WIDTH)].reshape(*shape, WIDTH))
    counters = (np.zeros(length, np.int64) for length in (channels, channels, seasons))
    return Work._make((*arrays, *counters))
