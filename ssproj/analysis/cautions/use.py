"""What a command does with a scenario, which decides the warnings that apply."""

from typing import NamedTuple

from ssproj.analysis.outcome import wants_kobe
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

    def needs_msy(self, settings: Settings, stock: Stock) -> bool:
        if not self.projects or any(each.level == "msy" for each in self.thresholds(settings)):
            return True
        return self.goal is None and wants_kobe(settings, stock)


def changed(settings: Settings, **keys: object) -> Settings:
    return settings.model_copy(update=keys)


def amount(value: float) -> str:
    """With enough digits to tell apart two that differ by a few percent."""
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"
