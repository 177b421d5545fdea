"""Recruitment as the kernel takes it: curves, and a factor for each year and trajectory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import Timeline
from ssproj.engine.curves import curve_row
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Recruits
from ssproj.engine.recruitment.deviations import Deviations
from ssproj.engine.recruitment.fitting import Fits
from ssproj.engine.recruitment.past import (
    empirical_recruits,
    estimated_settlers,
    past_pairs,
    past_recruits,
    two_phases,
)
from ssproj.engine.recruitment.report_curve import CurveDate
from ssproj.engine.recruitment.rules import Rule, rule_curves
from ssproj.engine.simulations import Purpose, Simulations
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.recruitment import RecruitmentPhase
from ssproj.structure import Structure

RulesByYear = tuple[tuple[Rule, range], ...]  # each rule with its positions among the years


class _Drawn(NamedTuple):
    """As in `Recruits`, for the years of one phase."""

    curves: FloatArray
    row: IntArray
    factor: FloatArray


@remembered
def plan_recruits(simulations: Simulations, phases: RulesByYear, timeline: Timeline) -> Recruits:
    """Draw every trajectory's recruits, or give the expected ones where nothing is random."""
    replicates, years = simulations.replicates, timeline.years
    row, factor = _blank(simulations, years)
    shape = (len(replicates), *timeline.share.shape[1:])
    share = np.broadcast_to(timeline.share, shape).copy()
    per_recruit = np.broadcast_to(timeline.per_recruit, shape).copy()
    curves = np.zeros((len(replicates), 0, forms.COLUMNS))
    first_drawn = years[0]  # Autocorrelation continues from the estimate before this year.
    for rule, positions in phases:
        part = slice(positions.start, positions.stop)
        own = years[part]
        if rule.keys.model == "estimated":
            share[:, part], first_drawn = estimated_settlers(replicates, own, rule.path), own.stop
            per_recruit[:, part] = _estimated_per_recruit(replicates, own)
            one = rule.with_stick(_one_recruit(replicates))
            drawn = _Drawn(one, row[part], np.full(1, rule.keys.multiplier))
        else:
            drawn = _PhaseYears(simulations, timeline, own, first_drawn).draw(rule)
        row[part], factor[part] = drawn.row + curves.shape[1], drawn.factor
        curves = np.concatenate([curves, drawn.curves], axis=1)
        if isinstance(rule.keys, RecruitmentPhase) and rule.keys.keep_spawned:
            for year, lag in _spawned_in_assessed_years(replicates.structure, own):
                position = year - years[0]
                row[position, lag - min(replicates.structure.lags)] = curves.shape[1]
                cohort = _estimated_cohort(replicates, year, lag, share[:, position], rule.path)
                curves = np.concatenate([curves, cohort], axis=1)
    return Recruits(curves, row, min(replicates.structure.lags), factor, share, per_recruit)


def _spawned_in_assessed_years(structure: Structure, years: range) -> Iterator[tuple[int, int]]:
    """The years in which such cohorts settle, each with its lag."""
    for lag in sorted(set(structure.lags)):
        yield from ((year, lag) for year in years if year - lag <= structure.last_year)


def _estimated_cohort(
    replicates: Replicates, year: int, lag: int, share: FloatArray, path: KeyPath
) -> FloatArray:
    """The curve that gives the assessment's own settlers, from share[replicate, settlement]."""
    own = np.array(replicates.structure.lags * replicates.structure.areas) == lag
    row = year - int(replicates.series.years[0])
    settlers = replicates.series.settlers[:, row : row + 1].reshape(
        len(replicates.series.settlers), -1
    )
    if not settlers.size or not (settlers[:, own].sum(axis=1) > 0).all():
        cause = f"{replicates.first_name()} does not give the fish that settle in {year}"
        raise ScenarioError((*path, "keep_spawned"), cause)
    recruits = settlers.compress(own, axis=1).sum(axis=1) / share.compress(own, axis=1).sum(axis=1)
    return curve_row(forms.ESTIMATED, recruits[:, None])


def curve_date(replicates: Replicates, timeline: Timeline, spawned: int) -> CurveDate:
    """Let the report's curve follow its forecast wherever the biology does."""
    if timeline.as_reported[max(spawned - timeline.years[0], 0)]:
        return CurveDate(min(spawned, replicates.forecast_years.stop - 1), regime=True, offset=True)
    return CurveDate(replicates.structure.last_year)


def _one_recruit(replicates: Replicates) -> FloatArray:
    """The curve of a rule whose factors are the recruits themselves."""
    return curve_row(forms.CONSTANT, np.ones((len(replicates), 1)))


def _blank(simulations: Simulations, years: range) -> tuple[IntArray, FloatArray]:
    lags = simulations.replicates.structure.lags
    row = np.zeros((len(years), max(lags) - min(lags) + 1, *simulations.shape), np.int64)
    return row, np.ones((len(years), 2, *simulations.shape))


def _estimated_per_recruit(replicates: Replicates, years: range) -> FloatArray:
    structure, totals = replicates.structure, replicates.series.recruit_shares.sum(axis=(2, 3))
    spawned = np.array(years)[:, None] - structure.first_year - structure.lags * structure.areas
    per_recruit: FloatArray = totals[:, np.maximum(spawned, 0)]
    return per_recruit


class _PhaseYears(NamedTuple):
    simulations: Simulations
    timeline: Timeline
    years: range
    first_drawn: int

    def draw(self, rule: Rule) -> _Drawn:
        simulations, keys, years = self.simulations, rule.keys, self.years
        replicates, is_random = simulations.replicates, simulations.is_random
        curves, (row, factor) = _one_recruit(replicates), _blank(simulations, years)
        if keys.rules:
            curves, row, factor = self._mixture(rule)
        elif is_random and keys.model == "resample":
            factor[:, 0] = simulations.choose(past_recruits(replicates, keys, rule.path), years)
        elif is_random and keys.model == "empirical":
            ranked = empirical_recruits(replicates, keys, rule.path)
            factor[:, 0] = simulations.interpolate(ranked, years)
        elif is_random and keys.model == "two_phase":
            level = rule.level("threshold")
            curves = curve_row(forms.TWO_PHASE, 1, 1, level[:, None])
            for side, cohorts in enumerate(two_phases(replicates, keys, level, rule.path)):
                factor[:, side] = simulations.choose(cohorts.recruits, years, cohorts.counts)
        else:
            curves, row[:] = self._curves(rule)
            refits = self._refitted(rule) if is_random and keys.refit else None
            if refits:
                curves = refits.curves.reshape(*simulations.shape, -1)
                row[:] = np.arange(len(simulations.span))
            if is_random and keys.deviations in ("lognormal", "resample"):
                follows = self.timeline.as_reported[years[0] - self.timeline.years[0]]
                as_run = follows and keys.model == "assessment"
                deviations = Deviations(replicates, rule, as_run, refits)
                since_estimates = range(self.first_drawn, years.stop)
                factor[:, 0] = deviations.factors(since_estimates, simulations)[-len(years) :]
        return _Drawn(rule.with_stick(curves), row, factor * keys.multiplier)

    def _curves(self, rule: Rule) -> tuple[FloatArray, IntArray]:
        """The curves, and the row of each [year, lag, 1, 1]."""
        replicates = self.simulations.replicates
        structure, lags = replicates.structure, replicates.structure.lags
        if rule.keys.model != "assessment" or not any(self.timeline.as_reported):
            last = CurveDate(structure.last_year)
            return rule_curves(replicates, rule, [last]), np.zeros(1, np.int64)
        dates = [
            curve_date(replicates, self.timeline, year - lag)
            for year in self.years
            for lag in range(min(lags), max(lags) + 1)
        ]
        rows = {date: row for row, date in enumerate(dict.fromkeys(dates))}
        row = np.array([rows[date] for date in dates]).reshape(len(self.years), -1, 1, 1)
        return rule_curves(replicates, rule, list(rows)), row

    def _refitted(self, rule: Rule) -> Fits:
        """A curve for each simulation, fitted to its own resample of the pairs."""
        simulations = self.simulations
        pairs = past_pairs(simulations.replicates, rule.keys, rule.path)
        count = len(pairs.years)
        ssb, recruits = (
            simulations.choose(values, range(count), purpose=Purpose.REFIT).reshape(count, -1)
            for values in (pairs.ssb, pairs.recruits)
        )
        return rule.fit(ssb.T.copy(), recruits.T.copy())

    def _mixture(self, rule: Rule) -> _Drawn:
        if not self.simulations.is_random:
            raise ScenarioError(rule.path, "a mixture has no single path to centre bc_intervals on")
        parts = [self.draw(part) for part in rule.parts]
        drawn_in = self.years if rule.keys.draw == "year" else range(1)
        uniform = self.simulations.uniform(Purpose.MIXTURE, drawn_in)
        chosen = np.cumsum(rule.chances)[:-1].searchsorted(uniform, "right")[None, :, None]
        offsets = np.cumsum([0, *(part.curves.shape[1] for part in parts)])
        rows = np.array([part.row + offset for part, offset in zip(parts, offsets, strict=False)])
        return _Drawn(
            np.concatenate([part.curves for part in parts], axis=1),
            np.take_along_axis(rows, chosen, axis=0)[0],
            np.take_along_axis(np.array([part.factor for part in parts]), chosen, axis=0)[0],
        )
