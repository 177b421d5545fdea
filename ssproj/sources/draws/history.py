"""A draw as a whole stock, from the rerun of its history."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import fished_year
from ssproj.engine.fished_history import FishedHistory, fished_history
from ssproj.sources.draws.curve import drawn_curve
from ssproj.sources.draws.quantities import design_of
from ssproj.sources.draws.rerun import Changes, Rerun
from ssproj.stock import Biology, Series, Stock, Unfished, Year


class _Years(Mapping[int, Year]):
    """A draw's years at age. Most scenarios ask for few, so each is made when it is needed."""

    def __init__(self, point: Stock, ran: Rerun, forecast: bool) -> None:
        structure = point.structure
        self._point, self._changes = point, ran.changes
        last = max(point.years) if forecast else structure.last_year
        self._known = range(structure.first_year, last + 1)
        self._made: dict[int, Year] = {}
        self._biologies: dict[tuple[Biology, bytes], Biology] = {}
        self.numbers = ran.numbers.reshape(-1, structure.seasons, *structure.shape)
        self._effort = ran.effort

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
        fishing = fitted.fishing * self._effort[row, ..., None, None, None]
        return fished_year(biology, self.numbers[row], fishing)

    def _biology(self, fitted: Biology, row: int) -> Biology:
        """Years that shared one still do, if their M changes alike."""
        mortality, shares = self._changes.mortality, self._changes.shares
        if not mortality.size:
            return fitted
        own = replace(
            fitted,
            natural_mortality=fitted.natural_mortality * mortality[row, :, None],
            recruit_shares=fitted.recruit_shares * shares[row],
        )
        return self._biologies.setdefault((fitted, mortality[row].tobytes()), own)


def drawn_stock(point: Stock, name: str, values: FloatArray, ran: Rerun, forecast: bool) -> Stock:
    """With the forecast's years at age only if they are asked for."""
    design = design_of(point)
    series = _series(point, fished_history(point), values[design.ssb], ran)
    years = _Years(point, ran, forecast)
    return replace(
        point,
        name=name,
        biology=years[point.structure.last_year].biology,
        series=series,
        years=years,
        start_numbers=dict(enumerate(years.numbers[:, 0], point.structure.first_year)),
        curve=drawn_curve(point, design, values, series.ssb),
        unfished=_unfished(point, ran.changes, years.numbers[0, 0]),
        dynamic_b0=None,
        benchmarks=None,
        estimates=None,
        same_biology=None if design.mortality.size else point,
        notices=(),
    )


def _series(point: Stock, history: FishedHistory, ssb: FloatArray, ran: Rerun) -> Series:
    """The year after the last has the SSB that the draw's own numbers give, and not the drawn."""
    series, population, changes = point.series, history.plan.population, ran.changes
    rerun, assessed = min(len(history.rows), len(series.years)), len(history.catch)
    ssb = np.where(series.ssb > 0, ssb, series.ssb)
    biomass, settlers = np.full(len(ssb), np.nan), series.settlers * changes.settlers
    ssb[:rerun], biomass[:rerun] = (ran.totals[name][:rerun] for name in ("ssb", "biomass"))
    settled = ran.numbers[:assessed, population.settling_season, population.settling_cell]
    settlers[:assessed] = settled.reshape(settlers[:assessed].shape)
    taken = np.ones(len(ssb))
    catch = ran.totals["catch"][:assessed]
    np.divide(catch, history.catch, out=taken[:assessed], where=catch < history.catch * (1 - 1e-6))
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


def _unfished(point: Stock, changes: Changes, first_numbers: FloatArray) -> Unfished | None:
    unfished = point.unfished
    if unfished is None:
        return None
    if np.array_equal(unfished.numbers, point.start_numbers[point.structure.first_year]):
        return replace(unfished, numbers=first_numbers)  # There was no fishing before.
    factor = unfished.recruit_factor * changes.virgin[0, 0] / changes.initial[0, 0]
    return Unfished(unfished.numbers * changes.virgin, float(factor))
