"""Proof that a report was read correctly: the engine must reproduce what the report prints."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import Quotas
from ssproj.engine.plan import dense, fishing_arrays, life_of, no_quotas, plain_plan, simulate
from ssproj.engine.recruitment import given_recruits
from ssproj.errors import Notice
from ssproj.stock import Biology, Stock, spawning_biomass, survivor_gap

REPLAYED_YEARS = 3
WARNING_GAP = 1e-3
# Pope's approximation takes the catch at mid-season; the engine takes it throughout.
POPES_SURVIVOR_GAP = 5e-3


class Comparison(NamedTuple):
    year: int
    quantity: str  # ssb, biomass, numbers or catch
    fleet: str
    reported: float
    replayed: float
    difference: float  # relative; for numbers, summed over ages without sign


def _relative(ours: FloatArray, printed: FloatArray, scale: float = 0.0) -> FloatArray:
    """A catch under a billionth of `scale` is compared with that, not with itself."""
    relative: FloatArray = (ours - printed) / np.maximum(printed, max(1e-9 * scale, 1e-300))
    return relative


def reconcile(stock: Stock, also: Iterable[int] = ()) -> list[Notice]:
    """Compare the last year, and others whose biology is used, with the printed totals."""
    structure, series = stock.structure, stock.series
    gaps = {}
    for year in {structure.last_year, *also}.intersection(stock.years):
        state, row = stock.years[year], year - structure.first_year
        biology, caught = state.biology, state.caught.sum(axis=2)
        totals = {
            "SSB": (spawning_biomass(structure, state), series.ssb[row]),
            "biomass": ((state.numbers[0] * biology.weight[0]).sum(), series.biomass[row]),
            "retained catch": ((caught * biology.retained_weight).sum(), series.retained[row]),
        }
        catches = zip(
            (caught * biology.catch_weight).sum(axis=(0, 2, 3)),
            series.fleet_catch[row].sum(axis=0),
            strict=True,
        )
        totals.update(
            zip((f"the catch of {fleet.name}" for fleet in structure.fleets), catches, strict=True)
        )
        ours, printed = np.array(list(totals.values())).T
        for name, gap in zip(
            totals, np.abs(_relative(ours, printed, series.catch[row])), strict=True
        ):
            if gap > WARNING_GAP:
                gaps[f"{name} in {year}"] = gap
    if structure.last_year - 1 in stock.years:
        surviving = survivor_gap(stock, structure.last_year - 1)
        if surviving > (POPES_SURVIVOR_GAP if stock.popes_f else WARNING_GAP):
            gaps[f"the survivors of {structure.last_year - 1}"] = surviving
    if not gaps:
        return []
    listed = ", ".join(f"{name} by {gap:.2%}" for name, gap in sorted(gaps.items())[:6])
    text = f"{stock.name}: the tables at age differ from the report's own totals: {listed}."
    return [Notice("reconciliation", f"{text} Do not trust the projection before you know why.")]


def replay_assessment(stock: Stock, years: int = REPLAYED_YEARS) -> list[Comparison]:
    """The last years, each with its own F, biology and recruits."""
    last = stock.structure.last_year
    return _replay(stock, range(max(last - years + 1, stock.structure.first_year), last + 1))


def replay_forecast(stock: Stock) -> list[Comparison]:
    """The report's own forecast, from its catches by fleet and season and its recruits."""
    series = stock.series
    first = stock.structure.last_year + 1
    printed = ((series.settlers.sum(axis=(1, 2)) > 0) & (series.ssb > 0))[series.years >= first]
    return _replay(stock, range(first, first + int(printed.cumprod().sum())))


def _replay(stock: Stock, years: range) -> list[Comparison]:
    structure, series = stock.structure, stock.series
    shape = (1, structure.seasons, len(structure.fleets), -1)
    comparisons: list[Comparison] = []
    numbers = dense(stock.start_numbers[years[0]], -1, 1) if years else np.zeros(0)
    for year in years:
        row, forecast = year - structure.first_year, year > structure.last_year
        life = life_of(
            stock, _forecast_biology(stock, year) if forecast else stock.years[year].biology
        )
        numbers[life.population.settling_cell] = 0
        recruits = given_recruits(dense(series.settlers[row], 1, -1))
        plan = plain_plan(life, recruits, numbers, np.zeros((len(structure.ages) + 2, 1)))
        if forecast:
            f, quotas = (
                _selectivity(stock, year).reshape(shape),
                _known_catches(series.fleet_catch[row]),
            )
            channel = np.zeros(f.shape, np.int64) + np.arange(1, shape[2] + 1)[:, None]
        else:
            f, quotas, channel = stock.years[year].fishing.reshape(shape), plan.quotas, None
        fishing = fishing_arrays(
            f,
            life.catch_weight,
            life.retained_weight,
            plan.fishing.pattern,
            channel,
            quotas.period.shape[2],
            20.0,
        )
        ran = simulate(
            plan._replace(fishing=fishing, quotas=quotas),
            detail=True,
            keep_numbers=True,
            keep_final=True,
        )
        numbers, totals = ran.final.copy(), ran.series[:, 0, 0]

        labels = [
            ("ssb", ""),
            ("biomass", ""),
            *(("catch", fleet.name) for fleet in structure.fleets),
        ]
        ours = np.array(
            [*totals[[data.SSB, data.BIOMASS]], *totals[data.FIRST_AREA + structure.areas :]]
        )
        printed = np.array(
            [series.ssb[row], series.biomass[row], *series.fleet_catch[row].sum(axis=0)]
        )
        columns = (
            printed.tolist(),
            ours.tolist(),
            _relative(ours, printed, series.catch[row]).tolist(),
        )
        comparisons += [
            Comparison(year, *label, *rest) for label, *rest in zip(labels, *columns, strict=True)
        ]
        if year in stock.years:
            theirs, replayed = stock.years[year].numbers[0].ravel(), ran.numbers[0, 0, :, 0]
            gap = float(np.abs(replayed - theirs).sum() / max(theirs.sum(), 1e-300))
            comparisons.append(
                Comparison(year, "numbers", "", float(theirs.sum()), float(replayed.sum()), gap)
            )
    return comparisons


def _forecast_biology(stock: Stock, year: int) -> Biology:
    """The forecast year's own where the report prints it, and otherwise the last year's.

    Some versions print zeros there. Up to 3.30.15, with empirical weights, the first forecast
    year's Fecund rows come from the growth curve, which the forecast did not use.
    """
    if year not in stock.years:
        return stock.biology
    own = {name: values for name, values in vars(stock.years[year].biology).items() if values.any()}
    printed = stock.series.ssb[year - stock.structure.first_year]
    if abs(spawning_biomass(stock.structure, stock.years[year]) / printed - 1) > 0.05:
        own.pop("fecundity", None)
    return replace(stock.biology, **own)


def forecast_is_printed(stock: Stock) -> bool:
    """Whether the report shows its forecast at age."""
    years = [state for year, state in stock.years.items() if year > stock.structure.last_year]
    return bool(years) and all(each.caught.any() and each.biology.fecundity.any() for each in years)


def _selectivity(stock: Stock, year: int) -> FloatArray:
    """Each fleet's and season's latest F at age, scaled to 1. Only its shape is used."""
    f = np.zeros_like(stock.years[stock.structure.last_year].fishing)
    for earlier in sorted(each for each in stock.years if each <= year):
        fishing = stock.years[earlier].fishing
        highest = fishing.max(axis=(2, 3, 4), keepdims=True)
        np.divide(fishing, highest, out=f, where=highest > 0)
    return f


def _known_catches(tonnes: FloatArray) -> Quotas:
    """One period for each season and fleet."""
    seasons, fleets = tonnes.shape
    period, share, _, _ = no_quotas(1, seasons, fleets + 1)
    period[0, :, 1:], share[0, :, 1:] = np.arange(tonnes.size).reshape(tonnes.shape), 1.0
    return Quotas(period, share, dense(tonnes, -1), np.zeros(tonnes.size))


def largest(comparisons: list[Comparison]) -> dict[str, float]:
    """By quantity, the largest difference without its sign."""
    found: dict[str, float] = {}
    for each in comparisons:
        found[each.quantity] = max(found.get(each.quantity, 0.0), abs(each.difference))
    return found
