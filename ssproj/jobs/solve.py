"""`solve`: the value of one parameter at which a goal is just met."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from ssproj.analysis.fssb import scaled_f
from ssproj.analysis.goal import Goal, Margins, check_f_matters
from ssproj.analysis.solve import Solution, find_value
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.equilibrium import HIGHEST_F
from ssproj.engine.selection import projected_years
from ssproj.errors import InputError
from ssproj.execution.pools import Local, Pool, Progress, open_pool, silent
from ssproj.jobs import tasks
from ssproj.jobs.checks import ScenarioLike, point_notices
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.jobs.record import finish, opening_record
from ssproj.jobs.room import require_room
from ssproj.jobs.tasks import Done
from ssproj.output.results import Results
from ssproj.scenario.load import Scenario, Variant, grid_values, load_scenario
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, prepare
from ssproj.stock import Replicate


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
    _check_room(inputs, Local(workers).workers)

    trials = tasks.each_variant(variants, point, partial(_trials, goal, parameter, between))
    with open_pool(workers, scheduler, progress) as pool:
        search = _Search(pool, inputs, goal, parameter)
        solutions = [
            search.solution(variant, probability, own)
            for variant, own in zip(variants, trials, strict=True)
        ]
    tables = [
        _table(variant.settings, point, goal, parameter, probability, found)
        for variant, found in zip(variants, solutions, strict=True)
    ]
    notices = point_notices(inputs, use_of(goal, scales_f=parameter is None))
    opening = opening_record(replace(inputs, scenario=_as_run_knows_it(loaded, parameter)))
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
    return finish("solve", options, opening, notices, search.done, tables, labels=labels)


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


def _as_run_knows_it(scenario: Scenario, parameter: str | None) -> Scenario:
    """Recorded with its grid, the scenario can share a folder with the results of `run`."""
    if not (parameter and grid_values(scenario.path, parameter)):
        return scenario
    others = {name: value for name, value in scenario.fixed.items() if name != parameter}
    return load_scenario(scenario.path, others)


def _check_room(inputs: Inputs, workers: int) -> None:
    all_settings = [variant.settings for variant in inputs.scenario.variants]
    each = max(settings.simulations * (400 + 50 * settings.years) for settings in all_settings)
    require_room(inputs, each * len(inputs.replicates), workers)


def _trials(
    goal: Goal,
    parameter: str | None,
    between: tuple[float, float] | None,
    settings: Settings,
    point: Replicate,
) -> list[float]:
    """The values among which the search first looks for a change of side."""
    Margins(settings, point, goal)  # to fail early
    if parameter is None:
        check_f_matters(settings, point)
    if between:
        return list(between)
    doublings = math.ceil(math.log2(HIGHEST_F / (scaled_f(settings, point).apical_f or 1)))
    return [0.0, *(2.0**power for power in range(max(doublings, 0) + 1))]


class _Search:
    """Reads the replicates once, and leaves them with the workers for every value that it tries."""

    def __init__(self, pool: Pool, inputs: Inputs, goal: Goal, parameter: str | None) -> None:
        self._pool, self._goal, self._parameter = pool, goal, parameter
        skip_bad = inputs.scenario.variants[0].settings.stock.skip_bad
        self._weights, self._skip_bad = inputs.weights, skip_bad
        self._replicates = pool.keep(tasks.load, inputs.shared(), inputs.replicates, "Reading")
        self.done = pool.map(_status, None, self._replicates, "Checking")
        self._sample = tasks.usable(self.done, self._weights, skip_bad)[1]

    def solution(self, variant: Variant, probability: float, trials: list[float]) -> Solution:
        sample = replace(self._sample, simulations=variant.settings.simulations)
        return find_value(partial(self._margins_at, variant), sample, probability, trials)

    def _margins_at(self, variant: Variant, value: float) -> FloatArray:
        name = self._parameter
        tried, scale = (variant.with_parameter(name, value), 1.0) if name else (variant, value)
        context = (tried, self._goal, scale)
        found = self._pool.map(_margins, context, self._replicates, f"Trying {value:.6g}")
        return np.concatenate(tasks.usable(found, self._weights, self._skip_bad)[0])


def _status(_: None, loaded: Done[Replicate]) -> Done[bool]:
    return tasks.apply(loaded, lambda replicate: True)


def _margins(context: tuple[Variant, Goal, float], loaded: Done[Replicate]) -> Done[FloatArray]:
    variant, goal, scale = context

    def work(settings: Settings, replicate: Replicate) -> FloatArray:
        scales, simulations = np.full(settings.simulations, scale), np.arange(settings.simulations)
        margins: FloatArray = Margins(settings, replicate, goal).at(scales, simulations)[0]
        return margins

    return tasks.apply(loaded, lambda replicate: tasks.each_variant([variant], replicate, work)[0])


def _table(
    settings: Settings,
    point: Replicate,
    goal: Goal,
    parameter: str | None,
    probability: float,
    solution: Solution,
) -> dict[str, Columns]:
    judged = goal.years_among(projected_years(settings, point.stock))
    ((threshold, quantity),) = goal.quantities(settings).items()
    row = {
        "parameter": parameter or "f_multiplier",
        "quantity": quantity,
        "threshold": threshold,
        "first_year": judged[0 if goal.years else -1],
        "last_year": judged[-1],
        "probability": probability,
        **solution._asdict(),
    }
    return {"solution": {name: [value] for name, value in row.items()}}
