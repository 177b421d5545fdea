"""The cohorts of the past that a recruitment rule draws on."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.selection import within
from ssproj.errors import KeyPath, ScenarioError, spans
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.stock import Pairs, Stock


def past_recruits(stock: Stock, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
    years, recruits = stock.history("recruits")
    if rule.years is None:
        past = years < stock.default_start
        years, recruits = years[past], recruits[past]
    return recruits[within(years, rule.years, "recruits", (*path, "years"))]


def empirical_recruits(stock: Stock, rule: RecruitmentRule, path: KeyPath) -> FloatArray:
    """In rising order. Between each and the next lies an equal part of the distribution."""
    recruits = np.sort(rule.values or past_recruits(stock, rule, path))
    if len(recruits) < 2:
        raise ScenarioError(path, "the recruits of at least two years are needed to interpolate")
    return recruits


def past_pairs(stock: Stock, rule: RecruitmentRule, path: KeyPath, least: int = 1) -> Pairs:
    """By default the cohorts with an estimated deviation: others were put on the curve."""
    pairs, where = stock.pairs(), (*path, "years")
    chosen = within(pairs.years, rule.years, "both recruits and their spawners' SSB", where)
    if rule.years is None and rule.model != "two_phase" and stock.curve:
        chosen = np.isin(pairs.years, stock.curve.deviation_years)
    if chosen.sum() < least:
        cause = f'at least {least} years with estimated recruits are needed. Set "years".'
        raise ScenarioError(where, cause)
    return Pairs(pairs.years[chosen], pairs.ssb[chosen], pairs.recruits[chosen])


def two_phases(
    stock: Stock, rule: RecruitmentRule, level: float, path: KeyPath
) -> tuple[FloatArray, FloatArray]:
    """The recruits from an SSB above the level, and the others."""
    pairs = past_pairs(stock, rule, path)
    above = pairs.ssb > level
    if above.all() or not above.any():
        cause = f"every year's SSB lies on one side of {level:g} in {stock.name}"
        raise ScenarioError((*path, "threshold"), cause)
    return pairs.recruits[above], pairs.recruits[~above]


def estimated_settlers(stock: Stock, years: range, path: KeyPath) -> FloatArray:
    """[year, settlement], as the assessment has them."""
    series = stock.series
    covered = series.years[~np.isnan(series.settlers).any(axis=(1, 2))].tolist()
    if absent := set(years).difference(covered):
        raise ScenarioError(
            (*path, "model"),
            f"the assessment has no recruits for {spans(absent)}. Add a phase from {min(absent)}.",
        )
    first = years[0] - int(series.years[0])
    return series.settlers[first : first + len(years)].reshape(len(years), -1)
