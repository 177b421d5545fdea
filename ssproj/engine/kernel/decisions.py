"""How hard to fish: the control rule's ramp, the buffer, and implementation error."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import WIDTH, Lanes, get, put, spread, where
from ssproj.engine.kernel.data import (
    EFFORT,
    ERROR,
    LEVELS,
    MISREAD,
    NONE,
    ON_ADVICE,
    RULE_CUTOFF,
    RULE_LIMIT,
    RULE_TRIGGER,
    SCALE,
    SEEN,
    Control,
    Start,
    Work,
)


@routine
def open_pass(control: Control, start: Start, work: Work, block: int, index: int) -> None:
    """Bring the pass's draws into lanes."""
    this = control.passes[index]
    for lane in range(WIDTH):
        draw = start.simulation[block, lane]
        work.state[ERROR, lane] = 1.0 if this.error == NONE else control.error[this.error, draw]
        for row in range(0 if this.decision == NONE else LEVELS):
            work.state[RULE_LIMIT + row, lane] = control.levels[this.decision, row, draw]
    put(work.state, SCALE, get(start.scale, block) if this.scaled else spread(1.0))


@routine
def decide(control: Control, start: Start, work: Work, index: int) -> None:
    """Set the factor on all F that is not fixed, and that on any catch which is advised from it."""
    this = control.passes[index]
    on_f, on_catch = spread(this.f_buffer), spread(this.catch_buffer)
    if this.decision != NONE:
        decision, misread = control.decisions[this.decision], get(work.state, MISREAD)
        put(work.state, SEEN, get(work.ssb, len(start.past_ssb) + decision.seen) * misread)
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
