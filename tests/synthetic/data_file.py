"""The lines of data.ss: dimensions, fleets and catches, with no observations to fit."""

from . import rough
from .lines import end_of_list, line

FLEET_TYPES = {"fishing": 1, "bycatch": 2, "survey": 3, "predator": 4}


def data_lines(model):
    numbered = list(enumerate(model.fleets, 1))
    yield line("years", model.first_year, model.last_year)
    yield line("seasons and their months", len(model.seasons), *model.season_months)
    yield line("subseasons, spawning month", 2, model.spawning_month)
    yield line("sexes, oldest age, areas", model.sexes, model.max_age, model.areas)
    yield line("fleets", len(model.fleets))
    for fleet in model.fleets:
        timing = 1 if fleet.kind == "survey" else -1
        yield f"{FLEET_TYPES[fleet.kind]} {timing} {fleet.area} 1 0 {fleet.name}"
    for number, fleet in numbered:
        if fleet.kind == "bycatch":
            rule = (3, *model.recent_f_range) if fleet.fixed_f else (1, 0, 0)
            yield line("bycatch: is it yield, and its F", number, 2 - fleet.in_yield, *rule, 0)
    numbers = {fleet.name: number for number, fleet in numbered}
    for (name, year, season), catch in rough.catches(model).items():
        if catch > 0:
            yield line("catch", year, season, numbers[name], catch, 0.01)
    yield end_of_list(5)
    for number, _ in numbered:
        yield line("units of an index", number, 1, 0, 0)
    yield end_of_list(5)
    yield line("no discards or mean weights", 0, 0)
    yield line("length bins: width, first, last", 2, 5, 5, 110)
    yield line("no compositions, sizes at age or environment", 0, 0, 0, 0)
    yield line("no size frequencies, tags, morphs or selectivities", 0, 0, 0, 0)
    yield line("end", 999)
