"""The refits beside the fit whose data they were simulated from."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.analysis.statistics import Z_95
from ssproj.errors import InputError
from ssproj.readers.ss3.report import read_report
from ssproj.stock import Stock

_MOST_BIAS = 0.1
_MEDIANS_ERROR = 1.2533  # over that of the mean, for a normal sample


class Bias(NamedTuple):
    """How far the refits' median of one quantity is from the fit's."""

    quantity: str
    fit: float
    median: float
    error: float  # the standard error of the median's log; 0 for one refit

    @property
    def gap(self) -> float:
        """The median over the fit, less 1."""
        return self.median / self.fit - 1


def key_quantities(stock: Stock) -> dict[str, float]:
    """Give what the refits are compared by: SSB0, the last SSB and their ratio."""
    years, ssb = stock.history("ssb")
    last = {f"SSB in {years[-1]}": float(ssb[-1])}
    if not stock.curve:
        return last
    return {"SSB0": stock.curve.ssb0, **last, "their ratio": float(ssb[-1]) / stock.curve.ssb0}


def quantities_of(_: None, report: Path) -> dict[str, float]:
    """Read them from a refit's report. One that has been damaged since gives none."""
    try:
        return key_quantities(read_report(report, ())[0])
    except InputError:
        return {}


def compared(fit: Stock, refits: Sequence[dict[str, float]]) -> list[Bias]:
    """Compare the quantities of some refits with the fit's."""
    found = []
    for name, own in key_quantities(fit).items():
        if values := [each[name] for each in refits if each.get(name, 0) > 0]:
            spread = np.log(values).std(ddof=1) if len(values) > 1 else 0.0
            error = _MEDIANS_ERROR * spread / math.sqrt(len(values))
            found.append(Bias(name, own, float(np.median(values)), float(error)))
    return found


def in_words(biases: Sequence[Bias]) -> str:
    """Say how far off the medians are."""
    gaps = ", ".join(f"{each.gap:+.1%} in {each.quantity}" for each in biases)
    return f"The refits' median differs from the fit by {gaps}."


def bias_warnings(biases: Sequence[Bias], count: int) -> list[str]:
    """Warn of a gap that is large, and more than chance would leave."""
    large = [
        each
        for each in biases
        if abs(each.gap) > _MOST_BIAS and abs(math.log1p(each.gap)) > Z_95 * each.error
    ]
    if not large or count < 2:
        return []
    worst = max(large, key=lambda each: abs(each.gap))
    name = "the last SSB over SSB0" if worst.quantity == "their ratio" else worst.quantity
    return [
        f"the {count} refits do not give the fit back: their median of {name} is {worst.gap:+.0%} "
        f"from it ({worst.median:.6g} for {worst.fit:.6g}). A projection from them inherits that "
        'bias. Look for priors or data that pull against each other, or use "draws" instead.'
    ]
