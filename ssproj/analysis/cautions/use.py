"""What a command does with a scenario, which decides the warnings that apply."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ssproj.analysis.outcome import wants_kobe
from ssproj.analysis.proof.verdict import PROJECTION, REFERENCE_POINTS, UNFISHED
from ssproj.engine.reference.points import at_msy
from ssproj.engine.simulations import Simulations
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold
from ssproj.stock import Stock


class Use(NamedTuple):
    projects: bool = True  # or else it only works equilibria out
    scales_f: bool = False
    goal: tuple[Threshold | str, ...] | None = None  # thresholds, or their names, in place of all

    def thresholds(self, settings: Settings) -> list[Threshold]:
        """The levels that trajectories are steered or judged by."""
        if not self.projects:
            return []
        rules = [phase.control_rule for phase in settings.harvest if phase.control_rule]
        used = [level for rule in rules for level in rule.levels.values()]
        named, decision = settings.all_thresholds, settings.decision
        if self.goal is None:
            words = [each.threshold[1] for each in settings.columns.values() if each.threshold]
            used += map(
                settings.threshold, words + ([settings.solve.threshold] if settings.solve else [])
            )
            return [*used, *named.values(), *((decision.ssb, decision.biomass) if decision else ())]
        return used + [named[each] if isinstance(each, str) else each for each in self.goal]

    def parts(self, settings: Settings, stock: Stock) -> Iterator[str]:
        """Name what its results rest on, in the words of a report's proof."""
        thresholds, phases = self.thresholds(settings), settings.harvest
        if self.projects:
            yield PROJECTION
        shown = self.goal is None or any(each.unfished_fraction for each in thresholds)
        if self.projects and shown and settings.unfished_from is not None:
            yield UNFISHED
        at_equilibrium = any(str(each.level).endswith("%ssbeq") for each in thresholds)
        targets = any(phase.target_spr or phase.f_at for phase in phases)
        if at_equilibrium or targets or self.needs_msy(settings, stock):
            yield REFERENCE_POINTS

    def needs_msy(self, settings: Settings, stock: Stock) -> bool:
        targets = [phase.f_at for phase in settings.harvest if isinstance(phase.f_at, Threshold)]
        if not self.projects or any(each.of_msy for each in (*self.thresholds(settings), *targets)):
            return True
        return self.goal is None and wants_kobe(settings, stock)


def changed(settings: Settings, **keys: object) -> Settings:
    """Copy some settings with other values of a few keys."""
    return settings.model_copy(update=keys)


class PointMsy(NamedTuple):
    ssb: float
    catch: float
    multiplier: float


def point_msy(settings: Settings, point: Replicates) -> PointMsy | None:
    """Give a point estimate's MSY in plain numbers, if its yield has a peak."""
    msy = at_msy(settings, point)
    found = PointMsy(msy.ssb.item(), msy.catch.item(), msy.multiplier.item())
    return None if math.isnan(found.multiplier) else found


def few_paths(settings: Settings, point: Replicates) -> Simulations:
    """Take the path without chance. A mixture has none, so a few of its draws stand in."""
    if any(rule.rules for rule in settings.recruitment):
        return Simulations.all_of(changed(settings, simulations=16), point)
    return Simulations(point)


def amount(value: float) -> str:
    """Write a number with enough digits to tell apart two that differ by a few percent."""
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"
