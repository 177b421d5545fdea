"""Factors on biology and selectivity that differ among trajectories, by year and age.

The steps of a season work with the year's usual biology, and multiply by these.
"""

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import Lanes, add, get, pick, put, spread
from ssproj.engine.kernel.catch_equation import survival_and_exposure
from ssproj.engine.kernel.data import (
    FACTORS,
    NONE,
    ON_CATCH,
    ON_F,
    ON_FECUNDITY,
    ON_M,
    ON_WEIGHT,
    REPLICATE,
    SIMULATION,
    Conditions,
    Variation,
    Work,
)


@routine
def vary(variation: Variation, work: Work, year: int) -> None:
    """Bring the year's factors into lanes."""
    ages = variation.factor.shape[2]
    replicate, simulation = get(work.state, REPLICATE), get(work.state, SIMULATION)
    for age in range(ages):
        for row in range(ON_CATCH):
            source, factor = variation.source[row], spread(1.0)
            if source != NONE:
                factor = pick(variation.factor, (source, year, age, replicate, simulation))
            put(work.factors, (row, age), factor)
        weight = get(work.factors, (ON_WEIGHT, age))
        put(work.factors, (ON_FECUNDITY, age), get(work.factors, (ON_FECUNDITY, age)) * weight)
        put(work.factors, (ON_CATCH, age), get(work.factors, (ON_F, age)) * weight)
    for row in range(FACTORS):
        for cell in range(ages, len(work.numbers)):  # All areas and morphs have the same.
            put(work.factors, (row, cell), get(work.factors, (row, cell - ages)))
    for season in range(len(work.cached)):
        work.cached[season] = NONE


@routine
def factor_on(factors: FloatArray, row: int, cell: int) -> Lanes:
    """Give one cell's factor of chance, or 1 where there are none."""
    return get(factors, (row, cell)) if factors.shape[1] else spread(1.0)


@routine
def restore_natural_mortality(conditions: Conditions, work: Work, pattern: int) -> None:
    """SPR and apical F measure the year's fishing, and not its luck with M."""
    for season in range(len(work.z)):
        for cell in range(len(work.numbers)):
            at, natural = (season, cell), get(conditions.mortality, (pattern, season, cell))
            add(work.z, at, (1.0 - factor_on(work.factors, ON_M, cell)) * natural)
            put(work.survival, at, survival_and_exposure(conditions, natural, get(work.z, at))[0])
