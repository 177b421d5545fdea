"""What every run checks of every report: that its tables at age add up to its own totals."""

from collections.abc import Iterable

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import spawning_biomass, survivor_gap, survivor_tolerance
from ssproj.notices import Gravity, Notice
from ssproj.stock import SUSPECT_GRADIENT, Stock

WARNING_GAP = 1e-3
FAILED = "failed"  # begins the topic of every notice that fails `validate`
DISTRUST = "Do not trust the projection before you know why."


def stock_notices(stock: Stock, biology_years: Iterable[int] = ()) -> list[Notice]:
    """Give the warnings that every report gets, the point estimate's or a replicate's."""
    notices = list(stock.notices)
    if not stock.from_report:
        return notices
    if gaps := reconcile(stock, biology_years):
        notices.append(Notice(FAILED, f"{stock.name}: {gaps}. {DISTRUST}", Gravity.NO_ADVICE))
    if (gradient := stock.fit_gradient) > SUSPECT_GRADIENT:
        text = (
            f"{stock.name}: the fit may not have converged: its final gradient is {gradient:.3g}. "
            'Fit it again from its estimates, or have such bootstraps refused with "max_gradient".'
        )
        notices.append(Notice("gradient", text, Gravity.UNCERTAINTY))
    return notices


def relative(ours: FloatArray, printed: FloatArray, scale: float = 0.0) -> FloatArray:
    """Give relative differences. A catch under a billionth of `scale` is compared with that."""
    difference: FloatArray = (ours - printed) / np.maximum(printed, max(1e-9 * scale, 1e-300))
    return difference


def reconcile(stock: Stock, also: Iterable[int] = ()) -> str:
    """Say what is amiss in the last year, and in others whose biology is used, if anything."""
    structure, last = stock.structure, stock.structure.last_year
    gaps = {
        f"{name} in {year}": gap
        for year in {last, *also}.intersection(stock.years)
        for name, gap in total_gaps(stock, year).items()
    }
    if last - 1 in stock.years:
        surviving = survivor_gap(structure, stock.years[last - 1], stock.start_numbers[last])
        if surviving > survivor_tolerance(stock):
            gaps[f"the survivors of {last - 1}"] = surviving
    listed = ", ".join(f"{name} by {gap:.2%}" for name, gap in sorted(gaps.items())[:6])
    return listed and f"the tables at age differ from the report's own totals: {listed}"


def total_gaps(stock: Stock, year: int) -> dict[str, float]:
    """Give the printed totals of a year that its tables at age miss, and by how much."""
    structure, series = stock.structure, stock.series
    state, row = stock.years[year], year - structure.first_year
    biology, caught = state.biology, state.caught.sum(axis=2)
    totals = {
        "SSB": (spawning_biomass(structure, state), series.ssb[row]),
        "biomass": ((state.numbers[0] * biology.weight[0]).sum(), series.biomass[row]),
        "retained catch": ((caught * biology.retained_weight).sum(), series.retained[row]),
    }
    by_fleet = (caught * biology.catch_weight).sum(axis=(0, 2, 3))
    for fleet, *pair in zip(
        structure.fleets, by_fleet, series.fleet_catch[row].sum(0), strict=True
    ):
        totals[f"the catch of {fleet.name}"] = (pair[0], pair[1])
    ours, printed = np.array(list(totals.values())).T
    gaps = np.abs(relative(ours, printed, series.catch[row])).tolist()
    return {name: gap for name, gap in zip(totals, gaps, strict=True) if gap > WARNING_GAP}
