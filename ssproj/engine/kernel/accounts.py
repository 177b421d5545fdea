"""The books: what was caught, what each constraint has left, and the year's totals."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, add, get, greater, put, spread, where
from ssproj.engine.kernel.allocation import catch_under
from ssproj.engine.kernel.catch_solver import set_survival_to_spawning
from ssproj.engine.kernel.data import (
    APICAL_F,
    BINDING,
    BIOMASS,
    CAP,
    CATCH,
    DEAD,
    FBAR,
    IN_NUMBERS,
    LIMIT,
    LIVED,
    MISSED,
    OFL,
    ON_WEIGHT,
    OVERFISHING,
    PER_RECRUIT,
    PROPOSING,
    RECRUITS,
    REMAINING,
    RETAINED,
    SHARE,
    SHORTFALL,
    SSB_PER_RECRUIT,
    TAKEN,
    TIED,
    WHOLE,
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

# A catch that is within this fraction of its amount has reached it, but for the solver's tolerance.
_REACHED = 1e-10


@routine
def book_quotas(quotas: Quotas, work: Work, record: Record, now: Now) -> None:
    if record.effort_given:
        return
    block, year, season = now.block, now.year, now.season
    for slot in range(len(work.period)):
        constraint = quotas.constraints[now.phase, slot]
        taken = _taken(quotas, work, now, slot, constraint.basis)
        put(work.tried, (season, slot), taken)
        period = quotas.period[year, season, slot]
        if period < 0 or now.stage <= PROPOSING:
            continue
        wanted, whole = get(work.wanted, slot), get(work.books, (WHOLE, slot))
        rounding = _REACHED * greater(wanted, whole)
        missed = where(wanted - taken > rounding, wanted - taken, 0.0)
        reached = wanted - quotas.reserved[year, season, slot] - taken <= rounding
        if constraint.kind == CAP:
            put(work.books, (REMAINING, slot), missed)
        if now.stage != LIVED or not record.detail:
            continue
        add(record.periods, (TAKEN, period, block), taken)
        if constraint.kind == CAP:
            put(record.periods, (LIMIT, period, block), whole)
        else:
            add(record.periods, (LIMIT, period, block), _due(quotas, work, now, slot))
        if not work.in_force[slot]:  # Its shares answer for it.
            continue
        add(record.periods, (BINDING, period, block), where(reached, get(work.exceeded, slot), 0.0))
        if constraint.kind != CAP:
            add(record.periods, (MISSED, period, block), missed)
            if constraint.basis >= IN_NUMBERS:
                tonnes = _taken(quotas, work, now, slot, constraint.basis - IN_NUMBERS)
                missed = where(taken > 0.0, missed * tonnes / taken, 0.0)
            add(record.totals, (SHORTFALL, year, block), missed)


@routine
def _taken(quotas: Quotas, work: Work, now: Now, slot: int, basis: int) -> Lanes:
    return catch_under(quotas, work, now.phase, slot, basis, work.effort[now.season])


@routine
def _due(quotas: Quotas, work: Work, now: Now, slot: int) -> Lanes:
    """The season's part of a catch to take, before implementation error."""
    kind = quotas.constraints[now.phase, slot].kind
    if kind == SHARE:
        return get(work.planned, (now.season, slot))
    if kind == TIED:
        return get(work.wanted, slot)
    return get(work.books, (WHOLE, slot)) * quotas.share[now.year, now.season, slot]


@routine
def book_season(
    population: Population, fishing: Fishing, work: Work, record: Record, now: Now
) -> None:
    block, year, season = now.block, now.year, now.season
    if now.stage == LIVED or now.stage == OVERFISHING:
        at = (CATCH if now.stage == LIVED else OFL, year, block)
        for channel in range(len(work.most)):
            effort = get(work.effort, (season, channel))
            add(record.totals, at, effort * get(work.available, (DEAD, channel)))
    if now.stage != LIVED:
        return
    if season == 0:
        biomass = spread(0.0)
        for cell in range(len(work.numbers)):
            weighed = get(work.numbers, cell) * factor_on(work.factors, ON_WEIGHT, cell)
            biomass += weighed * population.weight[now.life, cell]
        put(record.totals, (BIOMASS, year, block), biomass)
    if record.detail:
        _book_fleets(fishing, work, record, now)
    if len(record.effort) and not record.effort_given:
        for channel in range(len(work.most)):
            put(record.effort, (year, season, channel, block), get(work.effort, (season, channel)))
    if len(record.numbers):
        for cell in range(len(work.numbers)):
            put(record.numbers, (year, season, cell, block), get(work.numbers, cell))


@routine
def _book_fleets(fishing: Fishing, work: Work, record: Record, now: Now) -> None:
    _, _, fleets, cells = fishing.channel.shape
    for cell in range(cells):
        put(work.slope, cell, get(work.numbers, cell) * get(work.exposure, (now.season, cell)))
    landed, discards = spread(0.0), len(fishing.fleet_landed) > 0
    for fleet in range(fleets):
        dead = spread(0.0)
        first, end = (
            fishing.fleet_cells[now.pattern, now.season, fleet, 0],
            fishing.fleet_cells[now.pattern, now.season, fleet, 1],
        )
        for cell in range(first, end):
            at = (now.pattern, now.season, fleet, cell)
            fished = get(work.effort, (now.season, fishing.channel[at])) * get(work.slope, cell)
            dead += fished * fishing.fleet_yield[at]
            if discards:
                landed += fished * fishing.fleet_landed[at]
        if end > first:
            add(record.fleets, (now.season % len(record.fleets), fleet, now.year, now.block), dead)
        if not discards:
            landed += dead
    add(record.totals, (RETAINED, now.year, now.block), landed)


@routine
def book_year(
    population: Population,
    fishing: Fishing,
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
        if len(fishing.in_fbar):
            add(record.totals, (FBAR, year, block), yearly * fishing.in_fbar[cell])
    put(record.totals, (APICAL_F, year, block), highest)
