"""The lines of wtatage.ss, with weights that differ by year, sex, pattern and fleet."""

from itertools import product

import numpy as np

from . import rough
from .lines import end_of_list, line

FECUNDITY, MID_SEASON, START_OF_SEASON = -2, -1, 0


def weight_lines(model):
    if model.platoons > 1 or len(model.settlement_times) > len(model.seasons):
        raise ValueError("Empirical weights allow no platoons and one settlement time a season")
    # The file numbers morphs as if there were a settlement time for every season, whatever the
    # model has. So the nth morph is given the nth address, even if that names another sex.
    addresses = product((1, 2), range(1, len(model.patterns) + 1), model.seasons)
    morphs = [growth for _, growth in model.sex_growths for _ in model.settlement_times]
    years = range(model.first_year, model.last_forecast_year + 1)
    uses = range(FECUNDITY, len(model.fleets) + 1)
    yield line("oldest age", model.max_age)
    for growth, address in zip(morphs, addresses, strict=False):
        for year, season, use in product(years, model.seasons, uses):
            values = _weights(model, growth, year, season, use)
            yield line("weights", year, season, *address, use, *values.round(5))
    yield end_of_list(model.max_age + 7)


def _weights(model, growth, year, season, use):
    ages = np.arange(model.max_age + 1)
    condition = 1 + 0.15 * model.noise("weight", year)
    condition += 0.1 * model.noise("weight of the old", year) * ages / model.max_age
    if use == FECUNDITY:
        return condition * rough.eggs(model, growth, ages + (model.spawning_month - 1) / 12)
    month = model.season_starts[season - 1]
    if use != START_OF_SEASON:
        month += model.season_months[season - 1] / 2
    return condition * (1 + 0.03 * max(use, 0)) * rough.weight(growth, ages + (month - 1) / 12)
