"""The lines of data.ss: dimensions, fleets, catches, and any samples to fit to."""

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
    for number, fleet in numbered if model.fit else ():
        for year in model.years if fleet.kind == "survey" else ():
            yield line("index", year, 7, number, 1, 0.2)
    yield end_of_list(5)
    yield line("no discards or mean weights", 0, 0)
    yield line("length bins: width, first, last", 2, 5, 5, 110)
    yield line("no lengths", 0)
    yield from _ages(model) if model.fit else [line("no ages", 0)]
    yield line("no sizes at age or environment", 0, 0)
    yield line("no size frequencies, tags, morphs or selectivities", 0, 0, 0, 0)
    yield line("end", 999)


def _ages(model):
    """Samples of 50 fish from every fleet in every year, for Stock Synthesis to fill in."""
    bins, ages = range(1, model.max_age), range(model.max_age + 1)
    yield line("age bins", len(bins), *bins)
    yield line("no error in ageing", 1, *(-1 for _ in ages), *(0.001 for _ in ages))
    yield from (line("multinomial", -1, 0.0001, 0, 0, 0, 0, 1) for _ in model.fleets)
    yield line("lengths by their bins", 1)
    counts = [1] * len(bins) * abs(model.sexes)
    for number in range(1, len(model.fleets) + 1):
        for year in model.years:
            yield line("ages", year, 7, number, 3 * (model.sexes == 2), 0, 1, -1, -1, 50, *counts)
    yield end_of_list(9 + len(counts))
