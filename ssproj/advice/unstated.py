"""What a forecast depends on that neither its file nor its report states.

The data and control files do, but they seldom come with a report. Each is a choice between a few
rules, never a number. The likeliest comes from what the report prints, and the others are tried
only if that one does not give the forecast.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.recruitment.report_curve import curve_in
from ssproj.errors import ScenarioError
from ssproj.readers.ss3.forecast_file import ForecastRules, KindOfF
from ssproj.stock import BENCHMARKS, Stock

_SAME, _TUNED = 1e-3, 0.15
_MOST_BYCATCH_FLEETS = 8
_STAND_INS = ("printed_levels", "printed_spr", "printed_f", "bounded_effort")


class Unstated(NamedTuple):
    held: frozenset[int]  # the numbers of the bycatch fleets whose F is not scaled
    outside_yield: frozenset[int]  # and of those whose catch is no part of the OFL
    printed_selectivity: bool  # the benchmarks' as printed, and not the mean of its years
    rescaled_curve: bool  # the benchmarks move SSB0 to their own biology
    target_of_virgin: bool = False  # the biomass target is a part of virgin SSB
    limit_of_msy: bool = False  # as the inflection is, where that is SSB at MSY
    msy_at_bound: bool = False  # its search for MSY ended at three times the biomass target's F
    first_shares: bool = False  # the benchmarks share recruits out as the first year does
    last_biology: bool = False  # the benchmarks have the last year's, whatever their years
    # Where its benchmarks are not the equilibria of any such rules, their printed values stand in:
    printed_levels: bool = False  # for the levels of the control rule
    printed_spr: bool = False  # for the F of MSY or of the biomass target
    printed_f: bool = False  # for that F or the SPR target's, on the report's own basis
    bounded_effort: float = 0.0  # for the sum of all efforts, where the maximum F holds it


def likeliest(rules: ForecastRules, stock: Stock) -> Unstated:
    """Make each choice by what the report prints."""
    fishery, biology = stock.fishery, stock.biology
    # The report prints discards for one year alone, and the benchmarks' selectivity for one season.
    is_whole = (
        stock.structure.seasons == 1 and (biology.retained_weight == biology.catch_weight).all()
    )
    return Unstated(
        held=frozenset(
            fleet
            for fleet in _steady_bycatch(rules, stock)
            if not _follows_others(rules, stock, fleet)
        ),
        outside_yield=_outside_yield(rules, stock),
        printed_selectivity=bool(is_whole and fishery and BENCHMARKS in fishery.unit_f),
        rescaled_curve=_keeps_r0(stock),
        limit_of_msy=stock.version >= "3.30.24",
    )


def alternatives(chosen: Unstated, rules: ForecastRules, stock: Stock) -> Iterator[Unstated]:
    """Change one choice of rule at a time, with each bycatch fleet held and not."""
    names = [name for name in Unstated._fields[2:] if name not in _STAND_INS]
    for own in _each_way_of_bycatch(chosen, rules, stock):
        yield own
        for name in names:
            yield own._replace(**{name: not getattr(own, name)})  # type: ignore[arg-type]


def with_printed_values(chosen: Unstated, rules: ForecastRules, stock: Stock) -> Iterator[Unstated]:
    """Let the benchmarks' printed values stand in for rules, as few as possible first."""
    for spr, f, levels in ((0, 0, 1), (1, 0, 0), (1, 0, 1), (0, 1, 0), (0, 1, 1)):
        for own in _each_way_of_bycatch(chosen, rules, stock):
            yield own._replace(
                printed_spr=bool(spr), printed_f=bool(f), printed_levels=bool(levels)
            )


def _each_way_of_bycatch(chosen: Unstated, rules: ForecastRules, stock: Stock) -> list[Unstated]:
    steady = _steady_bycatch(rules, stock)
    return [chosen, *(chosen._replace(held=chosen.held ^ {fleet}) for fleet in steady)]


def _free_efforts(rules: ForecastRules, stock: Stock, fleet: int) -> list[FloatArray]:
    """Give a fleet's efforts in each season of the forecast's years that do not fix its catch.

    Caps and allocations move all efforts, so their years count only if there are no others.
    """
    assert stock.fishery is not None
    structure = stock.structure
    column = [each.number for each in structure.fleets].index(fleet)
    has_limits = rules.fleet_caps or rules.area_caps or rules.allocations
    capped = rules.first_capped_year if has_limits else math.inf
    years = [year for year in stock.forecast_years if year < capped] or stock.forecast_years
    return [
        np.array(
            [
                stock.fishery.effort[year - structure.first_year, season, column]
                for year in years
                if (year, season + 1, fleet) not in rules.fixed
            ]
        )
        for season in range(structure.seasons)
    ]


def _steady_bycatch(rules: ForecastRules, stock: Stock) -> Iterator[int]:
    for fleet, _ in stock.bycatch if stock.version >= "3.3" else ():  # Before, all were scaled.
        by_season = _free_efforts(rules, stock, fleet)
        if all(len(own) and np.ptp(own) <= _TUNED * own.max() for own in by_season):
            yield fleet


def _follows_others(rules: ForecastRules, stock: Stock, fleet: int) -> bool:
    """Whether its effort is the same multiple of its relative F as some fishing fleet's is."""
    assert stock.fishery is not None
    structure, effort = stock.structure, stock.fishery.effort.sum(axis=1)
    first, last = (year - structure.first_year for year in rules.effort_years)
    numbers, relative = (
        [each.number for each in structure.fleets],
        effort[first : last + 1].mean(axis=0),
    )
    if given := rules.relative_f:
        relative = np.array(
            [sum(f for (_, its), f in given.items() if its == own) for own in numbers]
        )
    multiples = ratio(effort[structure.last_year + 1 - structure.first_year :], relative, np.nan)
    others = multiples[:, [each not in stock.bycatch for each in structure.fleets]]
    alike = np.isclose(others, multiples[:, [numbers.index(fleet)]], rtol=0.02)
    return bool(alike.any(axis=1).mean() > 0.5) and rules.kind != KindOfF.RECENT_MEAN


def _outside_yield(rules: ForecastRules, stock: Stock) -> frozenset[int]:
    """The fewest bycatch fleets without which the catches add up to the report's ForeCatch."""
    structure, derived = stock.structure, stock.estimates.by_label if stock.estimates else {}
    years = [year for year in stock.forecast_years if f"ForeCatch_{year}" in derived]
    printed = np.array([derived[f"ForeCatch_{year}"].value for year in years])
    by_fleet = stock.series.fleet_catch[np.array(years, int) - structure.first_year].sum(axis=1)
    bycatch = [fleet.number for fleet in stock.bycatch][:_MOST_BYCATCH_FLEETS]
    for count in range(len(bycatch) + 1):
        for outside in combinations(bycatch, count):
            counted = [fleet.number not in outside for fleet in structure.fleets]
            if np.allclose(by_fleet[:, counted].sum(axis=1), printed, rtol=1e-4):
                return frozenset(outside)
    return frozenset()


def _keeps_r0(stock: Stock) -> bool:
    """Whether the benchmarks' unfished stock has the curve's R0, and yet another SSB0."""
    try:
        curve, benchmarks = curve_in(stock, stock.structure.last_year), stock.benchmarks
    except ScenarioError:
        return False
    return bool(
        benchmarks
        and abs(benchmarks.unfished_recruits / curve.r0 - 1) < _SAME / 10
        and abs(benchmarks.unfished_ssb / curve.ssb0 - 1) > _SAME / 10
    )


def held_effort(rules: ForecastRules, stock: Stock, fleet: int) -> list[float]:
    """Give the effort at which a bycatch fleet is held, by season.

    The forecast's own is a little off where it is tuned to take a catch. The benchmarks' is not.
    """
    efforts = np.array([own.max() for own in _free_efforts(rules, stock, fleet)])
    if stock.benchmarks and stock.benchmarks.fishing is not None and stock.fishery:
        column = [each.number for each in stock.structure.fleets].index(fleet)
        f = (
            stock.benchmarks.fishing,
            stock.fishery.unit_f.get(BENCHMARKS, stock.benchmarks.fishing),
        )
        at_benchmarks = ratio(*(each[:, column].max(axis=(1, 2, 3)) for each in f))
        efforts = np.where(np.isclose(at_benchmarks, efforts, _TUNED), at_benchmarks, efforts)
    return list(efforts.tolist())
