"""Stock-recruit curves fitted to pairs of SSB and recruits, by least squares on log recruits.

The pairs are by [set, pair], and each set gets its own curve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.curves import curve_row
from ssproj.engine.kernel import recruits as forms

FORMS = {"beverton_holt": forms.BEVERTON_HOLT, "ricker": forms.RICKER, "segmented": forms.SEGMENTED}


class Fits(NamedTuple):
    curves: FloatArray  # [set, column]
    sigma: FloatArray  # [set], the SD of the logs' residuals


def fit_curves(
    models: Sequence[str],
    ssb: FloatArray,
    recruits: FloatArray,
    as_median: bool = False,
    break_at: FloatArray | None = None,
) -> Fits:
    """Fit each of some curves, and keep the likeliest for each set.

    Least squares fit the median. Unless that is wanted, a curve is raised to the mean of recruits.
    """
    fits = []
    for model in models:
        # Each curve is alpha times a function of SSB and beta, so each pair implies an alpha.
        if model == "ricker":
            beta = _ricker_beta(ssb, recruits)
            alphas = np.exp(np.log(recruits / ssb) + beta[:, None] * ssb)
        elif model == "beverton_holt":
            beta = _beverton_holt_beta(ssb, recruits)
            alphas = recruits * (beta[:, None] + ssb) / ssb
        else:
            beta = _best_break(ssb, recruits) if break_at is None else break_at
            alphas = recruits / np.minimum(ssb, beta[:, None])
        alpha = np.exp(np.log(alphas).mean(axis=1)) if as_median else alphas.mean(axis=1)
        fits.append(Fits(curve_row(FORMS[model], alpha, beta), np.log(alphas).std(axis=1)))
    curves, sigmas = map(np.array, zip(*fits, strict=True))
    best = sigmas.argmin(axis=0), np.arange(len(ssb))
    return Fits(curves[best], sigmas[best])


def _ricker_beta(ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    centred = ssb - ssb.mean(axis=1, keepdims=True)
    squares = np.maximum((centred**2).sum(axis=1), 1e-20 * (ssb**2).sum(axis=1))
    slope = (centred * np.log(recruits / ssb)).sum(axis=1) / squares
    # Without compensation the stock would grow for ever, so the peak is kept within reach.
    return np.asarray(np.maximum(-slope, 1e-3 / ssb.max(axis=1)))


def _beverton_holt_beta(ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    """For any beta the best alpha is a mean, so only log beta is searched, on ever finer grids."""
    per_spawner, sets = np.log(recruits / ssb), np.arange(len(ssb))
    low, high = np.log(ssb.min(axis=1) * 1e-6), np.log(ssb.max(axis=1) * 1e3)
    for points in (65, *[9] * 12):
        grid = np.linspace(low, high, points)
        misfit = [(per_spawner + np.log(np.exp(each)[:, None] + ssb)).var(axis=1) for each in grid]
        best = np.argmin(misfit, axis=0)
        low, high = (grid[np.clip(best + step, 0, points - 1), sets] for step in (-1, 1))
    return np.asarray(np.exp((low + high) / 2))


def _best_break(ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    """Find the best break between each SSB and the next exactly, and take the best of those.

    Below the break log recruits for each spawner are constant, and above it log recruits are. The
    break is kept within the SSB that has been seen, beyond which the pairs say nothing of it.
    """
    order = ssb.argsort(axis=1)
    x, y = (np.log(np.take_along_axis(each, order, axis=1)) for each in (ssb, recruits))
    count = ssb.shape[1]
    below, above = np.arange(1, count), np.arange(count - 1, 0, -1)
    sum_below, squares_below = (each.cumsum(axis=1)[:, :-1] for each in (y - x, (y - x) ** 2))
    sum_above, squares_above = (each[:, ::-1].cumsum(axis=1)[:, -2::-1] for each in (y, y**2))
    breaks = np.clip(sum_above / above - sum_below / below, x[:, :-1], x[:, 1:])
    squares = squares_below + squares_above - 2 * breaks * sum_above + above * breaks**2
    misfit = squares - (sum_below + sum_above - above * breaks) ** 2 / count
    return np.asarray(np.exp(breaks[np.arange(len(ssb)), misfit.argmin(axis=1)]))
