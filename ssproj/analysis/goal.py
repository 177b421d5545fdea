"""How far each trajectory lies above a threshold: what Fssb and `solve` both search on."""

from typing import Literal, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.plan import plan_harvest
from ssproj.engine.kernel.data import KNOWN, STATED, TIED
from ssproj.engine.plan import levels_of, plan_projection, unfished_per_recruit
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold
from ssproj.stock import Replicate

Quantity = Literal["ssb", "biomass", "catch"]
Statistic = Literal["min", "median", "last", "max"]

# Trajectories a call of the kernel: enough to hide Python's share, few enough to stay in cache.
_BATCH = 2048


class Goal(NamedTuple):
    thresholds: dict[str, Threshold | None]  # None for the variant's own of that name
    quantity: Quantity = "ssb"
    statistic: Statistic = "min"
    years: tuple[int, int] | None = None
    spare: float = 0.0  # The levels are raised by this fraction, or for Fbar lowered.

    def quantities(self, settings: Settings) -> dict[str, str]:
        """By threshold. One of the scenario's may name its own."""
        own = {name: each.quantity for name, each in settings.all_thresholds.items()}
        return {name: own.get(name) or self.quantity for name in self.thresholds}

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
        self._quantities = goal.quantities(settings)
        self._detail = bool({"fbar", "spr"}.intersection(self._quantities.values()))
        if self._detail:
            self._unfished = unfished_per_recruit(settings, replicate.stock, self.plan)
        self._levels = [
            self._level(settings, replicate, *each)[self._rows] for each in goal.thresholds.items()
        ]

    def _level(
        self, settings: Settings, replicate: Replicate, name: str, threshold: Threshold | None
    ) -> FloatArray:
        quantity, own = self._quantities[name], settings.all_thresholds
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
        """[threshold, trajectory], negative where it falls below, or where Fbar rises above."""
        margins = np.empty((len(self._levels), len(scale)))
        for first in range(0, len(scale), _BATCH):
            part = slice(first, first + _BATCH)
            own = simulation[part]
            totals = simulate(self.plan, scale[part], own, detail=self._detail).totals
            if self._detail:
                totals["spr"] = totals["ssb_per_recruit"] / self._unfished[:, own]
            for row, quantity in enumerate(self._quantities.values()):
                level = self._levels[row][:, own]
                above = totals[quantity][self._rows] - level
                margin = (-above if quantity == "fbar" else above) - self.goal.spare * level
                margins[row, part] = self._statistic(margin)
        return margins

    def _statistic(self, by_year: FloatArray) -> FloatArray:
        if self.goal.statistic == "last":
            return np.asarray(by_year[-1])
        return np.asarray(getattr(np, self.goal.statistic)(by_year, axis=0))


def check_f_matters(settings: Settings, replicate: Replicate) -> None:
    """Refuse to search on the last phase's F if scaling it changes nothing."""
    calendar = calendar_of(settings, replicate)
    last = max(calendar.phases)
    harvest, phase = plan_harvest(settings, replicate), calendar.phases[last]
    for step in range(phase.steps.start, phase.steps.stop):
        at = divmod(step, phase.steps.seasons)
        pattern, periods = harvest.lived[at], harvest.quotas.period[at]
        follows_f = ~harvest.fishing.fixed[pattern]
        for slot, each in enumerate(phase.slots):
            if each.kind in (STATED, KNOWN, TIED) and periods[slot] >= 0:
                follows_f[phase.channels.members[each]] = False
        if harvest.fishing.f[pattern, at[1], follows_f].any():
            return
    raise ScenarioError(
        ("harvest", last),
        "the last phase has no F to scale: its fleets take fixed catches, or nothing. "
        "Add a phase at constant F, or search on a catch with `ssproj solve --parameter`.",
    )
