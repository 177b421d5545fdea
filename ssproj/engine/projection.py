"""A case with its plan for the kernel: what the analyses work with."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.case import Case
from ssproj.engine.control import plan_control
from ssproj.engine.harvest import Harvest, plan_harvest
from ssproj.engine.plan import Plan
from ssproj.engine.thresholds import allowing_for_rounding
from ssproj.engine.unfished import unfished_ssb
from ssproj.errors import KeyPath
from ssproj.scenario.values import Threshold


class Projection(Case):
    _harvest: Harvest | None = None

    @property
    def harvest(self) -> Harvest:
        if self._harvest is None:
            self._harvest = plan_harvest(self)
        return self._harvest

    def plan(self, random: bool = True) -> Plan:
        """Without `random`, one trajectory with expected recruits and no implementation error."""
        numbers, past_ssb = self.kept(
            "start", ("start_year",), lambda: self.start(self.years[0], "start_year")
        )
        recruits, control = self.recruits(random), plan_control(self, random)
        if np.isnan(past_ssb).any():
            self.check_past_ssb(past_ssb, recruits, control)
        _, fishing, quotas = self.harvest
        return Plan(self.life.population, fishing, quotas, control, recruits, numbers, past_ssb)

    @property
    def unfished_ssb(self) -> FloatArray:
        """[year, simulation]: the same draws with no fishing from `unfished_from` on."""
        return unfished_ssb(self, random=True)[1:]

    def levels(self, threshold: Threshold, path: KeyPath, quantity: str = "ssb") -> FloatArray:
        """[year, simulation], to compare the trajectories with."""
        level = self.level(threshold, path, quantity)
        if threshold.unfished_fraction:
            return threshold.unfished_fraction * self.unfished_ssb
        levels = np.full((len(self.years), self.settings.simulations), level)
        return allowing_for_rounding(levels, threshold, self.years, self.stock.structure.last_year)
