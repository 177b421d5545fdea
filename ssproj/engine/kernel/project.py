"""The projection loop: blocks of trajectories, years, passes, and the steps of a season."""

from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import WIDTH, get, put
from ssproj.compiled.references import by_reference
from ssproj.engine.kernel.accounts import book_quotas, book_season, book_year
from ssproj.engine.kernel.allowances import set_allowances
from ssproj.engine.kernel.catch_solver import fish
from ssproj.engine.kernel.data import (
    LIVED,
    NO_PERIOD,
    NONE,
    OVERFISHING,
    REMAINING,
    Anchors,
    Control,
    Fishing,
    Now,
    Population,
    Quotas,
    Record,
    Recruits,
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
    work: Work,
    record: Record,
) -> bool:
    """Fill the record, which must start as zeros. False if a season's catches were not solved."""
    population, fishing = by_reference(population), by_reference(fishing)
    quotas, control = by_reference(quotas), by_reference(control)
    recruits, variation = by_reference(recruits), by_reference(variation)
    anchors, start = by_reference(anchors), by_reference(start)
    work, record = by_reference(work), by_reference(record)
    fecundity = population.fecundity
    for block in range(len(start.scale)):
        _begin(start, work, block)
        for year in range(len(control.first_pass) - 1):
            drawn = (
                variation.choice[year, start.simulation[block, 0]] if variation.choice.size else 0
            )
            life = population.life[year] + drawn
            if len(variation.source):
                vary(variation, start, work, block, year)
            mortality_changed = False
            for index in range(control.first_pass[year], control.first_pass[year + 1]):
                this, pattern = control.passes[index], fishing.pattern[index] + drawn
                trial = this.stage != LIVED
                if trial:
                    if record.effort_given or (this.stage == OVERFISHING and not record.detail):
                        continue
                    open_trial(work)
                open_pass(control, start, work, block, index)
                for season in range(this.first_season, this.end_season):
                    now = Now(block, year, season, life, pattern, this.phase, this.stage)
                    spawning = season == population.spawning_season
                    spawning_inside = spawning and population.spawning_time > 0

                    recruit(population, recruits, start, work, now, False)
                    if spawning and not spawning_inside:
                        anchor(anchors, fecundity, work.numbers, work.to_spawning, now)
                        spawn(population, start, work, record, now)
                        recruit(population, recruits, start, work, now, True)
                    if season == this.first_season:
                        decide(control, start, work, index)
                    constrained = set_allowances(fishing, quotas, work, record, now)
                    for tries in range(1, _MOST_TRIES + 1):
                        solved, changed = fish(
                            population, fishing, quotas, work, record, now, constrained
                        )
                        if not solved:
                            return False
                        mortality_changed |= changed
                        if not spawning_inside:
                            break
                        spawn(population, start, work, record, now)
                        if tries == _MOST_TRIES:
                            break
                        moved = anchor(anchors, fecundity, work.numbers, work.to_spawning, now)
                        if not (recruit(population, recruits, start, work, now, True) or moved):
                            break
                    book_quotas(quotas, work, record, now)
                    book_season(population, fishing, work, record, now)
                    survive(population, work, now)
                if trial:
                    close_trial(quotas, control, work, index)
            book_year(
                population, fishing, recruits, work, record, block, year, life, mortality_changed
            )
        for cell in range(len(record.final)):
            put(record.final, (cell, block), get(work.numbers, cell))
    return True


@routine
def _begin(start: Start, work: Work, block: int) -> None:
    for lane in range(WIDTH):
        column = min(start.simulation[block, lane], start.numbers.shape[1] - 1)
        for cell in range(len(start.numbers)):
            work.numbers[cell, lane] = start.numbers[cell, column]
        for year in range(len(start.past_ssb)):
            work.ssb[year, lane] = start.past_ssb[year, column]
    for cell in range(len(start.numbers)):
        put(work.to_spawning, cell, 1.0)
    for slot in range(len(work.period)):
        work.period[slot] = NO_PERIOD
        put(work.books, (REMAINING, slot), 0.0)
    for season in range(len(work.cached)):
        work.cached[season] = NONE
        for channel in range(len(work.most)):
            put(work.effort, (season, channel), 1.0)
