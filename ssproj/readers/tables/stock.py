"""The tables of biology, numbers and history together, as a batch of replicates."""

from bisect import bisect_right
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssproj.dynamics import dead_fish
from ssproj.errors import InputError, spans
from ssproj.readers.files import InputRecord
from ssproj.readers.tables.biology import BiologyTable
from ssproj.readers.tables.columns import fleet_columns
from ssproj.readers.tables.history import open_history, read_totals, series_of
from ssproj.readers.tables.numbers import Numbers, read_numbers
from ssproj.replicates import FishedYear, Replicates
from ssproj.stock import Stock, Year
from ssproj.structure import Fleet, Settlement, Structure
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
    given = BiologyTable(biology_path)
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
    lives, landed_size = given.of_fleets(columns)
    if absent := set(numbers.years[:-1]).difference(given.years) if given.years else None:
        raise given.table.error(f"it lacks the years {spans(absent)}, which the numbers have")
    # The numbers may end with those at the start of a year that has no biology yet.
    by_year = {year: lives[max(bisect_right(given.years, year) - 1, 0)] for year in numbers.years}
    biology = by_year[numbers.years[-1]]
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
            caught = dead_fish(structure, alive, f, by_year[year].natural_mortality)
            fished[year] = FishedYear(f, alive, caught)
    series = series_of(structure, by_year, totals, starts, fished)
    own_totals = {name: values[0] for name, values in vars(series).items() if name != "years"}
    point = Stock(
        name=str(numbers_path),
        structure=structure,
        biology=biology,
        series=replace(series, **own_totals),
        years={
            year: Year(
                by_year[year], own.numbers[0], own.f[0], own.dead_fish(structure, by_year[year])[0]
            )
            for year, own in fished.items()
        },
        start_numbers={year: values[0] for year, values in starts.items()},
        default_start=numbers.years[-1],
        given_f=given_f,
        notices=tuple(given.table.encoding.doubts(biology_path, given.table.spelling.values())),
        landed_size=landed_size,
    )
    shared = {life: life.for_all_replicates() for life in lives}
    others = (f"{numbers_path}, replicate {number}" for number in numbers.replicates[1:])
    replicates = Replicates(
        point=point,
        structure=structure,
        numbers=np.array(numbers.replicates),
        names=[point.name, *others],
        series=series,
        biology=shared[biology],
        biologies={year: shared[by_year[year]] for year in fished},
        landed_size=None if landed_size is None else landed_size[None],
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
