"""A recruitment rule as the kernel takes it: curves, and a factor for each year and simulation."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.engine.curves import assessment_curve, curve_row, expected, fit_curves, rule_curve
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Recruits
from ssproj.engine.selection import phase_years, within
from ssproj.errors import KeyPath, Notice, ScenarioError, spans
from ssproj.scenario.recruitment import CURVES, RecruitmentPhase, RecruitmentRule
from ssproj.scenario.values import Threshold
from ssproj.stock import Pairs, Stock

LevelOf = Callable[[Threshold, KeyPath], float]


class MeanRecruitment(NamedTuple):
    """Expected recruits at an SSB are the weighted sum of the curves."""

    curves: FloatArray  # [row, column]
    weights: FloatArray  # [row]


class _Drawn(NamedTuple):
    curves: FloatArray  # [row, column]
    row: IntArray  # [year, simulation]
    factor: FloatArray  # [year, simulation, 2]


class Recruiter:
    """Applies recruitment rules to one stock."""

    def __init__(self, stock: Stock, level_of: LevelOf) -> None:
        self.stock, self.level_of = stock, level_of
        self.notices: list[Notice] = []

    def plan(
        self, phases: tuple[RecruitmentPhase, ...], years: range, draws: Draws | None
    ) -> Recruits:
        """Without `draws`, one simulation with the expected recruits."""
        stock, simulations = self.stock, draws.simulations if draws else 1
        row, factor = (
            np.zeros((len(years), simulations), np.int64),
            np.zeros((len(years), simulations, 2)),
        )
        share = np.tile(stock.recruit_shares.ravel(), (len(years), 1))
        curves: list[FloatArray] = []
        first_drawn = years[0]  # Autocorrelation continues from the estimate before this year.
        for place, positions in phase_years("recruitment", phases, years).items():
            rule, path = phases[place], ("recruitment", place)
            own, part = (
                years[positions.start : positions.stop],
                slice(positions.start, positions.stop),
            )
            if rule.model == "estimated":
                share[part], first_drawn = self._estimated(own, path), own.stop
                drawn = _Drawn(
                    self._with_stick(rule, curve_row(forms.CONSTANT, 1)[None], path),
                    row[part],
                    np.full(1, rule.multiplier),
                )
            else:
                drawn = self._draw(rule, own, first_drawn, draws, path)
            row[part], factor[part] = drawn.row + sum(map(len, curves)), drawn.factor
            curves.append(drawn.curves)
        return Recruits(
            np.concatenate(curves), row, factor, share, float(stock.recruit_shares.sum())
        )

    def mean(self, rule: RecruitmentRule, path: KeyPath) -> MeanRecruitment:
        if rule.model == "estimated":
            raise ScenarioError(
                path, "estimated recruits have no equilibrium. Set reference.recruitment."
            )
        if rule.rules:
            parts = [
                self.mean(part, (*path, "rules", place)) for place, part in enumerate(rule.rules)
            ]
            curves = np.concatenate([part.curves for part in parts])
            weights = _chances(rule) * np.concatenate([part.weights for part in parts])
        else:
            curves, weights = self._curve(rule, path)[None], np.ones(1)
        return MeanRecruitment(self._with_stick(rule, curves, path), weights * rule.multiplier)

    def _estimated(self, years: range, path: KeyPath) -> FloatArray:
        series, structure = self.stock.series, self.stock.structure
        covered = series.years[~np.isnan(series.settlers).any(axis=(1, 2))].tolist()
        if absent := set(years).difference(covered):
            raise ScenarioError(
                (*path, "model"),
                f"the assessment has no recruits for {spans(absent)}. Add a phase "
                f"from {min(absent)}.",
            )
        if years[-1] > structure.last_year + min(each.lag for each in structure.settlements):
            text = f"recruits after {structure.last_year} are those of the report's own forecast"
            self.notices.append(
                Notice("forecast recruits", f"{self.stock.name}: {text}, not estimates.")
            )
        first = years[0] - int(series.years[0])
        return series.settlers[first : first + len(years)].reshape(len(years), -1)

    def _with_stick(self, rule: RecruitmentRule, curves: FloatArray, path: KeyPath) -> FloatArray:
        if rule.hockey_stick:
            curves[:, forms.STICK] = self.level_of(rule.hockey_stick, (*path, "hockey_stick"))
        return curves

    def _curve(self, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
        """The expected recruits of a rule that is no mixture."""
        if rule.model == "fixed":
            return curve_row(forms.CONSTANT, rule.recruits or 0.0)
        if rule.model in ("resample", "mean"):
            return curve_row(forms.CONSTANT, float(self._past_recruits(rule, path).mean()))
        if rule.model == "two_phase":
            level, high, low = self._two_phases(rule, path)
            return curve_row(forms.TWO_PHASE, float(high.mean()), float(low.mean()), level)
        if rule.refit:
            pairs = self._pairs(rule, path, least=3)
            fitted: FloatArray = fit_curves(rule.model, pairs.ssb[None], pairs.recruits[None])[0]
            return fitted
        own = self.stock.curve
        if own and abs(own.regime - 1) > 1e-3 and not (rule.alpha or rule.r0):
            self.notices.append(
                Notice(
                    "regime",
                    f"{self.stock.name}: a regime or environmental link multiplies the last year's "
                    f"recruits by {own.regime:.3g}. The projection leaves it out; to go on with "
                    'it, set "multiplier".',
                )
            )
        if rule.model == "assessment":
            return assessment_curve(self.stock, (*path, "model"))
        return rule_curve(rule, self.stock, path)

    def _past_recruits(self, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
        years, recruits = self.stock.history("recruits")
        if rule.years is None:
            past = years < self.stock.default_start
            years, recruits = years[past], recruits[past]
        return recruits[within(years, rule.years, "recruits", (*path, "years"))]

    def _pairs(self, rule: RecruitmentRule, path: KeyPath, least: int = 1) -> Pairs:
        """By default the cohorts with an estimated deviation: others were put on the curve."""
        pairs, own = self.stock.pairs(), self.stock.curve
        chosen = within(
            pairs.years, rule.years, "both recruits and their spawners' SSB", (*path, "years")
        )
        if rule.years is None and rule.model != "two_phase" and own:
            chosen = np.isin(pairs.years, own.deviation_years)
        if chosen.sum() < least:
            cause = f'at least {least} years with estimated recruits are needed. Set "years".'
            raise ScenarioError((*path, "years"), cause)
        return Pairs(pairs.years[chosen], pairs.ssb[chosen], pairs.recruits[chosen])

    def _two_phases(
        self, rule: RecruitmentRule, path: KeyPath
    ) -> tuple[float, FloatArray, FloatArray]:
        pairs, where = self._pairs(rule, path), (*path, "threshold")
        level = self.level_of(rule.threshold or Threshold(level="median"), where)
        above = pairs.ssb > level
        if above.all() or not above.any():
            raise ScenarioError(
                where, f"every year's SSB lies on one side of {level:g} in {self.stock.name}"
            )
        return level, pairs.recruits[above], pairs.recruits[~above]

    def _draw(
        self, rule: RecruitmentRule, years: range, start: int, draws: Draws | None, path: KeyPath
    ) -> _Drawn:
        shape = (len(years), draws.simulations if draws else 1)
        row, factor = np.zeros(shape, np.int64), np.ones((*shape, 2))
        if rule.rules:
            curves, row, factor = self._draw_mixture(rule, years, start, draws, path)
        elif draws and rule.model == "resample":
            curves = curve_row(forms.CONSTANT, 1)[None]
            factor[..., 0] = draws.choose(self._past_recruits(rule, path), years)
        elif draws and rule.model == "two_phase":
            level, high, low = self._two_phases(rule, path)
            curves = curve_row(forms.TWO_PHASE, 1, 1, level)[None]
            factor[..., 0], factor[..., 1] = draws.choose(high, years), draws.choose(low, years)
        else:
            curves = self._curve(rule, path)[None]
            if draws and rule.deviations in ("lognormal", "resample"):
                factor[..., 0] = self._deviations(
                    rule, curves[0], range(start, years.stop), draws, path
                )[-len(years) :]
            elif (
                draws and rule.deviations is None and rule.model in CURVES and draws.simulations > 1
            ):
                text = (
                    f'the {rule.model} rule has no "deviations", so recruits lie '
                    "exactly on the curve."
                )
                self.notices.append(
                    Notice(
                        "no deviations",
                        f"Risks are understated: {text} Set it to lognormal, resample or none.",
                    )
                )
            if draws and rule.refit:
                pairs = self._pairs(rule, path)
                places = np.arange(len(pairs.ssb), dtype=float)
                chosen = draws.choose(places, range(len(places)), Purpose.REFIT).T.astype(np.int64)
                curves = fit_curves(rule.model, pairs.ssb[chosen], pairs.recruits[chosen])
                row[:] = np.arange(draws.simulations)
        return _Drawn(self._with_stick(rule, curves, path), row, factor * rule.multiplier)

    def _draw_mixture(
        self, rule: RecruitmentRule, years: range, start: int, draws: Draws | None, path: KeyPath
    ) -> _Drawn:
        if draws is None:
            raise ScenarioError(path, "a mixture has no single path to centre bc_intervals on")
        parts = [
            self._draw(part, years, start, draws, (*path, "rules", place))
            for place, part in enumerate(rule.rules or ())
        ]
        uniform = draws.uniform(Purpose.MIXTURE, years if rule.draw == "year" else range(1))
        chosen = np.broadcast_to(
            np.cumsum(_chances(rule))[:-1].searchsorted(uniform, "right"), parts[0].row.shape
        )
        offsets = np.cumsum([0, *(len(part.curves) for part in parts)])
        year, simulation = np.indices(chosen.shape)
        return _Drawn(
            np.concatenate([part.curves for part in parts]),
            np.array([part.row for part in parts])[chosen, year, simulation] + offsets[chosen],
            np.array([part.factor for part in parts])[chosen, year, simulation],
        )

    def _deviations(
        self, rule: RecruitmentRule, curve: FloatArray, years: range, draws: Draws, path: KeyPath
    ) -> FloatArray:
        """Factors exp(x - correction) by year and simulation, where x is AR(1) with mean 0.

        The correction is log E exp(x) in the long run, so the factors' mean is 1.
        """
        rho = rule.autocorrelation or 0.0
        damping = math.sqrt(1 - rho**2)
        if rule.deviations == "lognormal":
            sigma = self._sigma(rule, curve, path)
            x, correction = sigma * draws.normal(Purpose.DEVIATION_RADIUS, years), sigma**2 / 2
        else:
            residuals = np.log(self._relative_recruits(rule, curve, path))
            residuals -= residuals.mean()
            # x is a sum of independent draws with these weights.
            terms = min(math.ceil(-20 / math.log(abs(rho))), 20_000) if rho else 1
            weights = damping * rho ** np.arange(terms)
            x = draws.choose(residuals, years)
            correction = float(np.log(np.exp(weights[:, None] * residuals).mean(axis=1)).sum())
        if rho:
            previous = self._last_deviation(curve, years[0], correction, rho, path)
            for year in range(len(years)):
                x[year] = previous = rho * previous + damping * x[year]
        factors: FloatArray = np.exp(x - correction)
        return factors

    def _relative_recruits(
        self, rule: RecruitmentRule, curve: FloatArray, path: KeyPath
    ) -> FloatArray:
        """Past recruits over the curve's."""
        if curve[0] == forms.CONSTANT and rule.model != "assessment":
            recruits = self._past_recruits(rule, path)
            predicted = np.full(len(recruits), curve[1])
        else:
            _, ssb, recruits = self._pairs(rule, path)
            predicted = expected(curve, ssb)
        if not (predicted > 0).all():
            raise ScenarioError(path, "deviations cannot be measured from zero expected recruits")
        return ratio(recruits, predicted)

    def _sigma(self, rule: RecruitmentRule, curve: FloatArray, path: KeyPath) -> float:
        if rule.sigma is not None:
            return rule.sigma
        if self.stock.curve and not rule.refit:
            return self.stock.curve.sigma
        try:
            relative = self._relative_recruits(rule, curve, path)
        except ScenarioError as error:
            raise ScenarioError(error.path, f'give "sigma": {error.cause}') from None
        return math.sqrt(math.log1p(((relative - 1) ** 2).mean()))  # Shono et al. (2004), eq. A.8

    def _last_deviation(
        self, curve: FloatArray, start: int, correction: float, rho: float, path: KeyPath
    ) -> FloatArray:
        """x in the year before the start, expected from the last cohort that was estimated."""
        if curve[0] == forms.CONSTANT:
            years, recruits = self.stock.history("recruits")
            ssb = np.ones(len(years))
        else:
            years, ssb, recruits = self.stock.pairs()
        usable = years < start
        if self.stock.curve and self.stock.curve.deviation_years:
            usable &= years <= self.stock.curve.deviation_years[-1]
        last = np.flatnonzero(usable)[-1:]
        predicted = expected(curve, ssb[last])
        if not (predicted > 0).any():
            raise ScenarioError((*path, "autocorrelation"), "there is no estimate to continue from")
        x: FloatArray = (np.log(recruits[last] / predicted) + correction) * rho ** (
            start - 1 - years[last]
        )
        return x


def given_recruits(settlers: FloatArray) -> Recruits:
    """One simulation with these settlers[year, settlement]."""
    years, curves = len(settlers), curve_row(forms.CONSTANT, 1)[None]
    return Recruits(curves, np.zeros((years, 1), np.int64), np.ones((years, 1, 2)), settlers, 1.0)


def _chances(rule: RecruitmentRule) -> FloatArray:
    weights = np.array([part.weight for part in rule.rules or ()])
    chances: FloatArray = weights / weights.sum()
    return chances
