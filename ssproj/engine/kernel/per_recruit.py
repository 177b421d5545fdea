"""The numbers that one recruit a year sustains at a constant F, with the exact plus group."""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.lanes import Lanes, get, put, solve_linear, spread
from ssproj.compiled.references import by_reference
from ssproj.engine.kernel.catch_equation import set_survival_to_spawning
from ssproj.engine.kernel.catch_solver import set_mortality
from ssproj.engine.kernel.conditions import load
from ssproj.engine.kernel.data import DEAD, LIVED, Conditions, Fishing, Now, Population, Seats, Work


@routine
def flow(
    conditions: Conditions, work: Work, pattern: int, season: int, family: int, age: int
) -> None:
    """Move `work.cohort` among the members of its family."""
    members = len(work.cohort)
    for to in range(members):
        arriving = spread(0.0)
        for source in range(members):
            rate = get(conditions.flow, (pattern, season, family, age, source, to))
            arriving += get(work.cohort, source) * rate
        put(work.moved, to, arriving)
    for member in range(members):
        put(work.cohort, member, get(work.moved, member))


@routine
def _live_one_year(
    population: Population, conditions: Conditions, work: Work, pattern: int, family: int, age: int
) -> None:
    """Take `work.cohort` through a year of its life, noting its numbers in `work.equilibrium`."""
    _, _, seasons, _, ages, members, _ = population.flow.shape
    for season in range(seasons):
        for member in range(members):
            cell = population.youngest_cell[family, member] + age
            alive = get(work.cohort, member) + get(
                conditions.settling_share, (pattern, season, cell)
            )
            put(work.equilibrium, (season, cell), alive)
            put(work.cohort, member, alive * get(work.survival, (season, cell)))
        if members > 1:
            older = min(age + (season == seasons - 1), ages - 1)
            flow(conditions, work, pattern, season, family, older)


@routine
def ssb_per_recruit(
    population: Population, conditions: Conditions, work: Work, pattern: int
) -> Lanes:
    """Fill `work.equilibrium` from the survival of every season."""
    _, _, _, families, ages, members, _ = population.flow.shape
    for family in range(families):
        for member in range(members):
            put(work.cohort, member, 0.0)
        for age in range(ages - 1):
            _live_one_year(population, conditions, work, pattern, family, age)
        # The plus group n solves n = entering + T n, where column j of T is what a year leaves of
        # one fish that starts as member j.
        for member in range(members):
            put(work.vector, member, get(work.cohort, member))
        for source in range(members):
            for member in range(members):
                put(work.cohort, member, (1.0 if member == source else 0.0))
            _live_one_year(population, conditions, work, pattern, family, ages - 1)
            for member in range(members):
                left = get(work.cohort, member)
                put(work.matrix, (member, source), (1.0 if member == source else 0.0) - left)
        solve_linear(work.matrix, work.vector, members)
        for member in range(members):
            put(work.cohort, member, get(work.vector, member))
        _live_one_year(population, conditions, work, pattern, family, ages - 1)
    ssb = spread(0.0)
    for cell in range(len(work.numbers)):
        spawners = get(work.equilibrium, (population.spawning_season, cell))
        ssb += spawners * get(work.to_spawning, cell) * get(conditions.fecundity, (pattern, cell))
    return ssb


@entry_point
def per_recruit(
    population: Population,
    fishing: Fishing,
    conditions: Conditions,
    seats: Seats,
    work: Work,
    life: int,
    out: FloatArray,
) -> None:
    """SSB, biomass and yield for each recruit, into out[3, pack], at each seat's scale on one F."""
    population, fishing, work = by_reference(population), by_reference(fishing), by_reference(work)
    conditions = by_reference(conditions)
    for pack in range(len(seats.scale)):
        replicate = get(seats.replicate, pack)
        load(population, fishing, conditions, 0, replicate, spread(life), spread(0.0))
        for season in range(len(work.z)):
            for channel in range(len(work.most)):
                effort = spread(1.0) if fishing.fixed[0, channel] else get(seats.scale, pack)
                put(work.effort, (season, channel), effort)
            set_mortality(conditions, work, Now(pack, 0, season, 0, 0, LIVED))
        set_survival_to_spawning(population, work)
        put(out, (0, pack), ssb_per_recruit(population, conditions, work, 0))
        biomass, catch = spread(0.0), spread(0.0)
        for cell in range(len(work.numbers)):
            biomass += get(work.equilibrium, (0, cell)) * get(conditions.weight, (0, cell))
            for season in range(len(work.z)):
                exposed = get(work.equilibrium, (season, cell)) * get(work.exposure, (season, cell))
                for channel in range(len(work.most)):
                    yields = get(conditions.yields, (DEAD, 0, season, channel, cell))
                    catch += get(work.effort, (season, channel)) * exposed * yields
        put(out, (1, pack), biomass)
        put(out, (2, pack), catch)
