"""SSB without fishing, against the report's dynamic B0."""

import numpy as np

from ssproj.analysis.proof.diagnosis import loses_young_males, varies
from ssproj.analysis.proof.replay import Comparison, deviations
from ssproj.engine.unfished.dynamic_b0 import female_ssb, unfished_plus_group
from ssproj.stock import DynamicB0, Stock


def compare_dynamic_b0(stock: Stock, printed: DynamicB0) -> list[Comparison]:
    """Compare from the second year: in the first, Stock Synthesis counts recruits as spawners."""
    years = range(stock.structure.first_year, stock.forecast_years.stop)
    ours = female_ssb(stock, years, unfished_plus_group(stock)).sum(axis=1).tolist()
    rows = zip(years, printed.ssb.tolist(), ours, strict=False)
    return [
        Comparison(year, "ssb", "", theirs, own, own / theirs - 1)
        for year, theirs, own in list(rows)[1:]
        if theirs > 0
    ]


def known_faults(stock: Stock, printed: DynamicB0, wrong: Comparison) -> list[str]:
    """List how else Stock Synthesis's run without fishing differs from its run with.

    These are the ways that could explain the first comparison that is `wrong`.
    """
    faults, curve = [], stock.curve
    if 3 * abs(printed.virgin_gap) > abs(wrong.difference):
        faults.append(f"has a virgin SSB {printed.virgin_gap:+.2%} from that of its fished run")
    if wrong.year <= stock.structure.last_year or curve is None:
        return faults
    ahead = stock.series.years > stock.structure.last_year
    if varies(stock, "movement"):
        faults.append("moves the forecast's fish at the rates of another year")
    if varies(stock, "fecundity"):
        faults.append("may give the forecast the fecundity or female fraction of another year")
    if loses_young_males(stock):
        faults.append("loses the forecast's youngest males")
    if curve.function == 7 and (np.abs(curve.regime[ahead] - 1) > 1e-4).any():
        faults.append("applies a regime to the survival-based curve")
    if (np.abs(deviations(stock)[ahead] - 1) > 1e-4).any():
        faults.append("may leave out the forecast's recruitment deviations")
    return faults
