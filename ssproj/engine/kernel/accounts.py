"""The books: what each constraint allows in a season, what was caught, and the control rule."""

import math

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, add, get, greater, lesser, put, spread, where
from ssproj.engine.kernel.catch_solver import is_limited
from ssproj.engine.kernel.data import (
    APICAL_F,
    BINDING,
    CAP,
    CATCH,
    FIRST_AREA,
    LIMIT,
    MISSED,
    RETAINED,
    SHORTFALL,
    TAKEN,
    Control,
    Fishing,
    Population,
    Quotas,
    Record,
    Work,
)


@routine
def ramp(ssb: Lanes, limit: Lanes, trigger: Lanes, floor: float) -> Lanes:
    """The control rule's fraction of F."""
    between = floor + (1.0 - floor) * (ssb - limit) / (trigger - limit)
    return where(ssb >= trigger, 1.0, where(ssb <= limit, floor, between))


@routine
def bounded(control: Control, year: int, proposed: Lanes, previous: Lanes) -> Lanes:
    """A new catch limit, within the change allowed. From 0 any change is, or it would stay 0."""
    change = control.max_change[year]
    within = greater(lesser(proposed, previous * (1.0 + change)), previous * (1.0 - change))
    return where(previous > 0.0, within, proposed)


@routine
def set_allowances(
    fishing: Fishing,
    quotas: Quotas,
    work: Work,
    year: int,
    season: int,
    scale: Lanes,
    error: Lanes,
    catch_limit: Lanes,
    enforced: bool,
) -> bool:
    """Set each channel's `wanted`, `most` and first guess of effort; true if any is constrained."""
    constrained = False
    for channel in range(len(work.period)):
        period = quotas.period[year, season, channel] if enforced else -1
        wanted, most = spread(math.inf), scale
        if period >= 0:
            constrained = True
            if period != work.period[channel]:
                work.period[channel] = period
                limit = (
                    catch_limit
                    if math.isnan(quotas.limit[period])
                    else spread(quotas.limit[period])
                )
                limit += lesser(get(work.remaining, channel), quotas.carry_over[period])
                put(work.limit, channel, limit)
                put(work.remaining, channel, limit)
            share = quotas.share[year, season, channel]
            if share == CAP:
                wanted = get(work.remaining, channel)
            else:
                wanted = get(work.limit, channel) * share * error
                most = spread(fishing.most_effort[fishing.pattern[year], season, channel])
                most = where(wanted > 0.0, most, 0.0)
            # Last year's effort is the first guess.
            put(work.effort, (season, channel), lesser(get(work.effort, (season, channel)), most))
        else:
            put(work.effort, (season, channel), scale)
        put(work.wanted, channel, wanted)
        put(work.most, channel, most)
    return constrained


@routine
def book_catch(
    quotas: Quotas, work: Work, record: Record, block: int, year: int, season: int
) -> None:
    for channel in range(len(work.period)):
        tonnes = get(work.effort, (season, channel)) * get(work.available, channel)
        add(record.series, (CATCH, year, block), tonnes)
        period = quotas.period[year, season, channel]
        if period < 0 or record.effort_given:
            continue
        limited, wanted = is_limited(work, channel), get(work.wanted, channel)
        missed = spread(0.0)
        if quotas.share[year, season, channel] == CAP:
            put(work.remaining, channel, where(limited, 0.0, greater(wanted - tonnes, 0.0)))
        else:
            missed = where(limited, 0.0, greater(wanted - tonnes, 0.0))
        if record.detail:
            put(record.periods, (LIMIT, period, block), get(work.limit, channel))
            add(record.periods, (TAKEN, period, block), tonnes)
            add(record.periods, (BINDING, period, block), where(limited, 1.0, 0.0))
            add(record.periods, (MISSED, period, block), missed)
            add(record.series, (SHORTFALL, year, block), missed)


@routine
def book_fleets(
    fishing: Fishing, work: Work, record: Record, block: int, year: int, season: int
) -> None:
    pattern = fishing.pattern[year]
    _, _, fleets, cells = fishing.channel.shape
    for cell in range(cells):
        put(work.slope, cell, get(work.numbers, cell) * get(work.exposure, (season, cell)))
    landed = spread(0.0)
    for fleet in range(fleets):
        dead = spread(0.0)
        for cell in range(cells):
            at = (pattern, season, fleet, cell)
            if fishing.fleet_yield[at] > 0:
                fished = get(work.effort, (season, fishing.channel[at])) * get(work.slope, cell)
                dead += fished * fishing.fleet_yield[at]
                landed += fished * fishing.fleet_landed[at]
        add(record.series, (FIRST_AREA + len(work.cohort) + fleet, year, block), dead)
    add(record.series, (RETAINED, year, block), landed)


@routine
def book_apical_f(
    population: Population, work: Work, record: Record, block: int, year: int
) -> None:
    seasons, cells = population.mortality.shape
    highest = spread(0.0)
    for cell in range(cells):
        yearly = spread(0.0)
        for season in range(seasons):
            yearly += get(work.z, (season, cell)) - population.mortality[season, cell]
        highest = greater(highest, yearly)
    put(record.series, (APICAL_F, year, block), highest)
