"""Each fleet's F in two parts: its effort, and the F at age of one unit of that."""

from contextlib import suppress

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import harvest_rates
from ssproj.errors import InputError
from ssproj.readers.ss3.catch_weights import read_discarding
from ssproj.readers.ss3.definitions import Definitions
from ssproj.readers.ss3.table import Table
from ssproj.readers.ss3.tables import Tables
from ssproj.stock import BENCHMARKS, Fishery, Stock

_LEAST_EFFORT = 1e-9  # With less, the catch at age says too little of the selectivity.


def read_fishery(tables: Tables, stock: Stock) -> Fishery:
    """Read it for the years that the stock has at age, and for the benchmarks if they are there."""
    layout, effort = tables.layout, _effort(tables)
    discarding = read_discarding(tables)
    assessed = [year for year in stock.years if year <= layout.last_year]
    printed = _printed(tables, "Asel2", assessed)
    if ahead := list(stock.forecast_years):
        printed = np.concatenate([printed, tables.latest_by_fleet("Asel2", ahead)[0]])
    dying = discarding.dying if discarding else 1.0
    unit_f: dict[int | str, FloatArray] = {}
    for year, selectivity in zip([*assessed, *ahead], printed * dying, strict=True):
        own = effort[year - layout.years[0], :, :, None, None, None]
        state = stock.years[year]
        fished = harvest_rates(state) if layout.popes_f else state.fishing  # as its effort is
        fitted = fished / np.maximum(own, _LEAST_EFFORT)
        unit_f[year] = np.where(own > _LEAST_EFFORT, fitted, _in_areas(tables, selectivity))
    weight = None
    with suppress(InputError):  # A key that needs them says that they are absent.
        selectivity, met = (
            _printed(tables, row, [tables.benchmark_year]) for row in ("Asel2", "bodywt")
        )
        if selectivity.any():
            unit_f[BENCHMARKS] = _in_areas(tables, (selectivity * dying)[0])
            weight = (met * (discarding.killed_over_met if discarding else 1.0))[0]
    in_numbers = Definitions(tables.text).fleets_counted_in_numbers()
    return Fishery(
        effort=effort,
        unit_f=unit_f,
        benchmark_weight=weight,
        areas=tuple((tables.catches.fished_areas().argmax(axis=1) + 1).tolist()),
        in_numbers=tuple(fleet.number in in_numbers for fleet in layout.fleets),
    )


def _printed(tables: Tables, label: str, years: list[int]) -> FloatArray:
    layout = tables.layout
    shape = (len(years), len(layout.seasons), len(layout.fleets), len(tables.morphs), tables.ages)
    return np.broadcast_to(
        np.nan_to_num(tables.by_fleet(label, years, np.ones(shape, bool))), shape
    )


def _in_areas(tables: Tables, selectivity: FloatArray) -> FloatArray:
    """From [season, fleet, morph, age], the F of each season in each fleet's own area."""
    lengths = np.array(tables.layout.season_lengths)[:, None, None, None]
    seasonal = selectivity if tables.layout.popes_f else selectivity * lengths
    return np.asarray(seasonal[:, :, None] * tables.catches.fished_areas()[:, :, None, None])


def _effort(tables: Tables) -> FloatArray:
    """[year, season, fleet]. Each fleet has a row in every area, and a value in its own."""
    layout, table = tables.layout, Table(tables.text, "TIME_SERIES", "era", "bio_all")
    area, year, season = table.keys(table.lines, "area", "yr", "seas")
    lines = table.arrange(
        table.lines,
        year=(year, layout.years),
        season=(season, layout.seasons),
        area=(area, range(1, layout.areas + 1)),
    )
    label = "hrate" if layout.popes_f else "f"
    columns = [table.column(f"{label}:_{fleet.number}") for fleet in layout.fleets]
    values = np.nan_to_num(table.fields(lines.ravel(), columns)[0]).reshape(*lines.shape, -1)
    return np.asarray(np.maximum(values, 0).max(axis=2))
