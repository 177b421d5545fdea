"""The value of one parameter at which a goal is just met."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ssproj.analysis.statistics import Z_95, Sample
from ssproj.arrays import FloatArray
from ssproj.roots import sign_change


class Solution(NamedTuple):
    value: float
    se: float
    achieved: float  # the probability at that value; without one, the nearest that was found
    status: str


def find_value(
    margins_at: Callable[[float], FloatArray],
    sample: Sample,
    probability: float,
    trials: Sequence[float],
) -> Solution:
    """Search between the first two neighbouring trials of which only one meets the goal.

    The probability moves in steps, but the margin of the trajectory that decides it is continuous.
    """
    margins_at = cache(margins_at)
    met: list[float] = []

    def deciding_margin(value: float) -> float:
        margins = margins_at(value)
        order = (-margins).argsort(kind="stable")
        place = min(
            int(sample.weights[order].cumsum().searchsorted(probability - 1e-10)), len(order) - 1
        )
        if margins[order[place]] >= 0:
            met.append(value)
        return float(margins[order[place]])

    def achieved(value: float) -> float:
        return float(sample.mean(margins_at(value) >= 0))

    for low, high in pairwise(trials):
        if (deciding_margin(low) >= 0) != (deciding_margin(high) >= 0):
            break
    else:
        nearest = (min if met else max)(map(achieved, trials))
        return Solution(math.nan, math.nan, nearest, "always_met" if met else "never_met")
    root = sign_change(deciding_margin, low, high, 1e-8)
    value = min(met, key=lambda each: abs(each - root))

    by_replicate = (margins_at(value) >= 0).reshape(-1, sample.simulations).mean(axis=1)
    error = sample.standard_error(by_replicate)
    # The error of the probability becomes one of the margin, and that one of the parameter.
    tails = [max(1 - probability - Z_95 * error, 0), min(1 - probability + Z_95 * error, 1)]
    lower, upper = sample.quantiles(margins_at(value), tails)
    step = 0.02 * (abs(value) or high - low)
    left, right = max(value - step, min(trials)), min(value + step, max(trials))
    slope = abs(deciding_margin(right) - deciding_margin(left)) / (right - left)
    se = (
        0.0
        if not error
        else (upper - lower) / (tails[1] - tails[0]) * error / slope
        if slope
        else math.nan
    )
    return Solution(value, float(se), achieved(value), "ok")
