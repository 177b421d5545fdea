"""How hard to fish: the control rule's ramp, the buffer, and implementation error."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, get, pick, put, spread, where
from ssproj.engine.kernel.data import (
    EFFORT,
    ERROR,
    FORESEEN,
    LEVELS,
    MISREAD,
    NONE,
    ON_ADVICE,
    REPLICATE,
    RULE_CUTOFF,
    RULE_LIMIT,
    RULE_TRIGGER,
    SCALE,
    SEEN,
    SIMULATION,
    Control,
    Seats,
    Start,
    Work,
)


@routine
def open_pass(control: Control, seats: Seats, work: Work, pack: int, index: int) -> None:
    """Bring the pass's errors and levels into lanes."""
    this = control.passes[index]
    replicate, simulation = get(work.state, REPLICATE), get(work.state, SIMULATION)
    put(work.state, ERROR, 1.0)
    if this.error != NONE:
        put(work.state, ERROR, pick(control.error, (this.error, replicate, simulation)))
    for row in range(0 if this.decision == NONE else LEVELS):
        level = pick(control.levels, (this.decision, row, replicate, simulation))
        put(work.state, RULE_LIMIT + row, level)
    put(work.state, SCALE, get(seats.scale, pack) if this.scaled else spread(1.0))


@routine
def decide(control: Control, start: Start, work: Work, index: int) -> None:
    """Set the factor on all F that is not fixed, and that on any catch which is advised from it."""
    this = control.passes[index]
    on_f, on_catch = spread(this.f_buffer), spread(this.catch_buffer)
    if this.decision != NONE:
        decision, misread = control.decisions[this.decision], get(work.state, MISREAD)
        ssb = get(work.ssb, start.past_ssb.shape[1] + decision.seen)
        put(work.state, SEEN, (get(work.state, FORESEEN) if decision.foreseen else ssb) * misread)
        ramp = _ramp(work, decision.floor, decision.forty_ten)
        on_catch *= misread
        if decision.on_catch:
            on_catch *= ramp
        else:
            on_f *= ramp
    put(work.state, EFFORT, get(work.state, SCALE) * on_f * get(work.state, ERROR))
    put(work.state, ON_ADVICE, on_catch)


@routine
def _ramp(work: Work, floor: float, forty_ten: bool) -> Lanes:
    ssb = get(work.state, SEEN)
    limit, trigger = get(work.state, RULE_LIMIT), get(work.state, RULE_TRIGGER)
    rise = (1.0 - floor) * (ssb - limit) / (trigger - limit)
    if forty_ten:
        rise *= trigger / ssb
    ramp = where(ssb >= trigger, 1.0, where(ssb <= limit, floor, floor + rise))
    return where(ssb < get(work.state, RULE_CUTOFF), 0.0, ramp)
