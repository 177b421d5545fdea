"""Years at age, each with its own biology: the assessment's and its forecast's alike."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.readers.ss3.catch_weights import catch_weights
from ssproj.readers.ss3.fecundity import Fitter, counted, fecund_rows
from ssproj.readers.ss3.flows import movement_by_year, movement_used, sex_change
from ssproj.readers.ss3.forecast_catch import forecast_catch
from ssproj.readers.ss3.mortality import (
    mortality_from_survivors,
    mortality_is_hidden,
    printed_mortality,
)
from ssproj.readers.ss3.population import fishing_mortality, left_alive
from ssproj.readers.ss3.tables import Tables
from ssproj.readers.ss3.weights import stock_weights
from ssproj.stock import Biology, Year
from ssproj.structure import Structure

_ROUNDING = 2e-5


def read_years(
    tables: Tables,
    structure: Structure,
    shares: FloatArray,
    years: list[int],
    last: Biology | None = None,
) -> dict[int, Year]:
    """Assessed years; or, given the `last` of those, forecast years. Fecundity is as printed."""
    layout, rows = tables.layout, tables.layout.rows(years)
    numbers = tables.numbers.values(tables.numbers.lines(years), tables.ages)
    caught_at = _catch(tables, years, numbers)
    natural, stated_movement = printed_mortality(tables, years), movement_by_year(tables)
    movement, changing = stated_movement[rows], np.zeros(natural[:, :, 0].shape)

    if mortality_is_hidden(tables):
        following = tables.numbers.following(years, numbers)
        natural = mortality_from_survivors(tables, natural, numbers, following, caught_at)
        if last is not None:
            natural[np.isnan(following)] = np.nan
            natural = _carried_on(natural, last.natural_mortality)
    caught = caught_at(natural)
    if structure.other_sex or (last is not None and structure.areas > 1):
        following = tables.numbers.following(years, numbers)
        alive = left_alive(numbers, caught, natural, layout.popes_f)
        if structure.other_sex:
            changing = sex_change(structure.other_sex, alive, following)
            changing = _carried_on(changing, last.sex_change if last else 0 * changing[0])
        if last is not None:
            movement = movement_used(tables, stated_movement, rows, alive, following)

    fishing = fishing_mortality(tables.catches, years, caught, numbers, natural)
    weight = stock_weights(tables, years, numbers, last.weight if last else None)
    fecundity = counted(tables, structure, fecund_rows(tables, years), weight)
    dead, landed = catch_weights(tables, years, caught, weight)
    by_year = zip(
        natural, weight, fecundity, dead, landed, movement, changing, shares[rows], strict=True
    )
    return {
        year: Year(Biology(*arrays), numbers[row], fishing[row], caught[row])
        for row, (year, arrays) in enumerate(zip(years, by_year, strict=True))
    }


def _catch(
    tables: Tables, years: list[int], numbers: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    if years[0] > tables.layout.last_year:
        return forecast_catch(tables, years, numbers)
    printed = tables.catches.read(years, tables.morphs, tables.ages)
    return lambda natural: printed


def _carried_on(by_year: FloatArray, before: FloatArray) -> FloatArray:
    """With the year before's values where a year has NaN."""
    for values in by_year:
        before = values[...] = np.where(np.isnan(values), before, values)
    return by_year


def fit_assessed(fitter: Fitter, years: dict[int, Year]) -> dict[int, Year]:
    """Backwards from the last year, so that its fecundity can stand in for unprinted ones."""
    fitted: dict[int, Year] = {}
    neighbour = years.get(max(years) - 1)
    for year in sorted(years, reverse=True):
        neighbour = fitted[year] = fitter.fitted(year, years[year], neighbour)
    return dict(sorted(fitted.items()))


def fit_forecast(fitter: Fitter, years: dict[int, Year], previous: Year) -> dict[int, Year]:
    """Give the forecast's years, each with the biology and F that explain its tables."""
    fitted = {}
    for year, state in years.items():
        previous = fitted[year] = fitter.fitted(year, state, previous)
    return fitted


def sharing_biology(years: dict[int, Year], previous: Biology) -> dict[int, Year]:
    """Let a year whose biology is the year before's, but for rounding, share it."""
    shared = {}
    for year, state in years.items():
        previous = previous if _alike(state.biology, previous) else state.biology
        shared[year] = replace(state, biology=previous)
    return shared


def _alike(one: Biology, other: Biology) -> bool:
    return all(
        np.allclose(
            getattr(one, field.name),
            getattr(other, field.name),
            rtol=_ROUNDING,
            atol=_ROUNDING * (field.name in ("natural_mortality", "sex_change")),
        )
        for field in fields(Biology)
    )
