"""Trials: passes that find what some F would catch, set amounts by it, and put the fish back."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, get, greater, lesser, put, spread, where
from ssproj.engine.kernel.data import (
    BOOKS,
    CUT,
    CUTTING,
    ON_ADVICE,
    PROPOSING,
    RULE_CUTOFF,
    RULE_LIMIT,
    RULED,
    SEEN,
    SHARE,
    SHARING,
    WHOLE,
    Control,
    Quotas,
    Work,
)


@routine
def open_trial(work: Work) -> None:
    """Save the fish and the books before a trial."""
    for cell in range(len(work.numbers)):
        put(work.saved, cell, get(work.numbers, cell))
    for slot in range(len(work.period)):
        work.saved_period[slot] = work.period[slot]
        for row in range(BOOKS):
            put(work.saved_books, (row, slot), get(work.books, (row, slot)))


@routine
def close_trial(quotas: Quotas, control: Control, work: Work, index: int) -> None:
    """Take note of what a trial caught, and put the fish and the books back."""
    this = control.passes[index]
    seasons = range(this.first_season, this.end_season)
    shared = spread(0.0)
    for slot in range(len(work.period)):
        if quotas.constraints[this.phase, slot].kind == SHARE:
            for season in seasons:
                shared += get(work.tried, (season, slot))
    for slot in range(len(work.period)):
        constraint, tried = quotas.constraints[this.phase, slot], spread(0.0)
        for season in seasons:
            tried += get(work.tried, (season, slot))
        advised = tried if constraint.held else tried * get(work.state, ON_ADVICE)
        if (this.stage, constraint.kind) == (PROPOSING, RULED):
            granted = _granted(quotas, control, work, index, slot, advised)
            put(work.granted, (this.decision, slot), granted)
        elif (this.stage, constraint.kind) in ((CUTTING, CUT), (SHARING, SHARE)):
            amount = advised if constraint.kind == CUT else shared * constraint.fraction
            for season in seasons:  # It is split over them as it was in the trial.
                part = where(tried > 0.0, get(work.tried, (season, slot)) / tried, 1 / len(seasons))
                put(work.planned, (season, slot), amount * part)
    for slot in range(len(work.period)):
        constraint = quotas.constraints[this.phase, slot]
        if constraint.prorated and this.stage == (SHARING if constraint.kind == SHARE else CUTTING):
            _prorate(quotas, control, work, index, slot)
    for slot in range(len(work.period)):
        work.period[slot] = work.saved_period[slot]
        for row in range(BOOKS):
            put(work.books, (row, slot), get(work.saved_books, (row, slot)))
    for cell in range(len(work.numbers)):
        put(work.numbers, cell, get(work.saved, cell))


@routine
def _prorate(quotas: Quotas, control: Control, work: Work, index: int, outer: int) -> None:
    """Scale every season's catch of the fleets under a cap or a share alike, until they meet it."""
    this = control.passes[index]
    phase, seasons = this.phase, range(this.first_season, this.end_season)
    counted, share, tried, planned = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for season in seasons:
        counted += get(work.tried, (season, outer))
        share += get(work.planned, (season, outer))
    # The trial's catch, as a cap counts it, has since been lowered by buffers and inner caps.
    for slot in range(len(work.period)):
        for season in range(len(seasons) if _is_cut_under(quotas, phase, slot, outer) else 0):
            tried += get(work.tried, (seasons.start + season, slot))
            planned += get(work.planned, (seasons.start + season, slot))
    wanted = where(tried > 0.0, counted * planned / tried, 0.0)
    if quotas.constraints[phase, outer].kind == SHARE:
        factor = where(wanted > 0.0, share / wanted, 1.0)
    else:
        whole = get(work.books, (WHOLE, outer))
        factor = where(wanted > whole, whole / wanted, 1.0)
    for slot in range(len(work.period)):
        for season in range(len(seasons) if _is_cut_under(quotas, phase, slot, outer) else 0):
            at = (seasons.start + season, slot)
            put(work.planned, at, get(work.planned, at) * factor)


@routine
def _is_cut_under(quotas: Quotas, phase: int, slot: int, outer: int) -> bool:
    own, found = quotas.constraints[phase, slot], False
    for member in range(quotas.constraints[phase, outer].channels):
        found |= quotas.members[phase, outer, member] == quotas.members[phase, slot, 0]
    return bool(found and own.kind == CUT and own.channels > 0)


@routine
def _granted(
    quotas: Quotas, control: Control, work: Work, index: int, slot: int, advised: Lanes
) -> Lanes:
    """The catch limit, within the change allowed. From 0 any is, or it would stay 0."""
    this = control.passes[index]
    limit, years = quotas.constraints[this.phase, slot], control.decisions[this.decision].rule_years
    previous = get(work.granted, (this.decision - 1, slot)) if years else spread(limit.initial)
    if years % limit.every:
        return previous
    bounded = lesser(advised, previous * (1.0 + limit.max_increase))
    bounded = greater(bounded, previous * (1.0 - limit.max_decrease))
    if not limit.bound_below_limit:
        lowest = greater(get(work.state, RULE_LIMIT), get(work.state, RULE_CUTOFF))
        bounded = where(get(work.state, SEEN) < lowest, advised, bounded)
    return where(previous > 0.0, bounded, advised)
