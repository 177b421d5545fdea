"""The books: what was caught, what each constraint has left, and the year's totals."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, add, get, greater, pick, put, spread, where
from ssproj.engine.kernel.allocation import catch_under
from ssproj.engine.kernel.allowances import season_share
from ssproj.engine.kernel.catch_equation import set_survival_to_spawning
from ssproj.engine.kernel.data import (
    ABC,
    APICAL_F,
    BINDING,
    BIOMASS,
    BUFFERED,
    CAP,
    CATCH,
    DEAD,
    FBAR,
    IN_NUMBERS,
    LANDED,
    LIMIT,
    LIVED,
    MISSED,
    OFL,
    ON_ADVICE,
    ON_F,
    ON_WEIGHT,
    OVERFISHING,
    PER_RECRUIT,
    PROPOSING,
    RECRUITS,
    REMAINING,
    REPLICATE,
    RETAINED,
    SHARE,
    SHORTFALL,
    SSB_PER_RECRUIT,
    TAKEN,
    TIED,
    WHOLE,
    Conditions,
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
    """Enter a season's catches in the books of its quota periods."""
    if record.effort_given and not record.detail:
        return
    pack, year, season = now.pack, now.year, now.season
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
        reached = wanted - get(work.reserved, slot) - taken <= rounding
        if constraint.kind == CAP:
            put(work.books, (REMAINING, slot), missed)
        if now.stage != LIVED or not record.detail:
            continue
        add(record.periods, (TAKEN, period, pack), taken)
        if constraint.kind == CAP:
            put(record.periods, (LIMIT, period, pack), whole)
        else:
            add(record.periods, (LIMIT, period, pack), _due(quotas, work, now, slot))
        if not work.in_force[slot]:  # Its shares answer for it.
            continue
        add(record.periods, (BINDING, period, pack), where(reached, get(work.exceeded, slot), 0.0))
        if constraint.kind != CAP:
            add(record.periods, (MISSED, period, pack), missed)
            if constraint.basis >= IN_NUMBERS:
                tonnes = _taken(quotas, work, now, slot, constraint.basis - IN_NUMBERS)
                missed = where(taken > 0.0, missed * tonnes / taken, 0.0)
            add(record.totals, (SHORTFALL, year, pack), missed)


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
    return get(work.books, (WHOLE, slot)) * season_share(quotas, work, now, slot)


@routine
def book_season(
    fishing: Fishing, conditions: Conditions, work: Work, record: Record, now: Now
) -> None:
    """Record a season's catches."""
    pack, year, season = now.pack, now.year, now.season
    if record.detail and now.stage in (OVERFISHING, BUFFERED, LIVED):
        if now.stage == BUFFERED and season == 0:  # Its ABC replaces that of the trial before.
            put(record.totals, (ABC, year, pack), 0.0)
        _book_fleets(fishing, conditions, work, record, now)
    if now.stage != LIVED:
        return
    for channel in range(len(work.most)):
        effort = get(work.effort, (season, channel))
        add(record.totals, (CATCH, year, pack), effort * get(work.available, (DEAD, channel)))
    if season == 0:
        biomass = spread(0.0)
        for cell in range(len(work.numbers)):
            weighed = get(work.numbers, cell) * factor_on(work.factors, ON_WEIGHT, cell)
            biomass += weighed * get(conditions.weight, (now.pattern, cell))
        put(record.totals, (BIOMASS, year, pack), biomass)
    if len(record.effort) and not record.effort_given:
        for channel in range(len(work.most)):
            put(record.effort, (year, season, channel, pack), get(work.effort, (season, channel)))
    if len(record.numbers):
        for cell in range(len(work.numbers)):
            put(record.numbers, (year, season, cell, pack), get(work.numbers, cell))
    for channel in range(len(work.most) if len(record.f) else 0):
        for cell in range(len(work.numbers)):
            f = get(conditions.f, (now.pattern, season, channel, cell))
            f *= get(work.effort, (season, channel)) * factor_on(work.factors, ON_F, cell)
            add(record.f, (year, season, cell, pack), f)


@routine
def _book_fleets(
    fishing: Fishing, conditions: Conditions, work: Work, record: Record, now: Now
) -> None:
    pattern, season = now.pattern, now.season
    for cell in range(len(work.numbers)):
        put(work.slope, cell, get(work.numbers, cell) * get(work.exposure, (season, cell)))
    retained = spread(0.0)
    for index in range(fishing.segments.shape[1]):
        first = conditions.segment_cells[pattern, season, index, 0]
        end = conditions.segment_cells[pattern, season, index, 1]
        if end <= first:
            continue
        segment, dead, landed = fishing.segments[now.phase, index], spread(0.0), spread(0.0)
        for cell in range(first, end):
            exposed, entry = get(work.slope, cell), segment.offset + cell
            dead += exposed * get(conditions.fleet_yield, (DEAD, pattern, season, entry))
            if fishing.discards:
                landed += exposed * get(conditions.fleet_yield, (LANDED, pattern, season, entry))
        effort = get(work.effort, (season, segment.channel))
        if fishing.in_yield[segment.fleet]:
            _book_limits(fishing, work, record, now, segment.channel, effort * dead)
        if now.stage != LIVED:
            continue
        add(record.fleets, (segment.fleet, now.year, now.pack), effort * dead)
        if len(record.seasons):
            add(record.seasons, (season, segment.fleet, now.year, now.pack), effort * dead)
        if fishing.discards:
            add(record.landed, (segment.fleet, now.year, now.pack), effort * landed)
        retained += effort * (landed if fishing.discards else dead)
    add(record.totals, (RETAINED, now.year, now.pack), retained)


@routine
def _book_limits(
    fishing: Fishing, work: Work, record: Record, now: Now, channel: int, catch: Lanes
) -> None:
    """No buffer acts on a fixed fleet, so the ABC holds all that it really catches."""
    is_fixed, at = fishing.fixed[now.phase, channel], (ABC, now.year, now.pack)
    if now.stage == OVERFISHING:
        add(record.totals, (OFL, now.year, now.pack), catch)
    if is_fixed == (now.stage == LIVED):
        add(record.totals, at, catch if is_fixed else catch * get(work.state, ON_ADVICE))


@routine
def book_year(
    population: Population,
    conditions: Conditions,
    recruits: Recruits,
    work: Work,
    record: Record,
    now: Now,
    mortality_changed: bool,
) -> None:
    """Record a year's totals."""
    pack, year, pattern = now.pack, now.year, now.pattern
    total, replicate = spread(0.0), get(work.state, REPLICATE)
    for settlement in range(len(work.settled)):
        per_recruit = pick(recruits.per_recruit, (replicate, year, settlement))
        total += get(work.settled, settlement) / per_recruit
    put(record.totals, (RECRUITS, year, pack), total)
    if not record.detail:
        return
    if work.factors.size:
        restore_natural_mortality(conditions, work, pattern)
        set_survival_to_spawning(population, work)
    if mortality_changed:
        put(work.state, PER_RECRUIT, ssb_per_recruit(population, conditions, work, pattern))
    put(record.totals, (SSB_PER_RECRUIT, year, pack), get(work.state, PER_RECRUIT))
    highest, fbar = spread(0.0), spread(0.0)
    for cell in range(len(work.numbers)):
        yearly = spread(0.0)
        for season in range(len(work.z)):
            natural = get(conditions.mortality, (pattern, season, cell))
            yearly += get(work.z, (season, cell)) - natural
        highest = greater(highest, yearly)
        if conditions.in_fbar.size:
            fbar += yearly * get(conditions.in_fbar, (pattern, cell))
    put(record.totals, (APICAL_F, year, pack), highest)
    put(record.totals, (FBAR, year, pack), fbar)
