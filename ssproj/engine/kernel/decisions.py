"""How hard to fish: the control rule, and what each constraint allows in a season."""

import math

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import WIDTH, add, any_lane, get, greater, lesser, put, spread, where
from ssproj.engine.kernel.data import (
    CAP,
    CATCH_LIMIT,
    DECIDE,
    EFFORT,
    ERROR,
    FRACTION,
    NO_RULE,
    PROPOSED,
    RULE_LIMIT,
    RULE_TRIGGER,
    SCALE,
    Control,
    Fishing,
    Now,
    Population,
    Quotas,
    Record,
    Start,
    Work,
)


@routine
def open_year(control: Control, start: Start, work: Work, block: int, year: int) -> int:
    """Bring the year's draws into lanes. Returns how many rehearsals it needs: none or one."""
    deciding = control.action[year] == DECIDE
    for lane in range(WIDTH):
        draw = start.simulation[block, lane]
        work.state[ERROR, lane] = control.error[year, draw]
        if deciding:
            work.state[RULE_LIMIT, lane] = control.ramp[year, draw, 0]
            work.state[RULE_TRIGGER, lane] = control.ramp[year, draw, 1]
    put(work.state, SCALE, get(start.scale, block) if control.scaled[year] else spread(1.0))
    if not math.isnan(control.initial[year]):
        put(work.state, CATCH_LIMIT, control.initial[year])
    if not (deciding and control.channel[year] > 0):
        return 0
    put(work.state, PROPOSED, 0.0)
    for cell in range(len(work.numbers)):
        put(work.saved, cell, get(work.numbers, cell))
    return 1


@routine
def note_rehearsed_catch(control: Control, work: Work, now: Now) -> None:
    available = get(work.available, control.channel[now.year])
    add(work.state, PROPOSED, get(work.state, EFFORT) * available)


@routine
def end_rehearsal(control: Control, work: Work, year: int) -> None:
    """Set the catch limit, within the change allowed. From 0 any is, or it would stay 0."""
    proposed, previous = get(work.state, PROPOSED), get(work.state, CATCH_LIMIT)
    change = control.max_change[year]
    within = greater(lesser(proposed, previous * (1.0 + change)), previous * (1.0 - change))
    put(work.state, CATCH_LIMIT, where(previous > 0.0, within, proposed))
    for cell in range(len(work.numbers)):
        put(work.numbers, cell, get(work.saved, cell))


@routine
def decide(population: Population, control: Control, start: Start, work: Work, now: Now) -> None:
    """At the year's start, set the factor on all F that is not fixed."""
    if now.season > 0:
        return
    if control.action[now.year] == NO_RULE:
        put(work.state, FRACTION, 1.0)
    elif control.action[now.year] == DECIDE:
        known_now = population.spawning_season == 0 and population.spawning_time == 0
        ssb = get(work.ssb, len(start.past_ssb) + now.year - (not known_now))
        limit, trigger = get(work.state, RULE_LIMIT), get(work.state, RULE_TRIGGER)
        floor = control.floor[now.year]
        between = floor + (1.0 - floor) * (ssb - limit) / (trigger - limit)
        put(work.state, FRACTION, where(ssb >= trigger, 1.0, where(ssb <= limit, floor, between)))
    error = spread(1.0) if now.rehearsing else get(work.state, ERROR)
    put(work.state, EFFORT, get(work.state, SCALE) * get(work.state, FRACTION) * error)


@routine
def set_allowances(fishing: Fishing, quotas: Quotas, work: Work, record: Record, now: Now) -> bool:
    """Set each channel's `wanted`, `most` and first guess of effort; true if any is constrained."""
    year, season = now.year, now.season
    if any_lane(get(work.state, EFFORT) != get(work.effort, (season, 0))):
        work.cached[season] = -1
    constrained = False
    for channel in range(len(work.period)):
        period = -1 if now.rehearsing else quotas.period[year, season, channel]
        wanted = spread(math.inf)
        most = spread(1.0) if fishing.fixed[now.pattern, channel] else get(work.state, EFFORT)
        effort = most
        if record.effort_given:
            effort = get(record.effort, (year, season, channel, now.block))
        elif period >= 0:
            constrained = True
            _open_period(quotas, work, channel, period)
            share = quotas.share[year, season, channel]
            if share == CAP:
                wanted = get(work.remaining, channel)
            else:
                wanted = get(work.limit, channel) * share * get(work.state, ERROR)
                most = where(wanted > 0.0, fishing.most_effort[now.pattern, season, channel], 0.0)
            effort = lesser(get(work.effort, (season, channel)), most)  # last year's
        put(work.effort, (season, channel), effort)
        put(work.wanted, channel, wanted)
        put(work.most, channel, most)
    return constrained


@routine
def _open_period(quotas: Quotas, work: Work, channel: int, period: int) -> None:
    if period != work.period[channel]:
        work.period[channel] = period
        by_rule = math.isnan(quotas.limit[period])
        limit = get(work.state, CATCH_LIMIT) if by_rule else spread(quotas.limit[period])
        limit += lesser(get(work.remaining, channel), quotas.carry_over[period])
        put(work.limit, channel, limit)
        put(work.remaining, channel, limit)
