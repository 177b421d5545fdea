"""One variant applied to one replicate: its biology, current F, equilibria, levels and recruits."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.calendar import Calendar, CatchFile
from ssproj.engine.current_f import BaseF, current_f
from ssproj.engine.draws import Draws
from ssproj.engine.equilibrium import PerRecruit, Values
from ssproj.engine.kernel import data
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Control, Recruits
from ssproj.engine.plan import (
    Life,
    dense,
    life_of,
)
from ssproj.engine.recruitment import MeanRecruitment, Recruiter
from ssproj.engine.selection import Selector, assessed_years, phase_years
from ssproj.engine.thresholds import historical_level
from ssproj.errors import KeyPath, Notice, ScenarioError, spans
from ssproj.scenario.load import Variant
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.scenario.values import Threshold
from ssproj.stock import Biology, Stock

_Value = TypeVar("_Value")

# The settings that each stored result depends on.
_LIFE = ("biology",)
_MEAN = (*_LIFE, "current_f", "groups", "recruitment", "reference", "start_year", "years")
RECRUIT_KEYS = (*_MEAN, "seed", "simulations")


@dataclass(frozen=True, eq=False)
class Replicate:
    """A stock, with what has been worked out for it: variants mostly need the same things."""

    number: int
    stock: Stock
    catch_files: Mapping[str, CatchFile] = field(default_factory=dict)
    point: "Replicate | None" = None  # None for the point estimate itself
    notices: list[Notice] = field(default_factory=list)
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def forget_old(self) -> None:
        """Bounds the memo, which thousands of unlike variants would fill for nothing."""
        if len(self.memo) > 200:
            self.memo.clear()


def _remembered(memo: dict[Hashable, Any], key: Hashable, make: Callable[[], _Value]) -> _Value:
    value: _Value | None = memo.get(key)
    if value is None:
        value = memo[key] = make()
    return value


class Case:
    def __init__(self, variant: Variant, replicate: Replicate) -> None:
        self.variant, self.settings = variant, variant.settings
        self.replicate, self.stock = replicate, replicate.stock
        start = self.settings.start_year
        start = self.stock.default_start if start is None else start
        self.years = range(start, start + self.settings.years)
        self._finding_msy = False

    def kept(self, name: Hashable, keys: tuple[str, ...], make: Callable[[], _Value]) -> _Value:
        """Made once for all variants that agree in some settings."""
        return _remembered(self.replicate.memo, (name, self.variant.fingerprint(keys)), make)

    def kept_with_equilibrium(self, name: Hashable, make: Callable[[], _Value]) -> _Value:
        return self.kept(name, _MEAN, make)

    def shared(self, name: Hashable, make: Callable[[], _Value]) -> _Value:
        """Made once for all replicates of a model."""
        return _remembered(self.variant.memo, (name, self.stock.structure, self.years), make)

    @property
    def selector(self) -> Selector:
        return self.shared("selector", lambda: Selector(self.stock.structure, self.settings.groups))

    @property
    def calendar(self) -> Calendar:
        files = self.replicate.catch_files
        return self.shared(
            "calendar", lambda: Calendar(self.settings.harvest, self.years, self.selector, files)
        )

    @property
    def biology(self) -> Biology:
        if self.settings.biology is None:
            return self.stock.biology
        years = assessed_years(self.stock, self.settings.biology.years, ("biology", "years"))
        return Biology.mean([self.stock.years[year].biology for year in years])

    @property
    def life(self) -> Life:
        return self.kept("life", _LIFE, lambda: life_of(self.stock, self.biology))

    @property
    def unfished_ssb_per_recruit(self) -> float:
        return self.kept("unfished per recruit", _LIFE, lambda: self.per_recruit.unfished_ssb)

    def base_f(self, phase: int | None = None) -> BaseF:
        """Current F, as the scenario or one harvest phase has it."""
        own = None if phase is None else self.settings.harvest[phase].current_f
        period = self.settings.current_f.overridden(own)
        path: KeyPath = (
            ("current_f",) if own is None or phase is None else ("harvest", phase, "current_f")
        )

        def make() -> BaseF:
            if own:
                self.base_f()  # so that a fault in an inherited key is reported where it stands
            base = current_f(self.stock, self.selector, period, path)
            self.replicate.notices.extend(base.notices)
            return base

        return self.kept(("f", own and own.model_dump_json()), ("current_f", "groups"), make)

    @property
    def per_recruit(self) -> PerRecruit:
        """At multiples of the scenario's current F."""
        return self.kept(
            "per recruit",
            (*_LIFE, "current_f", "groups"),
            lambda: PerRecruit(self.life.population, self.base_f().f, self.life.catch_weight),
        )

    @property
    def equilibrium_rule(self) -> tuple[RecruitmentRule, KeyPath]:
        if rule := self.settings.reference.recruitment:
            return rule, ("reference", "recruitment")
        last = max(phase_years("recruitment", self.settings.recruitment, self.years))
        return self.settings.recruitment[last], ("recruitment", last)

    @property
    def mean_recruitment(self) -> MeanRecruitment:
        def make() -> MeanRecruitment:
            rule, path = self.equilibrium_rule
            if self._finding_msy:
                raise ScenarioError(
                    path, "its threshold depends on its own equilibrium. Set reference.recruitment."
                )
            self._finding_msy = True
            try:
                return self._recruiting(lambda recruiter: recruiter.mean(rule, path))
            finally:
                self._finding_msy = False

        return self.kept("mean recruitment", _MEAN, make)

    def _recruiting(self, use: Callable[[Recruiter], _Value]) -> _Value:
        recruiter = Recruiter(self.stock, self.level)
        value = use(recruiter)
        self.replicate.notices.extend(recruiter.notices)
        return value

    @property
    def f_msy(self) -> float:
        """As a multiplier of current F; NaN if yield has no peak."""
        return self.kept("msy", _MEAN, lambda: self.per_recruit.for_msy(self.mean_recruitment))

    def equilibrium(self, multiplier: float) -> Values:
        return self.kept(
            ("equilibrium", multiplier),
            _MEAN,
            lambda: self.per_recruit.equilibrium(np.array([multiplier]), self.mean_recruitment),
        )

    def level(self, threshold: Threshold, path: KeyPath, quantity: str = "ssb") -> float:
        """A threshold's value. It is 0 for a fraction of SSB without fishing: see `levels`."""
        kind = threshold.level
        if isinstance(kind, float):
            return kind
        if threshold.basis == "point" and self.replicate.point:
            return Case(self.variant, self.replicate.point).level(threshold, path, quantity)
        if threshold.from_history:
            return self.kept(
                (quantity, kind, threshold.years),
                (),
                lambda: historical_level(threshold, self.stock, quantity, path),
            )
        if kind == "msy":
            if math.isnan(self.f_msy):
                raise ScenarioError(
                    path, f"{self.stock.name} has no MSY: equilibrium yield has no peak"
                )
            if not self.equilibrium_rule[0].depends_on_ssb:
                text = (
                    "Recruits do not depend on SSB, so MSY is at Fmax. To use a curve, set "
                    "reference.recruitment."
                )
                self.replicate.notices.append(Notice("msy", text))
            return float(getattr(self.equilibrium(self.f_msy), quantity)[0])
        if quantity != "ssb":
            raise ScenarioError(path, f"{kind} is a level of SSB, not of {quantity}")
        if threshold.unfished_fraction or kind.endswith("f0"):
            return 0.0
        if self.stock.version and not self.stock.curve:
            raise ScenarioError(
                path, f"{self.stock.name} has no SPAWN_RECRUIT or PARAMETERS table to give SSB0"
            )
        ssb0 = self.stock.curve.ssb0 if self.stock.curve else float(self.equilibrium(0.0).ssb[0])
        return float(kind.removesuffix("%ssb0")) / 100 * ssb0

    @property
    def draws(self) -> Draws:
        seed, simulations = self.settings.seed, self.settings.simulations
        return self.kept(
            "draws",
            ("seed", "simulations"),
            lambda: Draws(seed, self.replicate.number, simulations),
        )

    def recruits(self, random: bool) -> Recruits:
        draws = self.draws if random else None
        return self.kept(
            ("recruits", random),
            RECRUIT_KEYS,
            lambda: self._recruiting(
                lambda each: each.plan(self.settings.recruitment, self.years, draws)
            ),
        )

    @property
    def spawns_first(self) -> bool:
        return self.stock.structure.spawning_season == 0 == self.stock.structure.spawning_time

    def start(self, year: int, key: str) -> tuple[FloatArray, FloatArray]:
        """Numbers without that year's recruits, and the SSB of the years before."""
        stock, structure = self.stock, self.stock.structure
        if year not in stock.start_numbers:
            known = (
                range(structure.first_year, stock.default_start + 1)
                if stock.version
                else stock.start_numbers
            )
            raise ScenarioError(
                (key,), f"the assessment has numbers at age for {spans(known)}, not {year}"
            )
        numbers = dense(stock.start_numbers[year], -1, 1)
        numbers[self.life.population.settling_cell] = 0
        ssb = dict(zip(stock.series.years.tolist(), stock.series.ssb.tolist(), strict=True))
        past = range(year - max(1, *(each.lag for each in structure.settlements)), year)
        return numbers, np.array([[ssb.get(each, math.nan)] for each in past])

    def check_past_ssb(self, past_ssb: FloatArray, recruits: Recruits, control: Control) -> None:
        needed = {-1} if control.action[0] == data.DECIDE and not self.spawns_first else set()
        uses_ssb = (recruits.curves[:, 0] != forms.CONSTANT) | (recruits.curves[:, forms.STICK] > 0)
        for lag in {each.lag for each in self.stock.structure.settlements}:
            needed.update(
                year - lag
                for year in range(min(lag, len(self.years)))
                if uses_ssb[recruits.row[year]].any()
            )
        if absent := [self.years[0] + year for year in needed if np.isnan(past_ssb[year, 0])]:
            raise ScenarioError(
                ("start_year",),
                f"the first years' rules need the SSB of {spans(absent)}, which the "
                "stock's history lacks",
            )
