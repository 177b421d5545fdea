"""Current F: the mean F at age of a period, shared among the fleets (Ichinokawa 2012, eqs. 5-8)."""

from dataclasses import dataclass

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.caching import cached
from ssproj.engine.layout import by_cell
from ssproj.engine.selection import Selector, assessed_years, own_year
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.harvest import CurrentF, FPeriod
from ssproj.scenario.values import FORECAST
from ssproj.stock import RECENT_YEARS, Stock


@dataclass(frozen=True, eq=False)
class BaseF:
    f: FloatArray  # [season, fleet, cell]
    tonnes: FloatArray  # [season, fleet, cell], the period's mean catch
    dropped: float  # the part of that catch which a geometric mean loses to zeros


def current_f(
    stock: Stock,
    selector: Selector,
    usual: CurrentF,
    own: CurrentF | None,
    own_path: KeyPath,
    year: int,
) -> BaseF:
    """For a projected year, under the scenario's keys with any of a phase's `own` laid over."""
    if own:  # so that a fault in an inherited key is reported where it stands
        current_f(stock, selector, usual, None, (), year)
    period = usual.overridden(own)
    # Past the forecast's end every year is alike; a fault of the forecast is met in the next.
    followed = min(year, stock.forecast_years.stop) if FORECAST in period.spans else 0
    return _current_f(stock, selector, period, own_path if own else ("current_f",), followed)


@cached
def _current_f(
    stock: Stock, selector: Selector, period: CurrentF, path: KeyPath, year: int
) -> BaseF:
    f, tonnes, dropped = _mean_f(stock, period, path, year)
    taken = np.zeros(f.shape[1], bool)
    for word, own in (period.fleets or {}).items():
        where = (*path, "fleets", word)
        fleets = selector.fleets([word], where)
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its own period already")
        taken |= fleets
        replacements = _mean_f(stock, period.overridden(own), where, year)
        for values, replacement in zip((f, tonnes, dropped), replacements, strict=True):
            values[:, fleets] = replacement[:, fleets]
    return BaseF(f, tonnes, float(dropped.sum() / max(tonnes.sum(), 1e-300)))


def default_years(stock: Stock) -> tuple[int, int]:
    last = max((year for year in stock.years if year <= stock.structure.last_year), default=0)
    return max(last - RECENT_YEARS + 1, min(stock.years, default=0)), last


def _years(stock: Stock, period: FPeriod, path: KeyPath, year: int) -> range:
    if isinstance(period.years, str):
        year = own_year(stock, year, (*path, "years"))
        return range(year, year + 1)
    return assessed_years(stock, period.years or default_years(stock), (*path, "years"))


def _mean_f(
    stock: Stock, period: FPeriod, path: KeyPath, year: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """F, the mean catch, and the part of it that a geometric mean loses to zeros."""
    shape = (stock.structure.seasons, len(stock.structure.fleets), -1)
    if period.years is None and stock.given_f is not None:
        f = stock.given_f.reshape(shape).copy()
        return f, np.zeros_like(f), np.zeros_like(f)
    years = [stock.years[each] for each in _years(stock, period, path, year)]
    partial = np.array([each.fishing.reshape(shape) for each in years])
    caught = np.array([each.caught.reshape(shape) for each in years])
    weight = by_cell(stock.structure, np.array([each.biology.catch_weight for each in years]))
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
