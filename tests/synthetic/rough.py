"""A crude yearly version of a model, good enough to put its inputs on a sensible scale.

No test compares anything with these figures.
"""

import numpy as np

from .model import LENGTH_AT_AGE_ONE, MATURITY_SLOPE, WEIGHT_AT_UNIT_LENGTH


def length(growth, ages):
    grown = 1 - np.exp(-growth.k * (ages - 1))
    older = LENGTH_AT_AGE_ONE + (growth.max_length - LENGTH_AT_AGE_ONE) * grown
    return np.where(ages < 1, np.interp(ages, [0, 1], [5, LENGTH_AT_AGE_ONE]), older)


def weight(growth, ages):
    return WEIGHT_AT_UNIT_LENGTH * length(growth, ages) ** 3


def eggs(model, growth, ages):
    mature = 1 / (1 + np.exp(MATURITY_SLOPE * (length(growth, ages) - growth.mature_length)))
    scale, power = model.fecundity
    return (ages >= model.first_mature_age) * mature * scale * weight(growth, ages) ** power


def spawners_per_recruit(model):
    growth = model.patterns[0]
    ages = np.arange(model.max_age + 1)
    females = 1 if model.sexes == 1 else model.female_fraction
    if model.sex_change:
        females = 0.5
    return females * _survivors(growth.mortality, ages) @ eggs(model, growth, ages)


def catches(model):
    """Catch in tonnes by (fleet name, year, season) that takes about the fleets' rates."""
    growth = model.patterns[0]
    ages = np.arange(model.max_age + 1)
    weights = weight(growth, ages + 0.5)
    mortality = 1.1 * growth.mortality + sum(f.rate for f in model.fleets if f.kind == "predator")
    shares = _area_shares(model)
    numbers = np.outer(shares, np.exp(model.log_r0) * _survivors(mortality, ages))
    unfished = numbers.sum(axis=0) @ weights
    result = {}
    for year in model.years:
        # Recruitment falls with the stock, so that the catches do not outlast it.
        depletion = min(1, numbers.sum(axis=0) @ weights / unfished)
        log_recruits = model.log_r0 + model.recruitment_deviation(year)
        numbers[:, 0] = shares * np.exp(log_recruits) * depletion**0.5
        for season, months in enumerate(model.season_months, 1):
            deaths = np.full_like(numbers, mortality * months / 12)
            for fleet in model.catching_fleets:
                rate = model.fishing_rate(fleet, year, season) * months / 12
                caught = rate * _at_age(fleet.selectivity, growth, ages)
                kept = caught * _at_age(fleet.retention, growth, ages)
                alive = numbers[fleet.area - 1] * np.exp(-(mortality * months / 12 + caught) / 2)
                result[fleet.name, year, season] = 0.8 * (kept * alive) @ weights
                deaths[fleet.area - 1] += caught
            numbers *= np.exp(-deaths)
        numbers[:, -2] += numbers[:, -1]
        numbers = np.roll(numbers, 1, axis=1)
    return result


def _survivors(mortality, ages):
    survivors = np.exp(-mortality * ages)
    survivors[-1] /= 1 - np.exp(-mortality)
    return survivors


def _area_shares(model):
    """Shares of the fish of about age three."""
    shares = np.zeros(model.areas)
    for settlement in model.settlements:
        shares[settlement.area - 1] += settlement.weight
    for move in [move for move in model.moves if move.pattern == 1] * 3:
        odds = np.exp(move.young) * model.season_months[move.season - 1] / 12
        moved = shares[move.source - 1] * odds / (1 + odds)
        shares[move.source - 1] -= moved
        shares[move.destination - 1] += moved
    return shares / shares.sum()


def _at_age(curve, growth, ages):
    if curve is None:
        return 1
    position = ages if curve.basis == "age" else length(growth, ages + 0.5)
    return 1 / (1 + 19 ** ((curve.midpoint - position) / curve.width))
