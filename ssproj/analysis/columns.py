"""The cells of the user's own tables, for one variant."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssproj.analysis.pooled import HISTORY, Pooled, kobe_events
from ssproj.analysis.statistics import Columns
from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.basis import f_basis_of
from ssproj.engine.fishing.fbar import needed_fbar_weights
from ssproj.engine.reference.points import level_of, yield_fleets
from ssproj.engine.selection import projected_years, selector_of
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import KeyPath, ScenarioError, spans
from ssproj.replicates import Replicates
from ssproj.scenario.advice import CHANCES, Column, table_names
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold
from ssproj.stock import Stock

_ROUNDING = 1e-8


def quantity_of(settings: Settings, column: Column) -> str:
    """Name the quantity that a column describes."""
    named = settings.threshold(column.threshold[1]).quantity if column.threshold else None
    return column.quantity or named or "ssb"


def _threshold(settings: Settings, column: Column) -> Threshold:
    """As a level of the column's quantity, so that its rounding is allowed for."""
    assert column.threshold is not None
    threshold = settings.threshold(column.threshold[1])
    return threshold.model_copy(update={"quantity": quantity_of(settings, column)})


def column_levels(settings: Settings, replicates: Replicates) -> FloatArray:
    """Give the value of each column's threshold by [column, replicate], or NaN."""
    levels = np.full((len(settings.columns), len(replicates)), math.nan)
    for row, (path, column) in enumerate(settings.columns.items()):
        if column.threshold:
            (key, word), quantity = column.threshold, quantity_of(settings, column)
            threshold = settings.threshold(word)
            _check_level(threshold, quantity, (*path, key))
            whose = _with_catch_of(settings, replicates, column, threshold, path)
            levels[row] = level_of(settings, *whose, (*path, key), quantity)
    return levels


def _with_catch_of(
    settings: Settings, replicates: Replicates, column: Column, threshold: Threshold, path: KeyPath
) -> tuple[Replicates, Threshold]:
    """Some fleets' catch is held to their own history, and not to that of all."""
    if not column.fleets or isinstance(threshold.level, float):
        return replicates, threshold
    fleets = selector_of(settings, replicates.structure).fleets(column.fleets, (*path, "fleets"))
    if fleets.all():
        return replicates, threshold
    if not threshold.from_history:
        raise ScenarioError((*path, "fleets"), f"{threshold.level} is a level of all fleets' catch")
    whose = batch_of_one(replicates.point) if threshold.basis == "point" else replicates
    catch = whose.series.fleet_catch.compress(fleets, axis=3).sum(axis=(2, 3))
    own = replace(whose, series=replace(whose.series, catch=catch))
    return own, threshold.model_copy(update={"basis": "replicate"})


def _check_level(threshold: Threshold, quantity: str, path: KeyPath) -> None:
    known = HISTORY if threshold.from_history else ("ssb", "biomass", "catch", "spr", "fbar")
    if isinstance(threshold.level, str) and quantity not in known:
        raise ScenarioError(path, f"{threshold.level} is no level of {quantity}. Give a number.")


def fleets_of_columns(settings: Settings, stock: Stock) -> list[list[int]]:
    """Check each column's keys, and give the positions of its fleets, or none for all."""
    projected, selector = projected_years(settings, stock), selector_of(settings, stock.structure)
    fleets = []
    for path, column in settings.columns.items():
        quantity, known = quantity_of(settings, column), set(projected)
        if quantity == "fbar":
            needed_fbar_weights(settings, batch_of_one(stock), path)
        if quantity == "annual_f":
            f_basis_of(settings, stock, path)
        if quantity in HISTORY and not (column.fleets or column.threshold):
            known.update(
                year for year in stock.history(quantity)[0].tolist() if year < projected[0]
            )
        for key in ("year", "years", "change_from"):
            ends = np.ravel(getattr(column, key)).tolist()
            if ends != [None] and not known.issuperset(range(ends[0], ends[-1] + 1)):
                raise ScenarioError((*path, key), f"this column can have the years {spans(known)}")
        first = column.span[0] if column.span else projected[-1]
        has_past = quantity == "p_ssb_falls" and first - 1 in stock.history("ssb")[0]
        if quantity in ("catch_change", "p_ssb_falls") and first == projected[0] and not has_past:
            cause = f"it needs the year before, so its years begin with {first + 1}"
            raise ScenarioError((*path, "years" if column.years else "year"), cause)
        own = selector.fleets(column.fleets or (), (*path, "fleets"))
        own = yield_fleets(settings, stock.structure) if quantity == "p_over_ofl" else own
        fleets.append(np.flatnonzero(own).tolist())
    return fleets


def rows_of(settings: Settings, cells: Mapping[KeyPath, float], note: str) -> dict[str, Columns]:
    """Give a variant's row of each table. Cells that are not given are empty."""
    tables: dict[str, Columns] = {}
    names = table_names(settings.tables or {})
    for path, column in settings.columns.items():
        tables.setdefault(names[str(path[1])], {})[column.label] = [cells.get(path, math.nan)]
    return {name: columns | {"note": [note]} for name, columns in tables.items()}


class Cells:
    def __init__(
        self,
        pooled: Pooled,
        fleets: Sequence[Sequence[int]],
        history: FloatArray,
        history_from: int,
    ) -> None:
        """`history` is by quantity, year and replicate."""
        self._pooled, self._fleets = pooled, fleets
        self._history, self._history_from = history, history_from
        self.note = ""  # why some of the cells that were worked out are empty

    def all(self, statistic: str | None = None) -> dict[KeyPath, float]:
        """Work out every column, or those of one statistic."""
        columns = self._pooled.settings.columns
        if not columns:
            return {}
        levels = self._pooled.by_trajectory("column_levels")
        return {
            path: np.asarray(self._cell(column, fleets, level)).item()
            for (path, column), fleets, level in zip(
                columns.items(), self._fleets, levels, strict=True
            )
            if statistic in (None, column.statistic)
        }

    def _cell(self, column: Column, fleets: Sequence[int], fixed: FloatArray) -> FloatArray | float:
        pooled, projected = self._pooled, self._pooled.years
        quantity = quantity_of(pooled.settings, column)
        first, last = column.span or (
            projected[0 if column.first_year_above else -1],
            projected[-1],
        )
        years, rows = range(first, last + 1), slice(first - projected[0], last + 1 - projected[0])
        if quantity in ("ofl", "abc", "p_over_ofl") and not {
            *years,
            column.change_from or last,
        } <= {*pooled.buffers}:
            return math.nan
        if quantity in CHANCES:
            events = self._events(quantity, fleets, years)
            return (
                math.nan
                if events is None
                else self._over_years(events, column.over_years or "mean")
            )
        if quantity == "catch_change":
            catch = self._values("catch", fleets)[rows.start - 1 : rows.stop]
            change = np.abs(np.diff(catch, axis=0)).sum(axis=0)
            # From no catch to some is no percentage; from none to none is no change.
            percent = 100 * ratio(change, catch[:-1].sum(axis=0), np.where(change, np.nan, 0.0))
            return self._statistic(percent, column.statistic or "p50")
        values = self._values(quantity, fleets)
        if column.threshold:
            threshold = _threshold(pooled.settings, column)
            level = pooled.level(fixed, threshold)
            is_chance = column.above or column.below
            if is_chance and self._is_tie(column, values[rows], level[rows], threshold):
                self.note = (
                    "no probability is given where the trajectories lie exactly on the level"
                )
                return math.nan
            if not column.relative_to:
                return self._chance(column, pooled.above(values, level, threshold)[rows], years)
            values = ratio(values, level, np.nan)
        mean = self._in_years(values, quantity, years).mean(axis=0)
        if (year := column.change_from) is not None:
            mean = 100 * (
                ratio(mean, self._in_years(values, quantity, range(year, year + 1))[0], np.nan) - 1
            )
        return self._statistic(mean, column.statistic or "p50")

    def _is_tie(
        self, column: Column, values: FloatArray, level: FloatArray, threshold: Threshold
    ) -> bool:
        """Whether the chance turns on the years in which the trajectories lie on the level."""
        tied = self._pooled.tied(values, level, threshold)
        elsewhere = (values > level if column.above else values < level)[~tied].any(axis=0)
        is_decided = elsewhere.all() and column.over_years in (None, "any")
        return bool(tied.any() and not is_decided)

    def _events(self, quantity: str, fleets: Sequence[int], years: range) -> BoolArray | None:
        """Where the event of a p_ quantity holds, by [year, trajectory], if that is known."""
        pooled = self._pooled
        rows = slice(years.start - pooled.years[0], years.stop - pooled.years[0])
        if quantity == "p_over_ofl":
            return (self._values("catch", fleets) > pooled.joined("ofl") * (1 + _ROUNDING))[rows]
        if quantity == "p_ssb_falls":
            ssb = self._in_years(pooled.joined("ssb"), "ssb", range(years.start - 1, years.stop))
            return ssb[1:] < ssb[:-1] * (1 - _ROUNDING)
        return kobe_events(*pooled.status)[quantity][rows] if pooled.status else None

    def _over_years(self, events: BoolArray, how: str) -> FloatArray:
        sample = self._pooled.sample
        if how == "any":
            return sample.mean(np.asarray(events.any(axis=0)))
        return np.asarray(
            sample.mean(events).mean() if how == "mean" else sample.mean(events).max()
        )

    def _values(self, quantity: str, fleets: Sequence[int]) -> FloatArray:
        pooled = self._pooled
        if not fleets:
            return pooled.quantity(quantity)
        # Where no fleet discards, landings are not kept apart. That may differ in an ensemble.
        key = "landed" if quantity == "retained" else "fleets"
        parts = (
            each.get(key, each["fleets"])[list(fleets)].sum(axis=0) for each in pooled.outcomes
        )
        return np.concatenate(list(parts), axis=-1)

    def _in_years(self, projected: FloatArray, quantity: str, years: range) -> FloatArray:
        """[year, trajectory]. Before the projection, each has its replicate's history."""
        pooled, start = self._pooled, self._pooled.years[0]
        later = projected[max(years.start - start, 0) : max(years.stop - start, 0)]
        if years.start >= start:
            return later
        rows = np.arange(years.start, min(years.stop, start)) - self._history_from
        earlier = self._history[HISTORY.index(quantity), rows]
        return np.concatenate([earlier.repeat(pooled.settings.simulations, axis=1), later])

    def _chance(self, column: Column, above: BoolArray, years: range) -> FloatArray | float:
        sample = self._pooled.sample
        if column.first_year_above:
            return first_year(sample.mean(above), column.probability or 0.5, years)
        return self._over_years(above if column.above else ~above, column.over_years or "any")

    def _statistic(self, values: FloatArray, name: str) -> FloatArray | float:
        sample = self._pooled.sample
        if name == "point":  # Those of the path without chance replace the others.
            return values.item() if values.size == 1 else math.nan
        if np.isnan(values).any():
            return math.nan
        if name in ("mean", "sd"):
            return float(sample.describe(values[None])[0, int(name == "sd")])
        return float(sample.quantiles(values, [float(name[1:]) / 100])[0])


def first_year(chances: FloatArray, probability: float, years: range) -> float:
    """Find the first year in which the chance is at least so much, or NaN."""
    reached = np.flatnonzero(chances >= probability - 1e-10)
    return years[reached[0]] if len(reached) else math.nan
