"""`fssb`: the F for a given risk, with its whole profile."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ssproj.analysis.fssb import (
    Crossings,
    RiskCurve,
    find_crossings,
    fssb_tables,
    profile_levels,
    scaled_f,
    search_grid,
    together,
)
from ssproj.analysis.goal import Goal, Quantity, Statistic, check_f_matters
from ssproj.analysis.refpoints import equilibrium_table
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError
from ssproj.execution.progress import Progress, silent
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.notices import Notice
from ssproj.output.results import Results
from ssproj.replicates import Replicates
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import search_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.study.checks import for_each, point_notices
from ssproj.study.record import StockResults, finish, results_of, unmet_results
from ssproj.study.resolving import ScenarioLike, open_study, resolved

_SPAN = 128  # simulations, each of which is run at some hundreds of multipliers


def fssb(
    scenario: ScenarioLike,
    thresholds: Sequence[str | float] | str | float = (),
    risks: Sequence[float] | float = (0.5, 0.05),
    *,
    quantity: Quantity = "ssb",
    statistic: Statistic = "min",
    years: tuple[int, int] | None = None,
    levels: int = 201,
    max_multiplier: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Scale the last harvest phase's F until the risk of falling below each threshold is as given.

    Without thresholds, the scenario's own are used, or else "min".
    """
    chances = [risks] if isinstance(risks, int | float) else list(dict.fromkeys(risks))
    _check_options(chances, levels, max_multiplier)
    study = open_study(scenario)
    names = [thresholds] if isinstance(thresholds, str | int | float) else list(thresholds)
    named = study.scenario.variants[0].settings.all_thresholds
    own = [name for name, each in named.items() if (each.quantity or "ssb") == quantity]
    goal = goal_of(study.scenario, names or own or ["min"], quantity, statistic, years)
    with resolved(study, workers, scheduler, progress) as stocks:
        results = [
            _searched(*stock, goal, chances, levels, max_multiplier) for stock in stocks.ready
        ]
    options = {
        "thresholds": list(goal.thresholds),
        "risks": chances,
        "quantity": quantity,
        "statistic": statistic,
        "years": years,
    }
    return finish("fssb", options, results + unmet_results(stocks.unmet))


def _searched(
    inputs: Inputs,
    scheduler: Scheduler,
    goal: Goal,
    risks: list[float],
    levels: int,
    max_multiplier: float | None,
) -> StockResults:
    variants, point = inputs.variants, inputs.estimates[0]
    for_each(variants, lambda variant: check_f_matters(variant, point))
    apical = for_each(variants, lambda variant: scaled_f(variant, point).apical_f.item())
    if max_multiplier is None:  # The point estimate's roots say how far the profile should reach.
        wide = [search_grid(np.zeros(0), f) for f in apical]
        alone = scheduler.for_inputs(inputs.of_first_estimate())
        rough = _risk_curves("", alone, variants, goal, wide)
        profiles = [profile_levels(curves, risks, levels) for curves in rough]
    else:
        profiles = [np.linspace(0, max_multiplier, levels).round(12)] * len(variants)
    grids = list(map(search_grid, profiles, apical))
    all_curves = _risk_curves("Searching", scheduler, variants, goal, grids)
    tables, warnings = [], []
    for variant, curves, profile in zip(variants, all_curves, profiles, strict=True):
        warnings.append(_out_of_reach(goal, curves, min(risks)))
        with variant.locating():
            tables.append(_tables(variant, point, goal, risks, curves, profile))
    notices = point_notices(inputs, use_of(goal, scales_f=True))
    return results_of(inputs, notices, scheduler.readings, tables, warnings)


def _check_options(risks: list[float], levels: int, max_multiplier: float | None) -> None:
    for risk in risks or [0]:
        check_probability("--risk", risk)
    if not (2 <= levels <= 10_001 and (max_multiplier is None or 0 < max_multiplier <= 1e6)):
        raise InputError(
            "--levels must be from 2 to 10,001, and --max-multiplier above 0 and at most 1e6"
        )


def _risk_curves(
    label: str,
    scheduler: Scheduler,
    variants: Sequence[ResolvedVariant],
    goal: Goal,
    grids: list[FloatArray],
) -> list[list[RiskCurve]]:
    """By variant and threshold, from each variant's grid of multipliers."""
    by_number = {variant.number: grid for variant, grid in zip(variants, grids, strict=True)}
    job = Job(label, partial(_crossings, goal, by_number), search_bytes, _SPAN)
    return scheduler.run(job, variants, _by_threshold)


def _crossings(
    goal: Goal, grids: dict[int, FloatArray], variant: ResolvedVariant, simulations: Simulations
) -> list[Crossings]:
    return find_crossings(goal, grids[variant.number], variant, simulations)


def _by_threshold(
    variant: ResolvedVariant, found: AllFindings[list[Crossings]], threads: int
) -> list[RiskCurve]:
    return [
        RiskCurve(
            together([[span[row] for span in spans] for spans in found.batches]), found.sample
        )
        for row in range(len(found.batches[0][0]))
    ]


def _out_of_reach(goal: Goal, curves: list[RiskCurve], risk: float) -> list[Notice]:
    hint = "If the stock is below it at the start, choose later --years."
    if goal.quantity == "catch":
        hint = "Choose a lower --threshold, or a higher --risk."
    lowest = {
        name: curve.minimum().risk for name, curve in zip(goal.thresholds, curves, strict=True)
    }
    return [
        Notice(
            f"{name} out of reach",
            f"No F brings the risk of falling below {name} under {least:.3g}. {hint}",
            size=least,
        )
        for name, least in lowest.items()
        if least > risk
    ]


def _tables(
    variant: ResolvedVariant,
    point: Replicates,
    goal: Goal,
    risks: list[float],
    curves: list[RiskCurve],
    profile: FloatArray,
) -> dict[str, Columns]:
    settings = variant.settings
    quantities, in_fbar = goal.quantities(settings), fbar_weights(settings, point)
    tables = fssb_tables(scaled_f(variant, point), quantities, risks, curves, profile, in_fbar)
    return tables | {"equilibrium": equilibrium_table(settings, point)}
