"""The one way to solve: the search for the value at which a variant just meets a goal."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ssproj.analysis.fssb import scaled_f
from ssproj.analysis.goal import Goal, Margins, Statistic, check_f_matters
from ssproj.analysis.solve import find_value
from ssproj.analysis.statistics import ONE_PATH
from ssproj.arrays import FloatArray
from ssproj.engine.reference.equilibrium import HIGHEST_F
from ssproj.engine.selection import projected_years
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import search_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.stock import Stock

# A solved variant is projected anew, and rounding must not put it on the wrong side of its goal.
_SPARE = 1e-9
_UNMET = {
    "never_met": "no value in the range meets its goal",
    "always_met": "every value in the range meets its goal",
}


class Search(NamedTuple):
    """What the key `solve` asks for, or the command's options in its place."""

    goal: Goal
    probability: float
    parameter: str | None  # None to scale the last phase's F
    between: tuple[float, float] | None
    on_point: bool = False  # the estimate's path without chance is to meet the goal


def search_of(settings: Settings, stock: Stock) -> Search:
    """Read a variant's own key `solve`."""
    keys, projected = settings.solve, projected_years(settings, stock)
    assert keys is not None
    span = (projected[0], keys.year) if keys.ever and keys.year is not None else keys.span
    own = None if keys.threshold in settings.all_thresholds else settings.threshold(keys.threshold)
    statistic: Statistic = "max" if keys.ever else "min" if span else "last"
    goal = Goal({keys.threshold: own}, "ssb", statistic, span, _SPARE)
    try:
        goal.years_among(projected)
    except InputError as error:
        raise ScenarioError(("solve", "years" if keys.years else "year"), str(error)) from None
    return Search(goal, keys.probability, keys.parameter, keys.between, keys.statistic == "point")


def solved(variant: ResolvedVariant, search: Search, scheduler: Scheduler) -> ResolvedVariant:
    """Give the variant at the value that meets a goal, or with the reason why none does.

    A multiple is of the F that the scenario states, whatever was solved for before.
    """
    point, unscaled = scheduler.inputs.estimates[0], replace(variant, f_scale=1.0)

    def with_value(value: float) -> ResolvedVariant:
        if search.parameter:
            return unscaled.with_parameter(search.parameter, value)
        return replace(unscaled, f_scale=value)

    with variant.locating():
        trials = _first_trials(unscaled, search, point)
    if search.on_point:
        if len(scheduler.inputs.points) > 1:
            with variant.locating():
                raise ScenarioError(("solve", "statistic"), "an ensemble has no one estimate")
        margins_at, sample = (
            cache(partial(_point_margins, with_value, search.goal, point)),
            ONE_PATH,
        )
    else:
        scheduler.hold()
        margins_at = cache(partial(_margins_at, with_value, search.goal, scheduler))
        margins_at(trials[0])  # After a job, the scheduler knows which replicates are good.
        sample = scheduler.sample(variant.settings.simulations)
    found = find_value(margins_at, sample, search.probability, trials)

    goal, settings = search.goal, variant.settings
    judged = goal.years_among(projected_years(settings, point.point))
    ((threshold, quantity),) = goal.quantities(settings).items()
    row = {
        "parameter": search.parameter or "f_multiplier",
        "quantity": quantity,
        "threshold": threshold,
        "first_year": judged[-1 if goal.statistic == "last" else 0],
        "last_year": judged[-1],
        "probability": search.probability,
        **found._asdict(),
        "ever": goal.statistic == "max",
    }
    if found.status == "ok":
        return replace(with_value(found.value), solution=row)
    nearest = f"the nearest chance is {found.achieved:.3g}, for {search.probability:.3g}"
    return replace(unscaled, solution=row, unmet=f"{_UNMET[found.status]}: {nearest}")


def _first_trials(variant: ResolvedVariant, search: Search, point: Replicates) -> list[float]:
    """The values among which the search first looks for a change of side."""
    one = Simulations.all_of(variant.changed(simulations=1).settings, point)
    Margins(variant, one, search.goal)  # to fail early
    if search.parameter is None:
        check_f_matters(variant, point)
    if search.between:
        return list(search.between)
    doublings = math.ceil(math.log2(HIGHEST_F / (scaled_f(variant, point).apical_f.item() or 1)))
    return [0.0, *(2.0**power for power in range(max(doublings, 0) + 1))]


def _margins_at(
    with_value: Callable[[float], ResolvedVariant], goal: Goal, scheduler: Scheduler, value: float
) -> FloatArray:
    job = Job(f"Trying {value:.6g}", partial(_margins, goal), search_bytes)
    return scheduler.run(job, [with_value(value)], _joined)[0]


def _point_margins(
    with_value: Callable[[float], ResolvedVariant], goal: Goal, point: Replicates, value: float
) -> FloatArray:
    variant = with_value(value)
    with variant.locating():
        return _margins(goal, variant, Simulations(point))


def _margins(goal: Goal, variant: ResolvedVariant, simulations: Simulations) -> FloatArray:
    return np.asarray(Margins(variant, simulations, goal).as_planned()[0])


def _joined(variant: ResolvedVariant, margins: AllFindings[FloatArray], threads: int) -> FloatArray:
    return np.concatenate([span for spans in margins.batches for span in spans])
