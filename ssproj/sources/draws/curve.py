"""The draws' own stock-recruit curves."""

from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.replicates import Curves
from ssproj.sources.draws.quantities import Design
from ssproj.stock import YearCurve


def drawn_curves(fitted: Curves, design: Design, values: FloatArray) -> Curves:
    """Move the estimate's curve to values[draw, quantity].

    Its regimes, and any trends or deviations of its parameters, stay the estimate's. So does its
    misfit, so that no draw hides a curve that is not the report's.
    """
    years = fitted.by_year.r0.shape[1]
    by_year = design.curve[1:] if fitted.varies else design.curve[:1].repeat(years, axis=0)
    base = _drawn(
        YearCurve(*(own[:, None] for own in fitted.base)), design, values, design.curve[:1]
    )
    return replace(
        fitted,
        sigma=values[:, design.sigma],
        base=YearCurve(*(own[:, 0] for own in base)),
        by_year=_drawn(fitted.by_year, design, values, by_year),
    )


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
