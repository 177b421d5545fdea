"""The report's own stock-recruit curve in each year.

A report prints the values that blocks give to the curve's parameters, but neither when a block
ends nor the SSB0 that then applies. Each year therefore takes, of the values that the report
states, those that give the recruits that it expects in that year.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.curves import beverton_holt, expected, ricker
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.layout import curve_row
from ssproj.errors import KeyPath, ScenarioError
from ssproj.stock import Curve, Stock, YearCurve

FUNCTION_NAMES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    5: "hockey stick",
    6: "Beverton-Holt with a flat top",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker-power",
    10: "Beverton-Holt with alpha and beta",
}
_THREE_PARAMETER_FORMS = {
    5: forms.HOCKEY_STICK,
    7: forms.SURVIVAL,
    8: forms.SHEPHERD,
    9: forms.RICKER_POWER,
}
# Stock Synthesis adds this to SSB, whatever its unit, except in its equilibria.
SSB_OFFSET = 0.1
TOLERANCE = 1e-3
_ROUNDING = 3e-5
ADVICE = "Give a beverton_holt or ricker curve's parameters."


class Dated(NamedTuple):
    """Which year's curve, by year of spawning, and whether with its regime and SSB_OFFSET."""

    year: int
    regime: bool = False
    offset: bool = False


def reported(stock: Stock, path: KeyPath, advice: str = ADVICE) -> Curve:
    if stock.curve is None:
        lacks = (
            f"{stock.name} has no SPAWN_RECRUIT or PARAMETERS table (19 and 5 in starter.ss)"
            if stock.from_report
            else "a table stock has no curve of its own"
        )
        raise ScenarioError(path, f"{lacks}. {advice}")
    return stock.curve


def function_row(function: int, own: YearCurve) -> FloatArray:
    (_, *shape), r0, ssb0 = own
    if function == 2:
        return ricker(shape[0], r0, ssb0)
    if function in (3, 6):
        return beverton_holt(shape[0], r0, ssb0, ssb0 if function == 6 else math.inf)
    if function == 4:
        return curve_row(forms.CONSTANT, r0)
    if function == 10:
        return curve_row(forms.BEVERTON_HOLT, math.exp(shape[1] - shape[2]), math.exp(-shape[2]))
    return curve_row(_THREE_PARAMETER_FORMS[function], r0, ssb0, shape[0], shape[1])


def expected_on(function: int, curves: Sequence[YearCurve], ssb: FloatArray) -> FloatArray:
    """Recruits as the report reckons them, from each SSB on its own curve or all on one."""
    rows = np.array([function_row(function, each) for each in curves])
    return expected(rows, np.maximum(ssb, 0) + SSB_OFFSET)


def assessment_curve(stock: Stock, when: Dated, path: KeyPath) -> FloatArray:
    curve = reported(stock, path)
    row = function_row(curve.function, curve_in(stock, when.year, path))
    # Stock Synthesis prints a regime for the survival-based function, and does not apply it.
    if when.regime and curve.function != 7:
        row[forms.REGIME] = curve.regime[_place(stock, when.year)]
    row[forms.OFFSET] = SSB_OFFSET * when.offset
    return row


def curve_in(stock: Stock, year: int, path: KeyPath) -> YearCurve:
    """Checked against the recruits that the report expects from it."""
    curve = reported(stock, path)
    name = f"stock-recruit function {curve.function}"
    name += f" ({FUNCTION_NAMES[curve.function]})" if curve.function in FUNCTION_NAMES else ""
    try:
        by_year, misfit = yearly_curves(stock)
    except (LookupError, ArithmeticError):
        cause = f"{stock.name} uses {name}, which ssproj lacks. {ADVICE}"
        raise ScenarioError(path, cause) from None
    # A curve that the report says is constant need only be shown to hold in the last year.
    place = _place(stock, year if curve.varies else stock.structure.last_year)
    if not abs(misfit[place]) < TOLERANCE:
        printed = curve.expected[place]
        raise ScenarioError(
            path,
            f"{stock.name}: {name} with the printed parameters gives "
            f"{printed * (1 + misfit[place]):g} recruits in {stock.series.years[place]}, and the "
            f"report expects {printed:g}. Its parameters vary with time in a way that the report "
            f"does not show. {ADVICE}",
        )
    return by_year[place]


def _place(stock: Stock, year: int) -> int:
    """Along the series. The first year's curve stands for earlier ones, and the last for later."""
    assert stock.curve is not None
    known = np.flatnonzero(stock.curve.regime > 0)
    earlier = int(known.searchsorted(year - stock.structure.first_year, "right"))
    return int(known[max(earlier - 1, 0)])


@cached
def yearly_curves(stock: Stock) -> tuple[list[YearCurve], FloatArray]:
    """Along the series; and by how much each misses the recruits that the report expects."""
    curve = reported(stock, ())
    state = YearCurve(curve.parameters, curve.r0, curve.ssb0)
    known = curve.by_year or (state,)
    misfit = expected_on(curve.function, known, stock.series.ssb) / curve.expected - 1
    if curve.by_year or not curve.varies:
        return list(curve.by_year) or [state] * len(misfit), misfit
    ssb = np.maximum(stock.series.ssb, 0) + SSB_OFFSET
    by_year = []
    for place, year in enumerate(stock.series.years.tolist()):
        if curve.expected[place] > 0:
            search = _Search(curve, float(ssb[place]), float(curve.expected[place]))
            state = search.best(state, year, float(curve.unfished_per_recruit[place]))
            misfit[place] = search.misfit(state)
        by_year.append(state)
    return by_year, misfit


class _Search(NamedTuple):
    """For the curve that gives one year's expected recruits."""

    curve: Curve
    ssb: float
    recruits: float

    def misfit(self, own: YearCurve) -> float:
        try:
            row = function_row(self.curve.function, own)
        except ArithmeticError:
            return math.inf
        ours = float(expected(row, np.array([self.ssb]))[0])
        return ours / self.recruits - 1 if math.isfinite(ours) else math.inf

    def best(self, before: YearCurve, year: int, per_recruit: float) -> YearCurve:
        """The likeliest that fits to the printed precision, or else the nearest."""
        candidates = list(self._stated(before, year, per_recruit))
        for candidate in candidates:
            if abs(self.misfit(candidate)) < _ROUNDING:
                return candidate
        # One year's recruits can settle one unknown, and only if nothing else is in doubt.
        in_doubt = {block.parameter for block in self.curve.blocks}.union(self.curve.drifting)
        if self.curve.drifting and len(in_doubt) == 1:
            return self._solved(candidates[0].parameters, in_doubt.pop(), per_recruit) or before
        nearest = min(candidates, key=lambda each: abs(self.misfit(each)))
        return nearest if abs(self.misfit(nearest)) < 5 * _ROUNDING else before

    def _with(self, parameters: tuple[float, ...], per_recruit: float) -> YearCurve:
        r0 = self.curve.r0 * math.exp(min(parameters[0] - self.curve.parameters[0], 300))
        return YearCurve(parameters, r0, r0 * per_recruit)

    def _stated(self, before: YearCurve, year: int, per_recruit: float) -> Iterator[YearCurve]:
        """Likeliest first: a block that begins now, then no change, then one that has ended."""
        curve, choices = self.curve, []
        for place, (base, latest) in enumerate(
            zip(curve.parameters, before.parameters, strict=True)
        ):
            blocks = [each for each in curve.blocks if each.parameter == place]
            begun = [each for each in blocks if each.first_year <= year][-1:]
            values = [each.value for each in begun if each.first_year == year]
            choices.append(dict.fromkeys([*values, latest, base, *(each.value for each in begun)]))
        virgin = curve.ssb0 / curve.r0
        for parameters in itertools.product(*choices):
            if parameters == before.parameters:
                yield before
            for ratio in (per_recruit, before.ssb0 / before.r0, virgin):
                yield self._with(parameters, ratio)

    def _solved(
        self, parameters: tuple[float, ...], place: int, per_recruit: float
    ) -> YearCurve | None:
        from scipy.optimize import brentq  # Slow to import, and seldom needed.

        def at(value: float) -> YearCurve:
            return self._with((*parameters[:place], value, *parameters[place + 1 :]), per_recruit)

        value = parameters[place]
        is_steepness = place == 1 and self.curve.function in (3, 6, 8, 9)
        is_log = place == 0 or self.curve.function == 10
        low, high = (value - 5, value + 5) if is_log else (value / 10, value * 10)
        low, high = (0.2001, 1.0) if is_steepness else (low, high)
        if not self.misfit(at(low)) * self.misfit(at(high)) < 0:
            return None
        root = float(brentq(lambda each: self.misfit(at(each)), low, high))
        # Near SSB0 the recruits say next to nothing of the shape.
        return at(root) if abs(self.misfit(at(root * 1.005))) > _ROUNDING else None
