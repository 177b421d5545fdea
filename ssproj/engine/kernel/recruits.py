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
ESTIMATED = 8  # a, whatever the factor
SEGMENTED = 9  # a min(S, b)
STICK, REGIME, OFFSET, COLUMNS = range(5, 9)


@routine
def recruits_from(
    curves: FloatArray, replicate: int, row: int, ssb: float, factor: float, low: float
) -> float:
    """Give a curve's recruits times `factor`, or times `low` in two_phase's low phase."""
    form, a, b = curves[replicate, row, 0], curves[replicate, row, 1], curves[replicate, row, 2]
    c, d = curves[replicate, row, 3], curves[replicate, row, 4]
    spawners, ssb = ssb, ssb + curves[replicate, row, OFFSET]
    if form == CONSTANT:
        recruits = a * factor
    elif form == ESTIMATED:
        recruits = a
    elif form == TWO_PHASE:
        recruits = a * factor if ssb > c else b * low
    elif ssb <= 0:
        recruits = 0.0
    elif form == BEVERTON_HOLT:
        recruits = a * min(ssb, c) / (b + min(ssb, c)) * factor
    elif form == RICKER:
        recruits = a * ssb * math.exp(-b * ssb) * factor
    elif form == SEGMENTED:
        recruits = a * min(ssb, b) * factor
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
    stick, recruits = curves[replicate, row, STICK], recruits * curves[replicate, row, REGIME]
    return float(recruits * (spawners / stick) if spawners < stick else recruits)


@routine
def _joiner(x: float) -> float:
    """Stock Synthesis's smooth step from 1 to 0."""
    return 1 / (1 + math.exp(min(x, 700.0)))


@entry_point
def recruits_on_curves(curves: FloatArray, ssb: FloatArray, recruits: FloatArray) -> None:
    """Fill in recruits from ssb[replicate, entry], each on its own row of curves or all on one."""
    for replicate in range(len(recruits)):
        for entry in range(recruits.shape[1]):
            row, spawners = min(entry, curves.shape[1] - 1), ssb[replicate, entry]
            recruits[replicate, entry] = recruits_from(curves, replicate, row, spawners, 1.0, 1.0)


@routine
def _mean_recruits(curves: FloatArray, weights: FloatArray, replicate: int, ssb: float) -> float:
    """The weighted mean of several curves."""
    total = 0.0
    for row in range(len(weights)):
        total += weights[row] * recruits_from(curves, replicate, row, ssb, 1.0, 1.0)
    return total


@entry_point
def equilibrium_recruits(
    curves: FloatArray, weights: FloatArray, ssb_per_recruit: FloatArray, recruits: FloatArray
) -> None:
    """Fill recruits[replicate, level] with the most that replace themselves, or 0 if none can."""
    for replicate in range(len(recruits)):
        a, b, c = curves[replicate, 0, 1], curves[replicate, 0, 2], curves[replicate, 0, 3]
        is_plain = len(weights) == 1 and curves[replicate, 0, 0] == BEVERTON_HOLT and c == math.inf
        is_plain &= curves[replicate, 0, STICK] == 0 and curves[replicate, 0, OFFSET] == 0
        plenty, ssb = 0.0, 2.0**-20
        for _ in range(0 if is_plain else 100):
            plenty, ssb = max(plenty, _mean_recruits(curves, weights, replicate, ssb)), 2 * ssb
        for level in range(recruits.shape[1]):
            per_recruit = ssb_per_recruit[replicate, level]
            if is_plain:  # The usual curve needs no search.
                surplus = a * weights[0] * curves[replicate, 0, REGIME] - b / per_recruit
                recruits[replicate, level] = surplus if surplus > 0 and per_recruit > 0 else 0.0
            else:
                recruits[replicate, level] = _search(
                    curves, weights, replicate, per_recruit, plenty
                )


@routine
def _search(
    curves: FloatArray, weights: FloatArray, replicate: int, per_recruit: float, plenty: float
) -> float:
    """`plenty` is about the most recruits that any SSB gives."""
    if plenty < 1e-100:  # None, and the steps below would be lost in rounding.
        return 0.0
    high, least = plenty, 1e-12 * plenty
    while _mean_recruits(curves, weights, replicate, high * per_recruit) > high:
        high *= 1.25
    low = high
    while low > least and _mean_recruits(curves, weights, replicate, low * per_recruit) < low:
        high, low = low, low * 0.8
    while high - low > 1e-14 * high:
        middle = (low + high) / 2
        if _mean_recruits(curves, weights, replicate, middle * per_recruit) < middle:
            high = middle
        else:
            low = middle
    return low if low > least else 0.0
