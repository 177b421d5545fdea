"""The forecast's catch at age: as printed, or else rebuilt from its selectivity and its totals."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.errors import InputError
from ssproj.readers.ss3.catch_weights import read_discarding
from ssproj.readers.ss3.tables import Tables


def forecast_catch(
    tables: Tables, years: list[int], numbers: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    """Dead fish by [year, season, fleet, area, morph, age], as a function of M.

    Early versions print no rows, and under Pope's F the rows are zeros.
    """
    layout = tables.layout
    totals = np.maximum(layout.dead_numbers[layout.rows(years)], 0)
    with suppress(InputError):
        printed = tables.catches.read(years, tables.morphs, tables.ages)
        if np.allclose(printed.sum(axis=(3, 4, 5)), totals, rtol=1e-3, atol=1e-9 * totals.max()):
            return lambda natural: printed
    selected, discarding = tables.latest_by_fleet("Asel2", years)[0], read_discarding(tables)
    selected = selected * (discarding.dying if discarding else 1.0)
    selected = selected[:, :, :, None] * tables.catches.fished_areas()[:, :, None, None]
    return lambda natural: _taking(totals, selected, numbers, natural, layout.popes_f)


def _taking(
    totals: FloatArray,
    selected: FloatArray,
    numbers: FloatArray,
    natural: FloatArray,
    popes_f: bool,
) -> FloatArray:
    """The catch at age with which each fleet kills its total."""
    exposed, effort = numbers * np.exp(-natural / 2), np.zeros(totals.shape)
    for _ in range(500):
        for_each_effort = selected * exposed[:, :, None]
        previous, effort = effort, ratio(totals, for_each_effort.sum(axis=(3, 4, 5)))
        if popes_f or np.allclose(effort, previous, rtol=1e-9, atol=0):
            break
        z = np.maximum(natural + (selected * effort[..., None, None, None]).sum(axis=2), 1e-12)
        exposed = numbers * -np.expm1(-z) / z
    caught: FloatArray = for_each_effort * effort[..., None, None, None]
    return caught
