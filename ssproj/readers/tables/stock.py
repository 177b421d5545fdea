"""The tables of biology, numbers and history together, as a batch of replicates."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ssproj.dynamics import baranov_catch
from ssproj.errors import InputError
from ssproj.readers.files import InputRecord
from ssproj.readers.tables.biology import BiologyTable, read_biology
from ssproj.readers.tables.columns import fleet_columns
from ssproj.readers.tables.history import open_history, read_totals, series_of
from ssproj.readers.tables.numbers import Numbers, read_numbers
from ssproj.replicates import FishedYear, Replicates
from ssproj.stock import Fleet, Settlement, Stock, Structure, Year
from ssproj.text import natural_order


def read_table_stock(
    biology_path: Path,
    numbers_path: Path,
    history_path: Path | None,
    spawning_time: float,
    bsn_year: int | None = None,
    bsn_scale: float = 1.0,
) -> tuple[Replicates, list[InputRecord]]:
    """Read every replicate. The first is the point estimate."""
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

    # [replicate, area, morph, age] and [replicate, season, fleet, area, morph, age], by year.
    starts, fished = {}, {}
    for year, values in zip(numbers.years, numbers.values.swapaxes(0, 1), strict=True):
        starts[year], f = values[:, None, None, :, 0].copy(), values[..., order].swapaxes(1, 2)
        if order and not np.isnan(f).any():
            f, alive = f[:, None, :, None, None].copy(), starts[year][:, None]
            fished[year] = FishedYear(f, alive, baranov_catch(alive, f, biology.natural_mortality))
    series = series_of(structure, biology, totals, starts, fished)
    own_totals = {name: values[0] for name, values in vars(series).items() if name != "years"}
    point = Stock(
        name=str(numbers_path),
        structure=structure,
        biology=biology,
        series=replace(series, **own_totals),
        years={
            year: Year(biology, own.numbers[0], own.f[0], own.dead_fish(biology)[0])
            for year, own in fished.items()
        },
        start_numbers={year: values[0] for year, values in starts.items()},
        default_start=numbers.years[-1],
        given_f=given_f,
    )
    shared = biology.for_all_replicates()
    others = (f"{numbers_path}, replicate {number}" for number in numbers.replicates[1:])
    replicates = Replicates(
        point=point,
        structure=structure,
        numbers=np.array(numbers.replicates),
        names=[point.name, *others],
        series=series,
        biology=shared,
        biologies=dict.fromkeys(fished, shared),
        fished_years=fished,
        start_numbers=starts,
    )
    return replicates, [given.table.record, numbers.record, *([history.record] if history else [])]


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
