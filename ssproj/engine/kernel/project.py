"""The projection loop: blocks of trajectories, years, seasons."""

import math

from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import WIDTH, any_lane, get, put, spread
from ssproj.engine.kernel.accounts import (
    book_apical_f,
    book_catch,
    book_fleets,
    bounded,
    ramp,
    set_allowances,
)
from ssproj.engine.kernel.catch_solver import (
    set_available,
    set_survival_to_spawning,
    solve_efforts,
)
from ssproj.engine.kernel.data import (
    BIOMASS,
    DECIDE,
    NO_RULE,
    RECRUITS,
    SSB_PER_RECRUIT,
    Control,
    Fishing,
    Population,
    Quotas,
    Record,
    Recruits,
    Start,
    Work,
)
from ssproj.engine.kernel.life import biomass, settle, spawn, survive
from ssproj.engine.kernel.per_recruit import ssb_per_recruit

# Fish spawned inside a season and caught in it tie SSB, recruits and effort together. They are
# iterated; two_phase can flip for ever, so the last pass stands.
_MOST_PASSES = 60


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
    for season in range(len(work.cached)):
        work.cached[season] = -1
        for channel in range(len(work.period)):
            work.period[channel] = -1
            put(work.remaining, channel, 0.0)
            put(work.effort, (season, channel), 1.0)


@routine
def _gather(control: Control, start: Start, work: Work, block: int, year: int) -> None:
    """The year's implementation error, limit and trigger, into rows 1 to 3 of `gathered`."""
    for lane in range(WIDTH):
        draw = start.simulation[block, lane]
        work.gathered[1, lane] = control.error[year, draw]
        if control.action[year] == DECIDE:
            work.gathered[2, lane] = control.ramp[year, draw, 0]
            work.gathered[3, lane] = control.ramp[year, draw, 1]


@entry_point
def project(
    population: Population,
    fishing: Fishing,
    quotas: Quotas,
    control: Control,
    recruits: Recruits,
    start: Start,
    work: Work,
    record: Record,
) -> bool:
    """Fill the record, which must start as zeros. False if a season's catches were not solved."""
    seasons, cells = population.mortality.shape
    spawns_first = population.spawning_season == 0 and population.spawning_time == 0
    for block in range(len(start.scale)):
        _begin(start, work, block)
        fraction, catch_limit, per_recruit = spread(1.0), spread(0.0), spread(0.0)
        for year in range(len(fishing.pattern)):
            pattern = fishing.pattern[year]
            _gather(control, start, work, block, year)
            scale = get(start.scale, block) if control.scaled[year] else spread(1.0)
            if not math.isnan(control.initial[year]):
                catch_limit = spread(control.initial[year])
            # A catch limit is what the rule's F would take, which a trial run of the year finds.
            tries = control.action[year] == DECIDE and control.channel[year] > 0
            for run in range(0 if tries else 1, 2):
                trial = run == 0
                for cell in range(cells if tries else 0):
                    if trial:
                        put(work.saved, cell, get(work.numbers, cell))
                    else:
                        put(work.numbers, cell, get(work.saved, cell))
                error = spread(1.0) if trial else get(work.gathered, 1)
                proposed, mortality_changed = spread(0.0), False

                for season in range(seasons):
                    spawning = season == population.spawning_season
                    inside = spawning and population.spawning_time > 0
                    settle(population, recruits, start, work, block, year, season, False)
                    if spawning and not inside:
                        spawn(population, start, work, record, block, year)
                        settle(population, recruits, start, work, block, year, season, True)
                    if season == 0 and control.action[year] == NO_RULE:
                        fraction = spread(1.0)
                    elif season == 0 and control.action[year] == DECIDE:
                        latest = get(work.ssb, len(start.past_ssb) + year - (not spawns_first))
                        limit, trigger = get(work.gathered, 2), get(work.gathered, 3)
                        fraction = ramp(latest, limit, trigger, control.floor[year])

                    effort = scale * fraction * error
                    same = not any_lane(effort != get(work.effort, (season, 0)))
                    solve = set_allowances(
                        fishing, quotas, work, year, season, effort, error, catch_limit, not trial
                    )
                    free = not (solve or record.effort_given)
                    if record.effort_given:
                        solve = False
                        for channel in range(len(work.period)):
                            given = get(record.effort, (year, season, channel, block))
                            put(work.effort, (season, channel), given)
                    for attempt in range(_MOST_PASSES):
                        if free and same and work.cached[season] == pattern:
                            set_available(fishing, work, pattern, season)
                        else:
                            if not solve_efforts(population, fishing, work, pattern, season, solve):
                                return False
                            if inside:
                                set_survival_to_spawning(population, work)
                            work.cached[season] = pattern if free else -1
                            same = mortality_changed = True
                        if not inside:
                            break
                        spawn(population, start, work, record, block, year)
                        if attempt == _MOST_PASSES - 1 or not settle(
                            population, recruits, start, work, block, year, season, True
                        ):
                            break

                    if trial:
                        channel = control.channel[year]
                        proposed += effort * get(work.available, channel)
                    else:
                        _record_season(
                            population, fishing, quotas, work, record, block, year, season
                        )
                    survive(population, work, season)

                if trial:
                    catch_limit = bounded(control, year, proposed, catch_limit)
                elif record.detail:
                    if mortality_changed:
                        per_recruit = ssb_per_recruit(population, work)
                    put(record.series, (SSB_PER_RECRUIT, year, block), per_recruit)
                    book_apical_f(population, work, record, block, year)
            settlers = spread(0.0)
            for settlement in range(len(work.settled)):
                settlers += get(work.settled, settlement)
            put(record.series, (RECRUITS, year, block), settlers / recruits.per_recruit)
        for cell in range(len(record.final)):
            put(record.final, (cell, block), get(work.numbers, cell))
    return True


@routine
def _record_season(
    population: Population,
    fishing: Fishing,
    quotas: Quotas,
    work: Work,
    record: Record,
    block: int,
    year: int,
    season: int,
) -> None:
    if season == 0:
        put(record.series, (BIOMASS, year, block), biomass(population, work))
    book_catch(quotas, work, record, block, year, season)
    if record.detail:
        book_fleets(fishing, work, record, block, year, season)
    if len(record.effort) and not record.effort_given:
        for channel in range(len(work.period)):
            put(record.effort, (year, season, channel, block), get(work.effort, (season, channel)))
    if len(record.numbers):
        for cell in range(len(work.numbers)):
            put(record.numbers, (year, season, cell, block), get(work.numbers, cell))
