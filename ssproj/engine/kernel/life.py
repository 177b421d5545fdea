"""The steps of life within a season: recruiting, spawning, and surviving into the next."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import (
    WIDTH,
    add,
    any_lane,
    decay,
    get,
    greater,
    lesser,
    pick,
    put,
    spread,
    where,
)
from ssproj.engine.kernel.data import (
    NEW_RECRUITS,
    ON_FECUNDITY,
    REPLICATE,
    SIMULATION,
    SSB,
    Anchors,
    Conditions,
    Now,
    Population,
    Record,
    Recruits,
    Start,
    Work,
)
from ssproj.engine.kernel.per_recruit import flow
from ssproj.engine.kernel.recruits import recruits_from
from ssproj.engine.kernel.variation import factor_on

_ANCHOR_TOLERANCE = 1e-9
_MOST_ANCHOR_STEPS = 100


@routine
def recruit(
    population: Population, recruits: Recruits, start: Start, work: Work, now: Now, newborn: bool
) -> bool:
    """Put the season's settlers in place; true if that changed their numbers.

    `newborn` chooses those spawned in this very season, or else all the others.
    """
    year, changed, known_lag = now.year, False, -1
    replicate = get(work.state, REPLICATE)
    for settlement in range(len(population.settling_cell)):
        lag = population.settling_lag[settlement]
        if population.settling_season[settlement] != now.season:
            continue
        if newborn != (lag == 0 and now.season == population.spawning_season):
            continue
        if lag != known_lag:
            known_lag = lag
            for lane in range(WIDTH):
                own = int(work.state[REPLICATE, lane])
                draw = int(work.state[SIMULATION, lane])
                work.state[NEW_RECRUITS, lane] = recruits_from(
                    recruits.curves,
                    own,
                    recruits.row[year, lag - recruits.least_lag, own, draw],
                    work.ssb[start.past_ssb.shape[1] + year - lag, lane],
                    recruits.factor[year, 0, own, draw],
                    recruits.factor[year, 1, own, draw],
                )
        cell = population.settling_cell[settlement]
        new = get(work.state, NEW_RECRUITS) * pick(recruits.share, (replicate, year, settlement))
        old = get(work.numbers, cell)
        differs = greater(new - old, old - new) > 1e-13 * new
        changed |= any_lane(differs)
        put(work.numbers, cell, where(differs, new, old))
        put(work.settled, settlement, get(work.numbers, cell))
    return changed


@routine
def spawn(
    population: Population,
    conditions: Conditions,
    start: Start,
    work: Work,
    record: Record,
    now: Now,
) -> None:
    """Work out the year's SSB, and the recruits that it makes."""
    per_area = len(work.numbers) // population.areas
    total = spread(0.0)
    for area in range(population.areas):
        ssb = spread(0.0)
        for cell in range(area * per_area, (area + 1) * per_area):
            alive = get(work.numbers, cell) * get(work.to_spawning, cell)
            ssb += (
                alive
                * factor_on(work.factors, ON_FECUNDITY, cell)
                * get(conditions.fecundity, (now.pattern, cell))
            )
        if record.detail:
            put(record.areas, (area, now.year, now.pack), ssb)
        total += ssb
    put(work.ssb, start.past_ssb.shape[1] + now.year, total)
    put(record.totals, (SSB, now.year, now.pack), total)


@routine
def anchor(anchors: Anchors, conditions: Conditions, work: Work, now: Now) -> bool:
    """Scale the numbers to the year's given SSB, if it has one; true if that changed them.

    This is Newton's method on log g, in which SSB is convex.
    """
    if now.year >= anchors.ssb.shape[1]:
        return False
    wanted, numbers = pick(anchors.ssb, (get(work.state, REPLICATE), now.year)), work.numbers
    for steps in range(_MOST_ANCHOR_STEPS):
        gap, slope = wanted, spread(1e-300)
        for cell in range(len(numbers)):
            alive = get(numbers, cell) * get(work.to_spawning, cell)
            ssb = alive * get(conditions.fecundity, (now.pattern, cell))
            gap -= ssb
            slope += ssb * anchors.power[now.year, cell]
        size = greater(gap, 0.0 - gap)
        off = size > _ANCHOR_TOLERANCE * wanted
        if not any_lane(off):
            return steps > 0
        for cell in range(len(numbers)):
            fall = decay(lesser(size / slope, 1.0) * anchors.power[now.year, cell])[0]
            factor = where(off, where(gap > 0.0, 1.0 / fall, fall), 1.0)
            put(numbers, cell, get(numbers, cell) * factor)
    return True


@routine
def survive(population: Population, conditions: Conditions, work: Work, now: Now) -> None:
    """Deaths, then a birthday if the year is over, then change of sex and movement."""
    _, _, seasons, families, ages, members, _ = population.flow.shape
    for cell in range(len(work.numbers)):
        put(work.numbers, cell, get(work.numbers, cell) * get(work.survival, (now.season, cell)))
    if now.season == seasons - 1:
        for group in range(families * members):
            youngest = group * ages
            oldest = youngest + ages - 1
            add(work.numbers, oldest, get(work.numbers, oldest - 1))
            for cell in range(oldest - 1, youngest, -1):
                put(work.numbers, cell, get(work.numbers, cell - 1))
            put(work.numbers, youngest, 0.0)
    for family in range(families if members > 1 else 0):
        for age in range(ages):
            for member in range(members):
                cell = population.youngest_cell[family, member] + age
                put(work.cohort, member, get(work.numbers, cell))
            flow(conditions, work, now.pattern, now.season, family, age)
            for member in range(members):
                cell = population.youngest_cell[family, member] + age
                put(work.numbers, cell, get(work.cohort, member))
