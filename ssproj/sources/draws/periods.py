"""A parameter's value in each year, from its blocks or its trend."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.estimates import BlockParameter, Estimates, blocks_of, value_after
from ssproj.stock import Stock

Values = Mapping[str, Any]  # by label: a number, or an array with one for each draw

_error_function = np.vectorize(math.erf, otypes=[float])


class Trend(NamedTuple):
    """A parameter that moves along a cumulative normal curve, from the first year to the last."""

    final: str  # the labels of its three parameters
    inflection: str
    width: str
    bounds: tuple[float, float]  # of the parameter that it moves
    years: tuple[int, int]

    def value_in(self, year: int, base: Any, values: Values) -> Any:
        """Give the parameter in an assessed year."""
        final, middle = values[self.final], values[self.inflection]
        (low, high), (first, last) = self.bounds, self.years
        if "LogstOffset" in self.final:
            odds_against = (high - low + 2e-7) / (base - low + 1e-7) - 1
            final = 1 / (1 + odds_against * np.exp(-2 * final))
            middle = 1 / (1 + np.exp(-2 * middle) / 2)
        if "_direct" not in self.final:
            final, middle = low + (high - low) * final, first + (last - first) * middle
        at_first, in_year, at_last = (
            _error_function((each - middle) / values[self.width] / math.sqrt(2))
            for each in (first, year, last)
        )
        return base + (final - base) * (in_year - at_first) / (at_last - at_first)


@dataclass(frozen=True)
class ParameterPeriod:
    """A parameter in the last of some blocks, in one year of a trend, or outside any."""

    name: str
    blocks: tuple[BlockParameter, ...] = ()
    trend: Trend | None = None
    year: int = 0

    def __call__(self, values: Values) -> Any:
        if self.trend:
            return self.trend.value_in(self.year, values[self.name], values)
        return value_after(self.name, self.blocks, values)

    @property
    def lone_label(self) -> str | None:
        """The parameter that is this value outright, if one is."""
        if not self.blocks:
            return None if self.trend else self.name
        return self.blocks[-1].label if self.blocks[-1].kind == "repl" else None


def estimated_values(estimates: Estimates) -> dict[str, float]:
    """Give the estimated parameters' values by their labels."""
    return {label: each.value for label, each in estimates.by_label.items()}


def periods_by_year(stock: Stock, name: str, yearly: FloatArray) -> list[ParameterPeriod]:
    """Give a parameter in each year of the series, whose values at the estimate are `yearly`.

    A report does not print when a block ends. So each year has the latest block that has begun,
    unless its value is nearer to the base.
    """
    estimates, years, structure = stock.estimates, stock.series.years, stock.structure
    assert estimates is not None
    if len(labels := [each for each in estimates.by_label if f"{name}_Trend" in each]) == 3:
        own, last = estimates.by_label[name], structure.last_year
        final, inflection, width = labels
        trend = Trend(final, inflection, width, (own.low, own.high), (structure.first_year, last))
        return [ParameterPeriod(name, (), trend, min(year, last)) for year in years.tolist()]
    blocks, values = blocks_of(name, estimates.by_label), estimated_values(estimates)
    periods = [ParameterPeriod(name, tuple(blocks[:count])) for count in range(len(blocks) + 1)]
    levels = np.array([period(values) for period in periods])
    begun = np.searchsorted([each.first_year for each in blocks], years, "right")
    holds = np.abs(levels[begun] - yearly) <= np.abs(levels[0] - yearly)
    return [periods[count] for count in begun * holds]
