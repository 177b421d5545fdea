"""Some draws as a batch: the fit's history run again with their recruits, M and SSB."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.engine.layout import given_recruits
from ssproj.engine.simulate import Plan, Trajectories, simulate
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.start import without_settlers
from ssproj.history import Series
from ssproj.replicates import FishedYear, Replicates
from ssproj.sources.draws.curve import drawn_curves
from ssproj.sources.draws.fished_history import fished_history
from ssproj.sources.draws.quantities import Design, design_of
from ssproj.sources.source import Needs
from ssproj.stock import Biology, Stock, Unfished


class Changes(NamedTuple):
    """Each draw's factors on the point estimate. The draw is the first axis."""

    # [year, season, area, morph, age], with one entry where all are alike; empty if M is not drawn
    mortality: FloatArray
    shares: FloatArray  # [year of spawning, area, morph]
    settlers: FloatArray  # [year, area, morph]
    virgin: FloatArray  # [morph, age], on the first year's numbers had there been no fishing
    initial: FloatArray  # [morph, age], on those that there were


def all_finite(*arrays: FloatArray) -> BoolArray:
    """Say of each draw, along the first axis, whether none of its numbers has overflowed."""
    by_array = [np.isfinite(values).reshape(len(values), -1).all(axis=1) for values in arrays]
    return np.asarray(np.all(np.broadcast_arrays(*by_array), axis=0))


def changes_of(point: Stock, values: FloatArray) -> Changes:
    """Turn values[draw, quantity] into factors on the fit's history."""
    structure, design, history = point.structure, design_of(point), fished_history(point)
    change = design.factors(values)
    deviations = (values - design.estimate).take(design.initial_deviations, axis=1)
    at_age = np.exp(deviations)[:, None].repeat(len(structure.settlements), axis=1)
    mortality = _on_mortality(design, change)
    shares = np.ones((1, *point.series.recruit_shares.shape))
    if mortality.size:
        whole = np.broadcast_to(mortality, (*mortality.shape[:2], *history.first_m.shape))
        ages = [each.age for each in structure.settlements]
        at_settling = whole[:, :, structure.spawning_season][..., np.arange(len(ages)), ages]
        shares = np.exp(np.log(history.settling) * (at_settling - 1))
        spared = ((1 - mortality[:, 0]) * history.first_m).mean(axis=2).sum(axis=1)
        at_age *= np.exp(spared.cumsum(axis=2) - spared)
    initial = at_age * change[:, design.initial_recruits, None, None]

    cohorts = change[:, design.recruits, None, None] * shares
    settlers, years = np.empty(cohorts.shape), shares.shape[1]
    for morph, (_, age, lag, _) in enumerate(structure.settlements):
        settlers[:, :lag, :, morph] = initial[:, morph, age, None, None]
        settlers[:, lag:, :, morph] = cohorts[:, : max(years - lag, 0), :, morph]
    return Changes(mortality, shares, settlers, at_age * change[:, design.r0, None, None], initial)


def _on_mortality(design: Design, change: FloatArray) -> FloatArray:
    if not design.mortality.size:
        return change[:, :0]
    by_part = change.take(design.mortality, axis=1)
    if design.mortality_shares is None:
        return by_part[:, :, None, None]
    return np.asarray(1 + np.einsum("dymp,ysrmap->dysrma", by_part - 1, design.mortality_shares))


def rerun(
    point: Stock, numbers: IntArray, names: Sequence[str], values: FloatArray, needs: Needs
) -> Replicates:
    """Make the replicates of values[draw, quantity], with only the years that are needed."""
    structure, fitted, design = point.structure, batch_of_one(point), design_of(point)
    changes, ssb = changes_of(point, values), values.take(design.ssb, axis=1)
    ran = simulate(_plan(point, changes, ssb), keep=["effort", "numbers"], may_overflow=True)
    effort, at_age = ran["effort"][:, :, 1:], ran["numbers"]
    first, last = structure.first_year, structure.last_year

    def in_year(year: int) -> FloatArray:
        by_draw: FloatArray = np.moveaxis(at_age[year - first], -1, 0).copy()
        return by_draw.reshape(len(values), structure.seasons, *structure.shape)

    def fished(year: int) -> FishedYear:
        if year > last:  # The forecast's years keep the estimate's F.
            return fitted.fished_years[year]
        own = np.moveaxis(effort[year - first], -1, 0).copy()
        return FishedYear(fitted.fished_years[year].fitted_f, in_year(year), effort=own)

    biologies = _biologies(point, changes, max(point.years) if needs.forecast else last)
    starts = needs.start_years.intersection(range(first, last + 2))
    return replace(
        fitted,
        numbers=numbers,
        names=names,
        series=_series(point, changes, ssb, ran),
        biology=biologies[last],
        biologies=biologies,
        fished_years={year: fished(year) for year in needs.fished_years & biologies.keys()},
        start_numbers={year: in_year(year)[:, 0].copy() for year in starts},
        curve=fitted.curve and drawn_curves(point, fitted.curve, design, values),
        unfished=_unfished(point, changes, in_year(first)[:, 0].copy()),
    )


def _plan(point: Stock, changes: Changes, ssb: FloatArray) -> Plan:
    history, structure, draws = fished_history(point), point.structure, len(ssb)
    plan, rows = history.plan, history.rows
    population = plan.population
    if changes.mortality.size:
        fitted = population.mortality.reshape(len(rows), -1, *structure.shape)
        mortality = fitted * changes.mortality.take(rows, axis=1)
        population = population._replace(mortality=mortality.reshape(*mortality.shape[:3], -1))
    settlers = plan.recruits.share * changes.settlers[:, rows].reshape(draws, len(rows), -1)
    numbers = point.start_numbers[structure.first_year] * changes.initial[:, None]
    return plan._replace(
        shape=(draws, 1),
        population=population,
        recruits=given_recruits(structure, settlers, plan.recruits.per_recruit),
        start=plan.start._replace(numbers=without_settlers(structure, numbers)),
        anchors=plan.anchors._replace(ssb=ssb[:, : len(history.catch)]),
    )


def _biologies(point: Stock, changes: Changes, last: int) -> dict[int, Biology]:
    """Years that shared one still do, if their M follows the same quantities."""
    fitted = {year: own for year, own in batch_of_one(point).biologies.items() if year <= last}
    if not changes.mortality.size:
        return fitted
    rates: dict[tuple[bytes, bytes], FloatArray] = {}
    made: dict[tuple[Biology, bytes], Biology] = {}
    drawn, quantities = {}, design_of(point).mortality
    for year, biology in fitted.items():
        row, natural = year - point.structure.first_year, biology.natural_mortality
        follows = quantities[row].tobytes()
        if (rate := (natural.tobytes(), follows)) not in rates:
            rates[rate] = natural * changes.mortality[:, row]
        if (biology, follows) not in made:
            shares = biology.recruit_shares * changes.shares[:, row]
            own = replace(biology, natural_mortality=rates[rate], recruit_shares=shares)
            made[biology, follows] = own
        drawn[year] = made[biology, follows]
    return drawn


def _series(point: Stock, changes: Changes, drawn_ssb: FloatArray, ran: Trajectories) -> Series:
    """The year after the last has the SSB that the draw's own numbers give, and not the drawn."""
    series, history = point.series, fished_history(point)
    rerun_years, assessed = min(len(history.rows), len(series.years)), len(history.catch)
    ssb = np.where(series.ssb > 0, drawn_ssb, series.ssb)
    biomass, settlers = np.full(ssb.shape, np.nan), series.settlers * changes.settlers
    ssb[:, :rerun_years] = ran.totals["ssb"][:rerun_years].T
    biomass[:, :rerun_years] = ran.totals["biomass"][:rerun_years].T
    population = history.plan.population
    settled = ran["numbers"][:assessed, population.settling_season, population.settling_cell]
    settlers[:, :assessed] = np.moveaxis(settled, -1, 0).reshape(settlers[:, :assessed].shape)
    taken, catch = np.ones(ssb.shape), ran.totals["catch"][:assessed].T
    is_short = catch < history.catch * (1 - 1e-6)
    np.divide(catch, history.catch, out=taken[:, :assessed], where=is_short)
    return replace(
        series,
        ssb=ssb,
        biomass=biomass,
        catch=series.catch * taken,
        retained=series.retained * taken,
        fleet_catch=series.fleet_catch * taken[..., None, None],
        settlers=settlers,
        recruit_shares=series.recruit_shares * changes.shares,
    )


def _unfished(point: Stock, changes: Changes, first_numbers: FloatArray) -> Unfished | None:
    unfished = point.unfished
    if unfished is None:
        return None
    factor = np.full(len(first_numbers), unfished.recruit_factor)
    if np.array_equal(unfished.numbers, point.start_numbers[point.structure.first_year]):
        return Unfished(first_numbers, factor)  # There was no fishing before.
    factor *= changes.virgin[:, 0, 0] / changes.initial[:, 0, 0]
    return Unfished(unfished.numbers * changes.virgin[:, None], factor)
