"""How far each trajectory lies above a threshold: what Fssb and `solve` both search on."""

from typing import Literal, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.plan import plan_harvest
from ssproj.engine.kernel.data import DEAD, KNOWN, STATED, TIED
from ssproj.engine.plan import levels_of, plan_projection, unfished_ssb_per_recruit
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import Trajectories, simulate
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scenario.values import Threshold

Quantity = Literal["ssb", "biomass", "catch"]
Statistic = Literal["min", "median", "last", "max"]

# Trajectories a call of the kernel: enough to hide Python's share, few enough to stay in cache.
_AT_ONCE = 2048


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
    """How far each trajectory is on the right side of each threshold, at any scale on F."""

    def __init__(self, variant: ResolvedVariant, simulations: Simulations, goal: Goal) -> None:
        settings, self.goal = variant.settings, goal
        self.plan = plan_projection(variant, simulations)
        projected = projected_years(settings, simulations.replicates.point)
        years = goal.years_among(projected)
        self._rows = slice(years.start - projected[0], years.stop - projected[0])
        self._quantities = goal.quantities(settings)
        self._detail = bool({"fbar", "spr"}.intersection(self._quantities.values()))
        if self._detail:
            self._unfished = unfished_ssb_per_recruit(settings, simulations, self.plan)
        self._levels = [
            self._level(settings, simulations, *each)[self._rows]
            for each in goal.thresholds.items()
        ]

    def _level(
        self, settings: Settings, simulations: Simulations, name: str, threshold: Threshold | None
    ) -> FloatArray:
        quantity, own = self._quantities[name], settings.all_thresholds
        if threshold is None:
            if name not in own:
                raise ScenarioError(("thresholds",), f'there is no threshold "{name}"')
            return levels_of(settings, simulations, own[name], ("thresholds", name), quantity)
        try:
            return levels_of(settings, simulations, threshold, ("--threshold",), quantity)
        except ScenarioError as error:
            if error.path == ("--threshold",):
                raise InputError(f"--threshold {name}: {error.cause}") from None
            raise

    def at(self, trajectories: IntArray, scale: FloatArray) -> FloatArray:
        """Give the margins of some trajectories, each at its own scale on F."""
        margins = np.empty((len(self._levels), len(scale)))
        for first in range(0, len(scale), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            ran = simulate(self.plan, (trajectories[part], scale[part]), detail=self._detail)
            margins[:, part] = self._of(ran, trajectories[part])
        return margins

    def as_planned(self) -> FloatArray:
        """Give the margins of every trajectory, at the variant's own F."""
        return self._of(simulate(self.plan, detail=self._detail), slice(None))

    def _of(self, ran: Trajectories, own: IntArray | slice) -> FloatArray:
        """[threshold, trajectory], negative where it falls below, or where Fbar rises above."""
        totals, margins = ran.totals, []
        if self._detail:
            totals["spr"] = totals["ssb_per_recruit"] / self._unfished[:, own]
        for levels, quantity in zip(self._levels, self._quantities.values(), strict=True):
            level = levels[:, own]
            above = totals[quantity][self._rows] - level
            margin = (-above if quantity == "fbar" else above) - self.goal.spare * level
            margins.append(self._statistic(margin))
        return np.array(margins)

    def _statistic(self, by_year: FloatArray) -> FloatArray:
        if self.goal.statistic == "last":
            return np.asarray(by_year[-1])
        return np.asarray(getattr(np, self.goal.statistic)(by_year, axis=0))


def check_f_matters(variant: ResolvedVariant, point: Replicates) -> None:
    """Refuse to search on the last phase's F if scaling it changes nothing."""
    calendar = calendar_of(variant, point.point)
    last, lived = max(calendar.phases), calendar.lived
    (fishing, quotas), phase = plan_harvest(variant, point), calendar.phases[last]
    life = timeline_of(variant.settings, point).population.life
    for step in range(phase.steps.start, phase.steps.stop):
        year, season = divmod(step, phase.steps.seasons)
        follows_f = ~phase.channels.fixed
        for constraint, period in zip(phase.slots, quotas.period[year, season], strict=False):
            if constraint.kind in (STATED, KNOWN, TIED) and period >= 0:
                follows_f[phase.channels.members[constraint]] = False
        row = fishing.patterns["f_row"][fishing.pattern[lived[year, season]]]
        channel = phase.channels.of(fishing.counts[0, life[year], DEAD, season])
        if fishing.f[0, row, season][follows_f[channel]].any():
            return
    raise ScenarioError(
        ("harvest", last),
        "the last phase has no F to scale: its fleets take fixed catches, or nothing. "
        "Add a phase at constant F, or search on a catch with `ssproj solve --parameter`.",
    )
