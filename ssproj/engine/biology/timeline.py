"""Each projected year's biology: the last assessed year's, past years', or the report's own."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ssproj.arrays import FloatArray, IntArray, stack
from ssproj.caching import Remembering, remembered
from ssproj.engine.kernel.data import Population
from ssproj.engine.layout import population_arrays
from ssproj.engine.selection import assessed_years, own_year, phase_years, projected_years
from ssproj.errors import KeyPath
from ssproj.replicates import Replicates
from ssproj.scenario.biology import BiologyPhase, BiologyRule, Multipliers
from ssproj.scenario.model import Settings
from ssproj.scenario.values import FORECAST
from ssproj.stock import Biology

BiologyPhases = tuple[BiologyPhase, ...]

LAST_YEAR: BiologyPhases = (BiologyPhase.model_construct(),)
AS_REPORTED: BiologyPhases = (BiologyPhase.model_construct(years=FORECAST),)


@dataclass(frozen=True, eq=False)
class Timeline(Remembering):
    """A batch's biology in some years in a row."""

    years: range
    lives: tuple[Biology, ...]  # each different one; `population.life` holds each year's position
    choices: IntArray  # [year]: how many lives, right after the year's own, are drawn from
    cv: FloatArray  # [year, (M, weight, maturity, selectivity)]
    population: Population
    as_reported: tuple[bool, ...]  # by year
    # [replicate, year, settlement], for the cohort that settles in the year:
    share: FloatArray  # settlers for each recruit
    per_recruit: FloatArray  # the sum of all its shares

    @cached_property
    def discards(self) -> bool:
        return any((life.retained_weight != life.catch_weight).any() for life in self.lives)


def timeline_of(settings: Settings, replicates: Replicates) -> Timeline:
    """Give the biology of the projected years."""
    years = projected_years(settings, replicates.point)
    return _projected_timeline(replicates, settings.biology or LAST_YEAR, years)


@remembered
def _projected_timeline(replicates: Replicates, phases: BiologyPhases, years: range) -> Timeline:
    return new_timeline(replicates, phases, years)


def new_timeline(replicates: Replicates, phases: BiologyPhases, years: range) -> Timeline:
    """Work out the biology that some phases give to some years."""
    structure = replicates.structure
    by_year: list[tuple[Biology, ...]] = []  # the year's own, and then any that are drawn from
    as_reported: list[bool] = []
    cv = np.zeros((len(years), 4))
    for index, positions in phase_years("biology", phases, years).items():
        rule, path = phases[index], ("biology", index)
        part = slice(positions.start, positions.stop)
        own, follows = years[part], rule.years == FORECAST
        if follows:
            by_year += [(biology_in(replicates, rule, year, path),) for year in own]
        else:
            usual = biology_in(replicates, rule, own[0], path)
            by_year += [(usual, *_drawn_from(replicates, rule, path))] * len(own)
        as_reported += [follows] * len(own)
        if rule.cv:
            cv[part] = rule.cv.m, rule.cv.weight, rule.cv.maturity, rule.cv.selectivity
    sets = dict.fromkeys(by_year)
    first_life = dict(zip(sets, accumulate(map(len, sets), initial=0), strict=False))
    lives = tuple(biology for biologies in sets for biology in biologies)

    # Cohorts that were spawned before the first year keep the shares that they had.
    longest = max(structure.lags)
    earlier = range(years[0] - structure.first_year - longest, years[0] - structure.first_year)
    shares = stack(
        [replicates.series.recruit_shares[:, max(row, 0)] for row in earlier]
        + [biologies[0].recruit_shares for biologies in by_year]
    )
    shares = shares.reshape(*shares.shape[:2], -1)
    spawned = np.arange(len(years))[:, None] + longest - structure.lags * structure.areas
    return Timeline(
        years=years,
        lives=lives,
        choices=np.array([len(biologies) - 1 for biologies in by_year]),
        cv=cv,
        population=population_arrays(structure, lives, np.array([*map(first_life.get, by_year)])),
        as_reported=tuple(as_reported),
        share=shares[:, spawned, np.arange(shares.shape[2])],
        per_recruit=shares.sum(axis=2).take(spawned, axis=1),
    )


def biology_in(replicates: Replicates, rule: BiologyRule, year: int, path: KeyPath) -> Biology:
    """Give the biology that a rule gives to one year."""
    path, biology = (*path, "years"), replicates.biology
    if isinstance(rule.years, tuple):
        biology = _mean(replicates, assessed_years(replicates, rule.years, path))
    elif rule.years and (replicates.point.from_report or year > replicates.structure.last_year):
        biology = replicates.biologies[own_year(replicates, year, path)]
    if rule.distribution:
        years = assessed_years(replicates, rule.distribution, (*path[:-1], "distribution"))
        biology = _distributed(replicates, biology, years)
    return _multiplied(replicates, biology, rule.multipliers) if rule.multipliers else biology


def _drawn_from(replicates: Replicates, rule: BiologyPhase, path: KeyPath) -> list[Biology]:
    if not (rule.draw and isinstance(rule.years, tuple)):
        return []
    years = assessed_years(replicates, rule.years, (*path, "years"))
    single_years = (rule.model_copy(update={"years": (year, year)}) for year in years)
    return [biology_in(replicates, single, years[0], path) for single in single_years]


@remembered
def _mean(replicates: Replicates, years: range) -> Biology:
    """Movement, change of sex and the shares of recruits stay the last year's."""

    def mean(name: str) -> FloatArray:
        total = sum(getattr(replicates.biologies[year], name) for year in years)
        return np.asarray(total / len(years))

    return replace(
        replicates.biology.with_mortality(replicates.structure, mean("natural_mortality")),
        weight=mean("weight"),
        fecundity=mean("fecundity"),
        catch_weight=mean("catch_weight"),
        retained_weight=mean("retained_weight"),
    )


@remembered
def _distributed(replicates: Replicates, biology: Biology, years: range) -> Biology:
    """With the mean movement and shares of recruits of some years."""
    structure, others = replicates.structure, [replicates.biologies[year] for year in years]
    shares = sum(
        other.with_mortality(structure, biology.natural_mortality).recruit_shares
        for other in others
    )
    movement = sum(other.movement for other in others)
    return replace(
        biology,
        recruit_shares=np.asarray(shares / len(years)),
        movement=np.asarray(movement / len(years)),
    )


@remembered
def _multiplied(replicates: Replicates, biology: Biology, by: Multipliers) -> Biology:
    return replace(
        biology.with_mortality(replicates.structure, biology.natural_mortality * by.m),
        weight=biology.weight * by.weight,
        fecundity=biology.fecundity * by.weight * by.maturity,
        catch_weight=biology.catch_weight * by.weight,
        retained_weight=biology.retained_weight * by.weight,
    )
