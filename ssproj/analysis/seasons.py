"""Every trajectory by season, and at age, from the numbers and efforts that the kernel kept."""

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.biology import Timeline
from ssproj.engine.harvest.plan import Harvest
from ssproj.engine.kernel.data import ON_F, ON_M, ON_WEIGHT
from ssproj.engine.layout import by_cell
from ssproj.engine.simulate import Plan, Trajectories
from ssproj.stock import Structure

_TOTALS = 4  # SSB, biomass, recruits and catch, which come before the fleets' catches


def by_season(
    structure: Structure,
    timeline: Timeline,
    harvest: Harvest,
    plan: Plan,
    ran: Trajectories,
    at_age: bool,
) -> dict[str, FloatArray]:
    """[simulation, year, season, ...]"""
    years, seasons, cells, simulations = ran.numbers.shape
    population, lives = plan.population, np.broadcast_to(plan.lives, (years, simulations))
    totals = np.full((years, seasons, _TOTALS + len(structure.fleets), simulations), np.nan)
    total_f = np.zeros((years * at_age, seasons, cells, simulations))
    alike = [(year, life) for year in range(years) for life in np.unique(lives[year])]
    for year, life in alike:
        own = np.flatnonzero(lives[year] == life)
        numbers, weighing = ran.numbers[year][..., own], _factor(plan, ON_WEIGHT, year, own)
        pattern = harvest.lived[year] + life - population.life[year], np.arange(seasons)
        channel = np.arange(seasons)[:, None, None], plan.fishing.channel[pattern]
        f = harvest.f[pattern][..., None] * ran.effort[year][..., own][channel]
        f *= _factor(plan, ON_F, year, own)
        natural = population.mortality[life, ..., None] * _factor(plan, ON_M, year, own)
        z = np.maximum(natural + f.sum(axis=1), 1e-300)
        exposed = (numbers * weighing * -np.expm1(-z) / z)[:, None]
        catch = (f * timeline.catch_weight[life, ..., None] * exposed).sum(axis=2)
        weight = by_cell(structure, timeline.lives[life].weight)[..., None] * weighing
        totals[year][:, 1, own] = (numbers * weight).sum(axis=1)
        totals[year][:, 3, own], totals[year][:, _TOTALS:, own] = catch.sum(axis=1), catch
        if at_age:
            total_f[year][..., own] = f.sum(axis=1)
    totals[:, structure.spawning_season, 0], totals[:, :, 2] = ran.totals["ssb"], 0
    settlers = ran.numbers[:, population.settling_season, population.settling_cell]
    for place, season in enumerate(population.settling_season):
        totals[:, season, 2] += settlers[:, place] / plan.recruits.per_recruit[:, place, None]
    found = {"seasons": np.moveaxis(totals, -1, 0).copy()}
    if at_age:
        both = np.stack([ran.numbers, total_f], axis=3)
        shaped = both.reshape(years, seasons, *structure.shape, 2, simulations)
        found["at_age"] = np.moveaxis(shaped, -1, 0).copy()  # area, morph, age, (numbers, F)
    return found


def _factor(plan: Plan, row: int, year: int, simulations: IntArray) -> FloatArray | float:
    """[cell, simulation]"""
    variation, cells = plan.variation, plan.population.mortality.shape[2]
    if not len(variation.source) or variation.source[row] < 0:
        return 1.0
    by_age = variation.factor[variation.source[row], year][:, simulations]
    return np.tile(by_age, (cells // len(by_age), 1))
