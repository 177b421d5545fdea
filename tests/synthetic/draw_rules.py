"""Give a model a forecast at random, with every setting of the forecast file in the mix."""

from dataclasses import replace

from . import rough
from .draw import Dice
from .model import Rules


def with_random_rules(model):
    dice = Dice(-1 - model.seed)
    fleets = tuple(replace(fleet, in_yield=dice.chance(0.5)) for fleet in model.fleets)
    model, settings = replace(model, fleets=fleets), {}
    for step in (_kind_of_f, _control_rule, _recruits, _fixed_catches, _limits):
        settings |= step(dice, model)
    return replace(model, rules=Rules(**settings))


def _fishing(model):
    return [(number, own) for number, own in enumerate(model.fleets, 1) if own.kind == "fishing"]


def _usual_catches(model):
    """By fleet name: about what it took in a year, near the end."""
    catches = rough.catches(model)
    years = range(model.last_year - 5, model.last_year + 1)
    return {
        fleet.name: sum(catches[fleet.name, year, s] for year in years for s in model.seasons) / 6
        for fleet in model.catching_fleets
    }


def _kind_of_f(dice, model):
    kind, relative = dice.choice([1, 1, 1, 2, 2, 3, 4, 5]), ()
    if kind != 4 and dice.chance(0.2):
        relative = tuple(
            (season, number, dice.between(0.2, 1))
            for season in model.seasons
            for number, fleet in enumerate(model.fleets, 1)
            if fleet in model.catching_fleets and not fleet.fixed_f
        )
    return {
        "kind": kind,
        "benchmarks": 2 if not model.bycatch_fleets and dice.chance(0.15) else 1,
        "msy": dice.choice([2, 2, 2, 2, 1, 3]),
        "given_f": dice.between(0.1, 0.3) * len(model.seasons) ** (model.f_method != "pope"),
        "relative_f": relative,
        "benchmarks_at_forecast_f": dice.chance(0.3),
        "listed_years": dice.chance(0.3),
        "loops": dice.choice([3] * 10 + [2, 1]),
    }


def _control_rule(dice, model):
    first = model.last_year + 1
    by_year = ((first, 1), (first + 2, dice.between(0.8, 0.95)), (first + 3, 0.75))
    anchor = dice.choice([0, 0, 1, 2, 3])
    return {
        "method": dice.choice([0, 1, 1, 2, 3, 3, 4]),
        "trigger": 1 if anchor == 3 else dice.choice([dice.between(0.35, 0.7)] * 5 + [-1]),
        "limit": dice.between(0.02, 0.2),
        "cutoff": dice.between(0.2, 0.35) if dice.chance(0.1) else None,
        "anchor": anchor,
        "buffer": dice.choice([1, dice.between(0.7, 0.95), by_year]),
    }


def _recruits(dice, model):
    option = dice.choice([0, 0, 0, 1, 2, 3, 4])
    return {
        "recruits": (option, dice.between(0.7, 1.2)),
        "recruit_years": dice.choice([(-999, 0), (-8, -2), (-4, 0)]),
    }


def _fixed_catches(dice, model):
    if dice.chance(0.55):
        return {}
    usual, rows = _usual_catches(model), []
    for number, fleet in _fishing(model):
        basis = dice.choice([2, 2, 2, 3, 99, None])
        seasons = model.seasons if dice.chance(0.8) else [dice.choice(model.seasons)]
        for year in range(model.last_year + 1, model.last_year + (3 if basis else 0)):
            for season in seasons:
                whole = 0.1 if basis == 99 else 0.5 * usual[fleet.name] / len(model.seasons)
                rows.append((year, season, number, round(whole * dice.between(0.6, 1.2), 4), basis))
    return {"fixed": tuple(rows)}


def _limits(dice, model):
    kind, usual = (
        dice.choice([None] * 6 + ["fleet", "area", "shares", "shares"]),
        _usual_catches(model),
    )
    fishing, first = _fishing(model), model.last_year + 3
    settings = {"first_capped_year": first, "basis": dice.choice([2, 2, 3, 5, 6])}
    part = dice.between(0.4, 0.9) / (2 if settings["basis"] > 3 else 1)
    number, fleet = dice.choice(fishing)
    if kind == "fleet":
        settings["fleet_caps"] = ((number, round(part * usual[fleet.name] + 1)),)
    elif kind == "area":
        own = sum(usual[each.name] for each in model.catching_fleets if each.area == fleet.area)
        settings["area_caps"] = ((fleet.area, round(part * own + 1)),)
    elif kind == "shares" and len(fishing) > 1 and not any(own.closed_years for _, own in fishing):
        settings["groups"] = tuple((own, 1 + (own == number)) for own, _ in fishing)
        settings["allocations"] = ((model.last_year + 1, 0.6, 0.4), (first + 2, 0.45, 0.55))
    return settings
