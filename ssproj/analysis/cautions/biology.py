"""Warnings about which years a projection takes its biology and its start from."""

from collections.abc import Iterator

import numpy as np

from ssproj.analysis.cautions.use import Use, amount, few_paths, point_msy
from ssproj.arrays import FloatArray, ratio
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import LAST_YEAR, timeline_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.reference.equilibrium import PerRecruit, life_of
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.yearly_curves import SSB_OFFSET
from ssproj.errors import spans
from ssproj.replicates import Replicates
from ssproj.scenario.model import years_in
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scenario.values import FORECAST
from ssproj.stock import Stock

_MOVED = 0.02
_RECENT = 5  # years before the last, against which it may stand out


def retrospective(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn of a start within the assessed years that uses what came after it."""
    settings = variant.settings
    stock = point.point
    if projected_years(settings, stock)[0] > (stock.retrospective_year or np.inf) + 1:
        yield retrospective_text(stock)


def retrospective_text(stock: Stock) -> str:
    """Say why a projection of assessed years is no forecast of them."""
    year, last = stock.retrospective_year or 0, stock.structure.last_year
    return (
        f"{stock.name}: this is a retrospective run, fitted to the data up to {year}, though its "
        f"years go on to {last}. Use the full run, or project from start_year: {year + 1} with "
        "current_f and recruitment of earlier years."
    )


def default_biology(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the last year's biology lasts for ever, and is unlike the others."""
    settings = variant.settings
    stock, last = point.point, point.point.structure.last_year
    phases = settings.biology or LAST_YEAR
    if all(phase.years for phase in phases) or not stock.from_report:
        return
    span: str | tuple[int, int]
    if stock.forecast_years and not stock.forecast_fault:
        if not _forecast_differs(stock):
            return
        span, whose = FORECAST, "that of the report's forecast"
        key = "biology: {years: forecast}" if settings.biology else "biology: forecast"
    elif recent := stands_out_from(stock):
        span, whose = (recent[0], recent[-1]), f"that of {spans(recent)}, from which it stands out"
        key = f"biology: {{years: [{recent[0]}, {recent[-1]}]}}"
    else:
        return
    other = tuple(phase.model_copy(update={"years": phase.years or span}) for phase in phases)
    ours = _results(variant, point, use)
    theirs = _results(variant.changed(biology=other), point, use)
    gaps = {name: np.abs(ratio(ours[name], theirs[name], 1.0) - 1) for name in ours.keys() & theirs}
    years = np.array(projected_years(settings, stock))
    # The default changes the assessed years too, but a forecast says nothing of those.
    gaps = {name: gap * (years > last if use.projects else 1) for name, gap in sorted(gaps.items())}
    name = max(gaps, key=lambda each: gaps[each].max(), default="")
    if name and gaps[name].max() > _MOVED:
        at = int(gaps[name].argmax())
        yield (
            f"{stock.name}: the biology of {last} is kept for ever, which gives {name}"
            f"{f' in {years[at]}' * use.projects} of {amount(ours[name][at])}, against "
            f'{amount(theirs[name][at])} under {whose}. Set "{key}", or '
            f'"biology: {{years: {last}}}" to keep it.'
        )


def _results(variant: ResolvedVariant, point: Replicates, use: Use) -> dict[str, FloatArray]:
    settings = variant.settings
    if not use.projects:
        msy = point_msy(settings, point)
        return (
            {"an SSB at MSY": np.array([msy.ssb]), "an MSY": np.array([msy.catch])} if msy else {}
        )
    totals = simulate(plan_projection(variant, few_paths(settings, point))).totals
    return {"an SSB": totals["ssb"].mean(axis=1), "a catch": totals["catch"].mean(axis=1)}


@remembered
def _forecast_differs(stock: Stock) -> bool:
    curve, ahead = stock.curve, stock.series.years >= stock.structure.last_year
    if any(stock.years[year].biology is not stock.biology for year in stock.forecast_years):
        return True
    return curve is not None and bool(
        curve.varies
        or (np.abs(curve.regime[ahead] - 1) > 1e-3).any()
        or (stock.series.ssb[ahead] * _MOVED < 10 * SSB_OFFSET).any()
    )


@remembered
def stands_out_from(stock: Stock) -> range:
    """Give the recent years, if the last one's values for each recruit lie outside their range."""
    structure, last = stock.structure, stock.structure.last_year
    recent = range(max(last - _RECENT, structure.first_year), last)
    if not recent:
        return recent
    values, point = [], batch_of_one(stock)
    for year in (*recent, last):
        life = life_of(point, point.biologies[year])
        f = stock.years[last].fishing.reshape(life.catch_weight.shape)
        values.append(np.concatenate(PerRecruit(life, f).at(np.ones((1, 1))), axis=None))
    before, own = np.array(values[:-1]), values[-1]
    outside = (own < before.min(axis=0) * 0.999) | (own > before.max(axis=0) * 1.001)
    return recent if outside.any() else range(0)


def borrowed_fecundity(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where a year's fecundity is not printed, and another's stands in."""
    settings = variant.settings
    stock, timeline = point.point, timeline_of(settings, point)
    used = years_in(settings.biology_spans)
    used |= {year for year, own in zip(timeline.years, timeline.as_reported, strict=True) if own}
    used |= set(range(settings.unfished_from or timeline.years[0], timeline.years[0]))
    factors = {year: stock.years[year].borrowed_fecundity for year in used & stock.years.keys()}
    most = max((factor - 1 for factor in factors.values()), key=abs, default=0.0)
    if abs(most) > _MOVED:
        years = spans(year for year, factor in factors.items() if factor != 1)
        yield (
            f"{stock.name}: the report prints no true fecundity for {years}. A neighbouring year's "
            f"stands in, scaled by up to {most:+.1%} to give the printed SSB. To avoid that, give "
            '"biology" other years.'
        )
