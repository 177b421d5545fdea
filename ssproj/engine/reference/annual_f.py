"""Annual F at the equilibria of some multiples of an F."""

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.basis import YearSums, annual_f, highest_selectivity
from ssproj.engine.fishing.current_f import BaseF
from ssproj.engine.reference.equilibrium import Life, PerRecruit
from ssproj.scenario.model import Settings
from ssproj.stock import Stock


def annual_f_at(
    settings: Settings, stock: Stock, per_recruit: PerRecruit, base: BaseF, multipliers: FloatArray
) -> FloatArray:
    """Give it by [replicate, level]. `per_recruit` has the F of `base`."""
    life, population = per_recruit.life, per_recruit.life.population

    def summed(each_counts: FloatArray) -> FloatArray:
        """The biomass of a recruit's whole life, were its weights these."""
        weight = np.array(each_counts * np.ones(population.weight.shape))
        weighed = Life(population._replace(weight=weight), life.catch_weight)
        return per_recruit.with_life(weighed).at(multipliers).biomass

    def survivors(cells: BoolArray) -> FloatArray:
        return summed(np.roll(cells, 1).astype(float))  # At equilibrium they are the next age.

    def summed_apical() -> FloatArray:
        full = ratio(base.f.max(axis=3), highest_selectivity(stock, base)).sum(axis=1)
        scaled, fixed = (
            full.compress(own, axis=1).sum(axis=1, keepdims=True)
            for own in (~per_recruit.fixed, per_recruit.fixed)
        )
        return np.asarray(multipliers * scaled + fixed)

    counting = Life(population, np.ones(life.catch_weight.shape))
    sums = YearSums(
        biomass=lambda cells: summed(population.weight * cells),
        numbers=lambda cells: summed(cells.astype(float)),
        spared=lambda cells: summed(np.exp(-population.mortality.sum(axis=2)) * cells),
        survivors=survivors,
        tonnes_caught=lambda: per_recruit.at(multipliers).catch,
        fish_caught=lambda: per_recruit.with_life(counting).at(multipliers).catch,
        summed_apical=summed_apical,
    )
    return annual_f(settings, stock, sums)
