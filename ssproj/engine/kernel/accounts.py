"""The books: what was caught, what each constraint has left, and the year's totals."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import add, get, greater, put, spread, where
from ssproj.engine.kernel.catch_solver import is_limited, set_survival_to_spawning
from ssproj.engine.kernel.data import (
    APICAL_F,
    BINDING,
    BIOMASS,
    CAP,
    CATCH,
    LIMIT,
    MISSED,
    ON_WEIGHT,
    PER_RECRUIT,
    RECRUITS,
    RETAINED,
    SHORTFALL,
    SSB_PER_RECRUIT,
    TAKEN,
    Fishing,
    Now,
    Population,
    Quotas,
    Record,
    Recruits,
    Work,
)
from ssproj.engine.kernel.per_recruit import ssb_per_recruit
from ssproj.engine.kernel.variation import factor_on, restore_natural_mortality


@routine
def book_season(
    population: Population, fishing: Fishing, quotas: Quotas, work: Work, record: Record, now: Now
) -> None:
    block, year, season = now.block, now.year, now.season
    if season == 0:
        biomass = spread(0.0)
        for cell in range(len(work.numbers)):
            weighed = get(work.numbers, cell) * factor_on(work.factors, ON_WEIGHT, cell)
            biomass += weighed * population.weight[now.life, cell]
        put(record.totals, (BIOMASS, year, block), biomass)
    _book_catch(quotas, work, record, now)
    if record.detail:
        _book_fleets(fishing, work, record, now)
    if len(record.effort) and not record.effort_given:
        for channel in range(len(work.period)):
            put(record.effort, (year, season, channel, block), get(work.effort, (season, channel)))
    if len(record.numbers):
        for cell in range(len(work.numbers)):
            put(record.numbers, (year, season, cell, block), get(work.numbers, cell))


@routine
def _book_catch(quotas: Quotas, work: Work, record: Record, now: Now) -> None:
    block, year, season = now.block, now.year, now.season
    for channel in range(len(work.period)):
        tonnes = get(work.effort, (season, channel)) * get(work.available, channel)
        add(record.totals, (CATCH, year, block), tonnes)
        period = quotas.period[year, season, channel]
        if period < 0 or record.effort_given:
            continue
        limited = is_limited(work, channel)
        missed = where(limited, 0.0, greater(get(work.wanted, channel) - tonnes, 0.0))
        if quotas.share[year, season, channel] == CAP:
            put(work.remaining, channel, missed)
            missed = spread(0.0)
        if record.detail:
            put(record.periods, (LIMIT, period, block), get(work.limit, channel))
            add(record.periods, (TAKEN, period, block), tonnes)
            add(record.periods, (BINDING, period, block), where(limited, 1.0, 0.0))
            add(record.periods, (MISSED, period, block), missed)
            add(record.totals, (SHORTFALL, year, block), missed)


@routine
def _book_fleets(fishing: Fishing, work: Work, record: Record, now: Now) -> None:
    _, _, fleets, cells = fishing.channel.shape
    for cell in range(cells):
        put(work.slope, cell, get(work.numbers, cell) * get(work.exposure, (now.season, cell)))
    landed = spread(0.0)
    for fleet in range(fleets):
        dead = spread(0.0)
        for cell in range(cells):
            at = (now.pattern, now.season, fleet, cell)
            if fishing.fleet_yield[at] > 0:
                fished = get(work.effort, (now.season, fishing.channel[at])) * get(work.slope, cell)
                dead += fished * fishing.fleet_yield[at]
                landed += fished * fishing.fleet_landed[at]
        add(record.fleets, (fleet, now.year, now.block), dead)
    add(record.totals, (RETAINED, now.year, now.block), landed)


@routine
def book_year(
    population: Population,
    recruits: Recruits,
    work: Work,
    record: Record,
    block: int,
    year: int,
    life: int,
    mortality_changed: bool,
) -> None:
    total = spread(0.0)
    for settlement in range(len(work.settled)):
        total += get(work.settled, settlement) / recruits.per_recruit[year, settlement]
    put(record.totals, (RECRUITS, year, block), total)
    if not record.detail:
        return
    if work.factors.size:
        restore_natural_mortality(population, work, life)
        set_survival_to_spawning(population, work)
    if mortality_changed:
        put(work.state, PER_RECRUIT, ssb_per_recruit(population, work, life))
    put(record.totals, (SSB_PER_RECRUIT, year, block), get(work.state, PER_RECRUIT))
    highest = spread(0.0)
    for cell in range(len(work.numbers)):
        yearly = spread(0.0)
        for season in range(len(work.z)):
            yearly += get(work.z, (season, cell)) - population.mortality[life, season, cell]
        highest = greater(highest, yearly)
    put(record.totals, (APICAL_F, year, block), highest)
