"""Warnings about which years a projection takes its biology and its start from."""

from collections.abc import Iterator

import numpy as np

from ssproj.analysis.cautions.use import Use, amount, changed
from ssproj.arrays import FloatArray, ratio
from ssproj.caching import cached
from ssproj.engine.biology import LAST_YEAR
from ssproj.engine.equilibrium import PerRecruit, life_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.projected import timeline_of
from ssproj.engine.reference import at_msy
from ssproj.engine.report_curve import SSB_OFFSET
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.errors import spans
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.values import FORECAST
from ssproj.stock import Replicate, Stock

_MOVED = 0.02
_RECENT = 5  # years before the last, against which it may stand out


def retrospective(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock = point.stock
    if projected_years(settings, stock)[0] > (stock.retrospective_year or np.inf) + 1:
        yield retrospective_text(stock)


def retrospective_text(stock: Stock) -> str:
    year, last = stock.retrospective_year or 0, stock.structure.last_year
    return (
        f"{stock.name}: this is a retrospective run, fitted to the data up to {year}, though its "
        f"years go on to {last}. Use the full run, or project from start_year: {year + 1} with "
        "current_f and recruitment of earlier years."
    )


def default_biology(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock, last = point.stock, point.stock.structure.last_year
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
    ours = _results(settings, point, use)
    theirs = _results(changed(settings, biology=other), point, use)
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


def _results(settings: Settings, point: Replicate, use: Use) -> dict[str, FloatArray]:
    if not use.projects:
        msy = at_msy(settings, point)
        return (
            {"an SSB at MSY": np.array([msy.ssb]), "an MSY": np.array([msy.catch])} if msy else {}
        )
    # A mixture has no expected path, so a few of its draws stand in.
    random = any(rule.rules for rule in settings.recruitment)
    totals = simulate(plan_projection(changed(settings, simulations=16), point, random)).totals
    return {"an SSB": totals["ssb"].mean(axis=1), "a catch": totals["catch"].mean(axis=1)}


@cached
def _forecast_differs(stock: Stock) -> bool:
    curve, ahead = stock.curve, stock.series.years >= stock.structure.last_year
    if any(stock.years[year].biology is not stock.biology for year in stock.forecast_years):
        return True
    return curve is not None and bool(
        curve.varies
        or (np.abs(curve.regime[ahead] - 1) > 1e-3).any()
        or (stock.series.ssb[ahead] * _MOVED < 10 * SSB_OFFSET).any()
    )


@cached
def stands_out_from(stock: Stock) -> range:
    """The recent years, if the last one's values for each recruit lie outside their range."""
    structure, last = stock.structure, stock.structure.last_year
    recent = range(max(last - _RECENT, structure.first_year), last)
    if not recent:
        return recent
    values = []
    for year in (*recent, last):
        life = life_of(stock, stock.years[year].biology)
        f = stock.years[last].fishing.reshape(life.catch_weight.shape)
        values.append(np.concatenate(PerRecruit(life, f).at(np.ones(1))))
    before, own = np.array(values[:-1]), values[-1]
    outside = (own < before.min(axis=0) * 0.999) | (own > before.max(axis=0) * 1.001)
    return recent if outside.any() else range(0)


def borrowed_fecundity(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock, timeline = point.stock, timeline_of(settings, point.stock)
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
