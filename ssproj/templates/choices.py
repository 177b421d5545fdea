"""What `init` chooses for a report: the keys that spare its first scenario needless warnings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssproj.advice.recruits import has_estimated_cohort
from ssproj.analysis.cautions.biology import default_biology, stands_out_from
from ssproj.analysis.cautions.fishing import MOST_DROPPED
from ssproj.analysis.cautions.recruitment import (
    MOST_DISAGREEMENT,
    benchmarks_curve,
    recruits_at_msy,
)
from ssproj.analysis.cautions.unfished import before_all_fishing
from ssproj.analysis.cautions.use import Use
from ssproj.analysis.proof.verdict import prove
from ssproj.arrays import far_apart
from ssproj.engine.fishing.current_f import default_years, dropped_catch
from ssproj.engine.recruitment.report_curve import curve_in
from ssproj.engine.reference.points import reference_f
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.yearly_curves import FUNCTION_NAMES
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.scenario.recruitment import RecruitmentPhase
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock, YearCurve
from ssproj.structure import Fleet
from ssproj.templates.author import Author

_FEWEST_DEVIATIONS = 5
_NEW_SELECTIVITY = 0.02


class Choices(NamedTuple):
    has_zeros: bool  # which a geometric mean of F would suffer from
    forecast: bool
    usual_years: range  # of biology, where there is no forecast and the last year is unlike them
    curve: str  # its name; empty if it cannot be used
    main_years: tuple[int, int] | None
    imposed: float | None  # the forecast's recruits over the curve's, where they are far apart
    msy_curve: YearCurve | None  # the report's for its benchmarks, where that is one of its own
    bycatch_as_forecast: bool
    new_selectivity: bool  # the forecast's is not that of the recent years
    keep_spawned: bool
    unfished_from: int
    yield_fleets: tuple[Fleet, ...]  # empty for all


def as_settings(choices: Choices, stock: Stock, years: int, author: Author | None) -> Settings:
    """Turn the choices that reference points depend on into settings."""
    curve: dict[str, object] = {"model": "assessment", "multiplier": choices.imposed or 1}
    if own := choices.msy_curve:
        curve = {
            "model": "beverton_holt",
            "r0": own.r0,
            "ssb0": own.ssb0,
            "steepness": own.parameters[1],
        }
    usual, bycatch = choices.usual_years, stock.bycatch * choices.bycatch_as_forecast
    held = {str(fleet.number): {"years": "forecast"} for fleet in bycatch}
    stated: dict[str, object] = {}
    if author:
        stated = {"current_f": author.recent_f, "fixed_fleets": author.keys.get("fixed_fleets")}
        stated |= (
            {"reference": author.reference_at_recent_f(choices.imposed)} if choices.curve else {}
        )
    return Settings.model_validate(
        {
            "stock": {"report": stock.name},
            "years": years,
            "current_f": {
                "selectivity": "forecast" if choices.new_selectivity else None,
                "average": "arithmetic" if choices.has_zeros else "geometric",
                "fleets": held,
            },
            "biology": "forecast"
            if choices.forecast
            else {"years": [usual[0], usual[-1]] if usual else None},
            "fixed_fleets": [fleet.number for fleet in stock.bycatch],
            "recruitment": {"model": "assessment" if choices.curve else "resample"},
            "reference": {
                "recruitment": curve if choices.curve else None,
                "yield_fleets": [fleet.number for fleet in choices.yield_fleets] or None,
            },
        }
        | stated
    )


def first_choices(stock: Stock, years: int, replicates_follow: Callable[[bool], bool]) -> Choices:
    """Choose for a report. `replicates_follow` says if bootstraps have its forecast, or its F."""
    forecast = bool(stock.forecast_years) and not stock.forecast_fault and replicates_follow(False)
    settings = Settings.model_validate(
        {
            "stock": {"report": stock.name},
            "years": years,
            "biology": "forecast" if forecast else None,
            "recruitment": {"model": "assessment"},
        }
    )
    curve, point = _curve_name(stock, forecast), batch_of_one(stock)
    equilibria = prove(stock).equilibria
    outside = equilibria.outside_yield if equilibria else ()
    return Choices(
        has_zeros=dropped_catch(point, reference_f(settings, point)) > MOST_DROPPED,
        forecast=forecast,
        usual_years=range(0) if forecast else _usual_years(settings, stock),
        curve=curve,
        main_years=_main_years(stock),
        imposed=_imposed(settings, stock) if curve else None,
        msy_curve=benchmarks_curve(stock) if curve == "Beverton-Holt" else None,
        bycatch_as_forecast=forecast and _bycatch_is_held(stock) and replicates_follow(True),
        new_selectivity=forecast and _has_new_selectivity(stock),
        keep_spawned=forecast and has_estimated_cohort(stock),
        unfished_from=before_all_fishing(stock),
        yield_fleets=tuple(
            each for each in stock.structure.fleets if outside and each not in outside
        ),
    )


def _usual_years(settings: Settings, stock: Stock) -> range:
    point, use = batch_of_one(stock), Use()
    rule = RecruitmentPhase(model="assessment" if _curve_name(stock, forecast=False) else "mean")
    warned = any(
        default_biology(ResolvedVariant.of(settings).changed(recruitment=(rule,)), point, use)
    )
    return stands_out_from(stock) if warned else range(0)


def _has_new_selectivity(stock: Stock) -> bool:
    """Whether a fleet that fishes in the forecast selects some age unlike in any recent year."""
    if stock.fishery is None:
        return False
    first, last = default_years(stock)
    recent = np.array([stock.fishery.unit_f[year] for year in range(first, last + 1)])
    lowest, highest = recent.min(axis=0), recent.max(axis=0)
    for year in stock.forecast_years:
        own, fishes = stock.fishery.unit_f[year], stock.years[year].fishing > 0
        if (fishes * np.maximum(own - highest, lowest - own)).max() > _NEW_SELECTIVITY * own.max():
            return True
    return False


def _bycatch_is_held(stock: Stock) -> bool:
    """Whether its forecast gives the bycatch one F throughout."""
    bycatch = [fleet in stock.bycatch for fleet in stock.structure.fleets]
    f = np.array([stock.years[year].fishing[:, bycatch] for year in stock.forecast_years])
    return bool(f.any()) and np.allclose(f, f[0], rtol=1e-3, atol=1e-9)


def _imposed(settings: Settings, stock: Stock) -> float | None:
    projected, on_curve = recruits_at_msy(settings, batch_of_one(stock)) or (0.0, 0.0)
    # With room to spare, as the scenario's current F may differ from this one.
    apart = far_apart(projected, on_curve, MOST_DISAGREEMENT / 1.1)
    return round(projected / on_curve, 3) if apart else None


def _curve_name(stock: Stock, forecast: bool) -> str:
    structure = stock.structure
    last = stock.forecast_years[-1] if forecast else structure.last_year
    try:
        for year in range(structure.first_year, last + 1):
            curve_in(stock, year)
    except ScenarioError:
        return ""
    return FUNCTION_NAMES[stock.curve.function] if stock.curve else ""


def _main_years(stock: Stock) -> tuple[int, int] | None:
    whole = set(stock.pairs().years.tolist())
    years = [year for year in (stock.curve.main_years if stock.curve else ()) if year in whole]
    return (years[0], years[-1]) if len(years) >= _FEWEST_DEVIATIONS else None
