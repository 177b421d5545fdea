"""The search for the value at which a variant just meets a goal."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssproj.analysis.fssb import scaled_f
from ssproj.analysis.goal import Goal, Margins, check_f_matters
from ssproj.analysis.solve import Solution, find_value
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.equilibrium import HIGHEST_F
from ssproj.engine.selection import projected_years
from ssproj.execution.pools import Pool
from ssproj.jobs import tasks
from ssproj.jobs.room import require_room
from ssproj.jobs.tasks import Done
from ssproj.scenario.load import Variant
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import Replicate

Trying = Callable[[float], Variant]  # gives the variant with that value of its parameter


def trial_values(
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


def check_room(inputs: Inputs, workers: int) -> None:
    all_settings = [variant.settings for variant in inputs.scenario.variants]
    each = max(settings.simulations * (400 + 50 * settings.years) for settings in all_settings)
    require_room(
        inputs, each * len(inputs.replicates), min(workers, len(inputs.replicates)), block=math.inf
    )


class Search:
    """Reads the replicates once, and leaves them with the workers for every value that it tries."""

    def __init__(self, pool: Pool, inputs: Inputs) -> None:
        self._pool = pool
        self._replicates = pool.keep(tasks.load, inputs.shared(), inputs.replicates, "Reading")
        self.done = pool.map(_status, None, self._replicates, "Checking")
        self._sample = tasks.usable(self.done, inputs.weights, inputs.skip_bad)[1]

    def solution(
        self,
        variant: Variant,
        trying: Trying | None,
        goal: Goal,
        probability: float,
        trials: list[float],
    ) -> Solution:
        """Without `trying`, the last phase's F is scaled, and one plan serves every value."""
        pool = self._pool
        planned = [] if trying else pool.keep(_plan, (variant, goal), self._replicates, "Planning")

        def margins_at(value: float) -> FloatArray:
            label = f"Trying {value:.6g}"
            if trying:
                found = pool.map(_margins, (trying(value), goal), self._replicates, label)
            else:
                found = pool.map(_scaled_margins, value, planned, label)
            return np.concatenate([each for each in found if each is not None])

        sample = replace(self._sample, simulations=variant.settings.simulations)
        return find_value(margins_at, sample, probability, trials)


def _status(_: None, loaded: Done[Replicate]) -> Done[bool]:
    return tasks.apply(loaded, lambda replicate: True)


def _plan(context: tuple[Variant, Goal], loaded: Done[Replicate]) -> Margins | None:
    variant, goal = context
    with variant.locating():
        return Margins(variant.settings, loaded.value, goal) if loaded.value else None


def _scaled_margins(scale: float, planned: Margins | None) -> FloatArray | None:
    if planned is None:
        return None
    count = planned.plan.recruits.row.shape[-1]
    return np.asarray(planned.at(np.full(count, scale), np.arange(count))[0])


def _margins(context: tuple[Variant, Goal], loaded: Done[Replicate]) -> FloatArray | None:
    return _scaled_margins(1.0, _plan(context, loaded))


def solution_table(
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
        "first_year": judged[-1 if goal.statistic == "last" else 0],
        "last_year": judged[-1],
        "probability": probability,
        **solution._asdict(),
        "ever": goal.statistic == "max",
    }
    return {"solution": {name: [value] for name, value in row.items()}}
