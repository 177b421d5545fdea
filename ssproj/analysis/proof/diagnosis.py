"""Why the engine does not give what a report prints, from where the two first part."""

from collections.abc import Iterator

import numpy as np

from ssproj.analysis.proof.reconcile import WARNING_GAP, total_gaps
from ssproj.dynamics import survivor_gap, survivors
from ssproj.errors import spans
from ssproj.stock import Stock, settling_factor

_SURVIVORS = 2e-4
_POPES_CATCH = (
    "it takes its catch at mid-season (Pope's F), and ssproj throughout, unless "
    '"catch_equation: pope" is given under "stock"'
)


def causes(stock: Stock, years: range) -> str:
    """Explain a difference that arises in some years."""
    found: dict[str, list[int]] = {}
    for year in years:
        for cause in _in_year(stock, year):
            found.setdefault(cause, []).append(year)
    reasons = [f"in {spans(own)}, {cause}" for cause, own in found.items()]
    forecast = years[-1] > stock.structure.last_year
    if forecast and loses_young_males(stock):
        reasons = ["with sex change, its forecast drops the males of age 0 at every spawning"]
    return "; ".join(reasons + popes_reasons(stock, forecast)) or "no year's tables show the cause"


def popes_reasons(stock: Stock, forecast: bool) -> list[str]:
    """List the ways in which Pope's approximation parts the report from the engine."""
    if not stock.popes_f:
        return []
    if stock.has_predators:
        return ["it has predators, which Stock Synthesis does not support under Pope's F"]
    if forecast and stock.structure.spawning_time:
        return ["under Pope's F, its forecast takes the deaths before spawning from the wrong Z"]
    return [_POPES_CATCH] * stock.approximates_popes_f


def loses_young_males(stock: Stock) -> bool:
    """Say whether the forecast drops settled males of age 0, at a spawning that starts a season."""
    structure = stock.structure
    settled = any(
        each.age == 0 and each.lag and each.season <= structure.spawning_season
        for each in structure.settlements
    )
    return bool(structure.other_sex) and settled and not structure.spawning_time


def varies(stock: Stock, name: str) -> bool:
    """Say whether a part of the biology differs among the years."""
    last, years = getattr(stock.biology, name), stock.years.values()
    return not all(np.allclose(getattr(each.biology, name), last, 1e-3, 1e-6) for each in years)


def _in_year(stock: Stock, year: int) -> Iterator[str]:
    structure, state = stock.structure, stock.years[year]
    printed_biomass = stock.series.biomass[year - structure.first_year] > 0
    for name in total_gaps(stock, year):
        if year > structure.first_year and (name != "biomass" or printed_biomass):
            yield f"its tables at age do not add up to {name}"
    if state.borrowed_fecundity != 1:
        yield "it does not print the fecundity that it used"
    biology = state.biology
    settled = biology.recruit_shares / settling_factor(structure, biology.natural_mortality)
    if stock.curve and abs(settled.sum() - 1) > WARNING_GAP:
        yield "the fish that settle do not add up to its recruits"
    if year + 1 in stock.years:
        following = stock.years[year + 1].numbers[0]
        if (
            survivor_gap(structure, state, following) > _SURVIVORS
            and not stock.approximates_popes_f
        ):
            yield _lost_survivors(stock, year)


def _lost_survivors(stock: Stock, year: int) -> str:
    structure, state = stock.structure, stock.years[year]
    following = np.concatenate([state.numbers[1:], stock.years[year + 1].numbers[:1]])
    ours = survivors(structure, state)
    gap = np.where(ours > 0, ours - following, 0) * state.biology.weight[:, None]
    whole = np.abs(gap).sum()
    if np.abs(gap.sum(axis=1)).sum() < whole / 4:
        return "fish move among the areas at rates that it does not print (table 7 may hold them)"
    if structure.other_sex and np.abs(gap.sum(axis=(1, 2))).sum() < whole / 4:
        return "fish change sex in a way that ssproj does not follow"
    return "the fish that survive are not those that its M and its catch leave"
