"""The scatter of recruits around those that a rule expects."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.engine.curves import expected
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.recruitment.fitting import Fits
from ssproj.engine.recruitment.past import past_pairs, past_recruits
from ssproj.engine.recruitment.report_curve import CurveDate
from ssproj.engine.recruitment.rules import Rule, past_curves, rule_curves, takes_report_curve
from ssproj.engine.simulations import Purpose, Simulations
from ssproj.errors import ScenarioError
from ssproj.history import Pairs
from ssproj.replicates import Replicates

_CONSTANT_FUNCTION = 4  # Stock Synthesis applies no bias correction to it.
_TERMS_AT_ONCE = 100
_MOST_RHO = 0.99


class Deviations(NamedTuple):
    """What differs only among replicates is by [replicate, 1], to go with their simulations."""

    replicates: Replicates
    rule: Rule
    as_run: bool  # whether past cohorts are judged by the report's curve with its regime
    refits: Fits | None = None  # each trajectory's own curve, where it has one

    def factors(self, years: range, simulations: Simulations) -> FloatArray:
        """Draw exp(x - correction) by [year, replicate, simulation], where x is AR(1) with mean 0.

        The correction is log E exp(x) in the long run, so the factors' mean is 1. A curve
        that `is_median` has none.
        """
        keys = self.rule.keys
        given = 0.0 if keys.autocorrelation == "fitted" else keys.autocorrelation or 0.0
        rho = self._fitted_rho() if keys.autocorrelation == "fitted" else np.full((1, 1), given)
        if keys.deviations == "lognormal":
            sigma = self._sigma()
            x = sigma * simulations.normal(Purpose.DEVIATION_RADIUS, years)
            correction = _log_mean_within(sigma, keys.cutoff) if keys.cutoff else sigma**2 / 2
        else:
            residuals = np.log(self.relative_recruits())
            residuals -= residuals.mean(axis=1, keepdims=True)
            x, correction = simulations.choose(residuals, years), _log_mean(residuals, given)
        if self.is_median:
            correction = 0 * correction
        if rho.any():
            previous, damping = self._last_deviation(years[0], correction, rho), np.sqrt(1 - rho**2)
            for year in range(len(years)):
                x[year] = previous = rho * previous + damping * x[year]
        if keys.cutoff:
            x = np.clip(x, -keys.cutoff * sigma, keys.cutoff * sigma)
        factors: FloatArray = np.exp(x - correction)
        return factors

    @property
    def is_median(self) -> bool:
        """Whether the rule's curve is the median of recruits, and not their mean."""
        if self.rule.keys.centre:
            return self.rule.keys.centre == "median"
        curve = self.replicates.curve
        uncorrected = curve is not None and curve.function == _CONSTANT_FUNCTION
        return uncorrected and takes_report_curve(self.rule.keys)

    def past_over_projected(self) -> FloatArray:
        """Give the mean of the past deviations' factors, over that of their centred resamples."""
        relative = self.relative_recruits()
        level = np.exp(np.log(relative).mean(axis=1)) if self.is_median else relative.mean(axis=1)
        return np.asarray(level)

    def relative_recruits(self) -> FloatArray:
        """Give past recruits over those expected, by [replicate, cohort]."""
        replicates, (keys, path, _) = self.replicates, self.rule
        if self._is_constant() and keys.model != "assessment":
            recruits = past_recruits(replicates, keys, path)
            predicted = self._expected(np.zeros(1, np.int64), np.ones(recruits.shape))
        else:
            years, ssb, recruits = past_pairs(replicates, keys, path)
            predicted = self._expected(years, ssb)
        if not (predicted > 0).all():
            raise ScenarioError(path, "deviations cannot be measured from zero expected recruits")
        return ratio(recruits, predicted)

    def _is_constant(self) -> bool:
        last = CurveDate(self.replicates.structure.last_year)
        return bool(rule_curves(self.replicates, self.rule, [last])[0, 0, 0] == forms.CONSTANT)

    def _expected(self, years: IntArray, ssb: FloatArray) -> FloatArray:
        """Of the cohorts that appeared in some years."""
        spawned = (years - min(self.replicates.structure.lags)).tolist()
        return expected(past_curves(self.replicates, self.rule, spawned, self.as_run), ssb)

    def _sigma(self) -> FloatArray:
        keys = self.rule.keys
        if keys.sigma is not None:
            return np.full((1, 1), keys.sigma)
        if self.refits and keys.centre == "median":
            return self.refits.sigma.reshape(len(self.replicates), -1)
        if self.replicates.curve and not keys.fitted_curves:
            return self.replicates.curve.sigma[:, None]
        try:
            relative = self.relative_recruits()
        except ScenarioError as error:
            raise ScenarioError(error.path, f'give "sigma": {error.cause}') from None
        if keys.centre == "median":
            return np.asarray(np.sqrt((np.log(relative) ** 2).mean(axis=1, keepdims=True)))
        variance = ((relative - 1) ** 2).mean(axis=1, keepdims=True)
        return np.asarray(np.sqrt(np.log1p(variance)))  # Shono et al. (2004), eq. A.8

    def _fitted_rho(self) -> FloatArray:
        """The correlation of each past cohort's residual with that of the cohort after it."""
        replicates, (keys, path, _) = self.replicates, self.rule
        years, ssb, recruits = past_pairs(replicates, keys, path, least=4)
        if self.refits:
            simulations = len(self.refits.curves) // len(replicates)
            shape = (len(replicates), len(years))
            ssb, recruits = (
                np.broadcast_to(own, shape).repeat(simulations, 0) for own in (ssb, recruits)
            )
        on_curve = (
            expected(self.refits.curves[:, None], ssb)
            if self.refits
            else self._expected(years, ssb)
        )
        residuals, follows = np.log(recruits / on_curve), np.flatnonzero(np.diff(years) == 1)
        if len(follows) < 3:
            raise ScenarioError((*path, "autocorrelation"), "too few cohorts follow one another")
        before, after = (residuals.take(follows + step, axis=1) for step in (0, 1))
        before, after = (own - own.mean(axis=1, keepdims=True) for own in (before, after))
        spread = np.sqrt((before**2).sum(axis=1) * (after**2).sum(axis=1))
        rho = np.clip(ratio((before * after).sum(axis=1), spread), -_MOST_RHO, _MOST_RHO)
        return np.asarray(rho.reshape(len(replicates), -1))

    def _last_deviation(self, start: int, correction: FloatArray, rho: FloatArray) -> FloatArray:
        """x in the year before the start, expected from the last cohort that was estimated."""
        replicates, pairs = self.replicates, self.replicates.pairs()
        if self._is_constant():
            years, recruits = replicates.history("recruits")
            pairs = Pairs(years, np.ones(recruits.shape), recruits)
        usable = pairs.years < start
        if replicates.curve and replicates.curve.deviation_years:
            usable &= pairs.years <= replicates.curve.deviation_years[-1]
        year, ssb, recruits = pairs.only(pairs.years == pairs.years[usable].max(initial=-1))
        if not len(year) or not ((predicted := self._expected(year, ssb)) > 0).all():
            where = (*self.rule.path, "autocorrelation")
            raise ScenarioError(where, "there is no estimate to continue from")
        x: FloatArray = np.log(recruits / predicted) + correction
        return x * rho ** int(start - 1 - year[0])


def _log_mean_within(sigma: FloatArray, cutoff: float) -> FloatArray:
    """log E exp(x), where x is normal and then held within so many SDs of 0."""
    below = np.vectorize(NormalDist().cdf)
    inside = np.exp(sigma**2 / 2) * (below(cutoff - sigma) - below(-cutoff - sigma))
    return np.asarray(np.log(inside + 2 * np.cosh(cutoff * sigma) * below(-cutoff)))


def _log_mean(residuals: FloatArray, rho: float) -> FloatArray:
    """log E exp(x) in the long run, where x is a weighted sum of independent resamples."""
    terms = min(math.ceil(-20 / math.log(abs(rho))), 20_000) if rho else 1
    weights = math.sqrt(1 - rho**2) * rho ** np.arange(terms)
    total = np.zeros((len(residuals), 1))
    for some in np.split(weights, range(_TERMS_AT_ONCE, terms, _TERMS_AT_ONCE)):
        means = np.exp(some[:, None] * residuals[:, None]).mean(axis=2)
        total += np.log(means).sum(axis=1, keepdims=True)
    return total
