"""A Report.sso as a Stock."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.errors import InputError
from ssproj.readers.files import InputRecord, read_input, report_in
from ssproj.readers.ss3.biology import BiologyTables
from ssproj.readers.ss3.fecundity import correct_fecundity
from ssproj.readers.ss3.layout import read_layout
from ssproj.readers.ss3.population import CatchTable, StateTable, fishing_mortality
from ssproj.readers.ss3.recruitment import read_recruitment
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.stock import (
    Biology,
    Series,
    Stock,
    Structure,
    Year,
    survivor_gap,
    survivors,
)

RECENT_YEARS = 3


def read_report(
    path: Path, years: Collection[int] | None = None, forecast: bool = False
) -> tuple[Stock, InputRecord]:
    """Read the tables at age for the recent years and for `years` (None for all assessed).

    With `forecast`, also for the years of the report's own forecast, where it prints them.
    """
    path = report_in(path)
    data, record = read_input(path)
    text = ReportText(path, data)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        if forecast:  # A projection needs none of it, so a fault there must not stop one.
            with suppress(InputError, FloatingPointError):
                return _stock(text, years, forecast=True), record
        try:
            return _stock(text, years, forecast=False), record
        except FloatingPointError:
            raise InputError(f"{path}: its numbers overflow: the run diverged") from None


def _stock(text: ReportText, wanted: Collection[int] | None, forecast: bool) -> Stock:
    _require_tables(text)
    text.check_whole()
    layout = read_layout(text)
    last = layout.last_year
    states, catches = StateTable(text, "NUMBERS_AT_AGE", layout), CatchTable(text, layout)
    reach = min(layout.years[-1], states.last_year(), catches.last_year()) if forecast else last
    years = [
        year
        for year in range(layout.years[0], max(reach, last) + 1)
        if wanted is None or year in wanted or year > last - RECENT_YEARS
    ]
    ages = states.table.ages
    recruitment = read_recruitment(text, layout, states)
    structure = Structure(
        fleets=layout.fleets,
        season_lengths=layout.season_lengths,
        areas=layout.areas,
        settlements=recruitment.settlements,
        ages=range(ages),
        spawning_season=layout.spawning_season,
        spawning_time=layout.spawning_time,
        first_year=layout.years[0],
        last_year=last,
    )

    tables = BiologyTables(text, layout, states, years)
    numbers = states.values(states.lines(years), ages)
    caught = catches.read(years, states.morphs, ages)
    natural = tables.natural_mortality()
    fishing = fishing_mortality(catches, years, caught, numbers, natural)
    weight, fecundity, movement = tables.weight(numbers), tables.fecundity(years), tables.movement()
    catch_weight, retained_weight = (
        np.broadcast_to(each, (len(years), *each.shape[1:]))
        for each in tables.catch_weights(caught, weight)
    )
    for morph, settlement in enumerate(structure.settlements):
        if settlement.lag == 0:  # They are the offspring of this spawning.
            fecundity[:, morph, settlement.age] = 0
    detail = {
        year: Year(
            Biology(
                natural[i], weight[i], fecundity[i], catch_weight[i], retained_weight[i], movement
            ),
            numbers[i],
            fishing[i],
            caught[i],
        )
        for i, year in enumerate(years)
    }
    notices = correct_fecundity(tables, structure, detail)

    start_numbers = {year: detail[year].numbers[0] for year in years if year <= last}
    start_numbers[last + 1] = _numbers_after(states, structure, detail[last])
    stock = Stock(
        name=str(text.path),
        structure=structure,
        biology=detail[last].biology,
        series=Series(
            years=np.array(layout.years),
            ssb=layout.ssb,
            biomass=layout.biomass,
            catch=layout.dead.sum(axis=(1, 2)),
            retained=layout.landed,
            fleet_catch=layout.dead,
            settlers=recruitment.settlers,
        ),
        years=detail,
        start_numbers=start_numbers,
        default_start=last + 1,
        recruit_shares=recruitment.shares,
        curve=recruitment.curve,
        version=text.version,
        gradient=_gradient(text),
        popes_f=layout.popes_f,
        notices=notices,
    )
    _check_no_movement(text, stock)
    return stock


def _require_tables(text: ReportText) -> None:
    """Reduced reports omit tables, or print their titles with no rows."""
    absent = []
    for title in ("TIME_SERIES", "NUMBERS_AT_AGE", "CATCH_AT_AGE", "AGE_SELEX"):
        try:
            if not len(Table(text, title, "yr", "seas").lines):
                absent.append(title)
        except InputError:
            absent.append(title)
    if absent:
        raise text.missing(*absent)


def _gradient(text: ReportText) -> float | None:
    found = re.search(rb"Convergence_Level: *(\S+)", text.data[:8192])
    if found is None:
        return None
    try:
        gradient = abs(float(found[1]))
    except ValueError:
        gradient = math.nan
    if not math.isfinite(gradient):
        line = text.data.count(b"\n", 0, found.start())
        raise text.error("Convergence_Level is not a number: the run diverged", line)
    return gradient


def _numbers_after(states: StateTable, structure: Structure, last: Year) -> FloatArray:
    """At the start of the year after the last: as printed, or else carried forward."""
    carried: FloatArray = survivors(last)[-1]
    if states.last_year() > structure.last_year:
        lines = states.lines([structure.last_year + 1], [1])
        table = states.table
        columns = range(len(table.header) - table.ages, len(table.header))
        printed = table.fields(lines.ravel(), columns, whole_rows=True)[0].reshape(carried.shape)
        if (printed >= 0).all() and printed[
            ..., 1:
        ].any():  # A failed forecast leaves nan or zeros.
            return printed
    return carried


def _check_no_movement(text: ReportText, stock: Stock) -> None:
    """MOVEMENT is absent both from models without any and from custom reports that omit it."""
    if stock.structure.areas > 1 and not text.has("MOVEMENT"):
        last = stock.structure.last_year
        if last - 1 in stock.years and survivor_gap(stock, last - 1) > (
            5e-3 if stock.popes_f else 1e-4
        ):
            raise text.missing("MOVEMENT")
