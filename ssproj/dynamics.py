"""What one year's tables at age imply, in plain NumPy. Readers and checks work with these."""

from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.caching import remembered
from ssproj.stock import Stock, Year
from ssproj.structure import Structure

# The largest part of the fish at mid-season that all fleets together can take.
HIGHEST_HARVEST_RATE = 0.99


def survival_and_exposure(
    structure: Structure, natural: FloatArray, f: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give the part of the fish that live through a season, and the part that a unit of F kills.

    `f` is that of all fleets together.
    """
    if structure.mid_season_catch:
        rate, to_middle = np.minimum(f, HIGHEST_HARVEST_RATE), np.exp(-natural / 2)
        return to_middle**2 * (1 - rate), to_middle * ratio(rate, f, 1.0)
    z = natural + f
    return np.exp(-z), ratio(-np.expm1(-z), z, 1.0)


def dead_fish(
    structure: Structure, numbers: FloatArray, f: FloatArray, natural: FloatArray
) -> FloatArray:
    """Give the catch in numbers, in the shape of f[..., season, fleet, area, morph, age]."""
    _, exposure = survival_and_exposure(structure, natural, f.sum(axis=-4))
    caught: FloatArray = f * np.expand_dims(numbers * exposure, -4)
    return caught


def harvest_rates(year: Year) -> FloatArray:
    """Give each fleet's catch as a part of the fish alive at mid-season, in the shape of F."""
    at_middle = year.numbers * np.exp(-year.biology.natural_mortality / 2)
    return ratio(year.caught, at_middle[:, None])


@remembered
def with_popes_catch(stock: Stock) -> Stock:
    """Give a model that uses Pope's F with its own harvest rates, in place of continuous F."""
    years = {year: replace(own, fishing=harvest_rates(own)) for year, own in stock.years.items()}
    benchmarks = stock.benchmarks
    if benchmarks and benchmarks.fishing is not None:  # They were read as yearly rates.
        lengths = np.array(stock.structure.season_lengths)[:, None, None, None, None]
        benchmarks = replace(benchmarks, fishing=benchmarks.fishing / lengths)
    return replace(
        stock,
        structure=stock.structure._replace(mid_season_catch=True),
        years=years,
        benchmarks=benchmarks,
    )


def spawners(structure: Structure, year: Year) -> FloatArray:
    """Give the fish alive at spawning, by [morph, age]."""
    season = structure.spawning_season
    alive = year.numbers[season]
    if structure.spawning_time:
        natural, f = year.biology.natural_mortality[season], year.fishing[season].sum(axis=0)
        alive = alive * survival_and_exposure(structure, natural, f)[0] ** structure.spawning_time
    return np.asarray(alive.sum(axis=0))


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
    survival, _ = survival_and_exposure(
        structure, biology.natural_mortality, year.fishing.sum(axis=1)
    )
    alive = aged(year.numbers * survival)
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
    """Give the `survivor_gap` that a sound report may have."""
    return 5e-3 if stock.approximates_popes_f else 1e-3
