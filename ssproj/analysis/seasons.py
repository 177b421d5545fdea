"""Every trajectory by season, and at age, from the numbers, F and catches that the kernel kept."""

import numpy as np

from ssproj.arrays import FloatArray, stack
from ssproj.engine.biology.timeline import Timeline
from ssproj.engine.kernel.data import NONE, ON_WEIGHT
from ssproj.engine.layout import by_cell
from ssproj.engine.simulate import Plan, Trajectories
from ssproj.structure import Structure

_SSB, _BIOMASS, _RECRUITS, _CATCH, _FLEETS = range(5)  # The fleets' catches come last.


def by_season(
    structure: Structure, timeline: Timeline, plan: Plan, ran: Trajectories, at_age: bool
) -> dict[str, FloatArray]:
    """Give arrays by [trajectory, year, season, ...]."""
    numbers = np.moveaxis(ran["numbers"], -1, 0)
    catch = ran["seasons"].transpose(3, 2, 0, 1).copy()
    totals = np.zeros((*numbers.shape[:3], _FLEETS + len(structure.fleets)))
    totals[..., _SSB] = np.nan
    totals[:, :, structure.spawning_season, _SSB] = ran.totals["ssb"].T
    totals[..., _BIOMASS] = _biomass(structure, timeline, plan, numbers)
    totals[..., _CATCH], totals[..., _FLEETS:] = catch.sum(axis=3), catch
    population, per_recruit = plan.population, plan.recruits.per_recruit.repeat(plan.shape[1], 0)
    settling = zip(population.settling_season, population.settling_cell, strict=True)
    for settlement, (season, cell) in enumerate(settling):
        totals[:, :, season, _RECRUITS] += (
            numbers[:, :, season, cell] / per_recruit[..., settlement]
        )
    if not at_age:
        return {"seasons": totals}
    both = np.stack([numbers, np.moveaxis(ran["f"], -1, 0)], axis=-1)
    return {"seasons": totals, "at_age": both.reshape(*both.shape[:3], *structure.shape, 2)}


def _biomass(
    structure: Structure, timeline: Timeline, plan: Plan, numbers: FloatArray
) -> FloatArray:
    weights = by_cell(structure, stack([life.weight for life in timeline.lives]))
    variation, biomass = plan.variation, np.empty(numbers.shape[:3])
    for year, lives in enumerate(plan.lives):
        weight = weights[np.arange(len(weights))[:, None], lives]
        if variation.factor.size and (source := variation.source[ON_WEIGHT]) != NONE:
            by_age = np.moveaxis(variation.factor[source, year], 0, -1)
            weight = weight * np.tile(by_age, weight.shape[-1] // by_age.shape[-1])[:, :, None]
        alive = numbers[:, year].reshape(*plan.shape, *numbers.shape[2:])
        biomass[:, year] = (
            np.multiply(alive, weight, order="C").sum(axis=3).reshape(len(numbers), -1)
        )
    return biomass
