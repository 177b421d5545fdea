"""Tables of the point estimate alone, which explain a projection and check it."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ssproj.analysis.outcome import msy_status, past_fishing, past_spr, wants_kobe
from ssproj.analysis.pooled import intensity_ratio
from ssproj.analysis.proof.replay import Comparison
from ssproj.analysis.proof.verdict import prove
from ssproj.analysis.refpoints import equilibrium_table
from ssproj.analysis.statistics import Columns, crossed
from ssproj.arrays import FloatArray, ratio
from ssproj.caching import remembered
from ssproj.engine.fishing.current_f import current_f
from ssproj.engine.fishing.fbar import shares_of_age
from ssproj.engine.reference.points import reference_recruitment
from ssproj.engine.selection import projected_years, selector_of
from ssproj.engine.unfished.projection import unfished_before
from ssproj.errors import ScenarioError
from ssproj.peels import LAGS, QUANTITIES, Peel, mohns_rho, relative_errors
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.stock import Stock


def point_tables(settings: Settings, point: Replicates) -> dict[str, Columns]:
    """Make the tables of a point estimate, which is a batch of one."""
    stock = point.point
    tables = {
        "current_f": _current_f(settings, point),
        "stock_recruit": _stock_recruit(settings, point),
        "equilibrium": equilibrium_table(settings, point),
    }
    if stock.from_report:
        tables["replay"], tables["proof"] = _proof_tables(stock)
    if stock.peels:
        tables["mohns_rho"], tables["retrospectives"] = _rho(stock.peels), _peeled(stock.peels)
    if wants_kobe(settings, stock):
        tables["kobe_history"] = _kobe_history(settings, point)
        tables["depletion_history"] = _depletion_history(settings, point)
    return tables


def _rho(peels: Sequence[Peel]) -> Columns:
    rows = list(product(QUANTITIES, LAGS))
    found = (mohns_rho(peels, *row) for row in rows)
    return crossed(quantity=QUANTITIES, lag=LAGS) | {
        "rho": [np.nan if rho is None else rho for rho in found],
        "peels": [len(relative_errors(peels, *row)) for row in rows],
    }


def _peeled(peels: Sequence[Peel]) -> Columns:
    """Each fit's own years. The full fit is the one with the latest."""
    whole = peels[0].full_fit
    fits = {max(whole["ssb"]): whole} | {peel.last_year: peel.values for peel in peels}
    rows = [
        (last, quantity, year, value)
        for last, values in fits.items()
        for quantity in QUANTITIES
        for year, value in sorted(values[quantity].items())
        if year <= last
    ]
    return dict(
        zip(("last_year", "quantity", "year", "value"), zip(*rows, strict=True), strict=True)
    )


def _current_f(settings: Settings, point: Replicates) -> Columns:
    """Yearly F, averaged over areas and morphs by their numbers, so that fleets add up."""
    structure, first = point.structure, projected_years(settings, point.point)[0]
    base = current_f(point, selector_of(settings, structure), settings.current_f, None, (), first)
    f = base.f[0].sum(axis=0).reshape(len(structure.fleets), -1, len(structure.ages))
    shares = shares_of_age(point)
    names = [fleet.name for fleet in structure.fleets]
    return {**crossed(fleet=names, age=structure.ages), "f": (f * shares).sum(axis=1).ravel()}


def _stock_recruit(settings: Settings, point: Replicates) -> Columns:
    years, ssb, recruits = point.point.pairs()
    try:
        expected = reference_recruitment(settings, point).at(ssb[None])[0]
    except ScenarioError:
        expected = np.full(len(ssb), np.nan)
    return {"year": years, "ssb": ssb, "recruits": recruits, "expected": expected}


@remembered
def _proof_tables(stock: Stock) -> tuple[Columns, Columns]:
    proof, last = prove(stock), stock.structure.last_year
    replay: Columns = {
        "period": ["assessment" if row.year <= last else "forecast" for row in proof.replayed],
        **{name: [getattr(row, name) for row in proof.replayed] for name in Comparison._fields},
    }
    rows = [
        (check, quantity, difference, proof.tolerances[check])
        for check, by_quantity in proof.differences.items()
        for quantity, difference in by_quantity.items()
    ]
    names = ("check", "quantity", "difference", "tolerance")
    return replay, {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _depletion_history(settings: Settings, point: Replicates) -> Columns:
    """SSB over that without fishing, in the assessed years from `unfished_from` on."""
    stock, start = point.point, projected_years(settings, point.point)[0]
    since = start if settings.unfished_from is None else settings.unfished_from
    years = np.arange(
        max(since, stock.structure.first_year), min(start, stock.structure.last_year + 1)
    )
    if not len(years):
        return {"year": years}
    unfished = unfished_before(settings, point, start - int(years[0]))[0, : len(years)]
    ssb = stock.series.ssb[years - stock.structure.first_year]
    return {"year": years, "ssb_over_unfished": ratio(ssb, unfished, np.nan)}


def _kobe_history(settings: Settings, point: Replicates) -> Columns:
    stock, (ssb_msy, at_msy) = point.point, msy_status(settings, point)
    years = [year for year in sorted(stock.years) if year <= stock.structure.last_year]
    fishing = spr = _past_sprs(point, tuple(years))
    if settings.f_basis:
        fishing = _past_annual_f(
            point,
            settings.f_basis,
            settings.reference.yield_fleets,
            tuple(settings.groups.items()),
            tuple(years),
            settings=settings,
        )
    ssb = stock.series.ssb[np.array(years, np.int64) - stock.structure.first_year]
    return {
        "year": years,
        "spr": spr,
        "ssb_ratio": ssb / ssb_msy,
        "intensity_ratio": intensity_ratio(settings, fishing, at_msy),
    }


@remembered
def _past_sprs(point: Replicates, years: tuple[int, ...]) -> FloatArray:
    return np.array([past_spr(point, year)[0] for year in years])


@remembered
def _past_annual_f(point: Replicates, *key: Any, settings: Settings) -> FloatArray:
    """The key holds all that it depends on, and ends with the years."""
    return np.array([past_fishing(settings, point, year)[0] for year in key[-1]])
