"""Expected recruits from SSB.

A curve is a row of eight numbers: its form, four parameters a to d, the hockey stick's SSB, a
regime's factor, and an amount that is added to SSB.
"""

import math

from ssproj.arrays import FloatArray
from ssproj.compiled.jit import entry_point, routine

CONSTANT = 0  # a
TWO_PHASE = 1  # a above the SSB c, b otherwise
BEVERTON_HOLT = 2  # a S / (b + S), level beyond S = c
RICKER = 3  # a S exp(-b S)
# Stock Synthesis's functions 5, 7, 8 and 9, with R0, SSB0 and its second and third parameters.
HOCKEY_STICK, SURVIVAL, SHEPHERD, RICKER_POWER = 4, 5, 6, 7
STICK, REGIME, OFFSET, COLUMNS = range(5, 9)


@routine
def recruits_from(curves: FloatArray, row: int, ssb: float, factor: float, low: float) -> float:
    """`factor` multiplies the curve; `low` takes its place in two_phase's low phase."""
    form, a, b = curves[row, 0], curves[row, 1], curves[row, 2]
    c, d = curves[row, 3], curves[row, 4]
    spawners, ssb = ssb, ssb + curves[row, OFFSET]
    if form == CONSTANT:
        recruits = a * factor
    elif form == TWO_PHASE:
        recruits = a * factor if ssb > c else b * low
    elif ssb <= 0:
        recruits = 0.0
    elif form == BEVERTON_HOLT:
        recruits = a * min(ssb, c) / (b + min(ssb, c)) * factor
    elif form == RICKER:
        recruits = a * ssb * math.exp(-b * ssb) * factor
    elif form == HOCKEY_STICK:
        rising = a * (d + (1 - d) * ssb / (c * b))
        recruits = (a + (rising - a) * _joiner(1000 * (ssb / b - c))) * factor
    elif form == SURVIVAL:
        unfished = math.log(a / b)
        survival = math.exp(unfished * (1 - c * (1 - (ssb / b) ** d))) * factor
        below_one = _joiner(100 * (survival - 1))
        recruits = ssb * (survival * below_one + (1 - below_one))
    elif form == SHEPHERD:
        fifth = 0.2**d
        five_h = 1 + (c - 0.2) / 0.8 * (1 / fifth - 1)
        bottom = 1 - five_h * fifth + (five_h - 1) * (ssb / b) ** d
        recruits = five_h * a * (1 - fifth) * ssb / b / bottom * factor
    else:
        depleted = max(1 - ssb / b, 0.0)
        recruits = (
            a * min(ssb / b, 1.0) * math.exp(math.log(5 * c) * (depleted / 0.8) ** d) * factor
        )
    stick, recruits = curves[row, STICK], recruits * curves[row, REGIME]
    return float(recruits * (spawners / stick) if spawners < stick else recruits)


@routine
def _joiner(x: float) -> float:
    """Stock Synthesis's smooth step from 1 to 0."""
    return 1 / (1 + math.exp(min(x, 700.0)))


@entry_point
def recruits_on_curves(curves: FloatArray, ssb: FloatArray, recruits: FloatArray) -> None:
    """Each SSB on its own curve, or all on the one."""
    for place in range(len(recruits)):
        recruits[place] = recruits_from(curves, min(place, len(curves) - 1), ssb[place], 1.0, 1.0)


@routine
def _mean_recruits(curves: FloatArray, weights: FloatArray, ssb: float) -> float:
    """The weighted mean of several curves."""
    total = 0.0
    for row in range(len(weights)):
        total += weights[row] * recruits_from(curves, row, ssb, 1.0, 1.0)
    return total


@entry_point
def equilibrium_recruits(
    curves: FloatArray, weights: FloatArray, ssb_per_recruit: FloatArray, recruits: FloatArray
) -> None:
    """The most recruits that replace themselves, or 0 if the stock cannot persist."""
    plenty = 0.0
    for power in range(-20, 80):
        plenty = max(plenty, _mean_recruits(curves, weights, 2.0**power))
    for level in range(len(recruits)):
        per_recruit, recruits[level] = ssb_per_recruit[level], 0.0
        if plenty < 1e-100:  # None, and the steps below would be lost in rounding.
            continue
        high = plenty
        while _mean_recruits(curves, weights, high * per_recruit) > high:
            high *= 1.25
        low = high
        while low > 1e-12 * plenty and _mean_recruits(curves, weights, low * per_recruit) < low:
            high, low = low, low * 0.8
        while high - low > 1e-14 * high:
            middle = (low + high) / 2
            if _mean_recruits(curves, weights, middle * per_recruit) < middle:
                high = middle
            else:
                low = middle
        if low > 1e-12 * plenty:
            recruits[level] = low
