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
)
from ssproj.analysis.goal import Goal, Quantity, Statistic, check_f_matters
from ssproj.analysis.refpoints import equilibrium_table
from ssproj.analysis.statistics import Columns, Sample
from ssproj.arrays import FloatArray
from ssproj.engine.fbar import fbar_weights
from ssproj.errors import InputError
from ssproj.execution.pools import Local, Progress, open_pool, silent
from ssproj.jobs import tasks
from ssproj.jobs.checks import ScenarioLike, open_inputs, point_notices
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.jobs.record import finish, opening_record
from ssproj.jobs.room import require_room
from ssproj.jobs.tasks import Done
from ssproj.output.results import Results
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, Listed
from ssproj.stock import Replicate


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
    inputs = open_inputs(scenario)
    variants, point = inputs.scenario.variants, inputs.points[0]
    names = [thresholds] if isinstance(thresholds, str | int | float) else list(thresholds)
    named = variants[0].settings.all_thresholds
    own = [name for name, each in named.items() if (each.quantity or "ssb") == quantity]
    goal = goal_of(inputs.scenario, names or own or ["min"], quantity, statistic, years)
    _check_room(inputs, len(goal.thresholds), levels, Local(workers).workers)

    choose_levels = partial(_levels, goal, chances, levels, max_multiplier)
    profiles, grids = zip(*tasks.each_variant(variants, point, choose_levels), strict=True)
    with open_pool(workers, scheduler, progress) as pool:
        done = pool.map(_task, (inputs.shared(), goal, grids), inputs.replicates, "Searching")
    crossings, sample = tasks.usable(done, inputs.weights, variants[0].settings.stock.skip_bad)

    tables, warnings = [], []
    for place, variant in enumerate(variants):
        curves = _risk_curves(variant.settings, [each[place] for each in crossings], sample)
        which = f" (variant {variant.label})" * (len(variants) > 1)
        warnings += _out_of_reach(goal, curves, min(chances), which)
        with variant.locating():
            tables.append(_tables(variant.settings, point, goal, chances, curves, profiles[place]))
    options = {
        "thresholds": list(goal.thresholds),
        "risks": chances,
        "quantity": quantity,
        "statistic": statistic,
        "years": years,
    }
    notices = point_notices(inputs, use_of(goal, scales_f=True))
    return finish("fssb", options, opening_record(inputs), notices, done, tables, warnings)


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
    require_room(inputs, kept, workers, per_trajectory=(levels + 60) * (16 + 12 * thresholds))


def _levels(
    goal: Goal,
    risks: list[float],
    count: int,
    max_multiplier: float | None,
    settings: Settings,
    point: Replicate,
) -> tuple[FloatArray, FloatArray]:
    """The multipliers of the profile, and those that are searched."""
    check_f_matters(settings, point)
    if max_multiplier is None:
        profile = profile_levels(settings, point, goal, risks, count)
    else:
        profile = np.linspace(0, max_multiplier, count).round(12)
    return profile, search_grid(profile, scaled_f(settings, point).apical_f)


def _task(
    context: tuple[Inputs, Goal, Sequence[FloatArray]], listed: Listed
) -> Done[list[list[Crossings]]]:
    inputs, goal, grids = context
    grid = iter(grids)

    def search(settings: Settings, replicate: Replicate) -> list[Crossings]:
        return find_crossings(settings, replicate, goal, next(grid))

    return tasks.on_variants(search, inputs, listed)


def _risk_curves(
    settings: Settings, crossings: list[list[Crossings]], sample: Sample
) -> list[RiskCurve]:
    """By threshold, from the crossings by replicate and threshold."""
    sample = replace(sample, simulations=settings.simulations)
    return [RiskCurve(replicates, sample) for replicates in zip(*crossings, strict=True)]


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
