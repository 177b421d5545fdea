"""`solve`: the value of one parameter at which a goal is just met."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from ssproj.analysis.fssb import scaled_f
from ssproj.analysis.goal import Goal, Margins, check_f_matters
from ssproj.analysis.solve import find_value
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.case import Replicate
from ssproj.engine.equilibrium import HIGHEST_F
from ssproj.engine.projection import Projection
from ssproj.errors import InputError
from ssproj.execution import tasks
from ssproj.execution.inputs import prepare
from ssproj.execution.pools import Local, Progress, open_pool, silent
from ssproj.execution.tasks import Done
from ssproj.jobs.checks import (
    ScenarioLike,
    check_probability,
    goal_of,
    point_notices,
    require_room,
)
from ssproj.jobs.record import finish, opening_record
from ssproj.output.results import Results
from ssproj.scenario.load import Scenario, Variant, grid_values, load_scenario


def solve(
    scenario: ScenarioLike,
    threshold: str | float,
    *,
    probability: float = 0.5,
    years: int | tuple[int, int] | None = None,
    parameter: str | None = None,
    between: tuple[float, float] | None = None,
    quantity: Literal["ssb", "biomass"] = "ssb",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Find where the stock is above a threshold, in all of `years`, with the given probability.

    `parameter` names a $parameter of the scenario. Without one, the last harvest phase's F is
    scaled. The default year is the last.
    """
    check_probability("--probability", probability)
    if quantity not in ("ssb", "biomass"):
        raise InputError("--quantity: choose from ssb, biomass. For catch, use fssb.")
    parameter = parameter and parameter.removeprefix("$")
    loaded, between = with_range(scenario, parameter, between)
    inputs = prepare(loaded)
    variants, point = loaded.variants, inputs.points[0]
    span = (years, years) if isinstance(years, int) else years
    goal = goal_of(loaded, [threshold], quantity, "min" if span else "last", span)
    kept = len(inputs.sources) * max(
        each.settings.simulations * (400 + 50 * each.settings.years) for each in variants
    )
    require_room(inputs, kept, Local(workers).workers)

    def trials(projection: Projection) -> list[float]:
        Margins(projection, goal)  # to fail early
        if parameter is None:
            check_f_matters(projection)
        if between:
            return list(between)
        doublings = math.ceil(math.log2(HIGHEST_F / (scaled_f(projection).apical_f or 1)))
        return [0.0, *(2.0**power for power in range(max(doublings, 0) + 1))]

    ranges = tasks.each_variant(variants, point, trials)
    tables: list[dict[str, Columns]] = []
    with open_pool(workers, scheduler, progress) as pool:
        replicates = pool.keep(tasks.load, inputs.shared(), inputs.sources, "Reading")
        done = pool.map(_status, None, replicates, "Checking")
        skip_bad = variants[0].settings.stock.skip_bad
        sample = tasks.usable(done, inputs.weights, skip_bad)[1]

        def margins_at(variant: Variant, value: float) -> FloatArray:
            tried = variant.with_parameter(parameter, value) if parameter else variant
            context = (tried, goal, 1.0 if parameter else value)
            found = pool.map(_margins, context, replicates, f"Trying {value:.6g}")
            return np.concatenate(tasks.usable(found, inputs.weights, skip_bad)[0])

        for variant, own in zip(variants, ranges, strict=True):
            own_sample = replace(sample, simulations=variant.settings.simulations)
            solution = find_value(partial(margins_at, variant), own_sample, probability, own)
            judged = goal.years_of(Projection(variant, point))
            row = {
                "parameter": parameter or "f_multiplier",
                "quantity": quantity,
                "threshold": str(threshold),
                "first_year": judged[0 if span else -1],
                "last_year": judged[-1],
                "probability": probability,
                **solution._asdict(),
            }
            tables.append({"solution": {name: [value] for name, value in row.items()}})
        done = pool.map(_status, None, replicates, "Checking")

    # Recorded with its grid, the scenario is the one that `run` knows, and they can share a folder.
    if parameter and grid_values(loaded.path, parameter):
        others = {name: value for name, value in loaded.fixed.items() if name != parameter}
        inputs = replace(inputs, scenario=load_scenario(loaded.path, others))
    labels = [
        (each.name, {name: value for name, value in each.parameters.items() if name != parameter})
        for each in variants
    ]
    options = {
        "parameter": parameter,
        "between": between,
        "threshold": threshold,
        "probability": probability,
        "years": span,
    }
    return finish(
        "solve", options, opening_record(inputs), point_notices(inputs), done, tables, labels=labels
    )


def with_range(
    scenario: ScenarioLike, parameter: str | None, between: tuple[float, float] | None
) -> tuple[Scenario, tuple[float, float] | None]:
    """The scenario with the parameter taken out of its grid, and the range to search."""
    parameter = parameter and parameter.removeprefix("$")
    path = scenario.path if isinstance(scenario, Scenario) else scenario
    if parameter and between is None:
        values = grid_values(path, parameter)
        if len(values) < 2:
            raise InputError(
                f"give the range in which to search for ${parameter}: --between LOW HIGH"
            )
        between = (min(values), max(values))
    if between and not (-1e30 if parameter else 0) <= between[0] < between[1] <= 1e30:
        raise InputError("--between takes the low end first, and F cannot be negative")
    if parameter and between:
        fixed = scenario.fixed if isinstance(scenario, Scenario) else {}
        return load_scenario(path, {**fixed, parameter: between[1]}), between
    return scenario if isinstance(scenario, Scenario) else load_scenario(path), between


def _status(_: None, loaded: Done[Replicate]) -> Done[bool]:
    return tasks.apply(loaded, lambda replicate: True)


def _margins(context: tuple[Variant, Goal, float], loaded: Done[Replicate]) -> Done[FloatArray]:
    variant, goal, scale = context

    def work(projection: Projection) -> FloatArray:
        simulations = np.arange(projection.settings.simulations)
        margins: FloatArray = Margins(projection, goal).at(
            np.full(len(simulations), scale), simulations
        )[0]
        return margins

    return tasks.apply(loaded, lambda replicate: tasks.each_variant([variant], replicate, work)[0])
