"""Which of a parameter's blocks holds in each year. A report does not print when one ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.estimates import BlockParameter, Estimates, blocks_of, value_after

Values = Mapping[str, Any]  # by label: a number, or an array with one for each draw


@dataclass(frozen=True)
class ParameterPeriod:
    """A parameter in the last of some blocks, or outside any."""

    name: str
    blocks: tuple[BlockParameter, ...] = ()

    def __call__(self, values: Values) -> Any:
        return value_after(self.name, self.blocks, values)

    @property
    def lone_label(self) -> str | None:
        """The parameter that is this value outright, if one is."""
        if not self.blocks:
            return self.name
        return self.blocks[-1].label if self.blocks[-1].kind == "repl" else None


def estimated_values(estimates: Estimates) -> dict[str, float]:
    """Give the estimated parameters' values by their labels."""
    return {label: each.value for label, each in estimates.by_label.items()}


def periods_by_year(
    estimates: Estimates, name: str, years: IntArray, yearly: FloatArray
) -> list[ParameterPeriod]:
    """Give each year the latest block that has begun, unless its value is nearer to the base."""
    blocks, values = blocks_of(name, estimates.by_label), estimated_values(estimates)
    periods = [ParameterPeriod(name, tuple(blocks[:count])) for count in range(len(blocks) + 1)]
    levels = np.array([period(values) for period in periods])
    begun = np.searchsorted([each.first_year for each in blocks], years, "right")
    holds = np.abs(levels[begun] - yearly) <= np.abs(levels[0] - yearly)
    return [periods[count] for count in begun * holds]
