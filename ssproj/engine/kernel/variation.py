"""Factors on biology, selectivity and settlers that differ among trajectories, by year and age.

The steps of a season work with the year's usual biology, and multiply by these.
"""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import WIDTH, Lanes, add, decay, get, put, spread
from ssproj.engine.kernel.data import (
    NONE,
    ON_CATCH,
    ON_F,
    ON_FECUNDITY,
    ON_M,
    ON_WEIGHT,
    Population,
    Start,
    Variation,
    Work,
)


@routine
def vary(variation: Variation, start: Start, work: Work, block: int, year: int) -> None:
    """Bring the year's factors into lanes."""
    ages = variation.factor.shape[2]
    for row in range(ON_CATCH):
        source = variation.source[row] if row < len(variation.source) else -1
        for age in range(ages):
            for lane in range(WIDTH):
                draw = start.simulation[block, lane]
                factor = variation.factor[source, year, age, draw] if source >= 0 else 1.0
                work.factors[row, age, lane] = factor
    for age in range(ages):
        weight = get(work.factors, (ON_WEIGHT, age))
        put(work.factors, (ON_FECUNDITY, age), get(work.factors, (ON_FECUNDITY, age)) * weight)
        put(work.factors, (ON_CATCH, age), get(work.factors, (ON_F, age)) * weight)
    for season in range(len(work.cached)):
        work.cached[season] = NONE


@routine
def factor_on(factors: FloatArray, row: int, cell: int) -> Lanes:
    ages = factors.shape[1]
    return get(factors, (row, cell % ages)) if ages else spread(1.0)


@routine
def restore_natural_mortality(population: Population, work: Work, life: int) -> None:
    """SPR and apical F measure the year's fishing, and not its luck with M."""
    for season in range(len(work.z)):
        for cell in range(len(work.numbers)):
            at, natural = (season, cell), population.mortality[life, season, cell]
            add(work.z, at, (1.0 - factor_on(work.factors, ON_M, cell)) * natural)
            put(work.survival, at, decay(get(work.z, at))[0])
