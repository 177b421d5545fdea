"""The report's own stock-recruit curve in each year.

A report prints the values that blocks give to the curve's parameters, but neither when a block
ends nor the SSB0 that then applies. Each year therefore takes, of the values that the report
states, those that give the recruits that it expects in that year.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import remembered
from ssproj.engine.curves import beverton_holt, curve_row, expected, ricker
from ssproj.engine.kernel import recruits as forms
from ssproj.roots import sign_change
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


def function_row(function: int, own: YearCurve) -> FloatArray:
    """Make the kernel's rows for a function of Stock Synthesis's; LookupError if it is unknown."""
    (_, *shape), r0, ssb0 = np.moveaxis(np.asarray(own.parameters), -1, 0), own.r0, own.ssb0
    with np.errstate(all="ignore"):  # Absurd parameters give a misfit, which is then refused.
        if function == 2:
            return ricker(shape[0], r0, ssb0)
        if function in (3, 6):
            return beverton_holt(shape[0], r0, ssb0, ssb0 if function == 6 else math.inf)
        if function == 4:
            return curve_row(forms.CONSTANT, r0)
        if function == 10:
            return curve_row(forms.BEVERTON_HOLT, np.exp(shape[1] - shape[2]), np.exp(-shape[2]))
    return curve_row(_THREE_PARAMETER_FORMS[function], r0, ssb0, shape[0], shape[1])


def expected_on(function: int, curves: YearCurve, ssb: FloatArray) -> FloatArray:
    """Give the recruits as the report reckons them, from arrays by [replicate, year]."""
    return expected(function_row(function, curves), np.maximum(ssb, 0) + SSB_OFFSET)


def known_yearly_curves(stock: Stock) -> tuple[YearCurve, FloatArray | None]:
    """Give `yearly_curves` as arrays; for an unknown function, the base curve and no misfit."""
    curve, misfit = stock.curve, None
    assert curve is not None
    by_year = [YearCurve(curve.parameters, curve.r0, curve.ssb0)] * len(stock.series.years)
    with suppress(LookupError):
        by_year, misfit = yearly_curves(stock)
    return YearCurve(*map(np.array, zip(*by_year, strict=True))), misfit


@remembered
def yearly_curves(stock: Stock) -> tuple[list[YearCurve], FloatArray]:
    """Find each year's curve, and by how much it misses the recruits that the report expects."""
    curve = stock.curve
    assert curve is not None
    state = YearCurve(curve.parameters, curve.r0, curve.ssb0)
    ssb = np.maximum(stock.series.ssb, 0) + SSB_OFFSET
    base = function_row(curve.function, state)[None, None]
    misfit = expected(base, ssb[None])[0] / curve.expected - 1
    if not curve.varies:
        return [state] * len(misfit), misfit
    by_year = []
    for row, year in enumerate(stock.series.years.tolist()):
        if curve.expected[row] > 0:
            search = _Search(curve, float(ssb[row]), float(curve.expected[row]))
            state = search.best(state, year, float(curve.unfished_per_recruit[row]))
            misfit[row] = search.misfit(state)
        by_year.append(state)
    return by_year, misfit


class _Search(NamedTuple):
    """For the curve that gives one year's expected recruits."""

    curve: Curve
    ssb: float
    recruits: float

    def misfit(self, own: YearCurve) -> float:
        row = function_row(self.curve.function, own)
        ours = float(expected(row[None, None], np.array([[self.ssb]]))[0, 0])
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
        for index, (base, latest) in enumerate(
            zip(curve.parameters, before.parameters, strict=True)
        ):
            blocks = [each for each in curve.blocks if each.parameter == index]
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
        self, parameters: tuple[float, ...], index: int, per_recruit: float
    ) -> YearCurve | None:
        def at(value: float) -> YearCurve:
            return self._with((*parameters[:index], value, *parameters[index + 1 :]), per_recruit)

        value = parameters[index]
        is_steepness = index == 1 and self.curve.function in (3, 6, 8, 9)
        is_log = index == 0 or self.curve.function == 10
        low, high = (value - 5, value + 5) if is_log else (value / 10, value * 10)
        low, high = (0.2001, 1.0) if is_steepness else (low, high)
        if not self.misfit(at(low)) * self.misfit(at(high)) < 0:
            return None
        root = sign_change(lambda each: self.misfit(at(each)), low, high, 1e-12)
        # Near SSB0 the recruits say next to nothing of the shape.
        return at(root) if abs(self.misfit(at(root * 1.005))) > _ROUNDING else None
