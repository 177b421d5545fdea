"""The recruits that a rule expects at each SSB, as the kernel's curves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.curves import beverton_holt, expected, fit_curves, ricker
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.layout import curve_row
from ssproj.engine.past_recruits import empirical_recruits, past_pairs, past_recruits, two_phases
from ssproj.engine.report_curve import Dated, assessment_curve, curve_in, reported
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.recruitment import CURVES, RecruitmentRule
from ssproj.scenario.values import Threshold
from ssproj.stock import Stock, YearCurve


class Rule(NamedTuple):
    """A recruitment rule with its thresholds worked out, and its place in the scenario."""

    keys: RecruitmentRule
    path: KeyPath
    levels: tuple[tuple[KeyPath, float], ...] = ()

    def level(self, key: str) -> float:
        return dict(self.levels)[(*self.path, key)]

    @property
    def parts(self) -> list["Rule"]:
        """Of a mixture."""
        rules = enumerate(self.keys.rules or ())
        return [Rule(part, (*self.path, "rules", place), self.levels) for place, part in rules]

    @property
    def chances(self) -> FloatArray:
        weights = np.array([part.weight for part in self.keys.rules or ()])
        chances: FloatArray = weights / weights.sum()
        return chances

    def with_stick(self, curves: FloatArray) -> FloatArray:
        if self.keys.hockey_stick:
            curves[:, forms.STICK] = self.level("hockey_stick")
        return curves


def thresholds_of(keys: RecruitmentRule, path: KeyPath) -> Iterator[tuple[Threshold, KeyPath]]:
    """Those that `Rule.levels` must hold."""
    if keys.hockey_stick:
        yield keys.hockey_stick, (*path, "hockey_stick")
    if keys.model == "two_phase":
        yield keys.threshold or Threshold(level="median"), (*path, "threshold")
    for place, part in enumerate(keys.rules or ()):
        yield from thresholds_of(part, (*path, "rules", place))


@dataclass(frozen=True, eq=False)
class MeanRecruitment:
    """Expected recruits at an SSB are the weighted sum of the curves."""

    curves: FloatArray  # [row, column]
    weights: FloatArray  # [row]

    def at(self, ssb: FloatArray) -> FloatArray:
        recruits: FloatArray = self.weights @ [expected(row, ssb) for row in self.curves]
        return recruits

    @property
    def depends_on_ssb(self) -> bool:
        curves = self.curves
        return bool(((curves[:, 0] != forms.CONSTANT) | (curves[:, forms.STICK] > 0)).any())


@cached
def mean_recruitment(stock: Stock, rule: Rule, when: Dated) -> MeanRecruitment:
    if rule.keys.model == "estimated":
        cause = "estimated recruits have no equilibrium. Set reference.recruitment."
        raise ScenarioError(rule.path, cause)
    if rule.parts:
        parts = [mean_recruitment(stock, part, when) for part in rule.parts]
        curves = np.concatenate([part.curves for part in parts])
        weights = rule.chances * np.concatenate([part.weights for part in parts])
    else:
        curves, weights = rule_curve(stock, rule, when)[None], np.ones(1)
    return MeanRecruitment(rule.with_stick(curves), weights * rule.keys.multiplier)


def takes_report_curve(keys: RecruitmentRule) -> bool:
    """Whether the level of its recruits comes from the report's curve."""
    return keys.model in CURVES and not (keys.refit or keys.alpha or keys.r0)


def past_curves(stock: Stock, rule: Rule, years: Sequence[int], as_run: bool) -> FloatArray:
    """[year, column]: the curves by which the cohorts spawned in some years are judged.

    `as_run` gives the report's own with its regime and its offset.
    """
    own = stock.curve
    varies = own and (own.varies or as_run) and takes_report_curve(rule.keys)
    if not varies:
        return np.tile(rule_curve(stock, rule, Dated(stock.structure.last_year)), (len(years), 1))
    return np.array([rule_curve(stock, rule, Dated(year, as_run, as_run)) for year in years])


def rule_curve(stock: Stock, rule: Rule, when: Dated) -> FloatArray:
    """Of a rule that is no mixture, without its hockey stick and its multiplier."""
    keys, path = rule.keys, rule.path
    if keys.model == "fixed":
        return curve_row(forms.CONSTANT, keys.recruits or 0.0)
    if keys.model in ("resample", "mean"):
        return curve_row(forms.CONSTANT, float(past_recruits(stock, keys, path).mean()))
    if keys.model == "empirical":
        ranked = empirical_recruits(stock, keys, path)
        return curve_row(forms.CONSTANT, float((ranked[:-1] + ranked[1:]).mean() / 2))
    if keys.model == "two_phase":
        level = rule.level("threshold")
        high, low = two_phases(stock, keys, level, path)
        return curve_row(forms.TWO_PHASE, float(high.mean()), float(low.mean()), level)
    if keys.refit:
        pairs = past_pairs(stock, keys, path, least=3)
        fitted: FloatArray = fit_curves(keys.model, pairs.ssb[None], pairs.recruits[None])[0]
        return fitted
    if keys.model == "assessment":
        return assessment_curve(stock, when, (*path, "model"))
    return _given_curve(stock, keys, when.year, path)


def _given_curve(stock: Stock, keys: RecruitmentRule, year: int, path: KeyPath) -> FloatArray:
    """A beverton_holt or ricker rule's curve. What the rule omits comes from the report."""
    is_ricker = keys.model == "ricker"
    if keys.alpha is not None and keys.beta is not None:
        return curve_row(forms.RICKER if is_ricker else forms.BEVERTON_HOLT, keys.alpha, keys.beta)
    h, r0, ssb0 = keys.steepness, keys.r0, keys.ssb0
    if h is None or r0 is None or ssb0 is None:
        curve = reported(stock, path, "Give alpha and beta; or steepness, r0 and ssb0; or refit.")
        own = YearCurve(curve.parameters, curve.r0, curve.ssb0)
        if h is None or r0 is None:
            own = curve_in(stock, year, (*path, "model"))
        if h is None and curve.function in (3, 6):
            h = own.parameters[1]
        elif h is None:
            row = assessment_curve(stock, Dated(year), (*path, "model"))
            h = float(expected(row, np.array([0.2 * own.ssb0]))[0]) / own.r0
        # With only one of the two given, the other keeps the report's SSB per recruit.
        r0 = r0 or own.r0 * (ssb0 or own.ssb0) / own.ssb0
        ssb0 = ssb0 or own.ssb0 * r0 / own.r0
    if h <= 0.2 or (h > 1 + 1e-9 and not is_ricker):
        cause = f"the steepness of {stock.name}, {h:.3g}, suits no such curve. Give one."
        raise ScenarioError(path, cause)
    if is_ricker:
        return ricker(math.log(5 * h) / 0.8, r0, ssb0)
    return beverton_holt(min(h, 1), r0, ssb0)
