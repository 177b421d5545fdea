"""A draw's own stock-recruit curve."""

import math
from dataclasses import replace

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.report_curve import expected_on
from ssproj.sources.draws.quantities import Design, point_curves
from ssproj.stock import Curve, Stock, YearCurve


def drawn_curve(point: Stock, design: Design, values: FloatArray, ssb: FloatArray) -> Curve:
    """Its regimes, and any trends or deviations of its parameters, stay the estimate's."""
    curve, change = point.curve, design.factors(values)
    assert curve is not None

    def drawn(own: YearCurve, places: list[int]) -> YearCurve:
        log_r0, *shape = own.parameters
        level, shifted = change[places[0]], []
        for value, place in zip(shape, places[1:], strict=True):
            _, low, high = design.quantities[place]
            moved = value + values[place] - design.estimate[place]
            shifted.append(float(min(max(moved, min(low, value)), max(high, value))))
        ssb0 = own.ssb0 * change[design.ssb0] * level / change[design.r0]
        return YearCurve((log_r0 + math.log(level), *shifted), float(own.r0 * level), float(ssb0))

    base = drawn(YearCurve(curve.parameters, curve.r0, curve.ssb0), design.curve[0].tolist())
    by_year = tuple(map(drawn, point_curves(point), design.curve[1:].tolist() * curve.varies))
    try:
        expected = expected_on(curve.function, by_year or (base,), ssb) * _fit(point)
    except (LookupError, ArithmeticError):  # A scenario that needs this function is refused.
        expected = curve.expected * change[design.r0]
    return replace(
        curve,
        r0=base.r0,
        ssb0=base.ssb0,
        parameters=base.parameters,
        sigma=float(values[design.sigma]),
        expected=expected,
        spawned=curve.spawned * change[design.recruits],
        by_year=by_year,
    )


@cached
def _fit(point: Stock) -> FloatArray:
    """The report's expected recruits over ours, so that no draw hides a curve that misfits."""
    curve = point.curve
    assert curve is not None
    fit: FloatArray = curve.expected / expected_on(
        curve.function, point_curves(point), point.series.ssb
    )
    return fit
