"""A forecast's translated rules, run as a scenario is, against the report's own advice."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from ssproj.advice.causes import possible_causes
from ssproj.advice.translation import Translation
from ssproj.advice.unstated import Unstated, alternatives, likeliest, with_printed_values
from ssproj.analysis.outcome import outcome_of
from ssproj.analysis.proof.replay import Comparison
from ssproj.analysis.proof.verdict import FUTURE
from ssproj.dynamics import with_popes_catch
from ssproj.engine.harvest.phase_f import base_f, phase_f
from ssproj.engine.selection import selector_of
from ssproj.engine.simulations import Simulations
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import InputError, ScenarioError, SsprojError
from ssproj.readers.ss3.forecast_file import forecast_file_beside, read_forecast_file
from ssproj.readers.ss3.highest_f import highest_f_beside
from ssproj.scenario.load import explain
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock

# A fleet's catch is compared on the scale of at least this part of all fleets'.
_LEAST_PART = 0.01
_NEARLY = 5e-3
_STEEPNESS_OF_BOUND = 30
_WORDS = {"ssb": "SSB", "catch": "catch", "ofl": "OFL"}


class Advice(NamedTuple):
    """The author's forecast as a scenario, and how well that gives it."""

    translation: Translation
    comparisons: list[Comparison]
    fault: str = ""  # why the scenario cannot be run

    @property
    def gap(self) -> float:
        """The largest relative difference."""
        return max((abs(each.difference) for each in self.comparisons), default=math.inf)

    @property
    def miss(self) -> str:
        """Its size, its year and its likely causes; empty if the scenario gives the forecast."""
        name = self.translation.rules.path.name
        if self.fault:
            return f"The rules of {name} cannot be run as a scenario: {self.fault.rstrip('.')}."
        if self.gap <= FUTURE:
            return ""
        worst = max(self.comparisons, key=lambda each: abs(each.difference))
        whose = f" of {worst.fleet}" if worst.fleet else ""
        causes = "; ".join(possible_causes(self.translation)) or "nothing that it prints shows one"
        return (
            f"The rules of {name} miss the report's forecast by {abs(worst.difference):.2%} in the "
            f"{_WORDS[worst.quantity]}{whose} of {worst.year} ({worst.replayed:,.6g} for "
            f"{worst.reported:,.6g}). Possible causes: {causes}."
        )


def as_its_author_has_it(stock: Stock) -> Stock:
    """Give a fit with the catch equation of its own forecast."""
    return with_popes_catch(stock) if stock.popes_f else stock


def advice_of(stock: Stock) -> Advice | None:
    """Translate the forecast file beside a report; None if there is none, or it has no forecast.

    InputError says why one cannot be used.
    """
    path = forecast_file_beside(Path(stock.name))
    if not path or not (rules := read_forecast_file(path, stock)).kind:
        return None
    if stock.forecast_fault or not (stock.forecast_years and stock.fishery):
        cause = stock.forecast_fault or "it prints no selectivity or F for it"
        raise InputError(f"{stock.name}: its forecast cannot be followed: {cause}")
    first = best = _tried(Translation(rules, stock, likeliest(rules, stock)))
    while best.gap > FUTURE / 3:
        others = alternatives(best.translation.unstated, rules, stock)
        nearest = min((_tried(Translation(rules, stock, each)) for each in others), key=_gap)
        if not nearest.gap < 0.9 * best.gap:
            break
        best = nearest
    # Another choice that only comes nearer is no better founded.
    advice = best if best.gap <= _NEARLY or first.fault else first
    # A rule follows each draw and a printed value does not, which is worth a small miss.
    has_draws = stock.estimates and any(each.sd for each in stock.estimates.by_label.values())
    if advice.gap > (_NEARLY if has_draws else FUTURE):
        tried = (_tried(Translation(rules, stock, each)) for each in _stand_ins(advice.translation))
        advice = next((each for each in tried if each.gap <= FUTURE), advice)
    if rules.other_length and advice.gap > 2 * _NEARLY:
        raise rules.other_length
    return advice


def _stand_ins(translation: Translation) -> Iterator[Unstated]:
    """Values that Stock Synthesis prints, in place of rules that did not give its forecast."""
    rules, stock, chosen = translation.rules, translation.stock, translation.unstated
    printed = list(with_printed_values(chosen, rules, stock))
    yield from printed
    if not (highest := highest_f_beside(Path(stock.name))):
        return
    for unstated in (chosen, *printed):
        try:
            effort = _bounded_effort(Translation(rules, stock, unstated), highest)
        except (ValidationError, ScenarioError, SsprojError):
            continue
        yield unstated._replace(bounded_effort=effort)


def _bounded_effort(translation: Translation, highest: float) -> float:
    """The estimate's effort of overfishing, summed over seasons and scaled fleets, and bounded."""
    settings, point = variant_of(translation).settings, batch_of_one(translation.stock)
    years, scaled = translation.rules.years, ~selector_of(settings, point.structure).fixed
    base = base_f(settings, point, 0, years)[0]
    f = phase_f(settings, point, 0, base, years[0], overfishing=True)
    effort = float(replace(base, f=f).total_effort(scaled).item())
    # Stock Synthesis passes smoothly from the one to the other.
    kept = 1 / (1 + math.exp(min(_STEEPNESS_OF_BOUND * (effort - highest), 100)))
    return kept * effort + (1 - kept) * highest


def _gap(advice: Advice) -> float:
    return advice.gap


def variant_of(translation: Translation) -> ResolvedVariant:
    """Make the scenario of a translated forecast, with one simulation."""
    keys = {
        "stock": {"report": translation.stock.name},
        "simulations": 1,
        "output": {"kobe": False},
    }
    return ResolvedVariant.of(Settings.model_validate(keys | translation.keys))


def _tried(translation: Translation) -> Advice:
    stock = translation.stock
    try:
        outcome = outcome_of(variant_of(translation), Simulations(batch_of_one(stock)))
    except ValidationError as invalid:
        return Advice(translation, [], explain(invalid)[1])
    except (ScenarioError, SsprojError) as error:
        return Advice(
            translation, [], error.cause if isinstance(error, ScenarioError) else str(error)
        )
    comparisons: list[Comparison] = []
    for index, year in enumerate(translation.rules.years):
        ours = {
            name: values[..., index, 0]
            for name, values in outcome.items()
            if name in (*_WORDS, "fleets")
        }
        comparisons += _compared(stock, year, ours)
    return Advice(translation, comparisons)


def _compared(stock: Stock, year: int, ours: dict[str, np.ndarray]) -> Iterator[Comparison]:
    row, series = year - stock.structure.first_year, stock.series
    # Where its rule closes the fishery, Stock Synthesis still leaves a ten-thousandth of F.
    least = 0.1 * max(float(ours["ofl"]), 1e-9)

    def one(quantity: str, fleet: str, theirs: float, own: float, scale: float) -> Comparison:
        gap = (own - theirs) / max(theirs, scale)
        return Comparison(year, quantity, fleet, float(theirs), float(own), float(gap))

    yield one("ssb", "", series.ssb[row], float(ours["ssb"]), 1e-300)
    yield one("catch", "", series.catch[row], float(ours["catch"]), least)
    by_fleet = zip(
        stock.structure.fleets, series.fleet_catch[row].sum(axis=0), ours["fleets"], strict=True
    )
    for fleet, theirs, own in by_fleet:
        yield one("catch", fleet.name, theirs, own, max(_LEAST_PART * series.catch[row], least))
    printed = stock.estimates.by_label.get(f"OFLCatch_{year}") if stock.estimates else None
    if printed and printed.value > 0 and prints_whole_ofl(stock):
        yield one("ofl", "", printed.value, float(ours["ofl"]), 1e-300)


def prints_whole_ofl(stock: Stock) -> bool:
    """Say whether its OFL is the year's. In 3.30.16 to 3.30.18 it is the last season's."""
    return stock.structure.seasons == 1 or not "3.30.16" <= stock.version < "3.30.19"
