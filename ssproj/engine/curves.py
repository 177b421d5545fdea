"""Stock-recruit curves as the kernel's rows, and fitting them to pairs of SSB and recruits."""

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


def fit_curves(model: str, ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    """Fit a row to each set of pairs in [set, pair], by least squares on log recruits.

    That fits the median. Each curve is then raised by its residuals' mean, to give the mean.
    """
    rows = np.tile(
        curve_row(forms.RICKER if model == "ricker" else forms.BEVERTON_HOLT, 0), (len(ssb), 1)
    )
    per_spawner = np.log(recruits / ssb)
    if model == "ricker":
        centred = ssb - ssb.mean(axis=1, keepdims=True)
        squares = np.maximum((centred**2).sum(axis=1), 1e-20 * (ssb**2).sum(axis=1))
        # Without compensation the stock would grow for ever, so the peak is kept within reach.
        beta = np.maximum(-(centred * per_spawner).sum(axis=1) / squares, 1e-3 / ssb.max(axis=1))
        alphas = np.exp(per_spawner + beta[:, None] * ssb)
    else:
        # For any beta the best alpha is a mean, so only log beta is searched, on ever finer grids.
        low, high = np.log(ssb.min(axis=1) * 1e-6), np.log(ssb.max(axis=1) * 1e3)
        for points in (65, *[9] * 12):
            grid = np.linspace(low, high, points)
            misfit = [
                (per_spawner + np.log(np.exp(each)[:, None] + ssb)).var(axis=1) for each in grid
            ]
            best, sets = np.argmin(misfit, axis=0), np.arange(len(ssb))
            low, high = (
                grid[np.maximum(best - 1, 0), sets],
                grid[np.minimum(best + 1, points - 1), sets],
            )
        beta = np.exp((low + high) / 2)
        alphas = recruits * (beta[:, None] + ssb) / ssb
    rows[:, 1], rows[:, 2] = alphas.mean(axis=1), beta
    return rows
