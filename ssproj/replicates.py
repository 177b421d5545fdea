"""Replicates: a batch of fits of one model, with the replicate as the first axis of every array.

That axis has a single entry where the replicates are all alike, so arithmetic broadcasts. The
other axes, and the units, are those of `Stock`. One fit is a batch of one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.dynamics import dead_fish
from ssproj.history import History, Series
from ssproj.stock import Biology, Fishery, Stock, Unfished, YearCurve
from ssproj.structure import Structure


@dataclass(frozen=True, eq=False)
class FishedYear:
    """The fishing of one year of the assessment or of its forecast."""

    fitted_f: FloatArray  # [replicate, season, fleet, area, morph, age]
    numbers: FloatArray  # [replicate, season, area, morph, age]
    caught: FloatArray | None = None  # dead fish, like F, where a report prints them
    effort: FloatArray | None = None  # [replicate, season, fleet]: a draw's factor on the fit's F

    @property
    def f(self) -> FloatArray:
        effort = self.effort
        return self.fitted_f if effort is None else self.fitted_f * effort[..., None, None, None]

    def dead_fish(self, structure: Structure, biology: Biology) -> FloatArray:
        """Give the catch in numbers, in the shape of F."""
        if self.caught is not None:
            return self.caught
        return dead_fish(structure, self.numbers, self.f, biology.natural_mortality)


@dataclass(frozen=True, eq=False)
class Curves:
    """Each replicate's stock-recruit curve. Years run along the series, by year of spawning."""

    function: int
    varies: bool
    deviation_years: tuple[int, ...]
    sigma: FloatArray  # [replicate]
    base: YearCurve  # of arrays by [replicate]: before any block or trend
    by_year: YearCurve  # of arrays by [replicate, year]
    # [replicate, year]: how far that misses the report's recruits. None for an unknown function.
    misfit: FloatArray | None
    expected: FloatArray  # [replicate, year]
    regime: FloatArray  # [replicate, year]
    on_curve: BoolArray  # [replicate, year]


@dataclass(frozen=True, eq=False)
class Replicates(History):
    point: Stock  # the point estimate of their model
    structure: Structure
    numbers: IntArray  # [replicate], as the scenario counts them
    names: Sequence[str]
    series: Series  # Its years have no axis of replicates.
    biology: Biology  # of the last year
    biologies: Mapping[int, Biology]  # of the years that were read, the forecast's among them
    fished_years: Mapping[int, FishedYear]  # those whose F the scenario needs
    start_numbers: Mapping[int, FloatArray]  # [replicate, area, morph, age] at a year's start
    curve: Curves | None = None
    unfished: Unfished | None = None
    landed_size: FloatArray | None = None
    fishery: Fishery | None = None
    forecast_fault: str = ""

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def forecast_years(self) -> range:
        last = self.structure.last_year
        return range(last + 1, max(self.biologies, default=last) + 1)

    def first_name(self, where: ArrayLike = True) -> str:
        """Name the first replicate of which something is true, for a message."""
        return self.names[int(np.argmax(where))]

    def part(self, chosen: slice) -> "Replicates":
        """Take some of the replicates."""
        parts: dict[int, Any] = {id(self.point): self.point}
        parts[id(self.series.years)] = self.series.years

        def of(value: Any) -> Any:
            """Years that share a biology go on sharing it."""
            if id(value) in parts:
                return parts[id(value)]
            if isinstance(value, np.ndarray):
                return value[chosen] if len(value) > 1 else value
            if isinstance(value, Mapping):
                return {year: of(each) for year, each in value.items()}
            if isinstance(value, YearCurve):
                return YearCurve(*map(of, value))
            if is_dataclass(value) and not isinstance(value, type):
                own = {field.name: of(getattr(value, field.name)) for field in fields(value)}
                return parts.setdefault(id(value), replace(value, **own))
            return value

        return replace(of(self), names=self.names[chosen])  # type: ignore[no-any-return]

    def with_the_same_gaps(self) -> Iterator["Replicates"]:
        """Split the batch, in order, wherever the gaps in the history change."""
        series = self.series
        totals = (series.ssb, series.biomass, series.catch, series.settlers)
        known = [np.isnan(each) for each in totals]
        known += [series.ssb > 1e-100, series.settlers.sum(axis=(2, 3)) > 1e-100]
        if self.curve:
            known += [self.curve.regime > 0, self.curve.on_curve]
        changes = np.zeros(len(self) - 1, bool)
        for flags in (each.reshape(len(each), -1) for each in known if len(each) > 1):
            changes |= (flags[1:] != flags[:-1]).any(axis=1)
        edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(self)]
        for first, end in pairwise(edges):
            yield self.part(slice(first, end)) if changes.any() else self
