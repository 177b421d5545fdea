"""What a season's mortality leaves of the fish, and how many each unit of F kills."""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import WIDTH, Lanes, decay, get, greater, lesser, put
from ssproj.engine.kernel.data import Conditions, Population, Work


@routine
def survival_and_exposure(conditions: Conditions, natural: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Give both by Baranov's equation or by Pope's, from M and from Z = M + F."""
    if conditions.mid_season_catch:
        to_middle, wanted = decay(0.5 * natural)[0], greater(z - natural, 1e-300)
        rate = lesser(wanted, conditions.highest_harvest_rate)
        return to_middle * to_middle * (1.0 - rate), to_middle * rate / wanted
    surviving, dying = decay(z)
    return surviving, dying / z


@routine
def set_survival_to_spawning(population: Population, work: Work) -> None:
    """Work out the survival from the season's start to the spawning.

    Under Pope's equation too, the season's deaths count as if they came at a steady rate.
    """
    season, time = population.spawning_season, population.spawning_time
    for cell in range(len(work.numbers)):
        if population.mid_season_catch and time > 0:
            for lane in range(WIDTH):
                work.to_spawning[cell, lane] = work.survival[season, cell, lane] ** time
        else:
            put(work.to_spawning, cell, decay(get(work.z, (season, cell)) * time)[0])
