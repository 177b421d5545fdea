"""What each constraint allows in a season, and the most effort that each channel may have."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, any_lane, get, greater, lesser, pick, put, spread, where
from ssproj.engine.kernel.data import (
    CAP,
    CUT,
    EFFORT,
    ERROR,
    LANDED,
    NO_PERIOD,
    NONE,
    PROPOSING,
    REMAINING,
    REPLICATE,
    RULED,
    SHARE,
    TIED,
    WHOLE,
    Conditions,
    Fishing,
    Now,
    Quotas,
    Record,
    Work,
)


@routine
def set_allowances(
    fishing: Fishing, conditions: Conditions, quotas: Quotas, work: Work, record: Record, now: Now
) -> bool:
    """Set `wanted`, `most` and a first guess of effort; true if any constraint is in force."""
    year, season, effort = now.year, now.season, get(work.state, EFFORT)
    if any_lane(effort != get(work.effort, (season, 0))):
        work.cached[season] = NONE
    for channel in range(len(work.most)):
        put(work.most, channel, spread(1.0) if fishing.fixed[now.phase, channel] else effort)
        work.owner[channel] = NONE
    constrained, replicate = False, get(work.state, REPLICATE)
    for slot in range(len(work.period)):
        constraint, period = quotas.constraints[now.phase, slot], quotas.period[year, season, slot]
        work.in_force[slot] = False
        if period == NO_PERIOD or now.stage <= PROPOSING or record.effort_given:
            continue
        put(work.reserved, slot, 0.0)
        if constraint.holds_reserve:
            put(work.reserved, slot, pick(quotas.reserved, (replicate, year, season, slot)))
        if period >= 0 and period != work.period[slot]:
            _open_period(quotas, work, record, now, slot, period)
        if constraint.kind == CAP:
            put(work.wanted, slot, get(work.books, (REMAINING, slot)))
        if constraint.first_stage <= now.stage <= constraint.last_stage:
            constrained = work.in_force[slot] = True
            if constraint.kind != CAP:
                _set_catch(conditions, quotas, work, now, slot)
    for channel in range(len(work.most)):
        at, guess = (season, channel), get(work.most, channel)
        if record.effort_given:
            guess = get(record.effort, (year, season, channel, now.pack))
        elif constrained and channel > 0:
            guess = lesser(get(work.effort, at), guess)  # last year's
        put(work.effort, at, guess)
    return constrained


@routine
def _open_period(
    quotas: Quotas, work: Work, record: Record, now: Now, slot: int, period: int
) -> None:
    work.period[slot] = period
    opened, kind = quotas.periods[period], quotas.constraints[now.phase, slot].kind
    limit = spread(0.0 if kind in (SHARE, TIED) else opened.limit)
    if kind == RULED:
        limit = get(work.granted, (opened.decision, slot))
    if len(record.limits):
        limit = get(record.limits, (period, now.pack))
    limit += lesser(get(work.books, (REMAINING, slot)), opened.carry_over)
    put(work.books, (WHOLE, slot), limit)
    put(work.books, (REMAINING, slot), limit)


@routine
def season_share(quotas: Quotas, work: Work, now: Now, slot: int) -> Lanes:
    """Give the part of a period's catch that is to be taken in this season."""
    return pick(quotas.share, (get(work.state, REPLICATE), now.year, now.season, slot))


@routine
def _set_catch(conditions: Conditions, quotas: Quotas, work: Work, now: Now, slot: int) -> None:
    """Its channels may fish up to max_f for it. A tied catch's amount is found with the efforts."""
    constraint = quotas.constraints[now.phase, slot]
    most = get(conditions.most_effort, (now.pattern, now.season, slot))
    # A fleet that lands nothing, as a bycatch may, keeps its F under a CUT of its landings.
    cuts_landings = constraint.kind == CUT and constraint.basis & LANDED > 0
    takes_nothing = most <= 0.0
    if constraint.kind != TIED:
        wanted = get(work.books, (WHOLE, slot)) * season_share(quotas, work, now, slot)
        if constraint.kind in (CUT, SHARE):  # max_f does not bound the phase's own F.
            wanted = get(work.planned, (now.season, slot))
            most = where(most > 0.0, greater(most, get(work.state, EFFORT)), 0.0)
        put(work.wanted, slot, wanted if constraint.held else wanted * get(work.state, ERROR))
        most = where(wanted > 0.0, most, 0.0)
    for member in range(constraint.channels):
        channel = quotas.members[now.phase, slot, member]
        if work.owner[channel] == NONE or constraint.kind == TIED:
            work.owner[channel] = slot
            kept = get(work.most, channel)
            put(work.most, channel, where(takes_nothing, kept, most) if cuts_landings else most)
