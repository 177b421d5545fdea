"""The cohorts of the past that a recruitment rule draws on. Arrays are by [replicate, cohort]."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.selection import within
from ssproj.errors import KeyPath, ScenarioError, spans
from ssproj.history import Pairs
from ssproj.replicates import Replicates
from ssproj.scenario.recruitment import RecruitmentRule


def past_recruits(replicates: Replicates, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
    """Give the recruits of the rule's years, by default all before the usual start."""
    years, recruits = replicates.history("recruits")
    if rule.years is None:
        past = years < replicates.point.default_start
        years, recruits = years[past], recruits.compress(past, axis=1)
    return recruits.compress(within(years, rule.years, "recruits", (*path, "years")), axis=1)


def empirical_recruits(replicates: Replicates, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
    """Give them in rising order. Between each and the next lies an equal part of the chance."""
    recruits = np.sort([rule.values] if rule.values else past_recruits(replicates, rule, path))
    if recruits.shape[1] < 2:
        raise ScenarioError(path, "the recruits of at least two years are needed to interpolate")
    return recruits


def past_pairs(
    replicates: Replicates, rule: RecruitmentRule, path: KeyPath, least: int = 1
) -> Pairs:
    """Give past cohorts with their SSB: by default those with an estimated deviation."""
    pairs, where = replicates.pairs(), (*path, "years")
    chosen = within(pairs.years, rule.years, "both recruits and their spawners' SSB", where)
    if rule.years is None and rule.model != "two_phase" and replicates.curve:
        chosen = np.isin(pairs.years, replicates.curve.deviation_years)
    if chosen.sum() < least:
        cause = f'at least {least} years with estimated recruits are needed. Set "years".'
        raise ScenarioError(where, cause)
    return pairs.only(chosen)


class Cohorts(NamedTuple):
    """Each replicate has its own number of them, and zeros follow."""

    recruits: FloatArray
    counts: IntArray  # [replicate]

    @property
    def mean(self) -> FloatArray:
        mean: FloatArray = self.recruits.sum(axis=1) / self.counts
        return mean


def two_phases(
    replicates: Replicates, rule: RecruitmentRule, level: FloatArray, path: KeyPath
) -> list[Cohorts]:
    """Give the recruits from an SSB above each replicate's level, and the others."""
    pairs = past_pairs(replicates, rule, path)
    above = pairs.ssb > level[:, None]
    if (one_sided := above.all(axis=1) | ~above.any(axis=1)).any():
        name, own = replicates.first_name(one_sided), level[one_sided.argmax()]
        cause = f"every year's SSB lies on one side of {own:g} in {name}"
        raise ScenarioError((*path, "threshold"), cause)
    return [
        Cohorts(
            np.take_along_axis(pairs.recruits * side, np.argsort(~side, kind="stable"), axis=1),
            side.sum(axis=1),
        )
        for side in (above, ~above)
    ]


def estimated_settlers(replicates: Replicates, years: range, path: KeyPath) -> FloatArray:
    """Give settlers by [replicate, year, settlement], as the assessment has them."""
    series = replicates.series
    covered = series.years[~np.isnan(series.settlers).any(axis=(0, 2, 3))].tolist()
    if absent := set(years).difference(covered):
        raise ScenarioError(
            (*path, "model"),
            f"the assessment has no recruits for {spans(absent)}. Add a phase from {min(absent)}.",
        )
    first = years[0] - int(series.years[0])
    settlers = series.settlers[:, first : first + len(years)]
    return settlers.reshape(len(settlers), len(years), -1)
