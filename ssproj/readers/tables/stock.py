"""The tables of biology, numbers and history together, as a Stock for each replicate."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import fished_year
from ssproj.errors import InputError
from ssproj.readers.files import InputRecord
from ssproj.readers.tables.biology import BiologyTable, read_biology
from ssproj.readers.tables.columns import fleet_columns
from ssproj.readers.tables.history import open_history, read_totals, series_of
from ssproj.readers.tables.numbers import Numbers, read_numbers
from ssproj.stock import Biology, Fleet, Settlement, Stock, Structure, Year
from ssproj.text import natural_order


def read_table_stock(
    biology_path: Path,
    numbers_path: Path,
    history_path: Path | None,
    spawning_time: float,
    bsn_year: int | None = None,
    bsn_scale: float = 1.0,
) -> tuple[dict[int, Stock], list[InputRecord]]:
    """The stocks by replicate."""
    given = read_biology(biology_path)
    history = open_history(history_path) if history_path else None
    numbers = read_numbers(numbers_path, given.ages, bsn_year, bsn_scale)
    written = _written_fleets(given, numbers)
    # Fleets go in the order of their names, so that the order of columns changes no result.
    columns = sorted(written, key=natural_order)
    span, totals = read_totals(history, numbers.replicates, numbers.years)
    structure = Structure(
        fleets=tuple(Fleet(number, written[each]) for number, each in enumerate(columns, 1)),
        season_lengths=(1.0,),
        areas=1,
        settlements=(Settlement(season=0, age=0, lag=given.ages[0]),),
        ages=given.ages,
        spawning_season=0,
        spawning_time=spawning_time,
        first_year=span[0],
        last_year=span[-1],
        numbered=columns == list(written),
    )
    biology = given.of_fleets(columns)
    given_f = (
        np.array([given.f[each] for each in columns])[None, :, None, None] if given.f else None
    )
    order = [1 + list(numbers.fleets).index(each) for each in columns if numbers.fleets]

    stocks: dict[int, Stock] = {}
    for replicate, at_age, total in zip(numbers.replicates, numbers.values, totals, strict=True):
        by_year = dict(zip(numbers.years, at_age[..., 0], strict=True))
        fished = dict(_fished_years(biology, by_year, at_age[..., order])) if order else {}
        stocks[replicate] = Stock(
            name=f"{numbers_path}" + (f", replicate {replicate}" if replicate else ""),
            structure=structure,
            biology=biology,
            series=series_of(structure, biology, total, by_year, fished),
            years=fished,
            start_numbers={year: values[None, None] for year, values in by_year.items()},
            default_start=numbers.years[-1],
            given_f=given_f,
            same_biology=stocks.get(0),
        )
    return stocks, [given.table.record, numbers.record, *([history.record] if history else [])]


def _written_fleets(given: BiologyTable, numbers: Numbers) -> dict[str, str]:
    """Names by column, in the order written."""
    names = fleet_columns(given.table)
    if names and numbers.fleets and set(names) != set(numbers.fleets):
        raise InputError(
            f"{numbers.record.name}: its f_ columns are not those of {given.table.record.name}"
        )
    if not names and not numbers.fleets:
        cause = "no f_<fleet> column, here or in the numbers: the stock has no fishery"
        raise given.table.error(cause)
    return names or numbers.fleets


def _fished_years(
    biology: Biology, numbers: dict[int, FloatArray], f: FloatArray
) -> Iterator[tuple[int, Year]]:
    """Those for which f[year, age, fleet] is given."""
    for (year, at_age), by_fleet in zip(numbers.items(), f, strict=True):
        if not np.isnan(by_fleet).any():
            alive, fishing = at_age[None, None, None], by_fleet.T[None, :, None, None]
            yield year, fished_year(biology, alive, fishing)
