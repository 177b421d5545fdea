"""A report's last years and its forecast, each projected as a scenario would be."""

from typing import NamedTuple

import numpy as np

from ssproj.analysis.proof.reconcile import relative
from ssproj.arrays import FloatArray
from ssproj.engine.plan import plan_projection
from ssproj.engine.simulate import Plan, Trajectories, simulate
from ssproj.engine.simulations import Simulations
from ssproj.engine.stacking import batch_of_one
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock


class Comparison(NamedTuple):
    year: int
    quantity: str  # ssb, biomass, numbers or catch
    fleet: str
    reported: float
    replayed: float
    difference: float  # relative; for numbers, summed over ages without sign


def as_reported(years: range, model: str) -> Settings:
    """Give the scenario that follows a report's own biology and F."""
    return Settings.model_validate(
        {
            "stock": {"report": "Report.sso"},
            "simulations": 1,
            "start_year": years[0],
            "years": len(years),
            "biology": "forecast",
            "current_f": {"years": "forecast"},
            "recruitment": {"model": model},
        }
    )


def _plan(stock: Stock, years: range, model: str) -> Plan:
    variant = ResolvedVariant.of(as_reported(years, model))
    return plan_projection(variant, Simulations(batch_of_one(stock)))


def replay_assessment(stock: Stock, count: int) -> list[Comparison]:
    """Project the last assessed years, with their estimated recruits."""
    first, last = stock.structure.first_year, stock.structure.last_year
    years = range(max(last - count + 1, first), last + 1)
    return _compared(stock, years, _plan(stock, years, "estimated"))


def replay_forecast(stock: Stock, from_curve: bool) -> list[Comparison]:
    """Project the forecast, with the curve's recruits times the printed deviations."""
    years = stock.forecast_years
    plan = _plan(stock, years, "assessment" if from_curve else "estimated")
    if from_curve:
        structure = stock.structure
        spawned = np.array(years)[:, None] - structure.lags * structure.areas
        share = plan.recruits.share * deviations(stock)[spawned - structure.first_year]
        plan = plan._replace(recruits=plan.recruits._replace(share=share))
    return _compared(stock, years, plan)


def deviations(stock: Stock) -> FloatArray:
    """Along the series: printed recruits over those of the curve with its regime."""
    curve = stock.curve
    assert curve is not None
    regime = 1.0 if curve.function == 7 else curve.regime
    factor: FloatArray = curve.spawned / (curve.expected * regime)
    return factor


def _compared(stock: Stock, years: range, plan: Plan) -> list[Comparison]:
    ran = simulate(plan, detail=True, keep=["numbers"])
    return [row for index, year in enumerate(years) for row in _in_year(stock, year, ran, index)]


def _in_year(stock: Stock, year: int, ran: Trajectories, index: int) -> list[Comparison]:
    structure, series, row = stock.structure, stock.series, year - stock.structure.first_year
    labels = [("ssb", ""), ("biomass", ""), *(("catch", fleet.name) for fleet in structure.fleets)]
    totals = [ran.totals[name][index, 0] for name in ("ssb", "biomass")]
    ours = np.array([*totals, *ran["fleets"][:, index, 0]])
    printed = np.array([series.ssb[row], series.biomass[row], *series.fleet_catch[row].sum(axis=0)])
    columns = printed.tolist(), ours.tolist(), relative(ours, printed, series.catch[row]).tolist()
    rows = [Comparison(year, *label, *rest) for label, *rest in zip(labels, *columns, strict=True)]
    # Some versions print no biomass for the forecast, and a failed one may have catches below 0.
    rows = [each for each in rows if each.reported > 0 or (each.fleet and not each.reported)]
    theirs, replayed = stock.years[year].numbers[0].ravel(), ran["numbers"][index, 0, :, 0]
    gap = float(np.abs(replayed - theirs).sum() / max(theirs.sum(), 1e-300))
    return [*rows, Comparison(year, "numbers", "", float(theirs.sum()), float(replayed.sum()), gap)]


def largest(comparisons: list[Comparison]) -> dict[str, Comparison]:
    """Give, for each quantity, the comparison that differs most."""
    ranked = sorted(comparisons, key=lambda each: abs(each.difference))
    order = dict.fromkeys(each.quantity for each in comparisons)
    return {name: {each.quantity: each for each in ranked}[name] for name in order}
