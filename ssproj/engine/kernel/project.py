"""The projection loop: blocks of trajectories, years, and the steps of a season."""

from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import WIDTH, get, put
from ssproj.engine.kernel.accounts import book_season, book_year
from ssproj.engine.kernel.catch_solver import fish
from ssproj.engine.kernel.data import (
    CATCH_LIMIT,
    FRACTION,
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
from ssproj.engine.kernel.decisions import (
    decide,
    end_rehearsal,
    note_rehearsed_catch,
    open_year,
    set_allowances,
)
from ssproj.engine.kernel.life import anchor, recruit, spawn, survive
from ssproj.engine.kernel.variation import vary

# Fish spawned inside a season and caught in it tie SSB, recruits and effort together. They are
# iterated; two_phase can flip for ever, so the last pass stands.
_MOST_PASSES = 60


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
    seasons, fecundity = population.mortality.shape[1], population.fecundity
    for block in range(len(start.scale)):
        _begin(start, work, block)
        for year in range(len(fishing.pattern)):
            drawn = (
                variation.choice[year, start.simulation[block, 0]] if variation.choice.size else 0
            )
            life, pattern = population.life[year] + drawn, fishing.pattern[year] + drawn
            if len(variation.source):
                vary(variation, start, work, block, year)
            # A catch limit is what the rule's F would take, which a rehearsal of the year finds.
            rehearsals = open_year(control, start, work, block, year)
            mortality_changed = False
            for run in range(rehearsals + 1):
                for season in range(seasons):
                    now = Now(block, year, season, life, pattern, run < rehearsals)
                    spawning = season == population.spawning_season
                    spawning_inside = spawning and population.spawning_time > 0

                    recruit(population, recruits, start, work, now, False)
                    if spawning and not spawning_inside:
                        anchor(anchors, fecundity, work.numbers, work.to_spawning, now)
                        spawn(population, start, work, record, now)
                        recruit(population, recruits, start, work, now, True)
                    decide(population, control, start, work, now)
                    constrained = set_allowances(fishing, quotas, work, record, now)
                    for passes in range(1, _MOST_PASSES + 1):
                        solved, changed = fish(population, fishing, work, record, now, constrained)
                        if not solved:
                            return False
                        mortality_changed |= changed
                        if not spawning_inside:
                            break
                        spawn(population, start, work, record, now)
                        if passes == _MOST_PASSES:
                            break
                        moved = anchor(anchors, fecundity, work.numbers, work.to_spawning, now)
                        if not (recruit(population, recruits, start, work, now, True) or moved):
                            break
                    if now.rehearsing:
                        note_rehearsed_catch(control, work, now)
                    else:
                        book_season(population, fishing, quotas, work, record, now)
                    survive(population, work, now)
                if run < rehearsals:
                    end_rehearsal(control, work, year)
            book_year(population, recruits, work, record, block, year, life, mortality_changed)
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
    put(work.state, FRACTION, 1.0)
    put(work.state, CATCH_LIMIT, 0.0)
    for season in range(len(work.cached)):
        work.cached[season] = -1
        for channel in range(len(work.period)):
            work.period[channel] = -1
            put(work.remaining, channel, 0.0)
            put(work.effort, (season, channel), 1.0)
