"""The passes through each year's seasons, and the control rules' decisions."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ssproj.engine.harvest.steps import Steps
from ssproj.engine.kernel.data import (
    BUFFERED,
    CUT,
    CUTTING,
    FORESEEING,
    LIVED,
    NONE,
    OVERFISHING,
    PROPOSING,
    SHARE,
    SHARING,
)
from ssproj.scenario.harvest import HarvestPhase


class RuleDecision(NamedTuple):
    """The kernel's DECISION, and more."""

    phase: int
    year: int
    seen: int
    rule_years: int
    floor: float
    forty_ten: bool
    on_catch: bool
    foreseen: bool


class Pass(NamedTuple):
    """The kernel's PASS, and more."""

    year: int  # in which it is run
    f_year: int  # whose F it has
    stage: int
    phase: int
    first_season: int
    end_season: int
    scaled: bool
    error: int
    decision: int
    f_buffer: float
    catch_buffer: float


class Programme:
    def __init__(self, spawns_first: bool) -> None:
        self._spawns_first = spawns_first
        self.decisions: list[RuleDecision] = []
        self.erring: list[tuple[int, int]] = []  # the phase and year of each row of errors
        self.buffers: dict[int, float] = {}  # by year, where there is an overfishing limit
        self._passes: list[Pass] = []

    @property
    def passes(self) -> list[Pass]:
        """Trials of a whole year come first in it."""
        return sorted(self._passes, key=lambda each: (each.year, each.stage > PROPOSING))

    def decision_in(self, phase: int, year: int) -> int:
        """The latest by a year."""
        decided = enumerate(self.decisions)
        return max(
            (n for n, each in decided if each.phase == phase and each.year <= year), default=NONE
        )

    def add(
        self, index: int, phase: HarvestPhase, steps: Steps, kinds: Collection[int], last: bool
    ) -> None:
        """A phase that has constraints of some kinds. The `last` is the one that Fssb scales."""
        rule, buffer, decision = phase.control_rule, phase.buffer, NONE
        for year in steps.years:
            decides = self._decide(index, phase, steps, year)
            decision = len(self.decisions) - 1 if decides else decision
            factor = buffer.in_year(year, ("harvest", index, "buffer")) if buffer else 1.0
            on_f, seasons = buffer and buffer.applies_to == "f", steps.seasons_of(year)
            trial = Pass(
                year=year,
                f_year=year,
                stage=LIVED,
                phase=index,
                first_season=seasons.start,
                end_season=seasons.stop,
                scaled=last,
                error=NONE,
                decision=decision,
                f_buffer=factor if on_f else 1.0,
                catch_buffer=1.0 if on_f else factor,
            )
            whole_year = trial._replace(first_season=0, end_season=steps.seasons)
            if decides and self.decisions[-1].foreseen:
                own_level = phase.overfishing and phase.overfishing.sets_level
                unruled = whole_year._replace(stage=FORESEEING, decision=NONE, f_buffer=1.0)
                self._passes.append(unruled._replace(scaled=last and not own_level))
            if buffer or phase.overfishing:
                self._add_limits(whole_year, factor, phase.ramps_limits)
            if decides and rule and rule.catch_limits:
                # The limit comes from the stock as it was, or else as it is in the first year.
                known = max(year - (rule.lag or 0), steps.first_year)
                self._passes.append(whole_year._replace(stage=PROPOSING, year=known))
            self._passes += [trial._replace(stage=stage) for stage in _own_trials(kinds)]
            if phase.implementation_error:
                trial = trial._replace(error=len(self.erring))
                self.erring.append((index, year))
            self._passes.append(trial)

    def _decide(self, index: int, phase: HarvestPhase, steps: Steps, year: int) -> bool:
        """Add the year's decision, if there is one."""
        if not (rule := phase.control_rule):
            return False
        years = year - steps.years[0]
        if rule.catch_limits and all(years % limit.every for limit in rule.catch_limits):
            return False
        # The latest SSB is this year's if the fish spawn at its start, and otherwise last year's.
        foreseen = rule.sees == "this_year" and not self._spawns_first
        seen = year - steps.first_year - (not (self._spawns_first or foreseen)) - (rule.lag or 0)
        forty_ten, on_catch = rule.shape == "forty_ten", rule.applies_to == "catch"
        self.decisions.append(
            RuleDecision(index, year, seen, years, rule.floor, forty_ten, on_catch, foreseen)
        )
        return True

    def _add_limits(self, whole_year: Pass, buffer: float, is_ramped: bool) -> None:
        """The trials of the OFL and the ABC. A year that two phases share has the later one's."""
        if whole_year.year in self.buffers:
            same = [(stage, whole_year.year) for stage in (OVERFISHING, BUFFERED)]
            self._passes = [each for each in self._passes if (each.stage, each.year) not in same]
        self.buffers[whole_year.year] = buffer
        whole_year = whole_year if is_ramped else whole_year._replace(scaled=False, decision=NONE)
        self._passes.append(whole_year._replace(stage=OVERFISHING, f_buffer=1.0, scaled=False))
        if is_ramped or whole_year.f_buffer != 1:
            self._passes.append(whole_year._replace(stage=BUFFERED))


def _own_trials(kinds: Collection[int]) -> Iterator[int]:
    if CUT in kinds:
        yield CUTTING
    if SHARE in kinds:
        yield SHARING
