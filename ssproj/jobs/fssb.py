"""`fssb`: the F for a given risk, with its whole profile."""

from collections.abc import Sequence
from dataclasses import replace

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
from ssproj.arrays import FloatArray
from ssproj.engine.case import Replicate
from ssproj.engine.projection import Projection
from ssproj.errors import InputError
from ssproj.execution import tasks
from ssproj.execution.inputs import Inputs, Source
from ssproj.execution.pools import Local, Progress, open_pool, silent
from ssproj.execution.tasks import Done
from ssproj.jobs.checks import (
    ScenarioLike,
    check_probability,
    goal_of,
    open_inputs,
    point_notices,
    require_room,
)
from ssproj.jobs.record import finish, opening_record
from ssproj.output.results import Results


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
    for risk in chances or [0]:
        check_probability("--risk", risk)
    if (
        not 2 <= levels <= 10_001
        or not 0 < (1 if max_multiplier is None else max_multiplier) <= 1e6
    ):
        raise InputError(
            "--levels must be from 2 to 10,001, and --max-multiplier above 0 and at most 1e6"
        )
    inputs = open_inputs(scenario)
    variants, point = inputs.scenario.variants, inputs.points[0]
    names = [thresholds] if isinstance(thresholds, str | int | float) else list(thresholds)
    own = list(variants[0].settings.all_thresholds) if quantity == "ssb" else []
    goal = goal_of(inputs.scenario, names or own or ["min"], quantity, statistic, years)
    count = len(goal.thresholds)
    kept = (
        sum(100 * each.settings.simulations + 600 for each in variants)
        * count
        * len(inputs.sources)
    )
    require_room(
        inputs, kept, Local(workers).workers, per_trajectory=(levels + 60) * (16 + 12 * count)
    )

    def choose_levels(projection: Projection) -> tuple[FloatArray, FloatArray]:
        check_f_matters(projection)
        if max_multiplier is None:
            profile = profile_levels(projection, goal, chances, levels)
        else:
            profile = np.linspace(0, max_multiplier, levels).round(12)
        return profile, search_grid(profile, scaled_f(projection).apical_f)

    profiles, grids = zip(*tasks.each_variant(variants, point, choose_levels), strict=True)
    with open_pool(workers, scheduler, progress) as pool:
        done = pool.map(_task, (inputs.shared(), goal, grids), inputs.sources, "Searching")
    crossings, replicates = tasks.usable(done, inputs.weights, variants[0].settings.stock.skip_bad)

    tables, warnings = [], []
    for place, variant in enumerate(variants):
        sample, projection = (
            replace(replicates, simulations=variant.settings.simulations),
            Projection(variant, point),
        )
        curves = [
            RiskCurve([each[place][row] for each in crossings], sample) for row in range(count)
        ]
        for name, curve in zip(goal.thresholds, curves, strict=True):
            if (lowest := curve.minimum().risk) > min(chances):
                which = f" (variant {variant.label})" * (len(variants) > 1)
                hint = " If the stock is below it at the start, choose later --years." * (
                    quantity != "catch"
                )
                warnings.append(
                    f"No F brings the risk of falling below {name} under {lowest:.3g}{which}.{hint}"
                )
        with variant.locating():
            own_tables = fssb_tables(projection, goal, chances, curves, profiles[place])
            tables.append(own_tables | {"equilibrium": equilibrium_table(projection)})
    options = {
        "thresholds": list(goal.thresholds),
        "risks": chances,
        "quantity": quantity,
        "statistic": statistic,
        "years": years,
    }
    return finish(
        "fssb", options, opening_record(inputs), point_notices(inputs), done, tables, warnings
    )


def _task(
    context: tuple[Inputs, Goal, Sequence[FloatArray]], source: Source
) -> Done[list[list[Crossings]]]:
    inputs, goal, grids = context

    def work(replicate: Replicate) -> list[list[Crossings]]:
        grid = iter(grids)
        return tasks.each_variant(
            inputs.scenario.variants, replicate, lambda each: find_crossings(each, goal, next(grid))
        )

    return tasks.apply(tasks.load(inputs, source), work)
