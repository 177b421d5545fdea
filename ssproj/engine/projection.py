"""One variant applied to one replicate: the plan for the kernel, and what follows from it."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine import harvest
from ssproj.engine.calendar import Calendar, CatchFile
from ssproj.engine.current_f import BaseF, current_f
from ssproj.engine.curves import curve_row, expected
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.equilibrium import PerRecruit, Values
from ssproj.engine.kernel import data
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Control, Fishing, Population, Quotas, Recruits
from ssproj.engine.plan import (
    Plan,
    by_cell,
    dense,
    fishing_arrays,
    no_control,
    no_quotas,
    population_arrays,
    simulate,
)
from ssproj.engine.recruitment import MeanRecruitment, Recruiter, given_recruits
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
_RECRUITS = (*_MEAN, "seed", "simulations")


@dataclass(frozen=True, eq=False)
class Replicate:
    """A stock, with what has been worked out for it so far: variants mostly need the same things."""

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


class Life(NamedTuple):
    population: Population
    catch_weight: FloatArray  # [season, fleet, cell]
    retained_weight: FloatArray


class Harvest(NamedTuple):
    f: FloatArray  # [pattern, season, fleet, cell]
    fishing: Fishing
    quotas: Quotas


class Projection:
    def __init__(self, variant: Variant, replicate: Replicate) -> None:
        self.variant, self.settings = variant, variant.settings
        self.replicate, self.stock = replicate, replicate.stock
        start = self.settings.start_year
        start = self.stock.default_start if start is None else start
        self.years = range(start, start + self.settings.years)
        self._harvest: Harvest | None = None
        self._finding_msy = False

    def kept(self, name: Hashable, keys: tuple[str, ...], make: Callable[[], _Value]) -> _Value:
        """Made once for all variants that agree in some settings."""
        return _remembered(self.replicate.memo, (name, self.variant.fingerprint(keys)), make)

    def kept_with_equilibrium(self, name: Hashable, make: Callable[[], _Value]) -> _Value:
        return self.kept(name, _MEAN, make)

    def _shared(self, name: Hashable, make: Callable[[], _Value]) -> _Value:
        """Made once for all replicates of a model."""
        return _remembered(self.variant.memo, (name, self.stock.structure, self.years), make)

    @property
    def selector(self) -> Selector:
        return self._shared(
            "selector", lambda: Selector(self.stock.structure, self.settings.groups)
        )

    @property
    def calendar(self) -> Calendar:
        files = self.replicate.catch_files
        return self._shared(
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
            return Projection(self.variant, self.replicate.point).level(threshold, path, quantity)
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
                text = "Recruits do not depend on SSB, so MSY is at Fmax. To use a curve, set reference.recruitment."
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

    def levels(self, threshold: Threshold, path: KeyPath, quantity: str = "ssb") -> FloatArray:
        """[year, simulation]"""
        level = self.level(threshold, path, quantity)
        if threshold.unfished_fraction:
            return threshold.unfished_fraction * self.unfished_ssb
        return np.full((len(self.years), self.settings.simulations), level)

    @property
    def draws(self) -> Draws:
        seed, simulations = self.settings.seed, self.settings.simulations
        return self.kept(
            "draws",
            ("seed", "simulations"),
            lambda: Draws(seed, self.replicate.number, simulations),
        )

    def _recruits(self, random: bool) -> Recruits:
        draws = self.draws if random else None
        return self.kept(
            ("recruits", random),
            _RECRUITS,
            lambda: self._recruiting(
                lambda each: each.plan(self.settings.recruitment, self.years, draws)
            ),
        )

    @property
    def harvest(self) -> Harvest:
        if self._harvest is None:
            self._harvest = self._plan_harvest()
        return self._harvest

    def _plan_harvest(self) -> Harvest:
        calendar, life, selector = self.calendar, self.life, self.selector
        self.replicate.notices.extend(calendar.notices)
        patterns: list[tuple[FloatArray, IntArray, float]] = []
        pattern, share = np.zeros(len(self.years), np.int64), calendar.quotas.share.copy()
        for place, positions in calendar.phases.items():
            phase, path = self.settings.harvest[place], ("harvest", place)
            base, channel = self.base_f(place), self._channel_numbers(place)
            f = harvest.leveled_f(base.f, phase, selector, life.population, life.catch_weight, path)
            own_years = self.years[positions.start : positions.stop]
            for years, adjusted in harvest.yearly_f(f, phase, selector, own_years, path):
                rows = np.array(years) - self.years[0]
                pattern[rows] = len(patterns)
                patterns.append((adjusted, channel, phase.max_f or self.settings.max_f))
                to_split = np.isnan(share[rows, 0])
                for number in np.flatnonzero(to_split.any(axis=0)):
                    past, now = (
                        (values * (channel == number)).sum(axis=(1, 2))
                        for values in (base.tonnes, adjusted * life.catch_weight)
                    )
                    share[rows[to_split[:, number]], :, number] = harvest.seasonal_split(past, now)
        f, channel, max_f = (np.array(each) for each in zip(*patterns, strict=True))
        fishing = fishing_arrays(
            f, life.catch_weight, life.retained_weight, pattern, channel, share.shape[2], max_f
        )
        return Harvest(f, fishing, calendar.quotas._replace(share=share))

    def _channel_numbers(self, phase: int) -> IntArray:
        channels = self.calendar.channels[phase]

        def make() -> IntArray:
            return harvest.channel_numbers(channels, self.life.catch_weight, self.selector)

        by_weight = any(each.over_kg or each.under_kg < math.inf for each in channels)
        return make() if by_weight else self._shared(("channels", phase), make)

    def _control(self, random: bool) -> Control:
        calendar, years = self.calendar, self.years
        simulations = self.settings.simulations if random else 1
        control = no_control(len(years), simulations)
        control.scaled[: calendar.phases[max(calendar.phases)].start] = False
        for place, positions in calendar.phases.items():
            phase, part = self.settings.harvest[place], slice(positions.start, positions.stop)
            if random and (sigma := phase.implementation_error):
                normal = self.draws.normal(Purpose.ERROR_RADIUS, years[part])
                control.error[part] = np.exp(sigma * normal - sigma**2 / 2)
            if not (rule := phase.control_rule):
                continue
            if not len(control.ramp):
                control = control._replace(ramp=np.zeros((len(years), simulations, 2)))
            path = ("harvest", place, "control_rule")
            for column, key in enumerate(("limit", "trigger")):
                threshold = getattr(rule, key)
                level: FloatArray | float = self.level(threshold, (*path, key))
                if threshold.unfished_fraction:
                    level = threshold.unfished_fraction * self._unfished_at_decisions(random)[part]
                control.ramp[part, :, column] = level
            if (control.ramp[part, :, 0] > control.ramp[part, :, 1]).any():
                raise ScenarioError(
                    (*path, "limit"), f"it lies above the trigger in {self.stock.name}"
                )
            every = rule.catch_limit.every if rule.catch_limit else 1
            control.action[part], control.floor[part] = data.HOLD, rule.floor
            control.action[part][::every] = data.DECIDE
            if limit := rule.catch_limit:
                control.channel[part] = calendar.rule_channel[place]
                control.max_change[part] = 1e100 if limit.max_change is None else limit.max_change
                control.initial[part.start] = limit.initial or 0.0
        return control

    @property
    def _spawns_first(self) -> bool:
        return self.stock.structure.spawning_season == 0 == self.stock.structure.spawning_time

    def _start(self, year: int, key: str) -> tuple[FloatArray, FloatArray]:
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

    def plan(self, random: bool = True) -> Plan:
        """Without `random`, one trajectory with the expected recruits and no implementation error."""
        numbers, past_ssb = self.kept(
            "start", ("start_year",), lambda: self._start(self.years[0], "start_year")
        )
        recruits, control = self._recruits(random), self._control(random)
        if np.isnan(past_ssb).any():
            self._check_past_ssb(past_ssb, recruits, control)
        _, fishing, quotas = self.harvest
        return Plan(self.life.population, fishing, quotas, control, recruits, numbers, past_ssb)

    def _check_past_ssb(self, past_ssb: FloatArray, recruits: Recruits, control: Control) -> None:
        needed = {-1} if control.action[0] == data.DECIDE and not self._spawns_first else set()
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
                f"the first years' rules need the SSB of {spans(absent)}, which the stock's history lacks",
            )

    @property
    def unfished_ssb(self) -> FloatArray:
        """[year, simulation]: the same draws with no fishing from `unfished_from` on."""
        return self._unfished(random=True)[1:]

    def _unfished_at_decisions(self, random: bool) -> FloatArray:
        """The unfished match of the SSB that a control rule sees: this year's, or last year's."""
        return self._unfished(random)[1:] if self._spawns_first else self._unfished(random)[:-1]

    def _unfished(self, random: bool) -> FloatArray:
        """From the year before the start."""

        def make() -> FloatArray:
            start = self._start(self.years[0], "start_year")
            if self.settings.unfished_from not in (None, self.years[0]):
                start = self._unfished_history(self.settings.unfished_from or 0)
            recruits = self._recruits(random)
            plan = plain_plan(self.life, recruits, *start)
            self._check_past_ssb(plan.past_ssb, recruits, plan.control)
            ssb = simulate(plan).series[data.SSB]
            return np.concatenate([np.broadcast_to(plan.past_ssb[-1:], (1, ssb.shape[1])), ssb])

        return self.kept(("unfished", random), (*_RECRUITS, "unfished_from"), make)

    def _unfished_history(self, first: int) -> tuple[FloatArray, FloatArray]:
        """The state at the start, had fishing stopped in an earlier year.

        Each cohort keeps its deviation from the equilibrium recruitment's curve.
        """
        stock, path = self.stock, ("unfished_from",)
        years = range(first, self.years[0])
        if not years:
            raise ScenarioError(path, "it cannot be after the start year")
        numbers, past_ssb = self._start(first, "unfished_from")
        rows = slice(first - stock.structure.first_year, years.stop - stock.structure.first_year)
        share = dense(stock.series.settlers[rows], len(years), -1)
        curve = curve_row(forms.CONSTANT, 1)
        if self.equilibrium_rule[0].depends_on_ssb:
            if len(self.mean_recruitment.curves) > 1:
                raise ScenarioError(
                    path, "it needs one curve, not a mixture. Set reference.recruitment."
                )
            curve = self.mean_recruitment.curves[0]
            # SSB from before the history cancels out of the deviation, so any value serves.
            past_ssb = np.nan_to_num(past_ssb, nan=stock.series.ssb[rows][0])
            ssb = np.concatenate([past_ssb[:, 0], stock.series.ssb[rows]])
            spawned = (
                np.arange(len(years))[:, None] + len(past_ssb) - self.life.population.settling_lag
            )
            share /= np.maximum(expected(curve, ssb), 1e-300)[spawned]
        if np.isnan(share).any():
            raise ScenarioError(path, f"the history lacks recruits or SSB in {spans(years)}")
        recruits = given_recruits(share)._replace(curves=curve[None].copy())
        ran = simulate(plain_plan(self.life, recruits, numbers, past_ssb), keep_final=True)
        return ran.final.copy(), np.concatenate([past_ssb, ran.series[data.SSB]])[
            -len(past_ssb) :
        ].copy()


def life_of(stock: Stock, biology: Biology) -> Life:
    structure = stock.structure
    return Life(
        population_arrays(structure, biology, stock.recruit_shares),
        by_cell(structure, biology.catch_weight),
        by_cell(structure, biology.retained_weight),
    )


def plain_plan(life: Life, recruits: Recruits, numbers: FloatArray, past_ssb: FloatArray) -> Plan:
    """With no fishing."""
    years, simulations = recruits.row.shape
    nothing = np.zeros((1, *life.catch_weight.shape))
    fishing = fishing_arrays(nothing, nothing, nothing, np.zeros(years, np.int64))
    quotas, control = no_quotas(years, len(life.catch_weight)), no_control(years, simulations)
    return Plan(life.population, fishing, quotas, control, recruits, numbers, past_ssb)
