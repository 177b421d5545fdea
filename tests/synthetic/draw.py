"""Draw a model at random, among those that Stock Synthesis accepts."""

import random
from dataclasses import replace
from itertools import permutations

from .draw_blocks import draw_blocks
from .model import Curve, Fleet, Growth, Model, Move, Settlement, SexChange

CALENDARS = [(12,)] * 4 + [(6, 6), (3, 9), (7, 5), (4, 4, 4), (3, 6, 3), (3,) * 4, (2, 4, 1, 5)]
# For each stock-recruit function, the ranges of its second and third parameters.
CURVES = {
    2: ((1, 1.6), (1, 1)),
    3: ((0.6, 0.9), (1, 1)),
    4: ((0.6, 0.9), (1, 1)),
    5: ((0.25, 0.5), (0, 0.3)),
    6: ((0.6, 0.9), (1, 1)),
    7: ((0.5, 0.7), (0.8, 1.5)),
    8: ((0.55, 0.8), (0.9, 1.3)),
    9: ((0.6, 0.9), (0.8, 1.5)),
    10: ((0.65, 0.85), (1, 1)),
}


class Dice(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def between(self, low, high):
        return round(self.uniform(low, high), 3)


def random_model(seed):
    dice = Dice(seed)
    model = Model(seed=seed)
    for step in (_calendar, _biology, _settlements, _moves, _recruitment, _fleets, _settings):
        model = replace(model, **step(dice, model))
    return replace(model, blocks=draw_blocks(dice, model))


def _calendar(dice, model):
    months = dice.choice(CALENDARS)
    starts = replace(model, season_months=months).season_starts
    season = dice.randrange(len(months)) if dice.chance(0.6) else 0
    delay = months[season] * dice.choice([0.25, 0.5, 0.75]) if dice.chance(0.35) else 0
    return {
        "last_year": model.first_year + dice.randint(14, 19),
        "forecast_years": dice.randint(5, 8),
        "season_months": months,
        "spawning_month": starts[season] + delay,
        "max_age": dice.randint(8, 12),
    }


def _biology(dice, model):
    sexes = dice.choice([1, -1, 2, 2])
    female_fraction = dice.between(0.35, 0.65) if dice.chance(0.4) else 0.5
    change = None
    if sexes == 2 and dice.chance(0.35):
        change = SexChange(
            to_male=dice.chance(0.6),
            season=dice.choice(model.seasons) if dice.chance(0.5) else None,
            male_share=dice.choice([0, dice.between(0.2, 0.8), 1]),
            age=dice.between(3, 6),
            max_rate=dice.between(0.1, 0.3),
        )
        female_fraction = dice.between(0.7, 0.99) if change.to_male else dice.between(0.05, 0.3)
    empirical = dice.chance(0.15)
    return {
        "sexes": sexes,
        "female_fraction": female_fraction,
        "sex_change": change,
        "patterns": tuple(_growth(dice) for _ in range(dice.choice([1, 1, 1, 2]))),
        "platoons": 3 if not empirical and dice.chance(0.15) else 1,
        "first_mature_age": dice.choice([1, 2]),
        "fecundity": (dice.between(0.8, 2), dice.between(1, 1.2)) if dice.chance(0.2) else (1, 1),
        "empirical_weights": empirical,
        "areas": dice.choice([1, 1, 1, 2, 2, 3]),
    }


def _growth(dice):
    return Growth(
        mortality=dice.between(0.2, 0.32),
        max_length=dice.between(68, 82),
        k=dice.between(0.22, 0.32),
        mature_length=dice.between(40, 48),
    )


def _settlements(dice, model):
    count = dice.choice([1, 1, 2, 3])
    if model.empirical_weights:  # wtatage.ss has room for one settlement time a season
        count = min(count, len(model.seasons))
    times = []
    while len(times) < count:
        time = _settlement_time(dice, model)
        if time not in times and not _is_refused(model, *time):
            times.append(time)
    return {
        "settlements": tuple(
            Settlement(month, age, area, pattern, dice.between(0.6, 1.6))
            for pattern in range(1, len(model.patterns) + 1)
            for month, age in times
            for area in range(1, model.areas + 1)
        )
    }


def _settlement_time(dice, model):
    month = dice.choice(
        [model.spawning_month, dice.choice(model.season_starts), dice.randint(2, 24) / 2]
    )
    if dice.chance(0.12):
        # Any later, and Stock Synthesis stops at a negative length for age 1.
        return dice.choice([13, 13, 14, 15]), 0
    return month, int(dice.chance(0.25))


def _is_refused(model, month, age):
    """Recruits cannot settle in the season of spawning unless spawning begins that season.

    Stock Synthesis decides both in fractions of a year, with no tolerance, so a month on a
    boundary counts as inside the season unless that fraction (a quarter, say) is exact.
    """
    if age > 0 or month < model.spawning_month:
        return False
    season = sum(start <= model.spawning_month for start in model.season_starts)
    exact = [months % 3 == 0 for months in model.season_months]
    if model.spawning_month in model.season_starts and all(exact[: season - 1]):
        return False
    end = 1 + sum(model.season_months[:season])
    return month < end or (month == end and not all(exact[:season]))


def _moves(dice, model):
    if model.areas == 1 or dice.chance(0.15):
        return {}
    seasons = model.seasons if dice.chance(0.5) else [dice.choice(model.seasons)]
    moves = tuple(
        Move(source, destination, dice.between(-2.2, -1.2), dice.between(-2.5, -1.5), season, p)
        for season in seasons
        for p in range(1, len(model.patterns) + 1)
        for source, destination in permutations(range(1, model.areas + 1), 2)
    )
    settlements = model.settlements
    if dice.chance(0.25):  # the last area gets all its fish from the others
        settlements = tuple(each for each in settlements if each.area < model.areas)
    return {"moves": moves, "settlements": settlements}


def _recruitment(dice, model):
    function = 3 if dice.chance(0.25) else dice.choice(list(CURVES))
    steepness, shape = CURVES[function]
    return {
        "stock_recruit": function,
        "log_r0": dice.between(8, 10),
        "steepness": dice.between(*steepness),
        "curve_shape": dice.between(*shape),
        "sigma_r": dice.between(0.25, 0.55),
        "max_bias_adjustment": dice.between(0.5, 1),
        "timevary_bio_4srr": dice.chance(0.5),
        # Function 7 is of the survival of eggs, so there must be many more eggs than recruits.
        "fecundity": (20, 1) if function == 7 else model.fecundity,
    }


def _fleets(dice, model):
    def fleet(name, kind, area, rate, age):
        selectivity = _curve(dice, _basis(dice, model), age)
        return Fleet(name, kind, area, round(rate, 3), selectivity)

    def anywhere():
        return dice.randint(1, model.areas)

    count = max(dice.randint(1, 3), model.areas - dice.chance(0.2))
    areas = [index % model.areas + 1 for index in range(count)]
    fleets = []
    for name, area in zip(("Trawl", "Seine", "Line"), areas, strict=False):
        rate = dice.between(0.13, 0.28) / areas.count(area)
        fleets.append(fleet(name, "fishing", area, rate, dice.between(2, 4)))
        if dice.chance(0.25):
            fleets[-1] = _discarding(dice, model, fleets[-1])
    if count > 1 and dice.chance(0.25):
        index = dice.randrange(count)
        end = model.last_year - dice.choice([0, 0, 1])
        closed = tuple(range(end - dice.randint(0, 3), end + 1))
        fleets[index] = replace(fleets[index], closed_years=closed)
    method = dice.choice(["parameters", "parameters", "hybrid", "hybrid", "pope"])
    if method == "pope" and {"spawning-inside-season", "area-without-recruits"} <= model.features:
        method = "hybrid"  # Pope's Z of an age with no fish is not a number, and then nor is SSB
    if method != "pope" and dice.chance(0.3):
        shrimp = fleet("Shrimp", "bycatch", anywhere(), dice.between(0.01, 0.04), 1)
        fleets.append(replace(shrimp, fixed_f=dice.chance(0.6)))
    if dice.chance(0.2):
        fleets.append(fleet("Seals", "predator", anywhere(), dice.between(0.03, 0.08), 1.5))
    if dice.chance(0.4):
        fleets.insert(dice.randint(1, len(fleets)), fleet("Survey", "survey", anywhere(), 0, 2))
    return {"fleets": tuple(fleets), "f_method": method}


def _discarding(dice, model, fleet):
    basis = fleet.selectivity.basis if dice.chance(0.75) else _basis(dice, model)
    retention = _curve(dice, basis, dice.between(2.5, 4))
    return replace(fleet, retention=retention, discard_mortality=dice.between(0.2, 0.7))


def _basis(dice, model):
    return "age" if model.empirical_weights or dice.chance(0.4) else "length"


def _curve(dice, basis, age):
    """A curve whose midpoint is at that age, or at about the length of that age."""
    if basis == "age":
        return Curve(basis, age, dice.between(1, 2))
    return Curve(basis, round(18 + 8 * age, 1), dice.between(8, 15))


def _settings(dice, model):
    ranges = dice.chance(0.45)
    target = dice.choice([0.35, 0.4, 0.45, 0.5])
    return {
        # No F reaches a low SPR when many of the fish are out of reach.
        "spr_target": 0.75 if "unfished-area" in model.features else target,
        "benchmark_biology_years": dice.choice([1, 3, 6]) if ranges else 1,
        "benchmark_selectivity_years": dice.choice([1, 3, 5]) if ranges else 1,
        "benchmark_f_years": dice.choice([1, 3, 4]) if ranges else 1,
        "recent_f_years": dice.choice([1, 3, 3, 5]),
        "forecast_selectivity_years": dice.choice([None, None, 1, 3, 5]),
        "forecast_f": "spr" if dice.chance(0.2) else "recent",
    }
