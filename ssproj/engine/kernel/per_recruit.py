"""The numbers that one recruit a year sustains at a constant F, with the exact plus group."""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import Lanes, add, get, put, solve_linear, spread
from ssproj.compiled.references import by_reference
from ssproj.engine.kernel.catch_solver import set_mortality, set_survival_to_spawning
from ssproj.engine.kernel.data import DEAD, LIVED, Fishing, Now, Population, Work


@routine
def flow(population: Population, work: Work, life: int, season: int, family: int, age: int) -> None:
    """Move `work.cohort` among the members of its family."""
    members = len(work.cohort)
    for to in range(members):
        arriving = spread(0.0)
        for source in range(members):
            rate = population.flow[life, season, family, age, source, to]
            arriving += get(work.cohort, source) * rate
        put(work.moved, to, arriving)
    for member in range(members):
        put(work.cohort, member, get(work.moved, member))


@routine
def _live_one_year(population: Population, work: Work, life: int, family: int, age: int) -> None:
    """Take `work.cohort` through a year of its life, noting its numbers in `work.equilibrium`."""
    _, seasons, _, ages, members, _ = population.flow.shape
    for season in range(seasons):
        for member in range(members):
            cell = population.youngest_cell[family, member] + age
            alive = get(work.cohort, member) + population.settling_share[life, season, cell]
            put(work.equilibrium, (season, cell), alive)
            put(work.cohort, member, alive * get(work.survival, (season, cell)))
        if members > 1:
            older = min(age + (season == seasons - 1), ages - 1)
            flow(population, work, life, season, family, older)


@routine
def ssb_per_recruit(population: Population, work: Work, life: int) -> Lanes:
    """Fill `work.equilibrium` from the survival of every season."""
    _, _, families, ages, members, _ = population.flow.shape
    for family in range(families):
        for member in range(members):
            put(work.cohort, member, 0.0)
        for age in range(ages - 1):
            _live_one_year(population, work, life, family, age)
        # The plus group n solves n = entering + T n, where column j of T is what a year leaves of
        # one fish that starts as member j.
        for member in range(members):
            put(work.vector, member, get(work.cohort, member))
        for source in range(members):
            for member in range(members):
                put(work.cohort, member, (1.0 if member == source else 0.0))
            _live_one_year(population, work, life, family, ages - 1)
            for member in range(members):
                left = get(work.cohort, member)
                put(work.matrix, (member, source), (1.0 if member == source else 0.0) - left)
        solve_linear(work.matrix, work.vector, members)
        for member in range(members):
            put(work.cohort, member, get(work.vector, member))
        _live_one_year(population, work, life, family, ages - 1)
    ssb = spread(0.0)
    for cell in range(len(work.numbers)):
        spawners = get(work.equilibrium, (population.spawning_season, cell))
        ssb += spawners * get(work.to_spawning, cell) * population.fecundity[life, cell]
    return ssb


@entry_point
def per_recruit(
    population: Population, fishing: Fishing, work: Work, multipliers: FloatArray, out: FloatArray
) -> None:
    """SSB, biomass and yield for each recruit, into out[3, block], at multiples of one F."""
    population, fishing, work = by_reference(population), by_reference(fishing), by_reference(work)
    _, seasons, channels, cells = fishing.f.shape
    life, pattern = population.life[0], fishing.pattern[0]
    for block in range(len(multipliers)):
        for season in range(seasons):
            for channel in range(channels):
                effort = spread(1.0) if fishing.fixed[pattern, channel] else get(multipliers, block)
                put(work.effort, (season, channel), effort)
            set_mortality(population, fishing, work, Now(block, 0, season, life, pattern, 0, LIVED))
        set_survival_to_spawning(population, work)
        put(out, (0, block), ssb_per_recruit(population, work, life))
        for cell in range(cells):
            add(out, (1, block), get(work.equilibrium, (0, cell)) * population.weight[life, cell])
            for season in range(seasons):
                exposed = get(work.equilibrium, (season, cell)) * get(work.exposure, (season, cell))
                for channel in range(channels):
                    yields = fishing.yields[DEAD, pattern, season, channel, cell]
                    add(out, (2, block), get(work.effort, (season, channel)) * exposed * yields)
