"""A draw as a whole stock: the fit's history run again with the draw's recruits, M and SSB."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import fished_year
from ssproj.engine.fished_history import FishedHistory, fished_history
from ssproj.engine.simulate import Trajectories, simulate
from ssproj.engine.start import without_settlers
from ssproj.sources.draws.curve import drawn_curve
from ssproj.sources.draws.quantities import Design, design_of
from ssproj.stock import Biology, Series, Stock, Unfished, Year


class _Changes(NamedTuple):
    """Factors on the point estimate."""

    mortality: FloatArray | None  # [year, morph]
    shares: FloatArray  # [year of spawning, area, morph]
    settlers: FloatArray  # [year, area, morph]
    virgin: FloatArray  # [morph, age], on the first year's numbers had there been no fishing
    initial: FloatArray  # [morph, age], on those that there were


class _Years(Mapping[int, Year]):
    """A draw's years at age. Most scenarios ask for few, so each is made when it is needed."""

    def __init__(self, point: Stock, changes: _Changes, ran: Trajectories, forecast: bool) -> None:
        structure = point.structure
        self._point, self._changes = point, changes
        last = max(point.years) if forecast else structure.last_year
        self._known = range(structure.first_year, last + 1)
        self._made: dict[int, Year] = {}
        self._biologies: dict[tuple[Biology, bytes], Biology] = {}
        self.numbers = ran.numbers[..., 0].reshape(-1, structure.seasons, *structure.shape).copy()
        self._effort = ran.effort[:, :, 1:].copy()  # [year, season, fleet, 1]

    def __iter__(self) -> Iterator[int]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def __contains__(self, year: object) -> bool:
        return year in self._known

    def __getitem__(self, year: int) -> Year:
        if year not in self._known:
            raise KeyError(year)
        if year not in self._made:
            self._made[year] = self._make(year)
        return self._made[year]

    def _make(self, year: int) -> Year:
        """The forecast's years keep the estimate's F."""
        fitted, row = self._point.years[year], year - self._known.start
        biology = self._biology(fitted.biology, row)
        if year > self._point.structure.last_year:
            return replace(fitted, biology=biology)
        fishing = fitted.fishing * self._effort[row, ..., None, None]
        return fished_year(biology, self.numbers[row], fishing)

    def _biology(self, fitted: Biology, row: int) -> Biology:
        """Years that shared one still do, if their M changes alike."""
        mortality, shares = self._changes.mortality, self._changes.shares
        if mortality is None:
            return fitted
        own = replace(
            fitted,
            natural_mortality=fitted.natural_mortality * mortality[row, :, None],
            recruit_shares=fitted.recruit_shares * shares[row],
        )
        return self._biologies.setdefault((fitted, mortality[row].tobytes()), own)


def drawn_stock(point: Stock, name: str, values: FloatArray, forecast: bool) -> Stock:
    """With the forecast's years at age only if they are asked for."""
    design, history = design_of(point), fished_history(point)
    changes, ssb = _changes(point, design, history, values), values[design.ssb]
    ran = _rerun(point, history, changes, ssb)
    series, years = (
        _series(point, history, changes, ssb, ran),
        _Years(point, changes, ran, forecast),
    )
    return replace(
        point,
        name=name,
        biology=years[point.structure.last_year].biology,
        series=series,
        years=years,
        start_numbers=dict(enumerate(years.numbers[:, 0], point.structure.first_year)),
        curve=drawn_curve(point, design, values, series.ssb),
        unfished=_unfished(point, changes, years.numbers[0, 0]),
        dynamic_b0=None,
        benchmarks=None,
        estimates=None,
        same_biology=point if changes.mortality is None else None,
        notices=(),
    )


def _changes(point: Stock, design: Design, history: FishedHistory, values: FloatArray) -> _Changes:
    structure, change = point.structure, design.factors(values)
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


def _unfished(point: Stock, changes: _Changes, first_numbers: FloatArray) -> Unfished | None:
    unfished = point.unfished
    if unfished is None:
        return None
    if np.array_equal(unfished.numbers, point.start_numbers[point.structure.first_year]):
        return replace(unfished, numbers=first_numbers)  # There was no fishing before.
    factor = unfished.recruit_factor * changes.virgin[0, 0] / changes.initial[0, 0]
    return Unfished(unfished.numbers * changes.virgin, float(factor))
