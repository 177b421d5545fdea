"""Movement among areas and change of sex, by year."""

import re
from collections.abc import Sequence

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.readers.ss3.table import Table
from ssproj.readers.ss3.tables import Tables

_ROUNDING = 3e-5
# In place of a movement parameter's value: "as the first pair's", and "as at the young age".
_AS_FIRST, _AS_YOUNG = -9999, -9998


def movement_by_year(tables: Tables) -> FloatArray:
    """Give movement by [year, season, morph, age, from area, to area], along the layout's years.

    Only the last year's rates are printed. A rate is in proportion to the exponential of its
    parameter, so other years' follow from how the parameters differ.
    """
    layout, text = tables.layout, tables.text
    areas, seasons = layout.areas, len(layout.seasons)
    shape = (seasons, len(tables.morphs), tables.ages, areas, areas)
    if areas == 1 or not text.has("MOVEMENT"):
        return np.broadcast_to(np.eye(areas), (len(layout.years), *shape))
    table, pattern = Table(text, "MOVEMENT", "seas", "source_area"), tables.numbers.of_morphs("gp")
    group = "gp" if "gp" in table.header else "morph"
    keys = table.keys(table.lines, "seas", group, "source_area", "dest_area").T
    rates, change = table.at_age(table.lines, tables.ages), _change_of_logs(tables, table)
    moving, factor = np.zeros(shape), np.ones((len(change), *shape))
    for row, (season, moved, source, to) in enumerate(keys):
        if not (0 < season <= seasons and 0 < min(source, to) <= max(source, to) <= areas):
            cause = "no such season or area: the report is damaged"
            raise table.error(cause, int(table.lines[row]))
        for morph in np.flatnonzero(pattern == moved):
            moving[season - 1, morph, :, source - 1, to - 1] = rates[row]
            factor[:, season - 1, morph, :, source - 1, to - 1] = np.exp(change[:, row])
    excess, lists_staying = moving.sum(axis=4) - 1, moving.diagonal(0, 3, 4) > 0
    if (np.where(lists_staying, np.abs(excess), excess) > 1e-4).any():
        raise table.error("the rates out of an area do not add up to 1")
    # Staying is recomputed, so that rounding in the print neither makes nor loses fish.
    stay = np.arange(areas)
    moving[..., stay, stay] = 0
    moving[..., stay, stay] = np.maximum(1 - moving.sum(axis=4), 0)
    changed = moving * factor
    changed /= changed.sum(axis=5, keepdims=True)
    by_year = np.where((factor == 1).all(axis=5, keepdims=True), moving, changed)
    return np.broadcast_to(by_year, (len(layout.years), *shape))


def _change_of_logs(tables: Tables, table: Table) -> FloatArray:
    """[year, row, age], from the last year's. It has one year if there is none, or none known."""
    layout, values = tables.layout, None
    if tables.parameters.may_vary("MoveParm"):
        values = tables.parameters.by_year("MoveParm", layout.years)
    if values is None:
        return np.zeros((1, len(table.lines), tables.ages))
    young, old = values[:, 0::2], values[:, 1::2]
    count = young.shape[1]
    if old.shape[1] != count or count > len(table.lines):
        raise table.error("its rows do not match the movement parameters: the report is damaged")
    young = np.where(young == _AS_FIRST, young[:, :1], young)
    old = np.where(old == _AS_FIRST, old[:, :1], old)
    old = np.where(old == _AS_YOUNG, young, old)
    columns = [table.column("minage"), table.column("maxage")]
    first, last = table.numbers(table.lines[:count], columns).T[..., None]
    part = np.clip((np.arange(tables.ages) - first) / np.maximum(last - first, 1e-9), 0, 1)
    logs = np.zeros((len(layout.years), len(table.lines), tables.ages))
    logs[:, :count] = young[..., None] + (old - young)[..., None] * part
    change: FloatArray = logs - logs[len(layout.assessed) - 1]
    return change


def movement_used(
    tables: Tables, stated: FloatArray, rows: IntArray, alive: FloatArray, following: FloatArray
) -> FloatArray:
    """Choose, for some forecast years, the stated rates that give the numbers that follow.

    Stock Synthesis's forecast moves its fish at the rates of whichever year it last worked an
    equilibrium out for, which need not be the year at hand and may be the benchmarks' mean.
    """
    choices, used = np.unique(stated, axis=0), stated[rows].copy()
    if len(choices) == 1:
        return used
    if found := re.search(rb"\nBenchmark_years: +(?:\d+ +){6}(\d+) +(\d+)", tables.text.data):
        first, last = (int(year) - tables.layout.years[0] for year in found.groups())
        if 0 <= first <= last < len(stated):
            choices = np.concatenate([choices, stated[first : last + 1].mean(axis=0)[None]])
    for place in range(len(rows)):
        candidates = np.concatenate([used[place][None], choices])
        moved = np.einsum("spma,csmapq->csqma", alive[place], candidates)
        seen = np.where(moved[0] > 0, np.nan_to_num(following[place]), 0)
        # Shares among the areas, which change of sex leaves almost as they are.
        shares = [ratio(each, each.sum(axis=-3, keepdims=True)) for each in (moved, seen)]
        misfit = (np.abs(shares[0] - shares[1]) * seen).sum(axis=(1, 2, 3, 4))
        if misfit.min() < misfit[0] / 10:
            used[place] = candidates[misfit.argmin()]
    return used


def sex_change(other_sex: Sequence[int], alive: FloatArray, following: FloatArray) -> FloatArray:
    """Find sex change by [year, season, morph, age after it], from survivors and what follows.

    The report prints one year's rates at most, and never the seasons in which they apply. NaN
    where the numbers that follow are not printed.
    """
    alive, seen = alive.sum(axis=2), following.sum(axis=2)
    lost = alive - seen
    # A loss is a change of sex only if the other sex gains it.
    gained = -lost[:, :, other_sex] + _ROUNDING * seen[:, :, other_sex] > lost / 2
    fraction = ratio(lost, alive)
    return np.where(np.isnan(seen), np.nan, fraction * (gained & (fraction > _ROUNDING)))
