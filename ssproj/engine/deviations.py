"""The scatter of recruits around those that a rule expects."""

import math
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.engine.curves import expected
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.expectation import Rule, past_curves, rule_curve, takes_report_curve
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.past_recruits import past_pairs, past_recruits
from ssproj.engine.report_curve import Dated
from ssproj.errors import ScenarioError
from ssproj.stock import Stock

_CONSTANT_FUNCTION = 4  # Stock Synthesis applies no bias correction to it.


class Deviations(NamedTuple):
    stock: Stock
    rule: Rule
    as_run: bool  # whether past cohorts are judged by the report's curve with its regime

    def factors(self, years: range, draws: Draws) -> FloatArray:
        """exp(x - correction) by year and simulation, where x is AR(1) with mean 0.

        The correction is log E exp(x) in the long run, so the factors' mean is 1. A curve
        that `is_median` has none.
        """
        rho = self.rule.keys.autocorrelation or 0.0
        damping = math.sqrt(1 - rho**2)
        if self.rule.keys.deviations == "lognormal":
            sigma = self._sigma()
            x, correction = sigma * draws.normal(Purpose.DEVIATION_RADIUS, years), sigma**2 / 2
        else:
            residuals = np.log(self.relative_recruits())
            residuals -= residuals.mean()
            # x is a sum of independent draws with these weights.
            terms = min(math.ceil(-20 / math.log(abs(rho))), 20_000) if rho else 1
            weights = damping * rho ** np.arange(terms)
            x = draws.choose(residuals, years)
            correction = float(np.log(np.exp(weights[:, None] * residuals).mean(axis=1)).sum())
        if self.is_median:
            correction = 0.0
        if rho:
            previous = self._last_deviation(years[0], correction, rho)
            for year in range(len(years)):
                x[year] = previous = rho * previous + damping * x[year]
        factors: FloatArray = np.exp(x - correction)
        return factors

    @property
    def is_median(self) -> bool:
        """Whether the rule's curve was fitted as the median of recruits, not as their mean."""
        curve = self.stock.curve
        uncorrected = curve is not None and curve.function == _CONSTANT_FUNCTION
        return uncorrected and takes_report_curve(self.rule.keys)

    def past_over_projected(self) -> float:
        """The mean of the past deviations' factors, over that of their centred resamples."""
        relative = self.relative_recruits()
        return float(np.exp(np.log(relative).mean()) if self.is_median else relative.mean())

    def relative_recruits(self) -> FloatArray:
        """Past recruits over those expected."""
        stock, (keys, path, _) = self.stock, self.rule
        if self._is_constant() and keys.model != "assessment":
            recruits = past_recruits(stock, keys, path)
            predicted = self._expected(np.zeros(1, np.int64), np.ones(len(recruits)))
        else:
            years, ssb, recruits = past_pairs(stock, keys, path)
            predicted = self._expected(years, ssb)
        if not (predicted > 0).all():
            raise ScenarioError(path, "deviations cannot be measured from zero expected recruits")
        return ratio(recruits, predicted)

    def _is_constant(self) -> bool:
        curve = rule_curve(self.stock, self.rule, Dated(self.stock.structure.last_year))
        return bool(curve[0] == forms.CONSTANT)

    def _expected(self, years: IntArray, ssb: FloatArray) -> FloatArray:
        """Of the cohorts that appeared in some years."""
        spawned = (years - min(self.stock.structure.lags)).tolist()
        return expected(past_curves(self.stock, self.rule, spawned, self.as_run), ssb)

    def _sigma(self) -> float:
        keys = self.rule.keys
        if keys.sigma is not None:
            return keys.sigma
        if self.stock.curve and not keys.refit:
            return self.stock.curve.sigma
        try:
            relative = self.relative_recruits()
        except ScenarioError as error:
            raise ScenarioError(error.path, f'give "sigma": {error.cause}') from None
        return math.sqrt(math.log1p(((relative - 1) ** 2).mean()))  # Shono et al. (2004), eq. A.8

    def _last_deviation(self, start: int, correction: float, rho: float) -> FloatArray:
        """x in the year before the start, expected from the last cohort that was estimated."""
        stock = self.stock
        if self._is_constant():
            years, recruits = stock.history("recruits")
            ssb = np.ones(len(years))
        else:
            years, ssb, recruits = stock.pairs()
        usable = years < start
        if stock.curve and stock.curve.deviation_years:
            usable &= years <= stock.curve.deviation_years[-1]
        last = np.flatnonzero(usable)[-1:]
        if not len(last) or not (predicted := self._expected(years[last], ssb[last])) > 0:
            where = (*self.rule.path, "autocorrelation")
            raise ScenarioError(where, "there is no estimate to continue from")
        x: FloatArray = np.log(recruits[last] / predicted) + correction
        return x * rho ** int(start - 1 - years[last[0]])
