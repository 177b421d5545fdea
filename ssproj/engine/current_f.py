"""Current F: the mean F at age of a period, shared among the fleets (Ichinokawa 2012, eqs. 5-8)."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.plan import by_cell
from ssproj.engine.selection import Selector, assessed_years
from ssproj.errors import KeyPath, Notice, ScenarioError, spans
from ssproj.scenario.harvest import CurrentF, FPeriod
from ssproj.stock import Stock

DEFAULT_YEARS = 3


class BaseF(NamedTuple):
    f: FloatArray  # [season, fleet, cell]
    tonnes: FloatArray  # [season, fleet, cell], the period's mean catch
    notices: tuple[Notice, ...]


def current_f(stock: Stock, selector: Selector, period: CurrentF, path: KeyPath) -> BaseF:
    f, tonnes, dropped = _mean_f(stock, period, path)
    taken = np.zeros(f.shape[1], bool)
    for word, own in (period.fleets or {}).items():
        where = (*path, "fleets", word)
        fleets = selector.fleets([word], where)
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its own period already")
        taken |= fleets
        replacements = _mean_f(stock, period.overridden(own), where)
        for values, replacement in zip((f, tonnes, dropped), replacements, strict=True):
            values[:, fleets] = replacement[:, fleets]
    notices = []
    if dropped.sum() > 0.01 * tonnes.sum():
        notices.append(
            Notice(
                f"geometric mean {period.years}",
                f"{stock.name}: the geometric mean of F over "
                f"{spans(_years(stock, period, path))} is "
                "zero wherever one year had no catch, which drops "
                f"{dropped.sum() / tonnes.sum():.1%} of the period's catch. "
                'Consider "average: arithmetic".',
            )
        )
    return BaseF(f, tonnes, tuple(notices))


def default_years(stock: Stock) -> tuple[int, int]:
    last = max((year for year in stock.years if year <= stock.structure.last_year), default=0)
    return max(last - DEFAULT_YEARS + 1, min(stock.years, default=0)), last


def _years(stock: Stock, period: FPeriod, path: KeyPath) -> range:
    return assessed_years(stock, period.years or default_years(stock), (*path, "years"))


def _mean_f(
    stock: Stock, period: FPeriod, path: KeyPath
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """F, the mean catch, and the part of it that a geometric mean loses to zeros."""
    shape = (stock.structure.seasons, len(stock.structure.fleets), -1)
    if period.years is None and stock.given_f is not None:
        f = stock.given_f.reshape(shape).copy()
        return f, np.zeros_like(f), np.zeros_like(f)
    years = [stock.years[year] for year in _years(stock, period, path)]
    partial = np.array([year.fishing.reshape(shape) for year in years])
    caught = np.array([year.caught.reshape(shape) for year in years])
    weight = by_cell(stock.structure, np.array([year.biology.catch_weight for year in years]))
    total = partial.sum(axis=2, keepdims=True)
    if period.average == "arithmetic":
        mean = total.mean(axis=0)
    else:
        mean = (total ** (1 / len(years))).prod(axis=0)
    # Fleets often catch nothing at some ages, so shares are averaged arithmetically even when F is
    # not. A year with no catch at an age has no shares there, and is left out.
    shares = (partial if period.fleet_share == "f_weighted" else ratio(partial, total)).sum(axis=0)
    tonnes = (caught * weight).mean(axis=0)
    return mean * ratio(shares, shares.sum(axis=1, keepdims=True)), tonnes, tonnes * (mean == 0)
