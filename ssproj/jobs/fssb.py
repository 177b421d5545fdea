"""`fssb`: the F for a given risk, with its whole profile."""

from collections.abc import Sequence
from dataclasses import replace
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
from ssproj.engine.fbar import fbar_weights
from ssproj.errors import InputError
from ssproj.execution.pools import Local, Pool, Progress, open_pool, silent
from ssproj.jobs import tasks
from ssproj.jobs.checks import ScenarioLike, point_notices
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.jobs.record import Part, finish, part_of, unmet_parts
from ssproj.jobs.room import require_room
from ssproj.jobs.study import open_study, resolved
from ssproj.jobs.sweep import Gathered, Sweep, sweep
from ssproj.jobs.tasks import Done
from ssproj.output.results import Results
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, Listed
from ssproj.sources.source import Ready
from ssproj.stock import Replicate, Stock

_BLOCK = 128  # simulations, each of which is run at some hundreds of multipliers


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
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        parts = [
            _part(inputs, pool, workers, goal, chances, levels, max_multiplier)
            for inputs in study.ready
        ]
    options = {
        "thresholds": list(goal.thresholds),
        "risks": chances,
        "quantity": quantity,
        "statistic": statistic,
        "years": years,
    }
    return finish("fssb", options, parts + unmet_parts(study))


def _part(
    inputs: Inputs,
    pool: Pool,
    workers: int | None,
    goal: Goal,
    risks: list[float],
    levels: int,
    max_multiplier: float | None,
) -> Part:
    variants, point = inputs.scenario.variants, inputs.points[0]
    _check_room(inputs, len(goal.thresholds), levels, pool.workers)
    tasks.each_variant(variants, point, check_f_matters)
    apical = [each.apical_f for each in tasks.each_variant(variants, point, scaled_f)]
    if max_multiplier is None:  # The point estimate's roots say how far the profile should reach.
        alone = replace(inputs, replicates=(Listed(0, 0, Ready(point.stock)),), weights=(1.0,))
        rough = _curves(
            alone, Local(workers), workers, goal, [search_grid(np.zeros(0), f) for f in apical]
        )[1]
        profiles = [profile_levels(curves, risks, levels) for curves in rough]
    else:
        profiles = [np.linspace(0, max_multiplier, levels).round(12)] * len(variants)
    grids = list(map(search_grid, profiles, apical))
    done, all_curves = _curves(inputs, pool, workers, goal, grids)
    tables, warnings = [], []
    for variant, curves, profile in zip(variants, all_curves, profiles, strict=True):
        warnings += _out_of_reach(goal, curves, min(risks), variant.which)
        with variant.locating():
            tables.append(_tables(variant.settings, point, goal, risks, curves, profile))
    return part_of(
        inputs, point_notices(inputs, use_of(goal, scales_f=True)), done, tables, warnings
    )


def _check_options(risks: list[float], levels: int, max_multiplier: float | None) -> None:
    for risk in risks or [0]:
        check_probability("--risk", risk)
    if not (2 <= levels <= 10_001 and (max_multiplier is None or 0 < max_multiplier <= 1e6)):
        raise InputError(
            "--levels must be from 2 to 10,001, and --max-multiplier above 0 and at most 1e6"
        )


def _check_room(inputs: Inputs, thresholds: int, levels: int, workers: int) -> None:
    each = sum(100 * variant.settings.simulations + 600 for variant in inputs.scenario.variants)
    kept = each * thresholds * len(inputs.replicates)
    require_room(
        inputs, kept, workers, per_trajectory=(levels + 60) * (16 + 12 * thresholds), block=_BLOCK
    )


def _curves(
    inputs: Inputs, pool: Pool, workers: int | None, goal: Goal, grids: list[FloatArray]
) -> tuple[list[Done[FloatArray]], list[list[RiskCurve]]]:
    """By variant and threshold, from each variant's grid of multipliers."""
    simulations = [each.settings.simulations for each in inputs.scenario.variants]
    work, reduce = partial(_crossings, goal, grids), partial(_risk_curves, simulations)
    plan = Sweep("Searching", work, reduce, _bytes, _BLOCK, cost=len(grids[0]))
    return sweep(inputs, pool, plan, workers)


def _crossings(
    goal: Goal, grids: list[FloatArray], place: int, settings: Settings, replicate: Replicate
) -> list[Crossings]:
    return find_crossings(settings, replicate, goal, grids[place])


def _risk_curves(
    simulations: list[int], place: int, gathered: Gathered[list[Crossings]], threads: int
) -> list[RiskCurve]:
    sample = replace(gathered.sample, simulations=simulations[place])
    by_replicate = [list(map(together, zip(*own, strict=True))) for own in gathered.blocks]
    return [RiskCurve(replicates, sample) for replicates in zip(*by_replicate, strict=True)]


def _bytes(settings: Settings, stock: Stock) -> float:
    return 100 * settings.simulations


def _out_of_reach(goal: Goal, curves: list[RiskCurve], risk: float, which: str) -> list[str]:
    hint = " If the stock is below it at the start, choose later --years."
    return [
        f"No F brings the risk of falling below {name} under {curve.minimum().risk:.3g}{which}."
        + hint * (goal.quantity != "catch")
        for name, curve in zip(goal.thresholds, curves, strict=True)
        if curve.minimum().risk > risk
    ]


def _tables(
    settings: Settings,
    point: Replicate,
    goal: Goal,
    risks: list[float],
    curves: list[RiskCurve],
    profile: FloatArray,
) -> dict[str, Columns]:
    quantities, in_fbar = goal.quantities(settings), fbar_weights(settings, point.stock)
    tables = fssb_tables(scaled_f(settings, point), quantities, risks, curves, profile, in_fbar)
    return tables | {"equilibrium": equilibrium_table(settings, point)}
