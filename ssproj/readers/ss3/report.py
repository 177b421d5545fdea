"""A Report.sso as a Stock."""

import threading
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssproj.dynamics import survivor_gap, survivor_tolerance, survivors
from ssproj.errors import InputError
from ssproj.history import Series
from ssproj.readers.files import InputRecord, read_input, report_in
from ssproj.readers.ss3.catch_weights import landed_size
from ssproj.readers.ss3.curve import RecruitTable
from ssproj.readers.ss3.estimates import read_estimates
from ssproj.readers.ss3.fecundity import Fitter, spawning_time
from ssproj.readers.ss3.fishery import read_fishery
from ssproj.readers.ss3.layout import read_layout
from ssproj.readers.ss3.parameters import GROWTH
from ssproj.readers.ss3.references import (
    read_benchmarks,
    read_dynamic_b0,
    read_unfished,
)
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.settlement import read_settling
from ssproj.readers.ss3.table import Table
from ssproj.readers.ss3.tables import Tables
from ssproj.readers.ss3.unit import ssb_unit
from ssproj.readers.ss3.years import fit_assessed, fit_forecast, read_years, sharing_biology
from ssproj.stock import RECENT_YEARS, Stock
from ssproj.structure import Structure

# Parsing is thousands of short steps. Threads that interleaved them would spend more time handing
# Python's lock over than working, so one parses while the others load files or project.
_PARSING = threading.Lock()


def read_report(
    path: Path,
    years: Collection[int] | None = None,
    forecast: bool = False,
    fishery: bool = False,
    estimates: bool = False,
) -> tuple[Stock, InputRecord]:
    """Read the tables at age for the recent years, for `years`, and if asked for the forecast.

    With `fishery`, read effort and selectivity too, and with `estimates` the fit's labelled values.
    Without `years`, read all that there is.
    """
    path = report_in(path)
    data, record = read_input(path)
    text = ReportText(path, data)
    with _PARSING, np.errstate(over="raise", invalid="raise", divide="raise"):
        try:
            text.check_whole()
            tables = Tables(text, read_layout(text))
            stock = _assessed(tables, years)
        except InputError:
            _require_tables(text)  # If some are absent, that is the cause to give.
            raise
        except FloatingPointError:
            raise InputError(f"{path}: its numbers overflow: the run diverged") from None
        if forecast or years is None:
            stock = _with_forecast(tables, stock)
        if fishery or years is None:
            with suppress(InputError, FloatingPointError):  # A key that needs it says so.
                stock = replace(stock, fishery=read_fishery(tables, stock))
        if years is None:
            stock = _with_references(tables, stock)
        elif estimates:
            stock = replace(stock, estimates=read_estimates(tables))
    return stock, record


def _assessed(tables: Tables, wanted: Collection[int] | None) -> Stock:
    text, layout = tables.text, tables.layout
    first, last = layout.years[0], layout.last_year
    recruits = RecruitTable(text, layout) if text.has("SPAWN_RECRUIT") else None
    settling = read_settling(text, layout, tables.numbers, recruits.spawned if recruits else None)
    structure = Structure(
        fleets=layout.fleets,
        season_lengths=layout.season_lengths,
        areas=layout.areas,
        settlements=settling.settlements,
        ages=range(tables.ages),
        spawning_season=layout.spawning_season,
        spawning_time=layout.spawning_time or 0.0,
        first_year=first,
        last_year=last,
        other_sex=tables.other_sex,
    )
    chosen = [
        year
        for year in layout.assessed
        if wanted is None or year in wanted or year > last - RECENT_YEARS
    ]
    years = read_years(tables, structure, settling.shares, chosen)
    if layout.spawning_time is None:
        structure = structure._replace(spawning_time=spawning_time(tables, structure, years))
    fitter = Fitter(tables, structure)
    years = fit_assessed(fitter, years)

    start_numbers = {year: state.numbers[0] for year, state in years.items()}
    after = tables.numbers.at_start(last + 1)
    start_numbers[last + 1] = survivors(structure, years[last])[-1] if after is None else after
    foreign = [fleet.name for fleet in layout.fleets if not fleet.name.isascii()]
    doubts = text.encoding.doubts(text.path, foreign) if foreign else []
    stock = Stock(
        name=str(text.path),
        structure=structure,
        biology=years[last].biology,
        series=Series(
            years=np.array(layout.years),
            ssb=layout.ssb,
            biomass=layout.biomass,
            catch=layout.dead.sum(axis=(1, 2)),
            retained=layout.landed.sum(axis=(1, 2)),
            fleet_catch=layout.dead,
            settlers=settling.settlers,
            recruit_shares=settling.shares,
        ),
        years=years,
        start_numbers=start_numbers,
        default_start=last + 1,
        curve=recruits.curve(tables.parameters, min(structure.lags)) if recruits else None,
        version=text.version,
        gradient=text.gradient,
        popes_f=layout.popes_f,
        has_predators=layout.has_predators,
        growth_varies=tables.parameters.varies(*GROWTH),
        bycatch=layout.bycatch,
        retrospective_year=layout.retrospective_year,
        females=tuple(tables.females.tolist()),
        notices=(*fitter.notices, *doubts),
        landed_size=landed_size(tables),
        ssb_unit=ssb_unit(tables, structure, years[last].biology),
    )
    _check_no_movement(text, stock)
    if recruits and first in years:
        return replace(stock, unfished=read_unfished(tables, recruits, start_numbers[first]))
    return stock


def _with_forecast(tables: Tables, stock: Stock) -> Stock:
    """Most projections need none of it, so a fault here is noted and stops nothing."""
    series, structure = stock.series, stock.structure
    ahead = series.years > structure.last_year
    settlers = series.settlers[ahead].sum(axis=(1, 2))
    sound = (settlers > 0) & (series.ssb[ahead] > 0)
    years = series.years[ahead][: int(sound.cumprod().sum())].tolist()
    fault = ""
    # Without a forecast, one year may be printed all the same, with no recruits.
    if tables.layout.forecast_failed or (len(sound) > 1 and not sound.all()):
        fault = f"its numbers fail from {structure.last_year + len(years) + 1} on"
    if not years:
        return replace(stock, forecast_fault=fault)
    try:
        read = read_years(tables, structure, series.recruit_shares, years, stock.biology)
        read = fit_forecast(Fitter(tables, structure), read, stock.years[structure.last_year])
        read = sharing_biology(read, stock.biology)
    except InputError as error:
        return replace(stock, forecast_fault=str(error).removeprefix(f"{stock.name}:").strip())
    except FloatingPointError:
        return replace(stock, forecast_fault="its numbers overflow")
    return replace(stock, years={**stock.years, **read}, forecast_fault=fault)


def _with_references(tables: Tables, stock: Stock) -> Stock:
    """Only the checks use the benchmarks, and they say so where there are none to use."""
    benchmarks, estimates = None, read_estimates(tables)
    with suppress(InputError, FloatingPointError):
        benchmarks = read_benchmarks(tables, stock.structure, stock.biology, estimates)
    dynamic_b0 = read_dynamic_b0(tables)
    return replace(stock, dynamic_b0=dynamic_b0, benchmarks=benchmarks, estimates=estimates)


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


def _check_no_movement(text: ReportText, stock: Stock) -> None:
    """MOVEMENT is absent both from models without any and from custom reports that omit it."""
    structure, last = stock.structure, stock.structure.last_year
    if structure.areas > 1 and not text.has("MOVEMENT") and last - 1 in stock.years:
        gap = survivor_gap(structure, stock.years[last - 1], stock.start_numbers[last])
        if gap > (survivor_tolerance(stock) if stock.popes_f else 1e-4):
            raise text.missing("MOVEMENT")
