"""The draws' own stock-recruit curves."""

from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.replicates import Curves
from ssproj.sources.draws.quantities import Design
from ssproj.stock import Stock, YearCurve

_ROUNDING = 1e-5


def drawn_curves(point: Stock, fitted: Curves, design: Design, values: FloatArray) -> Curves:
    """Move the estimate's curve to values[draw, quantity].

    Any links or deviations of its parameters stay the estimate's. So does its misfit,
    so that no draw hides a curve that is not the report's.
    """
    years = fitted.by_year.r0.shape[1]
    by_year = design.curve[1:] if fitted.varies else design.curve[:1].repeat(years, axis=0)
    base = _drawn(
        YearCurve(*(own[:, None] for own in fitted.base)), design, values, design.curve[:1]
    )
    regime = fitted.regime
    if design.regime.size:
        moved = np.exp((values - design.estimate).take(design.regime, axis=1))
        regime = regime * np.where(fitted.on_curve, moved, 1.0)
    return replace(
        fitted,
        regime=regime,
        expected=fitted.expected * _on_imposed_recruits(point, design, values, by_year[:, 0]),
        sigma=values[:, design.sigma],
        base=YearCurve(*(own[:, 0] for own in base)),
        by_year=_drawn(fitted.by_year, design, values, by_year),
    )


def _on_imposed_recruits(
    point: Stock, design: Design, values: FloatArray, r0_columns: IntArray
) -> FloatArray:
    """By [draw, year]: a forecast's constant recruits are each draw's own mean, or else its R0.

    `r0_columns` says which quantity each year's R0 follows.
    """
    assert point.curve is not None
    curve, assessed = point.curve, point.structure.last_year + 1 - point.structure.first_year
    imposed = ~curve.on_curve & (np.arange(len(curve.on_curve)) >= assessed)
    if not imposed.any():
        return np.ones((1, 1))
    # The report does not name the years of the mean, so they are those that give it.
    sums, ends = np.append(0, curve.spawned[:assessed].cumsum()), np.arange(assessed + 1)
    means = ratio(sums - sums[:, None], np.maximum(ends - ends[:, None], 0), np.inf)
    gaps = np.abs(means / (curve.expected * curve.regime)[imposed][0] - 1)
    first, end = np.unravel_index(gaps.argmin(), gaps.shape)
    change = design.factors(values)
    factor = change.take(r0_columns, axis=1)
    if gaps.min() < _ROUNDING:
        spawned = curve.spawned[first:end]
        drawn = change.take(design.recruits[first:end], axis=1) * spawned
        factor = drawn.sum(axis=1, keepdims=True) / spawned.sum()
    return np.where(imposed, factor, 1.0)


def _drawn(own: YearCurve, design: Design, values: FloatArray, columns: IntArray) -> YearCurve:
    """`columns` says which quantities each [year, (R0, the parameters of shape)] follows."""
    change, of_shape, shape = design.factors(values), columns[:, 1:], own.parameters[..., 1:]
    level = change.take(columns[:, 0], axis=1)
    low, high = np.array([quantity[1:] for quantity in design.quantities]).T[:, of_shape]
    moved = shape + values.take(of_shape, axis=1) - design.estimate[of_shape]
    moved = np.clip(moved, np.minimum(low, shape), np.maximum(high, shape))
    log_r0 = own.parameters[..., 0] + np.log(level)
    return YearCurve(
        parameters=np.concatenate([log_r0[..., None], moved], axis=2),
        r0=own.r0 * level,
        ssb0=own.ssb0 * change[:, design.ssb0, None] * level / change[:, design.r0, None],
    )
