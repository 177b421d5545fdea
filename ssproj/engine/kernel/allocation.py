"""The efforts that meet every constraint, if each channel's catch for a unit of effort is given.

Every channel starts at its most, and the constraints act in turn, from the inside out. Each lowers
a ceiling over its channels until their catch is what it wants. A channel that an inner limit has
put under that ceiling stays there, so the others take up what it leaves.
"""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import (
    Lanes,
    Mask,
    add,
    any_lane,
    get,
    put,
    spread,
    where,
)
from ssproj.engine.kernel.data import CAP, KNOWN, NONE, STATED, TIED, Now, Quotas, Work

# Of a constraint's amount: what rounding may leave after the catches that it only counts.
_ROUNDING = 1e-14


@routine
def catch_under(
    quotas: Quotas, work: Work, phase: int, slot: int, basis: int, efforts: FloatArray
) -> Lanes:
    """Give the catch that one constraint counts, at some efforts."""
    total = spread(0.0)
    for member in range(quotas.constraints[phase, slot].channels):
        channel = quotas.members[phase, slot, member]
        total += get(efforts, channel) * get(work.available, (basis, channel))
    return total


@routine
def allocate(quotas: Quotas, work: Work, now: Now) -> None:
    """Set `aim`."""
    phase = now.phase
    for channel in range(len(work.most)):
        put(work.aim, channel, get(work.most, channel))
        put(work.base, channel, get(work.most, channel))
        put(work.leeway, channel, 0.0)
    for slot in range(len(work.period)):
        if not work.in_force[slot]:
            continue
        constraint = quotas.constraints[phase, slot]
        if constraint.kind == TIED:
            others = catch_under(quotas, work, phase, constraint.of, constraint.basis, work.aim)
            put(work.wanted, slot, constraint.fraction * others)
        _set_loads(quotas, work, phase, slot)
        put(work.exceeded, slot, 0.0)
        # A cap closes the fleets that follow F first, and catches to take only if it still must.
        for last_resort in range(1 + constraint.holds_catches):
            kept = spread(0.0) if last_resort else get(work.reserved, slot)
            over = _hold_to(quotas, work, phase, slot, get(work.wanted, slot) - kept, last_resort)
            put(work.exceeded, slot, where(over, 1.0, get(work.exceeded, slot)))
        for member in range(constraint.channels):
            channel = quotas.members[phase, slot, member]
            if work.owner[channel] == slot:
                put(work.base, channel, get(work.aim, channel))


@routine
def _set_loads(quotas: Quotas, work: Work, phase: int, slot: int) -> None:
    """A tied catch that it covers counts with the fishing to which it is tied."""
    constraint = quotas.constraints[phase, slot]
    for member in range(constraint.channels):
        channel = quotas.members[phase, slot, member]
        put(work.load, channel, get(work.available, (constraint.basis, channel)))
    for member in range(constraint.channels if constraint.holds_ties else 0):
        channel = quotas.members[phase, slot, member]
        if work.owner[channel] == NONE:
            continue
        tie = quotas.constraints[phase, work.owner[channel]]
        if tie.kind == TIED:
            own = get(work.available, (tie.basis, channel))
            each = where(own > 0.0, tie.fraction * get(work.load, channel) / own, 0.0)
            put(work.load, channel, 0.0)
            for other_member in range(quotas.constraints[phase, tie.of].channels):
                other = quotas.members[phase, tie.of, other_member]
                add(work.load, other, each * get(work.available, (tie.basis, other)))


@routine
def _acts_on(quotas: Quotas, phase: int, slot: int, owner: int, last_resort: int) -> bool:
    """Whether a constraint may lower the effort of a channel that has this owner."""
    if quotas.constraints[phase, slot].kind != CAP:
        return owner == slot
    if owner == NONE:
        return True
    kind: int = quotas.constraints[phase, owner].kind
    return kind < STATED or (kind < KNOWN and (owner > slot or last_resort > 0))


@routine
def _hold_to(
    quotas: Quotas, work: Work, phase: int, slot: int, room: Lanes, last_resort: int
) -> Mask:
    """Bring the catch down to `room`, and say where it was over."""
    count, total = quotas.constraints[phase, slot].channels, spread(0.0)
    for member in range(count):
        channel = quotas.members[phase, slot, member]
        total += get(work.load, channel) * get(work.aim, channel)
    over = total > room
    if not any_lane(over):
        return over
    # The ceiling is a fraction of `base`. It is raised from 0, and passes one more aim each time.
    ceiling, noise = spread(0.0), spread(0.0)
    for _ in range(count):
        left, slope = room, spread(0.0)
        for member in range(count):
            channel = quotas.members[phase, slot, member]
            load, aim = get(work.load, channel), get(work.aim, channel)
            if _acts_on(quotas, phase, slot, work.owner[channel], last_resort):
                under = ceiling * get(work.base, channel) < aim
                slope += where(under, load * get(work.base, channel), 0.0)
                aim = where(under, 0.0, aim)
            left -= load * aim
        rising = (slope > 0.0) & (left > ceiling * slope)
        if not any_lane(rising):
            break
        ceiling = where(rising, left / slope, ceiling)
        noise = where(rising, _ROUNDING * room / slope, noise)
    for member in range(count):
        channel = quotas.members[phase, slot, member]
        if _acts_on(quotas, phase, slot, work.owner[channel], last_resort):
            aim, base = get(work.aim, channel), get(work.base, channel)
            held = over & (ceiling * base < aim)
            put(work.aim, channel, where(held, ceiling * base, aim))
            add(work.leeway, channel, where(held, noise * base, 0.0))
    return over
