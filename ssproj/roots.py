"""Where functions of one number change sign."""

from collections.abc import Callable

import numpy as np

from ssproj.arrays import FloatArray, IntArray

_MOST_STEPS = 200
_PLAIN_STEPS = 8  # After these, every other step halves the bracket, which a jump may need.


def sign_changes(
    heights: Callable[[IntArray, FloatArray], FloatArray],
    ends: tuple[FloatArray, FloatArray],
    at_ends: tuple[FloatArray, FloatArray],
    precision: float,
    least_width: float = 0.0,
) -> FloatArray:
    """Narrow many brackets at once to a relative precision, by the Illinois form of regula falsi.

    In each, one end has a height below 0 and the other has not. `heights` takes the positions of
    some brackets, and a value to try in each.
    """
    old, new, at_old, at_new = (np.array(values, float) for values in (*ends, *at_ends))
    for step in range(_MOST_STEPS):
        allowed = np.maximum(precision * np.maximum(np.abs(old), np.abs(new)), least_width)
        wide = np.flatnonzero(np.abs(new - old) > allowed)
        if not len(wide):
            break
        width = (old - new)[wide]
        # A step is at least as long as the precision, so that it closes a bracket that it can.
        least = 0.5 * allowed[wide] / np.abs(width)
        part = np.clip(at_new[wide] / (at_new[wide] - at_old[wide]), least, 1 - least)
        trial = new[wide] + (part if step < _PLAIN_STEPS or step % 2 else 0.5) * width
        at_trial = heights(wide, trial)
        passed = (at_trial < 0) != (at_new[wide] < 0)
        old[wide] = np.where(passed, new[wide], old[wide])
        at_old[wide] = np.where(passed, at_new[wide], at_old[wide] / 2)
        new[wide], at_new[wide] = trial, at_trial
    middle: FloatArray = (old + new) / 2
    return middle


def sign_change(
    height: Callable[[float], float], low: float, high: float, precision: float
) -> float:
    """Do the same for one function. SciPy's root finders take half a second to import."""
    found = sign_changes(
        lambda _, trial: np.array([height(trial.item())]),
        (np.array([low]), np.array([high])),
        (np.array([height(low)]), np.array([height(high)])),
        precision,
        least_width=0.1 * precision * (high - low),
    )
    return float(found.item())
