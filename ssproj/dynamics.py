"""What one year's tables at age imply, in plain NumPy. Readers and checks work with these."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.stock import Stock, Structure, Year


def baranov_catch(numbers: FloatArray, f: FloatArray, natural: FloatArray) -> FloatArray:
    """Give the dead fish in the shape of f[..., season, fleet, area, morph, age]."""
    z = np.maximum(natural + f.sum(axis=-4), 1e-300)
    caught: FloatArray = f * np.expand_dims(numbers * -np.expm1(-z) / z, -4)
    return caught


def spawners(structure: Structure, year: Year) -> FloatArray:
    """Give the fish alive at spawning, by [morph, age]."""
    season = structure.spawning_season
    z = year.biology.natural_mortality[season] + year.fishing[season].sum(axis=0)
    alive: FloatArray = (year.numbers[season] * np.exp(-structure.spawning_time * z)).sum(axis=0)
    return alive


def spawning_biomass(structure: Structure, year: Year) -> float:
    """Give a year's SSB from its numbers at age."""
    return float((spawners(structure, year) * year.biology.fecundity).sum())


def aged(alive: FloatArray) -> FloatArray:
    """Give the fish of [..., season, area, morph, age] a birthday after the last season."""
    older = alive.copy()
    older[..., -1, :, :, 1:] = alive[..., -1, :, :, :-1]
    older[..., -1, :, :, 0] = 0
    older[..., -1, :, :, -1] += alive[..., -1, :, :, -1]
    return older


def survivors(structure: Structure, year: Year) -> FloatArray:
    """Give [season, area, morph, age] after deaths, ageing, sex change and movement."""
    biology = year.biology
    alive = aged(year.numbers * np.exp(-biology.natural_mortality - year.fishing.sum(axis=1)))
    if structure.other_sex:
        changing = alive * biology.sex_change[:, None]
        alive += changing[:, :, structure.other_sex] - changing
    moved: FloatArray = np.einsum("spma,smapq->sqma", alive, biology.movement)
    return moved


def survivor_gap(structure: Structure, year: Year, next_start: FloatArray) -> float:
    """Measure how far a year's survivors lie from the numbers that follow, as a part of biomass."""
    following = np.concatenate([year.numbers[1:], next_start[None]])
    gap = np.abs(survivors(structure, year) - following)
    for morph, settlement in enumerate(structure.settlements):
        gap[settlement.season - 1, :, morph, settlement.age] = 0
    weight = year.biology.weight[:, None]
    return float((gap * weight).sum() / max((following * weight).sum(), 1e-300))


def survivor_tolerance(stock: Stock) -> float:
    """Pope's approximation takes the catch at mid-season; the engine takes it throughout."""
    return 5e-3 if stock.popes_f else 1e-3
