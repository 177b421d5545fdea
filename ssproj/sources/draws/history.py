"""A draw as a whole stock: the fit's history run again with the draw's recruits, M and SSB."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.fished_history import FishedHistory, fished_history
from ssproj.engine.simulate import Trajectories, simulate
from ssproj.engine.start import without_settlers
from ssproj.sources.draws.curve import drawn_curve
from ssproj.sources.draws.quantities import Design, design_of
from ssproj.stock import RECENT_YEARS, Biology, Series, Stock, Unfished, Year


class _Changes(NamedTuple):
    """Factors on the point estimate."""

    mortality: FloatArray | None  # [year, morph]
    shares: FloatArray  # [year of spawning, area, morph]
    settlers: FloatArray  # [year, area, morph]
    virgin: FloatArray  # [morph, age], on the first year's numbers had there been no fishing
    initial: FloatArray  # [morph, age], on those that there were


def drawn_stock(
    point: Stock, name: str, values: FloatArray, years: frozenset[int], forecast: bool
) -> Stock:
    """With the recent years at age, those in `years`, and if asked the forecast's."""
    design, history, structure = design_of(point), fished_history(point), point.structure
    first, last = structure.first_year, structure.last_year
    changes, ssb = _changes(point, design, history, values), values[design.ssb]
    ran = _rerun(point, history, changes, ssb)
    series = _series(point, history, changes, ssb, ran)
    numbers = ran.numbers[..., 0].reshape(-1, structure.seasons, *structure.shape).copy()

    kept = [year for year in range(first, last + 1) if year in years or year > last - RECENT_YEARS]
    biology = _biology(point, [*kept, *(point.forecast_years if forecast else ())], changes)
    rows = np.array(kept) - first
    fishing = history.f[rows] * ran.effort[rows, :, 1:, :, None, None]
    natural = np.array([biology[year].natural_mortality for year in kept])
    z = np.maximum(natural + fishing.sum(axis=2), 1e-300)
    caught = fishing * (numbers[rows] * -np.expm1(-z) / z)[:, :, None]
    at_age = {
        year: replace(point.years[year], biology=biology[year]) for year in biology.keys() - kept
    }
    for place, year in enumerate(kept):
        at_age[year] = Year(biology[year], numbers[year - first], fishing[place], caught[place])
    return replace(
        point,
        name=name,
        biology=biology[last],
        series=series,
        years=dict(sorted(at_age.items())),
        start_numbers={year: numbers[year - first, 0] for year in (*kept, last + 1)},
        curve=drawn_curve(point, design, values, series.ssb),
        unfished=_unfished(point, changes, numbers[0, 0]),
        dynamic_b0=None,
        benchmarks=None,
        estimates=None,
        same_biology=point if changes.mortality is None else None,
        notices=(),
    )


def _changes(point: Stock, design: Design, history: FishedHistory, values: FloatArray) -> _Changes:
    structure, change = point.structure, values / np.where(design.estimate, design.estimate, 1)
    deviations = (values - design.estimate)[design.initial_deviations]
    at_age = np.tile(np.exp(deviations), (len(structure.settlements), 1))
    mortality, shares = None, np.ones(point.series.recruit_shares.shape)
    if design.mortality.size:
        mortality = change[design.mortality]
        shares = history.settling ** (mortality[:, None] - 1)
        at_age *= np.exp((1 - mortality[0, :, None]) * history.m_since_settling)
    initial = at_age * change[design.initial_recruits]

    cohorts = change[design.recruits][:, None, None] * shares
    settlers = np.empty(shares.shape)
    for morph, (_, age, lag, _) in enumerate(structure.settlements):
        settlers[:lag, :, morph] = initial[morph, age]
        settlers[lag:, :, morph] = cohorts[: max(len(cohorts) - lag, 0), :, morph]
    return _Changes(mortality, shares, settlers, at_age * change[design.r0], initial)


def _rerun(
    point: Stock, history: FishedHistory, changes: _Changes, ssb: FloatArray
) -> Trajectories:
    plan, structure, rows = history.plan, point.structure, history.rows
    population, numbers = plan.population, point.start_numbers[structure.first_year]
    if changes.mortality is not None:
        natural = population.mortality.reshape(len(rows), structure.seasons, *structure.shape)
        natural = natural * changes.mortality[rows, None, None, :, None]
        population = population._replace(mortality=natural.reshape(population.mortality.shape))
    share = plan.recruits.share * changes.settlers[rows].reshape(len(rows), -1)
    plan = plan._replace(
        population=population,
        recruits=plan.recruits._replace(share=share),
        start=plan.start._replace(numbers=without_settlers(structure, numbers * changes.initial)),
        anchors=plan.anchors._replace(ssb=ssb[: len(plan.anchors.ssb)].copy()),
    )
    return simulate(plan, keep_effort=True, keep_numbers=True)


def _series(
    point: Stock, history: FishedHistory, changes: _Changes, ssb: FloatArray, ran: Trajectories
) -> Series:
    """The year after the last has the SSB that the draw's own numbers give, and not the drawn."""
    series, population = point.series, history.plan.population
    rerun, assessed = min(len(history.rows), len(series.years)), len(history.catch)
    ssb = np.where(series.ssb > 0, ssb, series.ssb)
    biomass, settlers = np.full(len(ssb), np.nan), series.settlers * changes.settlers
    ssb[:rerun], biomass[:rerun] = (ran.totals[name][:rerun, 0] for name in ("ssb", "biomass"))
    settled = ran.numbers[:assessed, population.settling_season, population.settling_cell]
    settlers[:assessed] = settled.reshape(settlers[:assessed].shape)
    taken = np.ones(len(ssb))
    missed = ran.totals["catch"][:assessed, 0] < history.catch * (1 - 1e-6)
    np.divide(ran.totals["catch"][:assessed, 0], history.catch, out=taken[:assessed], where=missed)
    return replace(
        series,
        ssb=ssb,
        biomass=biomass,
        catch=series.catch * taken,
        retained=series.retained * taken,
        fleet_catch=series.fleet_catch * taken[:, None, None],
        settlers=settlers,
        recruit_shares=series.recruit_shares * changes.shares,
    )


def _biology(point: Stock, years: list[int], changes: _Changes) -> dict[int, Biology]:
    """Years that shared one still do, if their M changes alike."""
    by_year = {year: point.years[year].biology for year in years}
    if changes.mortality is None:
        return by_year
    changed: dict[tuple[Biology, bytes], Biology] = {}
    for year, biology in by_year.items():
        row = year - point.structure.first_year
        key = biology, changes.mortality[row].tobytes()
        if key not in changed:
            changed[key] = replace(
                biology,
                natural_mortality=biology.natural_mortality * changes.mortality[row, :, None],
                recruit_shares=biology.recruit_shares * changes.shares[row],
            )
        by_year[year] = changed[key]
    return by_year


def _unfished(point: Stock, changes: _Changes, first_numbers: FloatArray) -> Unfished | None:
    unfished = point.unfished
    if unfished is None:
        return None
    if np.array_equal(unfished.numbers, point.start_numbers[point.structure.first_year]):
        return replace(unfished, numbers=first_numbers)  # There was no fishing before.
    factor = unfished.recruit_factor * changes.virgin[0, 0] / changes.initial[0, 0]
    return Unfished(unfished.numbers * changes.virgin, float(factor))
