"""Equilibria, against those that the report prints for its own benchmarks."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ssproj.analysis.proof.diagnosis import varies
from ssproj.analysis.proof.replay import Comparison
from ssproj.arrays import BoolArray, ratio
from ssproj.engine.recruitment.report_curve import curve_in
from ssproj.engine.recruitment.rules import MeanRecruitment
from ssproj.engine.reference.equilibrium import Life, PerRecruit, life_of, sustained_recruits
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.yearly_curves import function_row, yearly_curves
from ssproj.stock import Benchmarks, Stock, YearCurve
from ssproj.structure import Fleet

_SAME = 1e-3


class Equilibria(NamedTuple):
    comparisons: list[Comparison]  # each has its benchmark's name for a fleet
    notes: list[str]
    outside_yield: tuple[Fleet, ...] = ()  # the fleets whose catch its MSY leaves out
    other_curve: YearCurve | None = None  # the one that it used, if that is no year's


def compare_benchmarks(stock: Stock, benchmarks: Benchmarks) -> Equilibria:
    """Find each benchmark by its SPR, as the report does not say how it chose its F."""
    life = life_of(batch_of_one(stock), benchmarks.biology.for_all_replicates())
    year = stock.structure.last_year

    def compared(quantity: str, name: str, theirs: float, ours: float) -> Comparison:
        return Comparison(year, quantity, name, theirs, ours, ours / theirs - 1)

    per_recruit = benchmarks.unfished_ssb / benchmarks.unfished_recruits
    rows = [compared("ssb", "no fishing, for each recruit", per_recruit, life.unfished_ssb.item())]
    ssb, used, notes = _equilibrium_ssb(stock, benchmarks, life)
    other_curve = None if used in yearly_curves(stock)[0] else used
    rows += [
        compared("ssb", each.name, each.ssb, own)
        for each, own in zip(benchmarks.points, ssb, strict=True)
    ]
    if benchmarks.fishing is None or not all(each.catch > 0 for each in benchmarks.points):
        return Equilibria(rows, notes, (), other_curve)

    def yields(fixed: BoolArray, in_yield: BoolArray) -> list[Comparison]:
        assert benchmarks.fishing is not None
        f = benchmarks.fishing.reshape(life.catch_weight.shape)
        curves, found = PerRecruit(life, f, fixed, in_yield), []
        for point, own in zip(benchmarks.points, ssb, strict=True):
            if not math.isnan(multiplier := curves.for_spr(point.spr).item()):
                each = curves.at(np.array([[multiplier]]))
                catch = (each.catch / each.ssb).item() * own
                found.append(compared("catch", point.name, point.catch, catch))
        return found

    # Nor does it say whether its bycatch is scaled, or counts as yield.
    fleets = stock.structure.fleets
    bycatch = np.array([fleet in stock.bycatch for fleet in fleets])
    choices = dict.fromkeys(
        itertools.product((True, not stock.bycatch), (False, bool(stock.bycatch)))
    )
    tried = {(held, out): yields(bycatch & held, ~(bycatch & out)) for held, out in choices}
    best = min(
        tried, key=lambda key: max((abs(e.difference) for e in tried[key]), default=math.inf)
    )
    return Equilibria(rows + tried[best], notes, stock.bycatch if best[1] else (), other_curve)


def _equilibrium_ssb(
    stock: Stock, benchmarks: Benchmarks, life: Life
) -> tuple[list[float], YearCurve, list[str]]:
    """On the curve that the report used. A note says so where that is not the last year's."""
    assert stock.curve is not None
    function, printed = stock.curve.function, np.array([each.ssb for each in benchmarks.points])
    per_recruit = life.unfished_ssb * np.array([each.spr for each in benchmarks.points])

    def ssb_on(curve: YearCurve) -> list[float]:
        recruitment = MeanRecruitment(function_row(function, curve)[None, None], np.ones(1))
        return list(map(float, (sustained_recruits(recruitment, per_recruit) * per_recruit)[0]))

    def misfit(curve: YearCurve) -> float:
        return float(np.abs(ssb_on(curve) / printed - 1).max())

    own = curve_in(stock, stock.structure.last_year)
    if misfit(own) < _SAME:
        return ssb_on(own), own, []
    # Stock Synthesis may move the curve's unfished end to the benchmarks' biology.
    yearly = list(dict.fromkeys(yearly_curves(stock)[0]))
    r0, ssb0 = benchmarks.unfished_recruits, benchmarks.unfished_ssb
    used = min([own, *yearly, *(each._replace(r0=r0, ssb0=ssb0) for each in yearly)], key=misfit)
    if misfit(used) > misfit(own) / 2:
        return ssb_on(own), own, []
    name, ours = benchmarks.points[0].name, ssb_on(own)[0]
    note = (
        f"Its benchmarks use a curve with R0 {used.r0:,.6g} and SSB0 {used.ssb0:,.6g}, and the "
        f"last year's has {own.r0:,.6g} and {own.ssb0:,.6g}. On that one, SSB at the SPR of "
        f"{name} is {ours:,.6g}, not {printed[0]:,.6g}. To use the former, give r0 and ssb0 under "
        "reference.recruitment."
    )
    return ssb_on(used), used, [note]


def known_inexactness(stock: Stock, benchmarks: Benchmarks) -> list[str]:
    """List the reasons why the report's equilibria need not be those of its own dynamics."""
    structure, reasons = stock.structure, []
    if structure.other_sex:
        reasons.append("its equilibria change sex at other ages than its time series does")
    if (stock.biology.movement != np.eye(structure.areas)).any():
        reasons.append("its equilibria move fish before they age, and its time series after")
    if stock.approximates_popes_f:
        reasons.append("it uses Pope's approximation")
    if stock.popes_f and structure.areas > 1 and stock.has_predators:
        reasons.append("under Pope's F its equilibria give every area the first one's M")
    if varies(stock, "recruit_shares") or varies(stock, "movement"):
        reasons.append("it does not print the benchmarks' movement and shares of recruits")
    if (stock.biology.retained_weight != stock.biology.catch_weight).any():
        reasons.append("it does not print the benchmarks' discards")
    if structure.seasons > 1 and _selectivity_varies(stock):
        reasons.append("it prints the benchmarks' selectivity only for the last season")
    # It follows a cohort to three times the oldest age, and takes the rest from one season's Z.
    mortality = benchmarks.biology.natural_mortality.sum(axis=0)[..., -1].min()
    if math.exp(-2 * structure.ages[-1] * mortality) > _SAME:
        reasons.append("it sums the plus group only roughly")
    return reasons


def _selectivity_varies(stock: Stock) -> bool:
    f = np.array([year.fishing for year in stock.years.values()])
    shapes = ratio(f, f.max(axis=(3, 4, 5), keepdims=True), np.nan)
    return bool((np.fmax.reduce(shapes) - np.fmin.reduce(shapes) > 0.01).any())
