"""The numbers that one recruit a year sustains at a constant F, with the exact plus group."""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import Lanes, add, get, put, solve_linear, spread
from ssproj.engine.kernel.catch_solver import set_mortality, set_survival_to_spawning
from ssproj.engine.kernel.data import Fishing, Population, Work


@routine
def move_cohort(population: Population, work: Work, season: int, morph: int, age: int) -> None:
    """Move `work.cohort` among the areas."""
    areas = len(work.cohort)
    for to in range(areas):
        arriving = spread(0.0)
        for source in range(areas):
            arriving += (
                get(work.cohort, source) * population.movement[season, morph, age, source, to]
            )
        put(work.moved, to, arriving)
    for area in range(areas):
        put(work.cohort, area, get(work.moved, area))


@routine
def _live_one_year(population: Population, work: Work, morph: int, age: int) -> None:
    """Take `work.cohort` through a year of its life, noting its numbers in `work.equilibrium`."""
    seasons, morphs, ages, areas, _ = population.movement.shape
    for season in range(seasons):
        for area in range(areas):
            cell = (area * morphs + morph) * ages + age
            alive = get(work.cohort, area) + population.settling_share[season, cell]
            put(work.equilibrium, (season, cell), alive)
            put(work.cohort, area, alive * get(work.survival, (season, cell)))
        if areas > 1:
            older = min(age + (season == seasons - 1), ages - 1)
            move_cohort(population, work, season, morph, older)


@routine
def ssb_per_recruit(population: Population, work: Work) -> Lanes:
    """Fill `work.equilibrium` from the survival of every season."""
    _, morphs, ages, areas, _ = population.movement.shape
    for morph in range(morphs):
        for area in range(areas):
            put(work.cohort, area, 0.0)
        for age in range(ages - 1):
            _live_one_year(population, work, morph, age)
        # The plus group n solves n = entering + T n, where column j of T is what a year leaves of
        # one fish that starts in area j.
        for area in range(areas):
            put(work.vector, area, get(work.cohort, area))
        for source in range(areas):
            for area in range(areas):
                put(work.cohort, area, (1.0 if area == source else 0.0))
            _live_one_year(population, work, morph, ages - 1)
            for area in range(areas):
                put(
                    work.matrix,
                    (area, source),
                    (1.0 if area == source else 0.0) - get(work.cohort, area),
                )
        solve_linear(work.matrix, work.vector, areas)
        for area in range(areas):
            put(work.cohort, area, get(work.vector, area))
        _live_one_year(population, work, morph, ages - 1)
    ssb = spread(0.0)
    for cell in range(len(population.fecundity)):
        spawners = get(work.equilibrium, (population.spawning_season, cell))
        ssb += spawners * get(work.to_spawning, cell) * population.fecundity[cell]
    return ssb


@entry_point
def per_recruit(
    population: Population, fishing: Fishing, work: Work, multipliers: FloatArray, out: FloatArray
) -> None:
    """SSB, biomass and yield for each recruit, into out[3, block], at multiples of one F."""
    seasons, cells = population.mortality.shape
    for block in range(len(multipliers)):
        effort = get(multipliers, block)
        for season in range(seasons):
            put(work.effort, (season, 0), effort)
            set_mortality(population, fishing, work, 0, season)
        set_survival_to_spawning(population, work)
        put(out, (0, block), ssb_per_recruit(population, work))
        for cell in range(cells):
            add(out, (1, block), get(work.equilibrium, (0, cell)) * population.weight[cell])
            for season in range(seasons):
                exposed = get(work.equilibrium, (season, cell)) * get(work.exposure, (season, cell))
                add(out, (2, block), effort * exposed * fishing.yields[0, season, 0, cell])
