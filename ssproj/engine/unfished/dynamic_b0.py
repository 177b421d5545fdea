"""The run without fishing that a report prints as its dynamic B0, and what it alone can tell."""

from dataclasses import dataclass

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.caching import remembered
from ssproj.engine.layout import no_fishing
from ssproj.engine.recruitment.rules import Rule
from ssproj.engine.simulate import Plan, simulate
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.unfished.history import plan_unfished_history
from ssproj.errors import ScenarioError
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.stock import Stock

_MOST_CHANGE = 2.0
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class PlusGroup:
    """Where growth varies, the plus group's size follows the ages of its fish, and so past fishing.

    These are the factors on its fecundity had there never been any.
    """

    first_year: int
    factors: FloatArray  # [year]; the last holds from then on

    def applied(self, plan: Plan, years: IntArray) -> Plan:
        """To a plan without fishing, each of whose years follows one of the report's."""
        population = plan.population
        factor = self.factors[np.minimum(years - self.first_year, len(self.factors) - 1)]
        pairs, life = np.unique(np.c_[population.life, factor], axis=0, return_inverse=True)
        # Each takes along the lives that follow it, in case they are drawn from.
        width, ages = plan.variation.choice.max(initial=0) + 1, population.flow.shape[4]
        old = (pairs[:, :1].astype(np.int64) + np.arange(width)).ravel()
        old = np.minimum(old, population.mortality.shape[1] - 1)
        by_life = ("mortality", "weight", "fecundity", "flow", "settling_share")
        tables = {name: getattr(population, name).take(old, axis=1) for name in by_life}
        tables["fecundity"][..., ages - 1 :: ages] *= pairs[:, 1:].repeat(width, axis=0)
        population = population._replace(life=life.ravel() * width, **tables)
        return plan._replace(population=population, fishing=no_fishing(population))


def doubts_about_forecast(stock: Stock) -> list[str]:
    """List what Stock Synthesis may do in the forecast's years that makes them no dynamic B0."""
    curve, ahead = stock.curve, stock.series.years > stock.structure.last_year
    doubts = {
        "goes on with a bycatch fleet's F if that is fixed": stock.bycatch,
        "takes fixed catches before 3.30": stock.version < "3.3",
        "imposes the mean of other recruits": curve and not curve.on_curve[ahead].all(),
        "uses a fecundity that it does not print": any(
            stock.years[year].borrowed_fecundity != 1 for year in stock.forecast_years
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def comparable_years(stock: Stock) -> range:
    """Give the years in which the report's dynamic B0 is what its name says."""
    forecast = stock.forecast_years
    stop = forecast.start if doubts_about_forecast(stock) else forecast.stop
    return range(stock.structure.first_year, stop)


def female_ssb(stock: Stock, years: range, plus_group: PlusGroup | None) -> FloatArray:
    """Give that run's SSB by [year, age] from the first year, without males even if they count."""
    structure = stock.structure
    rule = Rule(RecruitmentRule(model="assessment"), ())
    unfished_years = range(years[0] - bool(stock.unfished), years.stop)
    plan = plan_unfished_history(batch_of_one(stock), unfished_years, rule)
    plan = plus_group.applied(plan, np.array(years)) if plus_group else plan
    population, season = plan.population, structure.spawning_season
    numbers = simulate(plan, keep=["numbers"])["numbers"][:, season, :, 0]
    alive = numbers * np.exp(
        -structure.spawning_time * population.mortality[0, population.life, season]
    )
    ssb = (alive * population.fecundity[0, population.life]).reshape(len(years), *structure.shape)
    by_age: FloatArray = ssb[:, :, list(stock.females)].sum(axis=(1, 2))
    return by_age


@remembered
def unfished_plus_group(stock: Stock) -> PlusGroup | None:
    """Find the plus group without fishing: what its dynamic B0 leaves over the younger fish."""
    if not (stock.growth_varies and stock.dynamic_b0):
        return None
    years = comparable_years(stock)
    printed, factors = stock.dynamic_b0.ssb[: len(years)], np.ones(len(years))
    # It is the same with and without fishing until growth first changes.
    weights = np.array([stock.years[year].biology.weight[..., 1:] for year in years])
    changed = ~np.isclose(weights, weights[0], rtol=3 * _ROUNDING).all(axis=(1, 2, 3))
    free = np.logical_or.accumulate(changed) & (printed > 0)
    for _ in range(50):  # The factors change the recruits, and so each other.
        try:
            ssb = female_ssb(stock, years, PlusGroup(years[0], factors))
        except ScenarioError:  # Without the report's curve there is nothing to compare.
            return None
        missing = np.where(free, printed - ssb.sum(axis=1), 0)
        if (np.abs(missing) <= _ROUNDING * ssb.sum(axis=1)).all():
            break
        factors = np.clip(
            factors * (1 + ratio(missing, ssb[:, -1])), 1 / _MOST_CHANGE, _MOST_CHANGE
        )
    return PlusGroup(years[0], factors) if (factors != 1).any() else None
