"""Recruitment as the kernel takes it: curves, and a factor for each year and simulation."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.caching import cached
from ssproj.engine.biology import Timeline
from ssproj.engine.curves import fit_curves
from ssproj.engine.deviations import Deviations
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.expectation import Rule, rule_curve
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Recruits
from ssproj.engine.layout import curve_row
from ssproj.engine.past_recruits import (
    empirical_recruits,
    estimated_settlers,
    past_pairs,
    past_recruits,
    two_phases,
)
from ssproj.engine.report_curve import Dated
from ssproj.errors import ScenarioError
from ssproj.stock import Stock

Phases = tuple[tuple[Rule, range], ...]  # each rule with its positions among the years


class _Drawn(NamedTuple):
    curves: FloatArray  # [row, column]
    row: IntArray  # [year, lag, simulation]
    factor: FloatArray  # [year, simulation, 2]


@cached
def plan_recruits(
    stock: Stock, phases: Phases, timeline: Timeline, draws: Draws | None
) -> Recruits:
    """Without `draws`, one simulation with the expected recruits."""
    years, lags = timeline.years, stock.structure.lags
    row, factor = _blank(stock, years, draws)
    share, per_recruit = timeline.share.copy(), timeline.per_recruit.copy()
    curves: list[FloatArray] = []
    first_drawn = years[0]  # Autocorrelation continues from the estimate before this year.
    for rule, positions in phases:
        part = slice(positions.start, positions.stop)
        own = years[part]
        if rule.keys.model == "estimated":
            share[part], first_drawn = estimated_settlers(stock, own, rule.path), own.stop
            per_recruit[part] = _estimated_per_recruit(stock, own)
            one = rule.with_stick(curve_row(forms.CONSTANT, 1)[None])
            drawn = _Drawn(one, row[part], np.full(1, rule.keys.multiplier))
        else:
            drawn = _Phase(stock, timeline, own, first_drawn, draws).draw(rule)
        row[part], factor[part] = drawn.row + sum(map(len, curves)), drawn.factor
        curves.append(drawn.curves)
    return Recruits(np.concatenate(curves), row, min(lags), factor, share, per_recruit)


def curve_date(stock: Stock, timeline: Timeline, spawned: int) -> Dated:
    """The report's curve follows its forecast wherever the biology does."""
    if timeline.as_reported[max(spawned - timeline.years[0], 0)]:
        return Dated(min(spawned, stock.forecast_years.stop - 1), regime=True, offset=True)
    return Dated(stock.structure.last_year)


def _blank(stock: Stock, years: range, draws: Draws | None) -> tuple[IntArray, FloatArray]:
    lags, simulations = stock.structure.lags, draws.simulations if draws else 1
    row = np.zeros((len(years), max(lags) - min(lags) + 1, simulations), np.int64)
    return row, np.ones((len(years), simulations, 2))


def _estimated_per_recruit(stock: Stock, years: range) -> FloatArray:
    structure, totals = stock.structure, stock.series.recruit_shares.sum(axis=(1, 2))
    spawned = np.array(years)[:, None] - structure.first_year - structure.lags * structure.areas
    per_recruit: FloatArray = totals[np.maximum(spawned, 0)]
    return per_recruit


class _Phase(NamedTuple):
    stock: Stock
    timeline: Timeline
    years: range
    first_drawn: int
    draws: Draws | None

    def draw(self, rule: Rule) -> _Drawn:
        stock, keys, years, draws = self.stock, rule.keys, self.years, self.draws
        row, factor = _blank(stock, years, draws)
        if keys.rules:
            curves, row, factor = self._mixture(rule)
        elif draws and keys.model == "resample":
            curves = curve_row(forms.CONSTANT, 1)[None]
            factor[..., 0] = draws.choose(past_recruits(stock, keys, rule.path), years)
        elif draws and keys.model == "empirical":
            curves = curve_row(forms.CONSTANT, 1)[None]
            factor[..., 0] = draws.interpolate(empirical_recruits(stock, keys, rule.path), years)
        elif draws and keys.model == "two_phase":
            level = rule.level("threshold")
            high, low = two_phases(stock, keys, level, rule.path)
            curves = curve_row(forms.TWO_PHASE, 1, 1, level)[None]
            factor[..., 0], factor[..., 1] = draws.choose(high, years), draws.choose(low, years)
        else:
            curves, row[:] = self._curves(rule)
            if draws and keys.deviations in ("lognormal", "resample"):
                follows = self.timeline.as_reported[years[0] - self.timeline.years[0]]
                deviations = Deviations(stock, rule, follows and keys.model == "assessment")
                since_estimates = range(self.first_drawn, years.stop)
                factor[..., 0] = deviations.factors(since_estimates, draws)[-len(years) :]
            if draws and keys.refit:
                curves, row[:] = self._refitted(rule, draws), np.arange(draws.simulations)
        return _Drawn(rule.with_stick(curves), row, factor * keys.multiplier)

    def _curves(self, rule: Rule) -> tuple[FloatArray, IntArray]:
        """The curves, and the row of each [year, lag, 1]."""
        stock, lags = self.stock, self.stock.structure.lags
        if rule.keys.model != "assessment" or not any(self.timeline.as_reported):
            last = Dated(stock.structure.last_year)
            return rule_curve(stock, rule, last)[None], np.zeros(1, np.int64)
        dates = [
            curve_date(stock, self.timeline, year - lag)
            for year in self.years
            for lag in range(min(lags), max(lags) + 1)
        ]
        rows = {date: row for row, date in enumerate(dict.fromkeys(dates))}
        curves = np.array([rule_curve(stock, rule, date) for date in rows])
        return curves, np.array([rows[date] for date in dates]).reshape(len(self.years), -1, 1)

    def _refitted(self, rule: Rule, draws: Draws) -> FloatArray:
        pairs = past_pairs(self.stock, rule.keys, rule.path)
        places = np.arange(len(pairs.ssb), dtype=float)
        chosen = draws.choose(places, range(len(places)), Purpose.REFIT).T.astype(np.int64)
        return fit_curves(rule.keys.model, pairs.ssb[chosen], pairs.recruits[chosen])

    def _mixture(self, rule: Rule) -> _Drawn:
        if self.draws is None:
            raise ScenarioError(rule.path, "a mixture has no single path to centre bc_intervals on")
        parts = [self.draw(part) for part in rule.parts]
        drawn_in = self.years if rule.keys.draw == "year" else range(1)
        uniform = self.draws.uniform(Purpose.MIXTURE, drawn_in)
        chosen = np.broadcast_to(
            np.cumsum(rule.chances)[:-1].searchsorted(uniform, "right"), parts[0].factor.shape[:2]
        )
        offsets = np.cumsum([0, *(len(part.curves) for part in parts)])
        rows = np.array([part.row + offset for part, offset in zip(parts, offsets, strict=False)])
        factors = np.array([part.factor for part in parts])
        return _Drawn(
            np.concatenate([part.curves for part in parts]),
            np.take_along_axis(rows, chosen[None, :, None], axis=0)[0],
            np.take_along_axis(factors, chosen[None, ..., None], axis=0)[0],
        )
