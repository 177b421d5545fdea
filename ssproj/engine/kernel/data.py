"""What the kernel reads and writes.

A cell is an area, morph and age, flattened in that order. A life is one year's biology, shared by
the years that are alike. A channel is the fishing that lies under one set of constraints, and has
one effort; channel 0 is all that is under none. A phase's constraints are in slots, in the order in
which they act. Arrays marked "lanes" have a last axis of WIDTH trajectories, and a pack is one such
set. An axis of replicates or of simulations has a single entry where they are all alike.
"""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, Records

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
    "abc",
)
SSB, BIOMASS, RECRUITS, CATCH, SSB_PER_RECRUIT, APICAL_F, RETAINED, SHORTFALL, FBAR, OFL, ABC = (
    range(len(TOTALS))
)
# The rows of Record.periods.
OF_PERIODS = ("limit", "taken", "binding", "missed")
LIMIT, TAKEN, BINDING, MISSED = range(len(OF_PERIODS))
# The rows of Work.state, which hold what one step of a year leaves for another.
STATES = 14
(
    REPLICATE,
    SIMULATION,
    NEW_RECRUITS,
    ERROR,  # of implementation
    RULE_LIMIT,  # this and the next three are the rows of Control.levels
    RULE_TRIGGER,
    RULE_CUTOFF,
    MISREAD,  # the error of observation
    SEEN,  # the SSB that the rule goes by
    FORESEEN,  # the SSB of the latest FORESEEING trial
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
FACTORS = 5
ON_M, ON_WEIGHT, ON_FECUNDITY, ON_F, ON_CATCH = range(FACTORS)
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
FORESEEING, OVERFISHING, BUFFERED, PROPOSING, CUTTING, SHARING, LIVED = range(7)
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
    holds_reserve=bool,  # a cap that covers some STATED or KNOWN catch, and may keep room for it
    holds_ties=bool,  # it covers a TIED catch
    prorated=bool,  # a cap or a share that scales the CUTs inside it in advance
    held=bool,  # the CUT of a fixed fleet, on which no ramp, buffer or error acts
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
PATTERN = _record(
    f_row=int,  # in Fishing.f
    f_choices=int,  # how many rows, right after that one, are drawn from
    phase=int,
    max_f=float,
)
# Some neighbouring cells of one fleet that lie in one channel, if their fish have certain weights.
SEGMENT = _record(
    fleet=int,
    channel=int,
    first_cell=int,
    end_cell=int,
    over_kg=float,
    under_kg=float,
    offset=int,  # added to a cell, it gives the entry in Conditions.fleet_yield
)
DECISION = _record(
    seen=int,  # the year whose SSB it goes by
    rule_years=int,  # since the phase's first decision
    floor=float,
    forty_ten=bool,
    on_catch=bool,
    foreseen=bool,  # it goes by the SSB of a trial of its own year
)


class Population(NamedTuple):
    """Fish flow among the members of a family: a morph's areas, and those of its other sex."""

    life: IntArray  # [year]
    mortality: FloatArray  # [replicate, life, season, cell], per season
    weight: FloatArray  # [replicate, life, cell], at the year's start
    fecundity: FloatArray  # [replicate, life, cell]
    # [replicate, life, season, family, age after the season, from member, to member]
    flow: FloatArray
    settling_share: FloatArray  # [replicate, life, settlement], settlers for each recruit
    youngest_cell: IntArray  # [family, member]
    areas: int
    spawning_season: int
    spawning_time: float
    mid_season_catch: bool  # Pope's catch equation, under which each F is a harvest rate
    settling_cell: IntArray  # [settlement]: one for each area and morph
    settling_season: IntArray  # [settlement]
    settling_lag: IntArray  # [settlement]


class Fishing(NamedTuple):
    """F before any constraint. Passes with the same phase, F and life share a pattern."""

    pattern: IntArray  # [pass]
    patterns: Records  # of PATTERN
    f: FloatArray  # [replicate, row, season, fleet, cell]
    counts: FloatArray  # [replicate, life, basis, season, fleet, cell]: what a dead fish counts for
    # [replicate, row, (tonnes, numbers), season, fleet, cell]: the part of the dead that is landed,
    # where that is drawn with the F. It is negative in the other rows, and empty if none is drawn.
    landed: FloatArray
    bases: int  # how many of the counts' bases the constraints need
    discards: bool
    segments: Records  # [phase, segment] of SEGMENT
    fixed: BoolArray  # [phase, channel]: what scales all other F leaves this channel's alone
    in_yield: BoolArray  # [fleet]: whether its catch counts in the overfishing limit
    in_fbar: FloatArray  # [replicate, cell], its weight in Fbar; or without cells


class Quotas(NamedTuple):
    constraints: Records  # [phase, slot] of CONSTRAINT
    members: IntArray  # [phase, slot, member]: the channels that it covers
    periods: Records  # of PERIOD
    period: IntArray  # [year, season, slot]
    share: FloatArray  # [replicate, year, season, slot], of the period's limit to take
    reserved: FloatArray  # [replicate, year, season, slot], of a cap, for later catches


class Control(NamedTuple):
    first_pass: IntArray  # [year, and one more]
    passes: Records  # of PASS
    decisions: Records  # of DECISION
    levels: FloatArray  # [decision, row, replicate, simulation]
    error: FloatArray  # [row, replicate, simulation], a factor on F and on catches to take


class Recruits(NamedTuple):
    """By the year in which they appear. The first three have an entry for every replicate."""

    curves: FloatArray  # [replicate, row, column]: see recruits.py
    # [year, lag beyond the least, replicate, simulation]: a cohort has its own year's curve.
    row: IntArray
    least_lag: int
    factor: FloatArray  # [year, (usually, in two_phase's low phase), replicate, simulation]
    share: FloatArray  # [replicate, year, settlement]
    per_recruit: FloatArray  # [replicate, year, settlement]: its cohort's settlers for each recruit


class Variation(NamedTuple):
    """How simulations differ in biology and selectivity. Arrays that are not wanted are empty."""

    choice: IntArray  # [year, replicate, simulation]: how far after the year's life its own lies
    factor: FloatArray  # [source, year, age, replicate, simulation]
    source: IntArray  # of each row of factors from ON_M to ON_F; or NONE
    f_choice: IntArray  # [pass, replicate, simulation]: how far after its row of F its own lies


class Anchors(NamedTuple):
    """The SSB that the first years must have. At spawning, numbers are scaled by g ** power."""

    ssb: FloatArray  # [replicate, year]
    power: FloatArray  # [year, cell]


class Start(NamedTuple):
    """The stock at the start of a year."""

    numbers: FloatArray  # [replicate, simulation, cell], without that year's recruits
    past_ssb: FloatArray  # [replicate, year before the start], oldest first


class Seats(NamedTuple):
    """Which trajectory is in each lane. All are [pack] lanes."""

    replicate: FloatArray
    simulation: FloatArray
    scale: FloatArray  # its own factor on the last phase's F


class Record(NamedTuple):
    """Arrays that are not wanted are empty."""

    totals: FloatArray  # [row, year, pack] lanes
    areas: FloatArray  # [area, year, pack] lanes, SSB
    fleets: FloatArray  # [fleet, year, pack] lanes, dead catch
    seasons: FloatArray  # [season, fleet, year, pack] lanes, the same by season
    landed: FloatArray  # [fleet, year, pack] lanes, where fleets discard
    periods: FloatArray  # [row, period, pack] lanes
    effort: FloatArray  # [year, season, channel, pack] lanes
    numbers: FloatArray  # [year, season, cell, pack] lanes
    f: FloatArray  # [year, season, cell, pack] lanes, of all fleets
    final: FloatArray  # [cell, pack] lanes, after the last year
    limits: FloatArray  # [period, pack] lanes, given in place of the periods' own
    detail: bool
    effort_given: bool  # read `effort` rather than solve for it


class Now(NamedTuple):
    """Where the kernel is."""

    pack: int
    year: int
    season: int
    pattern: int  # as `Conditions` holds it
    phase: int
    stage: int


class Conditions(NamedTuple):
    """The biology and F that the lanes have under some patterns. Every array of floats is of lanes.

    A pattern stays here from pack to pack, until another takes its place or the lanes change.
    """

    replicates: int  # 1 if they all have the same conditions
    mid_season_catch: bool
    highest_harvest_rate: float
    pattern: IntArray  # [pattern]: which of Fishing's it is
    replicate: FloatArray  # [pattern]
    life: FloatArray  # [pattern]
    f_row: FloatArray  # [pattern]
    mortality: FloatArray  # [pattern, season, cell]
    weight: FloatArray  # [pattern, cell]
    fecundity: FloatArray  # [pattern, cell]
    flow: FloatArray  # [pattern, season, family, age after the season, from member, to member]
    settling_share: FloatArray  # [pattern, season, cell]
    in_fbar: FloatArray  # [pattern, cell]
    fleet_yield: FloatArray  # [basis, pattern, season, a segment's cell], F x weight
    segment_cells: IntArray  # [pattern, season, segment, (first, end)]: F is zero outside these
    f: FloatArray  # [pattern, season, channel, cell]
    yields: FloatArray  # [basis, pattern, season, channel, cell], F x what a dead fish counts
    first_cell: IntArray  # [pattern, season, channel]: F is zero before this cell
    end_cell: IntArray  # [pattern, season, channel]: and from this one on
    most_effort: FloatArray  # [pattern, season, slot]: the multiplier that gives max_f


class Work(NamedTuple):
    """Scratch space for one pack. Every array of floats is of lanes."""

    numbers: FloatArray  # [cell]
    saved: FloatArray  # [cell]
    z: FloatArray  # [season, cell], M + F
    survival: FloatArray  # [season, cell]
    exposure: FloatArray  # [season, cell], the part of the fish that one unit of F kills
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
    reserved: FloatArray  # [slot], in this season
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
    factors: FloatArray  # [row, cell]; without cells if there are none
    listed: IntArray  # [channel]
    owner: IntArray  # [channel], the slot of the catch that it is to take; or NONE
    in_force: IntArray  # [slot]
    period: IntArray  # [slot], the one that is open
    saved_period: IntArray
    cached: IntArray  # [season], the pattern whose unconstrained survival is stored; or NONE
