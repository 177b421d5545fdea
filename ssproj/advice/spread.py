"""The author's forecast as a check on draws: what its rules make of them, and what it prints."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.advice.proof import Advice, advice_of, variant_of
from ssproj.arrays import FloatArray, ratio
from ssproj.engine.plan import plan_projection
from ssproj.engine.simulate import Plan, simulate
from ssproj.engine.simulations import Simulations
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import InputError, ScenarioError, SsprojError
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import KnownCatch, KnownCatches, Stock

LABELS = {"ssb": "SSB", "catch": "ForeCatch"}  # the report's names for what is checked

_MOST_MISS = 0.05  # of the forecast by its translation, for the rules to count as its own
_PATHS = 1024
_MOST_F_VALUES = 2**21  # that are planned at once
_SMALL_STEP = 1e-3


class ForecastCheck(NamedTuple):
    """It is small, as it goes to the workers with the draws."""

    variant: ResolvedVariant
    counted: list[bool]  # by fleet: whether its catch is part of the report's total

    def paths(self, replicates: Replicates) -> FloatArray:
        """Give [quantity, year, replicate] without chance; NaN where a rule has no solution."""
        # Every year of the forecast has its own F, so a large batch is halved, as a failing one is.
        structure, years = replicates.structure, self.variant.settings.years
        f_values = years * structure.seasons * len(structure.fleets) * math.prod(structure.shape)
        is_one = len(replicates) == 1
        if is_one or len(replicates) * f_values <= _MOST_F_VALUES:
            with suppress(ScenarioError, SsprojError):
                return self.of_plan(plan_projection(self.variant, Simulations(replicates)))
        if is_one:
            return np.full((len(LABELS), years, 1), np.nan)
        half = len(replicates) // 2
        halves = (replicates.part(part) for part in (slice(half), slice(half, None)))
        return np.concatenate(list(map(self.paths, halves)), axis=2)

    def of_plan(self, plan: Plan) -> FloatArray:
        """Give [quantity, year, trajectory]."""
        ran = simulate(plan, detail=not all(self.counted))
        catch = ran.totals["catch"] if all(self.counted) else ran["fleets"][self.counted].sum(0)
        return np.array([ran.totals["ssb"], catch])


def forecast_check(stock: Stock, is_linear: bool) -> tuple[ForecastCheck, FloatArray] | None:
    """Give the check, and the CVs[quantity, year] that come of the forecast's own recruits.

    There is none without the forecast's rules, or where implementation error widens its errors.
    A Hessian's errors are linear in the recruits' deviations, and a posterior's are not.
    """
    try:
        advice = advice_of(stock)
    except InputError:
        return None
    if not advice or advice.gap > _MOST_MISS or advice.translation.rules.implementation_error > 0:
        return None
    outside = advice.translation.unstated.outside_yield
    counted = [fleet.number not in outside for fleet in stock.structure.fleets]
    check = ForecastCheck(variant_of(advice.translation), counted)
    return check, _cvs_of_recruits(check, advice, _SMALL_STEP if is_linear else 1.0)


def _cvs_of_recruits(check: ForecastCheck, advice: Advice, step: float) -> FloatArray:
    """Project the estimate with so large a part of each deviation, and scale the spread up."""
    stock, rules = advice.translation.stock, advice.translation.rules
    assert stock.estimates is not None
    by_label, lag = stock.estimates.by_label, min(stock.structure.lags)
    deviations = [by_label.get(f"ForeRecr_{year - lag}") for year in rules.years]
    sds = np.array([each.sd if each else 0.0 for each in deviations])
    if not sds.any():
        return np.zeros((len(LABELS), len(sds)))
    variant = check.variant
    if rules.first_loop_with_deviations >= rules.loops == 3:
        variant = _at_printed_catches(variant, stock, rules.years)
    plan = plan_projection(variant, Simulations(batch_of_one(stock), range(_PATHS), _PATHS))
    # Exactly uncorrelated, with a variance of exactly 1, so that a linear answer has no error.
    normal = np.random.default_rng(0).standard_normal((_PATHS, len(sds)))
    normal = np.linalg.qr(normal - normal.mean(axis=0))[0].T * math.sqrt(_PATHS)
    factor = plan.recruits.factor * np.exp(step * sds[:, None] * normal)[:, None, None]
    paths = check.of_plan(plan._replace(recruits=plan.recruits._replace(factor=factor)))
    return ratio(paths.std(axis=2), paths.mean(axis=2)) / step


def _at_printed_catches(variant: ResolvedVariant, stock: Stock, years: range) -> ResolvedVariant:
    """Such a forecast sets its catches before it knows the deviations, and then keeps to them."""
    rows = slice(years[0] - stock.structure.first_year, years.stop - stock.structure.first_year)
    catches = tuple(
        KnownCatch(0, years[year], season + 1, stock.structure.fleet_words[fleet], float(tonnes))
        for (year, season, fleet), tonnes in np.ndenumerate(stock.series.fleet_catch[rows])
    )
    fished = variant.changed(harvest=(HarvestPhase(),))
    return replace(fished, known_catches={0: KnownCatches(stock.name, catches)})
