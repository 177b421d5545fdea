"""The recruits that a rule expects at each SSB, as the kernel's curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import remembered
from ssproj.engine.curves import (
    beverton_holt,
    curve_row,
    depends_on_ssb,
    expected,
    ricker,
)
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.recruitment.fitting import Fits, fit_curves
from ssproj.engine.recruitment.past import empirical_recruits, past_pairs, past_recruits, two_phases
from ssproj.engine.recruitment.report_curve import CurveDate, assessment_curves, curves_in, reported
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.recruitment import CURVES, RecruitmentRule
from ssproj.scenario.values import Threshold
from ssproj.stock import YearCurve


class Rule(NamedTuple):
    """A recruitment rule with its thresholds worked out, and its place in the scenario."""

    keys: RecruitmentRule
    path: KeyPath
    levels: tuple[tuple[KeyPath, tuple[float, ...]], ...] = ()  # each by replicate

    def level(self, key: str) -> FloatArray:
        """Give one of its thresholds by replicate."""
        return np.array(dict(self.levels)[(*self.path, key)])

    @property
    def parts(self) -> list["Rule"]:
        """The rules of a mixture."""
        rules = enumerate(self.keys.rules or ())
        return [Rule(part, (*self.path, "rules", index), self.levels) for index, part in rules]

    @property
    def chances(self) -> FloatArray:
        weights = np.array([part.weight for part in self.keys.rules or ()])
        chances: FloatArray = weights / weights.sum()
        return chances

    def fit(self, ssb: FloatArray, recruits: FloatArray) -> Fits:
        """Fit its curves to some sets of pairs, of which each replicate in turn has as many."""
        keys, break_at = self.keys, None
        if keys.breakpoint:
            break_at = self.level("breakpoint")
            break_at = break_at.repeat(len(ssb) // len(break_at))
            if not (break_at > 0).all():
                raise ScenarioError((*self.path, "breakpoint"), "it must be above 0")
        return fit_curves(keys.fitted_curves, ssb, recruits, keys.centre == "median", break_at)

    def with_stick(self, curves: FloatArray) -> FloatArray:
        """Put its hockey stick, if it has one, into curves[replicate, row, column]."""
        if self.keys.hockey_stick:
            curves[..., forms.STICK] = self.level("hockey_stick")[:, None]
        return curves


def thresholds_of(keys: RecruitmentRule, path: KeyPath) -> Iterator[tuple[Threshold, KeyPath]]:
    """List the thresholds that `Rule.levels` must hold."""
    for key in ("hockey_stick", "breakpoint"):
        if level := getattr(keys, key):
            yield level, (*path, key)
    if keys.model == "two_phase":
        yield keys.threshold or Threshold(level="median"), (*path, "threshold")
    for index, part in enumerate(keys.rules or ()):
        yield from thresholds_of(part, (*path, "rules", index))


@dataclass(frozen=True, eq=False)
class MeanRecruitment:
    """Expected recruits at an SSB are the weighted sum of the curves."""

    curves: FloatArray  # [replicate, row, column]
    weights: FloatArray  # [row]

    def at(self, ssb: FloatArray) -> FloatArray:
        """Give the recruits from ssb[replicate, entry]."""
        rows = enumerate(self.weights)
        return np.asarray(sum(by * expected(self.curves[:, [row]], ssb) for row, by in rows))

    @property
    def depends_on_ssb(self) -> bool:
        return bool(depends_on_ssb(self.curves).any())


@remembered
def mean_recruitment(replicates: Replicates, rule: Rule, date: CurveDate) -> MeanRecruitment:
    """Give what a rule expects in the long run, under the report's curve of one year."""
    if rule.keys.model == "estimated":
        cause = "estimated recruits have no equilibrium. Set reference.recruitment."
        raise ScenarioError(rule.path, cause)
    if rule.parts:
        parts = [mean_recruitment(replicates, part, date) for part in rule.parts]
        curves = np.concatenate([part.curves for part in parts], axis=1)
        weights = rule.chances * np.concatenate([part.weights for part in parts])
    else:
        curves, weights = rule_curves(replicates, rule, [date]), np.ones(1)
    return MeanRecruitment(rule.with_stick(curves), weights * rule.keys.multiplier)


def takes_report_curve(keys: RecruitmentRule) -> bool:
    """Say whether the level of a rule's recruits comes from the report's curve."""
    return keys.model in CURVES and not (keys.refit or keys.alpha or keys.r0)


def past_curves(
    replicates: Replicates, rule: Rule, years: Sequence[int], as_run: bool
) -> FloatArray:
    """Give the curves by which the cohorts spawned in some years are judged, a row for each.

    `as_run` gives the report's own with its regime and its offset.
    """
    own = replicates.curve
    if own and (own.varies or as_run) and takes_report_curve(rule.keys):
        return rule_curves(replicates, rule, [CurveDate(year, as_run, as_run) for year in years])
    last = CurveDate(replicates.structure.last_year)
    return rule_curves(replicates, rule, [last]).repeat(len(years), axis=1)


def rule_curves(replicates: Replicates, rule: Rule, dates: Sequence[CurveDate]) -> FloatArray:
    """Give [replicate, date, column] of a rule that is no mixture, before any stick or factor."""
    keys, path = rule.keys, rule.path
    if keys.model == "assessment":
        curves = assessment_curves(replicates, dates, (*path, "model"))
    elif keys.model in CURVES and not keys.refit:
        curves = _given_curves(replicates, keys, dates, path)
    else:
        curves = _undated_curve(replicates, rule).reshape(-1, 1, forms.COLUMNS)
    return np.broadcast_to(curves, (len(replicates), len(dates), forms.COLUMNS)).copy()


def _undated_curve(replicates: Replicates, rule: Rule) -> FloatArray:
    keys, path = rule.keys, rule.path
    if keys.model == "fixed":
        return curve_row(forms.CONSTANT, keys.recruits or 0.0)
    if keys.model in ("resample", "mean"):
        return curve_row(forms.CONSTANT, past_recruits(replicates, keys, path).mean(axis=1))
    if keys.model == "empirical":
        ranked = empirical_recruits(replicates, keys, path)
        return curve_row(forms.CONSTANT, (ranked[:, :-1] + ranked[:, 1:]).mean(axis=1) / 2)
    if keys.model == "two_phase":
        level = rule.level("threshold")
        high, low = two_phases(replicates, keys, level, path)
        return curve_row(forms.TWO_PHASE, high.mean, low.mean, level)
    if keys.alpha and keys.beta is not None:
        return curve_row(forms.SEGMENTED, keys.alpha, keys.beta)
    _, ssb, recruits = past_pairs(replicates, keys, path, least=3)
    shape = (len(replicates), ssb.shape[1])
    return rule.fit(np.broadcast_to(ssb, shape), np.broadcast_to(recruits, shape)).curves


def _given_curves(
    replicates: Replicates, keys: RecruitmentRule, dates: Sequence[CurveDate], path: KeyPath
) -> FloatArray:
    """A beverton_holt or ricker rule's curve. What the rule omits comes from the report."""
    is_ricker = keys.model == "ricker"
    if keys.alpha is not None and keys.beta is not None:
        return curve_row(forms.RICKER if is_ricker else forms.BEVERTON_HOLT, keys.alpha, keys.beta)
    steepness, r0, ssb0 = _steepness_and_ends(replicates, keys, [each.year for each in dates], path)
    unsuited = (steepness <= 0.2) | ((steepness > 1 + 1e-9) & (not is_ricker))
    if unsuited.any():
        name, value = replicates.first_name(unsuited.any(axis=1)), steepness[unsuited][0]
        cause = f"the steepness of {name}, {value:.3g}, suits no such curve. Give one."
        raise ScenarioError(path, cause)
    if is_ricker:
        return ricker(np.log(5 * steepness) / 0.8, r0, ssb0)
    return beverton_holt(np.minimum(steepness, 1), r0, ssb0)


def _steepness_and_ends(
    replicates: Replicates, keys: RecruitmentRule, years: list[int], path: KeyPath
) -> tuple[FloatArray, FloatArray | float, FloatArray | float]:
    """Steepness, R0 and SSB0, by [replicate, year]."""
    steepness = np.full((1, 1), keys.steepness or np.nan)
    if keys.steepness and keys.r0 and keys.ssb0:
        return steepness, keys.r0, keys.ssb0
    curve = reported(replicates, path, "Give alpha and beta; or steepness, r0 and ssb0; or refit.")
    own = YearCurve(*(values[:, None] for values in curve.base))
    if not (keys.steepness and keys.r0):
        own = curves_in(replicates, years, (*path, "model"))
    if not keys.steepness and curve.function in (3, 6):
        steepness = own.parameters[..., 1]
    elif not keys.steepness:
        rows = assessment_curves(replicates, list(map(CurveDate, years)), (*path, "model"))
        steepness = expected(rows, 0.2 * own.ssb0) / own.r0
    # With only one of the two given, the other keeps the report's SSB per recruit.
    r0 = keys.r0 or own.r0 * (keys.ssb0 or own.ssb0) / own.ssb0
    return steepness, r0, keys.ssb0 or own.ssb0 * r0 / own.r0
