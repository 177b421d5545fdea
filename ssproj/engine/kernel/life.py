"""The steps of life within a season: settling, spawning, and surviving into the next."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import WIDTH, Lanes, add, any_lane, get, greater, put, spread, where
from ssproj.engine.kernel.data import FIRST_AREA, SSB, Population, Record, Recruits, Start, Work
from ssproj.engine.kernel.per_recruit import move_cohort
from ssproj.engine.kernel.recruits import recruits_from


@routine
def settle(
    population: Population,
    recruits: Recruits,
    start: Start,
    work: Work,
    block: int,
    year: int,
    season: int,
    newborn: bool,
) -> bool:
    """Put the season's settlers in place; true if that changed their numbers.

    `newborn` chooses those spawned in this very season, or else all the others.
    """
    changed, known_lag = False, -1
    for settlement in range(len(population.settling_cell)):
        lag = population.settling_lag[settlement]
        if population.settling_season[settlement] != season:
            continue
        if newborn != (lag == 0 and season == population.spawning_season):
            continue
        if lag != known_lag:
            known_lag = lag
            for lane in range(WIDTH):
                draw = start.simulation[block, lane]
                work.gathered[0, lane] = recruits_from(
                    recruits.curves,
                    recruits.row[year, draw],
                    work.ssb[len(start.past_ssb) + year - lag, lane],
                    recruits.factor[year, draw, 0],
                    recruits.factor[year, draw, 1],
                )
        cell = population.settling_cell[settlement]
        new, old = get(work.gathered, 0) * recruits.share[year, settlement], get(work.numbers, cell)
        differs = greater(new - old, old - new) > 1e-13 * new
        changed |= any_lane(differs)
        put(work.numbers, cell, where(differs, new, old))
        put(work.settled, settlement, get(work.numbers, cell))
    return changed


@routine
def spawn(
    population: Population, start: Start, work: Work, record: Record, block: int, year: int
) -> None:
    areas = len(work.cohort)
    per_area = len(population.fecundity) // areas
    total = spread(0.0)
    for area in range(areas):
        ssb = spread(0.0)
        for cell in range(area * per_area, (area + 1) * per_area):
            ssb += (
                get(work.numbers, cell) * get(work.to_spawning, cell) * population.fecundity[cell]
            )
        if record.detail:
            put(record.series, (FIRST_AREA + area, year, block), ssb)
        total += ssb
    put(work.ssb, len(start.past_ssb) + year, total)
    put(record.series, (SSB, year, block), total)


@routine
def biomass(population: Population, work: Work) -> Lanes:
    total = spread(0.0)
    for cell in range(len(population.weight)):
        total += get(work.numbers, cell) * population.weight[cell]
    return total


@routine
def survive(population: Population, work: Work, season: int) -> None:
    """Deaths, then a birthday if the year is over, then movement."""
    seasons, morphs, ages, areas, _ = population.movement.shape
    for cell in range(areas * morphs * ages):
        put(work.numbers, cell, get(work.numbers, cell) * get(work.survival, (season, cell)))
    if season == seasons - 1:
        for group in range(areas * morphs):
            youngest = group * ages
            oldest = youngest + ages - 1
            add(work.numbers, oldest, get(work.numbers, oldest - 1))
            for cell in range(oldest - 1, youngest, -1):
                put(work.numbers, cell, get(work.numbers, cell - 1))
            put(work.numbers, youngest, 0.0)
    if areas > 1:
        for morph in range(morphs):
            for age in range(ages):
                for area in range(areas):
                    put(work.cohort, area, get(work.numbers, (area * morphs + morph) * ages + age))
                move_cohort(population, work, season, morph, age)
                for area in range(areas):
                    put(work.numbers, (area * morphs + morph) * ages + age, get(work.cohort, area))
