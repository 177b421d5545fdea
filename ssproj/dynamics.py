"""What one year's tables at age imply, in plain NumPy. Readers and checks work with these."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.stock import Biology, Stock, Structure, Year


def fished_year(biology: Biology, numbers: FloatArray, fishing: FloatArray) -> Year:
    """With the catch that its F takes."""
    z = np.maximum(biology.natural_mortality + fishing.sum(axis=1), 1e-300)[:, None]
    return Year(biology, numbers, fishing, fishing * numbers[:, None] * -np.expm1(-z) / z)


def spawners(structure: Structure, year: Year) -> FloatArray:
    """[morph, age] alive at spawning."""
    season = structure.spawning_season
    z = year.biology.natural_mortality[season] + year.fishing[season].sum(axis=0)
    alive: FloatArray = (year.numbers[season] * np.exp(-structure.spawning_time * z)).sum(axis=0)
    return alive


def spawning_biomass(structure: Structure, year: Year) -> float:
    return float((spawners(structure, year) * year.biology.fecundity).sum())


def aged(alive: FloatArray) -> FloatArray:
    """[..., season, area, morph, age], with a birthday after the last season."""
    older = alive.copy()
    older[..., -1, :, :, 1:] = alive[..., -1, :, :, :-1]
    older[..., -1, :, :, 0] = 0
    older[..., -1, :, :, -1] += alive[..., -1, :, :, -1]
    return older


def survivors(structure: Structure, year: Year) -> FloatArray:
    """[season, area, morph, age] after each season's deaths, ageing, sex change and movement."""
    biology = year.biology
    alive = aged(year.numbers * np.exp(-biology.natural_mortality - year.fishing.sum(axis=1)))
    if structure.other_sex:
        changing = alive * biology.sex_change[:, None]
        alive += changing[:, :, structure.other_sex] - changing
    moved: FloatArray = np.einsum("spma,smapq->sqma", alive, biology.movement)
    return moved


def survivor_gap(structure: Structure, year: Year, next_start: FloatArray) -> float:
    """How far a year's survivors lie from the numbers that follow, as a part of the biomass."""
    following = np.concatenate([year.numbers[1:], next_start[None]])
    gap = np.abs(survivors(structure, year) - following)
    for morph, settlement in enumerate(structure.settlements):
        gap[settlement.season - 1, :, morph, settlement.age] = 0
    weight = year.biology.weight[:, None]
    return float((gap * weight).sum() / max((following * weight).sum(), 1e-300))


def survivor_tolerance(stock: Stock) -> float:
    """Pope's approximation takes the catch at mid-season; the engine takes it throughout."""
    return 5e-3 if stock.popes_f else 1e-3
