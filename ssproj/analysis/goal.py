"""How far each trajectory lies above a threshold: what Fssb and `solve` both search on."""

from typing import Literal, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.kernel import data
from ssproj.engine.plan import simulate
from ssproj.engine.projection import Projection
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.scenario.values import Threshold

Quantity = Literal["ssb", "biomass", "catch"]
Statistic = Literal["min", "median", "last"]

_ROWS = {"ssb": data.SSB, "biomass": data.BIOMASS, "catch": data.CATCH}
# Trajectories a call of the kernel: enough to hide Python's share, few enough to stay in cache.
_BATCH = 2048


class Goal(NamedTuple):
    thresholds: dict[str, Threshold | None]  # None for the variant's own of that name
    quantity: Quantity = "ssb"
    statistic: Statistic = "min"
    years: tuple[int, int] | None = None

    def years_of(self, projection: Projection) -> range:
        years = projection.years
        first, last = self.years or (years[0], years[-1])
        if not years[0] <= first <= last <= years[-1]:
            raise InputError(
                f"the years {first} to {last} are not within those projected, {spans(years)}"
            )
        return range(first, last + 1)


class Margins:
    def __init__(self, projection: Projection, goal: Goal) -> None:
        self.goal, self.plan = goal, projection.plan()
        years = goal.years_of(projection)
        self._rows = slice(years.start - projection.years[0], years.stop - projection.years[0])
        self._levels = [
            self._level(projection, *each)[self._rows] for each in goal.thresholds.items()
        ]

    def _level(self, projection: Projection, name: str, threshold: Threshold | None) -> FloatArray:
        quantity, own = self.goal.quantity, projection.settings.all_thresholds
        if threshold is None:
            if name not in own:
                raise ScenarioError(("thresholds",), f'there is no threshold "{name}"')
            return projection.levels(own[name], ("thresholds", name), quantity)
        try:
            return projection.levels(threshold, ("--threshold",), quantity)
        except ScenarioError as error:
            if error.path == ("--threshold",):
                raise InputError(f"--threshold {name}: {error.cause}") from None
            raise

    def at(self, scale: FloatArray, simulation: IntArray) -> FloatArray:
        """[threshold, trajectory], negative where the trajectory falls below."""
        margins = np.empty((len(self._levels), len(scale)))
        for first in range(0, len(scale), _BATCH):
            part = slice(first, first + _BATCH)
            values = simulate(self.plan, scale[part], simulation[part]).series[
                _ROWS[self.goal.quantity], self._rows
            ]
            for row, level in enumerate(self._levels):
                margins[row, part] = self._statistic(values - level[:, simulation[part]])
        return margins

    def _statistic(self, by_year: FloatArray) -> FloatArray:
        if self.goal.statistic == "last":
            by_year = by_year[-1:]
        reduced: FloatArray = (
            np.median(by_year, axis=0) if self.goal.statistic == "median" else by_year.min(axis=0)
        )
        return reduced


def check_f_matters(projection: Projection) -> None:
    """Refuse to search on the last phase's F if scaling it changes nothing."""
    last = max(projection.calendar.phases)
    f, fishing, quotas = projection.harvest
    if projection.settings.harvest[last].control_rule and f[fishing.pattern[-1]].any():
        return
    for year in projection.calendar.phases[last]:
        follows_f = (quotas.period[year] < 0) | (quotas.share[year] == data.CAP)
        if fishing.f[fishing.pattern[year]][follows_f].any():
            return
    raise ScenarioError(
        ("harvest", last),
        "the last phase has no F to scale: its fleets take fixed catches, or nothing. "
        "Add a phase at constant F, or search on a catch with `ssproj solve --parameter`.",
    )
