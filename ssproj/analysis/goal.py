"""How far each trajectory lies above a threshold: what Fssb and `solve` both search on."""

from typing import Literal, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.calendar import calendar_of
from ssproj.engine.harvest import plan_harvest
from ssproj.engine.kernel.data import CAP
from ssproj.engine.plan import levels_of, plan_projection
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold
from ssproj.stock import Replicate

Quantity = Literal["ssb", "biomass", "catch"]
Statistic = Literal["min", "median", "last"]

# Trajectories a call of the kernel: enough to hide Python's share, few enough to stay in cache.
_BATCH = 2048


class Goal(NamedTuple):
    thresholds: dict[str, Threshold | None]  # None for the variant's own of that name
    quantity: Quantity = "ssb"
    statistic: Statistic = "min"
    years: tuple[int, int] | None = None

    def years_among(self, years: range) -> range:
        """Of those projected."""
        first, last = self.years or (years[0], years[-1])
        if not years[0] <= first <= last <= years[-1]:
            raise InputError(
                f"the years {first} to {last} are not within those projected, {spans(years)}"
            )
        return range(first, last + 1)


class Margins:
    def __init__(self, settings: Settings, replicate: Replicate, goal: Goal) -> None:
        self.goal, self.plan = goal, plan_projection(settings, replicate)
        projected = projected_years(settings, replicate.stock)
        years = goal.years_among(projected)
        self._rows = slice(years.start - projected[0], years.stop - projected[0])
        self._levels = [
            self._level(settings, replicate, *each)[self._rows] for each in goal.thresholds.items()
        ]

    def _level(
        self, settings: Settings, replicate: Replicate, name: str, threshold: Threshold | None
    ) -> FloatArray:
        quantity, own = self.goal.quantity, settings.all_thresholds
        if threshold is None:
            if name not in own:
                raise ScenarioError(("thresholds",), f'there is no threshold "{name}"')
            return levels_of(settings, replicate, own[name], ("thresholds", name), quantity)
        try:
            return levels_of(settings, replicate, threshold, ("--threshold",), quantity)
        except ScenarioError as error:
            if error.path == ("--threshold",):
                raise InputError(f"--threshold {name}: {error.cause}") from None
            raise

    def at(self, scale: FloatArray, simulation: IntArray) -> FloatArray:
        """[threshold, trajectory], negative where the trajectory falls below."""
        margins = np.empty((len(self._levels), len(scale)))
        for first in range(0, len(scale), _BATCH):
            part = slice(first, first + _BATCH)
            totals = simulate(self.plan, scale[part], simulation[part]).totals
            values = totals[self.goal.quantity][self._rows]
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


def check_f_matters(settings: Settings, replicate: Replicate) -> None:
    """Refuse to search on the last phase's F if scaling it changes nothing."""
    calendar = calendar_of(settings, replicate)
    last = max(calendar.phases)
    calendar.check_can_scale(last)
    _, fishing, quotas = plan_harvest(settings, replicate)
    for year in calendar.phases[last]:
        pattern = fishing.pattern[year]
        follows_f = (quotas.period[year] < 0) | (quotas.share[year] == CAP)
        follows_f |= settings.harvest[last].control_rule is not None
        if fishing.f[pattern][follows_f & ~fishing.fixed[pattern]].any():
            return
    raise ScenarioError(
        ("harvest", last),
        "the last phase has no F to scale: its fleets take fixed catches, or nothing. "
        "Add a phase at constant F, or search on a catch with `ssproj solve --parameter`.",
    )
