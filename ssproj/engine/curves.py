"""Stock-recruit curves as the kernel's rows."""

import math

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.recruits import recruits_on_curves

Numbers = FloatArray | float


def curve_row(
    form: int, a: Numbers, b: Numbers = 0, c: Numbers = math.inf, d: Numbers = 0
) -> FloatArray:
    """Make a row, or [..., column] from arrays of parameters."""
    rows = np.empty((*np.broadcast(a, b, c, d).shape, forms.COLUMNS))
    for column, values in enumerate((form, a, b, c, d, 0.0, 1.0, 0.0)):
        rows[..., column] = values
    return rows


def depends_on_ssb(curves: FloatArray) -> BoolArray:
    """Say of each row whether its recruits change with SSB."""
    return np.asarray((curves[..., 0] != forms.CONSTANT) | (curves[..., forms.STICK] > 0))


def expected(curves: FloatArray, ssb: FloatArray) -> FloatArray:
    """Give the recruits from ssb[replicate, entry], on a replicate's one row or a row for each."""
    recruits = np.empty((len(curves), ssb.shape[1]))
    recruits_on_curves(curves.copy(), np.broadcast_to(ssb, recruits.shape).copy(), recruits)
    return recruits


def beverton_holt(
    h: Numbers, r0: Numbers, ssb0: Numbers, flat_from: Numbers = math.inf
) -> FloatArray:
    """Make the rows of Beverton-Holt curves from their steepness."""
    return curve_row(
        forms.BEVERTON_HOLT, 4 * h * r0 / (5 * h - 1), ssb0 * (1 - h) / (5 * h - 1), flat_from
    )


def ricker(compensation: Numbers, r0: Numbers, ssb0: Numbers) -> FloatArray:
    """Make the rows of Ricker curves that pass through their unfished point."""
    return curve_row(forms.RICKER, r0 / ssb0 * np.exp(compensation), compensation / ssb0)
