"""The weight of a fish in the stock, each year from the most exact table that a report has."""

from collections.abc import Sequence

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.readers.ss3.population import StateTable
from ssproj.readers.ss3.table import Table
from ssproj.readers.ss3.tables import Tables


def stock_weights(
    tables: Tables, years: Sequence[int], numbers: FloatArray, before: FloatArray | None
) -> FloatArray:
    """Give [year, season, morph, age]. Biology_at_age ignores empirical weights, so comes last.

    `before` is the last assessed year's, for a forecast whose weights are not printed.
    """
    text, alive = tables.text, numbers.sum(axis=2)
    if before is not None and text.has("BIOMASS_AT_AGE"):
        listed = before
    elif text.has("MEAN_BODY_WT(begin)"):
        listed = _listed(tables, years)
    elif text.has("Biology_at_age"):
        listed = tables.last_year_biology[None, ..., 1]
    elif text.has("BIOMASS_AT_AGE"):
        listed = np.zeros(1)
    else:
        raise text.missing("BIOMASS_AT_AGE", "MEAN_BODY_WT(begin)", "Biology_at_age")
    if not text.has("BIOMASS_AT_AGE"):
        return np.broadcast_to(listed, alive.shape)
    table = StateTable(text, "BIOMASS_AT_AGE", tables.layout)
    printed = [year for year in years if before is None or year <= table.last_year()]
    biomass = np.zeros(alive.shape)
    biomass[: len(printed)] = table.values(table.lines(printed), tables.ages).sum(axis=2)
    if before is not None:
        alive = alive * biomass.any(axis=(1, 2, 3), keepdims=True)
    pooled = ratio(biomass.sum(axis=0), alive.sum(axis=0))  # for an age that a year lacks
    return ratio(biomass, alive, np.where(listed > 0, listed, pooled))


def _listed(tables: Tables, years: Sequence[int]) -> FloatArray:
    """It is printed for the first year, and for those in which growth changes."""
    table, first = Table(tables.text, "MEAN_BODY_WT(begin)", "morph", "yr"), tables.layout.years[0]
    morph, year, season = table.keys(table.lines, "morph", "yr", "seas")
    printed = np.union1d(year[year >= first], first)
    latest = printed[printed.searchsorted(years, "right") - 1]
    wanted, of_year = np.unique(latest, return_inverse=True)
    grid = table.arrange(
        table.lines,
        year=(year, wanted.tolist()),
        season=(season, tables.layout.seasons),
        morph=(morph, tables.morphs),
    )
    return tables.at_age(table, grid)[of_year]
