"""Stock-recruit curves as the kernel's rows, and fitting them to pairs of SSB and recruits."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.recruits import recruits_on_curves
from ssproj.engine.layout import curve_row, dense


def expected(curves: FloatArray, ssb: FloatArray) -> FloatArray:
    """Recruits from each SSB, on one row or on a row for each."""
    curves = dense(curves, -1, forms.COLUMNS)
    recruits = np.empty(len(ssb))
    recruits_on_curves(curves, dense(ssb), recruits)
    return recruits


def beverton_holt(h: float, r0: float, ssb0: float, flat_from: float = math.inf) -> FloatArray:
    return curve_row(
        forms.BEVERTON_HOLT, 4 * h * r0 / (5 * h - 1), ssb0 * (1 - h) / (5 * h - 1), flat_from
    )


def ricker(compensation: float, r0: float, ssb0: float) -> FloatArray:
    return curve_row(forms.RICKER, r0 / ssb0 * math.exp(compensation), compensation / ssb0)


def fit_curves(model: str, ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    """A row for each set of pairs in [set, pair], by least squares on log recruits.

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
