"""Each projected year's biology: the last assessed year's, past years', or the report's own."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.caching import cached
from ssproj.engine.kernel.data import Population
from ssproj.engine.layout import by_cell, population_arrays
from ssproj.engine.selection import assessed_years, own_year, phase_years
from ssproj.errors import KeyPath
from ssproj.scenario.biology import BiologyPhase, BiologyRule, Multipliers
from ssproj.scenario.values import FORECAST
from ssproj.stock import Biology, Stock

Phases = tuple[BiologyPhase, ...]

LAST_YEAR: Phases = (BiologyPhase.model_construct(),)
AS_REPORTED: Phases = (BiologyPhase.model_construct(years=FORECAST),)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The biology of some years in a row."""

    years: range
    lives: tuple[Biology, ...]  # each different one; `population.life` holds each year's place
    choices: IntArray  # [year]: how many lives, right after the year's own, are drawn from
    cv: FloatArray  # [year, (M, weight, maturity, selectivity)]
    population: Population
    catch_weight: FloatArray  # [life, season, fleet, cell]
    retained_weight: FloatArray
    as_reported: tuple[bool, ...]  # by year
    # [year, settlement], for the cohort that settles in the year:
    share: FloatArray  # settlers for each recruit
    per_recruit: FloatArray  # the sum of all its shares

    @cached_property
    def discards(self) -> bool:
        return bool((self.retained_weight != self.catch_weight).any())


def timeline(stock: Stock, phases: Phases | None, years: range) -> Timeline:
    return _timeline(stock.same_biology or stock, phases, years)


@cached
def _timeline(stock: Stock, phases: Phases | None, years: range) -> Timeline:
    structure, phases = stock.structure, phases or LAST_YEAR
    by_year: list[tuple[Biology, ...]] = []  # the year's own, and then any that are drawn from
    as_reported: list[bool] = []
    cv = np.zeros((len(years), 4))
    for place, positions in phase_years("biology", phases, years).items():
        rule, path = phases[place], ("biology", place)
        part = slice(positions.start, positions.stop)
        own, follows = years[part], rule.years == FORECAST
        if follows:
            by_year += [(biology_in(stock, rule, year, path),) for year in own]
        else:
            usual = biology_in(stock, rule, own[0], path)
            by_year += [(usual, *_drawn_from(stock, rule, path))] * len(own)
        as_reported += [follows] * len(own)
        if rule.cv:
            cv[part] = rule.cv.m, rule.cv.weight, rule.cv.maturity, rule.cv.selectivity
    sets = dict.fromkeys(by_year)
    places = dict(zip(sets, accumulate(map(len, sets), initial=0), strict=False))
    lives = tuple(biology for each in sets for biology in each)
    life = np.array([places[each] for each in by_year])

    # Cohorts that were spawned before the first year keep the shares that they had.
    longest = max(structure.lags)
    earlier = np.arange(years[0] - longest, years[0]) - structure.first_year
    shares = np.concatenate(
        [
            stock.series.recruit_shares[np.maximum(earlier, 0)],
            np.array([each.recruit_shares for each in lives])[life],
        ]
    ).reshape(longest + len(years), -1)
    spawned = np.arange(len(years))[:, None] + longest - structure.lags * structure.areas
    return Timeline(
        years=years,
        lives=lives,
        choices=np.array([len(each) - 1 for each in by_year]),
        cv=cv,
        population=population_arrays(structure, lives, life),
        catch_weight=by_cell(structure, np.array([each.catch_weight for each in lives])),
        retained_weight=by_cell(structure, np.array([each.retained_weight for each in lives])),
        as_reported=tuple(as_reported),
        share=shares[spawned, np.arange(shares.shape[1])],
        per_recruit=shares.sum(axis=1)[spawned],
    )


def biology_in(stock: Stock, rule: BiologyRule, year: int, path: KeyPath) -> Biology:
    stock, path = stock.same_biology or stock, (*path, "years")
    if rule.years is None:
        biology = stock.biology
    elif isinstance(rule.years, tuple):
        biology = _mean(stock, assessed_years(stock, rule.years, path))
    elif stock.from_report or year > stock.structure.last_year:
        biology = stock.years[own_year(stock, year, path)].biology
    else:
        biology = stock.biology
    return _multiplied(stock, biology, rule.multipliers) if rule.multipliers else biology


def _drawn_from(stock: Stock, rule: BiologyPhase, path: KeyPath) -> list[Biology]:
    if not (rule.draw and isinstance(rule.years, tuple)):
        return []
    years = assessed_years(stock, rule.years, (*path, "years"))
    lives = [_mean(stock, range(year, year + 1)) for year in years]
    by = rule.multipliers
    return [_multiplied(stock, each, by) for each in lives] if by else lives


@cached
def _mean(stock: Stock, years: range) -> Biology:
    """Movement, change of sex and the shares of recruits stay the last year's."""

    def mean(name: str) -> FloatArray:
        values: FloatArray = np.mean([getattr(stock.years[y].biology, name) for y in years], 0)
        return values

    biology = stock.biology.with_mortality(stock.structure, mean("natural_mortality"))
    return replace(
        biology,
        weight=mean("weight"),
        fecundity=mean("fecundity"),
        catch_weight=mean("catch_weight"),
        retained_weight=mean("retained_weight"),
    )


@cached
def _multiplied(stock: Stock, biology: Biology, by: Multipliers) -> Biology:
    return replace(
        biology.with_mortality(stock.structure, biology.natural_mortality * by.m),
        weight=biology.weight * by.weight,
        fecundity=biology.fecundity * by.weight * by.maturity,
        catch_weight=biology.catch_weight * by.weight,
        retained_weight=biology.retained_weight * by.weight,
    )
