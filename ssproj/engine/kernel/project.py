"""The projection loop: packs of trajectories, years, passes, and the steps of a season."""

from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import get, pick, put, spread
from ssproj.compiled.references import by_reference
from ssproj.engine.kernel.accounts import book_quotas, book_season, book_year
from ssproj.engine.kernel.allowances import set_allowances
from ssproj.engine.kernel.catch_solver import fish
from ssproj.engine.kernel.conditions import load, set_most_efforts
from ssproj.engine.kernel.data import (
    BUFFERED,
    FORESEEING,
    FORESEEN,
    LIVED,
    NO_PERIOD,
    NONE,
    OVERFISHING,
    REMAINING,
    REPLICATE,
    SIMULATION,
    Anchors,
    Conditions,
    Control,
    Fishing,
    Now,
    Population,
    Quotas,
    Record,
    Recruits,
    Seats,
    Start,
    Variation,
    Work,
)
from ssproj.engine.kernel.decisions import decide, open_pass
from ssproj.engine.kernel.life import anchor, recruit, spawn, survive
from ssproj.engine.kernel.trials import close_trial, open_trial
from ssproj.engine.kernel.variation import vary

# Fish spawned inside a season and caught in it tie SSB, recruits and effort together. They are
# iterated; two_phase can flip for ever, so the last try stands.
_MOST_TRIES = 60


@entry_point
def project(
    population: Population,
    fishing: Fishing,
    quotas: Quotas,
    control: Control,
    recruits: Recruits,
    variation: Variation,
    anchors: Anchors,
    start: Start,
    seats: Seats,
    conditions: Conditions,
    work: Work,
    record: Record,
) -> bool:
    """Fill the record, which must start as zeros. False if a season's catches were not solved."""
    population, fishing = by_reference(population), by_reference(fishing)
    quotas, control = by_reference(quotas), by_reference(control)
    recruits, variation = by_reference(recruits), by_reference(variation)
    anchors, start = by_reference(anchors), by_reference(start)
    work, record = by_reference(work), by_reference(record)
    seats, conditions = by_reference(seats), by_reference(conditions)
    for pack in range(len(seats.scale)):
        _begin(start, seats, work, pack)
        replicate, simulation = get(seats.replicate, pack), get(seats.simulation, pack)
        for year in range(len(control.first_pass) - 1):
            life = spread(population.life[year])
            if variation.choice.size:
                life += pick(variation.choice, (year, replicate, simulation))
            if variation.factor.size:
                vary(variation, work, year)
            mortality_changed, pattern = False, 0
            for index in range(control.first_pass[year], control.first_pass[year + 1]):
                this = control.passes[index]
                trial = this.stage != LIVED
                if trial:
                    is_reported = this.stage in (OVERFISHING, BUFFERED)
                    if record.effort_given or (is_reported and not record.detail):
                        continue
                    open_trial(work)
                open_pass(control, seats, work, pack, index)
                wanted, f_choice = fishing.pattern[index], spread(0.0)
                if variation.f_choice.size:
                    f_choice = pick(variation.f_choice, (index, replicate, simulation))
                pattern = wanted % len(conditions.pattern)
                if load(population, fishing, conditions, wanted, replicate, life, f_choice):
                    set_most_efforts(fishing, quotas, conditions, work, pattern)
                    for season in range(len(work.cached)):
                        work.cached[season] = NONE
                for season in range(this.first_season, this.end_season):
                    now = Now(pack, year, season, pattern, this.phase, this.stage)
                    spawning = season == population.spawning_season
                    spawning_inside = spawning and population.spawning_time > 0

                    recruit(population, recruits, start, work, now, False)
                    if spawning and not spawning_inside:
                        anchor(anchors, conditions, work, now)
                        spawn(population, conditions, start, work, record, now)
                        recruit(population, recruits, start, work, now, True)
                    if season == this.first_season:
                        decide(control, start, work, index)
                    constrained = set_allowances(fishing, conditions, quotas, work, record, now)
                    for tries in range(1, _MOST_TRIES + 1):
                        solved, changed = fish(
                            population, conditions, quotas, work, record, now, constrained
                        )
                        if not solved:
                            return False
                        mortality_changed |= changed
                        if not spawning_inside:
                            break
                        spawn(population, conditions, start, work, record, now)
                        if tries == _MOST_TRIES:
                            break
                        moved = anchor(anchors, conditions, work, now)
                        if not (recruit(population, recruits, start, work, now, True) or moved):
                            break
                    book_quotas(quotas, work, record, now)
                    book_season(fishing, conditions, work, record, now)
                    survive(population, conditions, work, now)
                if this.stage == FORESEEING:
                    put(work.state, FORESEEN, get(work.ssb, start.past_ssb.shape[1] + year))
                if trial:
                    close_trial(quotas, control, work, index)
            now = Now(pack, year, 0, pattern, 0, LIVED)
            book_year(population, conditions, recruits, work, record, now, mortality_changed)
        for cell in range(len(record.final)):
            put(record.final, (cell, pack), get(work.numbers, cell))
    return True


@routine
def _begin(start: Start, seats: Seats, work: Work, pack: int) -> None:
    replicate, simulation = get(seats.replicate, pack), get(seats.simulation, pack)
    put(work.state, REPLICATE, replicate)
    put(work.state, SIMULATION, simulation)
    for cell in range(len(work.numbers)):
        put(work.numbers, cell, pick(start.numbers, (replicate, simulation, cell)))
        put(work.to_spawning, cell, 1.0)
    for year in range(start.past_ssb.shape[1]):
        put(work.ssb, year, pick(start.past_ssb, (replicate, year)))
    for slot in range(len(work.period)):
        work.period[slot] = NO_PERIOD
        put(work.books, (REMAINING, slot), 0.0)
    for season in range(len(work.cached)):
        work.cached[season] = NONE
        for channel in range(len(work.most)):
            put(work.effort, (season, channel), 1.0)
