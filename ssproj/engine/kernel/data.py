"""What the kernel reads and writes.

A cell is an area, morph and age, flattened in that order. A life is one year's biology, shared by
the years that are alike. A channel is the fishing that lies under one set of constraints, and has
one effort; channel 0 is all that is under none. A phase's constraints are in slots, in the order in
which they act. Arrays marked "lanes" have a last axis of WIDTH trajectories, and a block is one
such set.
"""

import functools
import math
import threading
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, Records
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
    "fbar",
    "ofl",
)
SSB, BIOMASS, RECRUITS, CATCH, SSB_PER_RECRUIT, APICAL_F, RETAINED, SHORTFALL, FBAR, OFL = range(
    len(TOTALS)
)
# The rows of Record.periods.
OF_PERIODS = ("limit", "taken", "binding", "missed")
LIMIT, TAKEN, BINDING, MISSED = range(len(OF_PERIODS))
# The rows of Work.state, which hold what one step of a year leaves for another.
STATES = 11
(
    NEW_RECRUITS,
    ERROR,  # of implementation
    RULE_LIMIT,  # this and the next three are the rows of Control.levels
    RULE_TRIGGER,
    RULE_CUTOFF,
    MISREAD,  # the error of observation
    SEEN,  # the SSB that the rule goes by
    PER_RECRUIT,  # SSB at the latest mortality
    SCALE,  # the trajectory's own factor on F, in this pass
    EFFORT,  # all factors on F together
    ON_ADVICE,  # all factors on the catch that this F would take
) = range(STATES)
LEVELS = 4
# The rows of Work.books: the open period's limit, and what a cap has left of it.
BOOKS = 2
WHOLE, REMAINING = range(BOOKS)
# The rows of Work.factors. The last is F's times weight's, and fecundity's includes weight's.
FACTORS = 6
ON_M, ON_WEIGHT, ON_FECUNDITY, ON_F, ON_SETTLERS, ON_CATCH = range(FACTORS)
# What a constraint counts: dead tonnes, or else these flags say otherwise.
DEAD, LANDED, IN_NUMBERS = 0, 1, 2
# The kinds of constraint.
(
    GAUGE,  # It only names the fishing to which a catch is tied.
    CAP,  # Not to pass. All that follow are catches to take.
    CUT,  # A fleet's catch, after a ramp or a buffer on catch.
    SHARE,
    STATED,
    RULED,  # A control rule's catch limit.
    KNOWN,  # No cap holds this back, or the next.
    TIED,
) = range(8)
# The stages of a year, each one pass through its seasons. All but the last are trials, which find
# what some F would catch and then put the fish back.
OVERFISHING, PROPOSING, CUTTING, SHARING, LIVED = range(5)
# In Quotas.period: the constraint does not apply; or it does, and no books are kept of it.
NO_PERIOD, UNLISTED = -1, -2
NONE = -1  # in place of any other index


def _record(**fields: type) -> np.dtype:
    return np.dtype((np.record, list(fields.items())), align=True)


CONSTRAINT = _record(
    kind=int,
    basis=int,
    channels=int,  # how many it covers
    first_stage=int,  # in which it is in force
    last_stage=int,
    holds_catches=bool,  # a cap that covers some STATED or RULED catch
    holds_ties=bool,  # it covers a TIED catch
    fraction=float,  # of a SHARE or a TIED catch
    of=int,  # the slot of a TIED catch's GAUGE
    # Of a RULED catch:
    every=int,
    initial=float,  # 0 for none
    max_increase=float,
    max_decrease=float,
    bound_below_limit=bool,
)
PERIOD = _record(
    limit=float,  # NaN where the projection sets it
    carry_over=float,  # the most that may pass in from the period before
    decision=int,  # that sets a RULED catch
)
PASS = _record(
    stage=int,
    phase=int,
    first_season=int,
    end_season=int,
    scaled=bool,  # whether the trajectory's own scale applies to F
    error=int,  # a row of Control.error
    decision=int,  # the control rule's that is in force
    f_buffer=float,
    catch_buffer=float,
)
DECISION = _record(
    seen=int,  # the year whose SSB it goes by
    rule_years=int,  # since the phase's first decision
    floor=float,
    forty_ten=bool,
    on_catch=bool,
)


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
    """F before any constraint. Passes with the same phase, F and life share a pattern."""

    pattern: IntArray  # [pass]
    channel: IntArray  # [pattern, season, fleet, cell]
    fleet_yield: FloatArray  # [pattern, season, fleet, cell], F x catch weight
    fleet_landed: FloatArray  # [pattern, season, fleet, cell], F x retained weight; or empty
    fleet_cells: IntArray  # [pattern, season, fleet, (first, end)]: F is zero outside these
    f: FloatArray  # [pattern, season, channel, cell]
    yields: FloatArray  # [basis, pattern, season, channel, cell], F x what a dead fish counts
    first_cell: IntArray  # [pattern, season, channel]: F is zero before this cell
    end_cell: IntArray  # [pattern, season, channel]: and from this one on
    most_effort: FloatArray  # [pattern, season, slot]: the multiplier that gives max_f
    fixed: BoolArray  # [pattern, channel]: what scales all other F leaves this channel's alone
    in_fbar: FloatArray  # [cell], its weight in Fbar; or empty


class Quotas(NamedTuple):
    constraints: Records  # [phase, slot] of CONSTRAINT
    members: IntArray  # [phase, slot, place]: the channels that it covers
    periods: Records  # of PERIOD
    period: IntArray  # [year, season, slot]
    share: FloatArray  # [year, season, slot], of the period's limit to take
    reserved: FloatArray  # [year, season, slot], of a cap, for catches later in its period


class Control(NamedTuple):
    first_pass: IntArray  # [year, and one more]
    passes: Records  # of PASS
    decisions: Records  # of DECISION
    levels: FloatArray  # [decision, row, simulation]
    error: FloatArray  # [row, simulation], a factor on F and on catches to take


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
    factor: FloatArray  # [source, year, age or cell, simulation]
    source: IntArray  # of each row of factors from ON_M on; -1, or the list's end, for none


class Anchors(NamedTuple):
    """The SSB that the first years must have. At spawning, numbers are scaled by g ** power."""

    ssb: FloatArray  # [year, block] lanes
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
    fleets: FloatArray  # [season or 1, fleet, year, block] lanes, dead catch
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
    phase: int
    stage: int


class Work(NamedTuple):
    """Scratch space for one block. Every array of floats is of lanes."""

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
    base: FloatArray  # [channel], the effort of which caps allow a fraction
    available: FloatArray  # [basis, channel], the catch for each unit of effort
    load: FloatArray  # [channel], the same as one constraint counts it
    aim: FloatArray  # [channel], the effort that would meet the constraints if `available` stayed
    leeway: FloatArray  # [channel], an effort too small for its constraints to tell from none
    wanted: FloatArray  # [slot], in this season
    exceeded: FloatArray  # [slot], 1 where it holds effort down
    books: FloatArray  # [row, slot]
    saved_books: FloatArray
    tried: FloatArray  # [season, slot], the catch in the latest trial
    planned: FloatArray  # [season, slot], what a trial has set for a CUT or a SHARE
    granted: FloatArray  # [decision, slot], a RULED catch
    matrix: FloatArray  # [channel or member, channel or member]
    vector: FloatArray  # [channel or member]
    cohort: FloatArray  # [member]
    moved: FloatArray  # [member]
    ssb: FloatArray  # [year, from the oldest past one]
    settled: FloatArray  # [settlement]
    state: FloatArray  # [row]
    factors: FloatArray  # [row, age or cell]; without ages if there are none
    listed: IntArray  # [channel]
    owner: IntArray  # [channel], the slot of the catch that it is to take; or NONE
    in_force: IntArray  # [slot]
    period: IntArray  # [slot], the one that is open
    saved_period: IntArray
    cached: IntArray  # [season], the pattern whose unconstrained survival is stored; or NONE


class Sizes(NamedTuple):
    """Those of Work's that the population does not give."""

    channels: int
    years: int = 0
    varied_ages: int = 0
    slots: int = 0
    bases: int = 1
    decisions: int = 0


def work_for(population: Population, sizes: Sizes) -> Work:
    """This thread's, holding what its last use left. Making one takes longer than a short run."""
    _, seasons, cells = population.mortality.shape
    members, settlements = population.youngest_cell.shape[1], len(population.settling_cell)
    return _new_work(threading.get_ident(), seasons, cells, members, settlements, sizes)


@functools.lru_cache(maxsize=256)
def _new_work(
    thread: int, seasons: int, cells: int, members: int, settlements: int, sizes: Sizes
) -> Work:
    channels, slots = sizes.channels, sizes.slots
    unknowns = max(channels, members)
    shapes: dict[str, tuple[int, ...]] = {
        **dict.fromkeys(("numbers", "saved", "to_spawning", "slope"), (cells,)),
        **dict.fromkeys(("z", "survival", "exposure", "equilibrium"), (seasons, cells)),
        **dict.fromkeys(("most", "base", "load", "aim", "leeway"), (channels,)),
        **dict.fromkeys(("wanted", "exceeded"), (slots,)),
        **dict.fromkeys(("books", "saved_books"), (BOOKS, slots)),
        **dict.fromkeys(("tried", "planned"), (seasons, slots)),
        **dict.fromkeys(("cohort", "moved"), (members,)),
        "available": (sizes.bases, channels),
        "granted": (sizes.decisions, slots),
        "effort": (seasons, channels),
        "matrix": (unknowns, unknowns),
        "vector": (unknowns,),
        "ssb": (sizes.years,),
        "settled": (settlements,),
        "state": (STATES,),
        "factors": (FACTORS, sizes.varied_ages),
    }
    pool = np.zeros((sum(map(math.prod, shapes.values())) + 1) * WIDTH)
    at = -pool.ctypes.data // 8 % WIDTH  # Lanes that straddle two cache lines are slower.
    lanes = {
        name: pool[at : (at := at + math.prod(shape) * WIDTH)].reshape(*shape, WIDTH)
        for name, shape in shapes.items()
    }
    lengths = {
        **dict.fromkeys(("listed", "owner"), channels),
        **dict.fromkeys(("in_force", "period", "saved_period"), slots),
        "cached": seasons,
    }
    indices = {name: np.zeros(length, np.int64) for name, length in lengths.items()}
    return Work._make((lanes | indices)[name] for name in Work._fields)
