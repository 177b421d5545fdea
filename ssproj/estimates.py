"""What a fit says of its parameters and derived quantities, by Stock Synthesis's labels."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray

FMeasure = Literal["biomass_rate", "numbers_rate", "summed_apical", "weighted_mean", "plain_mean"]

_BLOCK = re.compile(r"_BLK\d+(mult|add|repl|delta)_(-?\d+)")


class Estimate(NamedTuple):
    value: float
    sd: float  # 0 where there is none
    low: float = -math.inf
    high: float = math.inf
    active: bool = False  # whether it is a parameter that the fit was free to change


class Estimates(NamedTuple):
    by_label: Mapping[str, Estimate]
    growth_patterns: tuple[int, ...]  # by morph
    yearly_m: Mapping[str, FloatArray]  # parameters of M along `Series.years`, where printed
    f_ages: tuple[int, int] | None = None  # over which it reports F
    target_spr: float | None = None  # where a heading gives it away
    f_measure: FMeasure | None = None
    f_measure_ages: tuple[int, int] | None = None  # of its mean, or of its summary biomass

    def cv(self, label: str) -> float | None:
        """None without a Hessian."""
        own = self.by_label.get(label)
        return own.sd / own.value if own and own.sd > 0 and own.value > 0 else None


def current_label(label: str) -> str:
    """Older versions write SPB for SSB."""
    return "SSB" + label[3:] if label.startswith("SPB_") else label


class BlockParameter(NamedTuple):
    """One that gives another parameter a new value from a year on."""

    label: str
    kind: str
    first_year: int


def blocks_of(name: str, labels: Iterable[str]) -> list[BlockParameter]:
    """List a parameter's time blocks, from the labels of a fit."""
    found = (_BLOCK.fullmatch(label, len(name)) for label in labels if label.startswith(name))
    return [BlockParameter(each.string, each[1], int(each[2])) for each in found if each]


def value_after(name: str, blocks: Sequence[BlockParameter], values: Mapping[str, Any]) -> Any:
    """Give a parameter in the last of its first few blocks. The values are numbers or arrays."""
    latest = base = values[name]
    for label, kind, _ in blocks:
        own = values[label]
        if kind == "mult":
            latest = base * np.exp(np.minimum(own, 300))
        else:
            latest = {"add": base, "delta": latest, "repl": 0.0}[kind] + own
    return latest
