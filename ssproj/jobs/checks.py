"""What every job does first: open its inputs, and check its options and its size."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from ssproj.analysis.goal import Goal, Quantity, Statistic
from ssproj.analysis.outcome import bytes_kept, impact_groups, reference_levels, table_rows
from ssproj.engine.projection import Projection
from ssproj.errors import InputError, Notice
from ssproj.execution.inputs import Inputs, prepare
from ssproj.execution.resources import require_memory
from ssproj.execution.tasks import stock_notices
from ssproj.scenario.load import Scenario, explain, load_scenario
from ssproj.scenario.values import Threshold

ScenarioLike = Scenario | str | Path

# Its numbers and labels, held once for each variant and once more in the whole table.
_BYTES_A_ROW = 330


def open_inputs(scenario: ScenarioLike) -> Inputs:
    return prepare(scenario if isinstance(scenario, Scenario) else load_scenario(scenario))


def require_room(inputs: Inputs, kept: float, workers: int, per_trajectory: float = 0) -> None:
    """`kept` bytes of results, and what the tasks in hand need for their trajectories."""
    most = max(
        (200 * each.settings.years + per_trajectory) * each.settings.simulations
        for each in inputs.scenario.variants
    )
    require_memory(kept + min(workers, len(inputs.sources)) * most, inputs.scenario.path)


def point_notices(inputs: Inputs) -> list[Notice]:
    notices = list(inputs.notices)
    for point in inputs.points:
        notices += [*stock_notices(point.stock, inputs.scenario.biology_years), *point.notices]
    for variant in inputs.scenario.variants:
        last = Projection(variant, inputs.points[0]).years[-1]
        for key in ("recruitment", "harvest"):
            for place, phase in enumerate(getattr(variant.settings, key)):
                if (phase.start or 0) > last:
                    text = (
                        f"{variant.place((key, place))}: this phase begins after the last year, "
                        f"{last}, and is not used."
                    )
                    notices.append(Notice(text, text))
    return notices


def goal_of(
    scenario: Scenario,
    thresholds: Sequence[str | float],
    quantity: Quantity,
    statistic: Statistic,
    years: tuple[int, int] | None,
) -> Goal:
    """A threshold is a name from the scenario, or a level as a scenario would give it."""
    for option, value, choices in (
        ("quantity", quantity, ("ssb", "biomass", "catch")),
        ("statistic", statistic, ("min", "median", "last")),
    ):
        if value not in choices:
            raise InputError(f"--{option} {value}: choose from {', '.join(choices)}")
    named = scenario.variants[0].settings.all_thresholds
    chosen: dict[str, Threshold | None] = {}
    for name in map(str, thresholds):
        try:
            chosen[name] = None if name in named else Threshold(level=name)
        except ValidationError as invalid:
            own = f" The scenario's own are: {', '.join(named)}." if named else ""
            raise InputError(f"--threshold: {explain(invalid)[1]}{own}") from None
    return Goal(chosen, quantity, statistic, years)


def check_probability(option: str, value: float) -> None:
    if not 0 < value < 1:
        raise InputError(f"{option} {value:g}: a probability lies between 0 and 1, such as 0.05")


def check_fits_in_memory(inputs: Inputs, replicates: int, workers: int) -> None:
    sizes = [
        max(bytes_kept(variant.settings, point.stock) for point in inputs.points)
        for variant in inputs.scenario.variants
    ]
    # A variant's outcomes are copied to be sorted, and each variant has rows in many tables.
    working = max(sizes) * (min(workers, len(sizes)) * replicates + 2 * min(workers, replicates))
    tables = _BYTES_A_ROW * sum(
        table_rows(each.settings, inputs.points[0].stock, replicates)
        for each in inputs.scenario.variants
    )
    require_room(inputs, sum(sizes) * replicates + working + tables, workers)


def check_projection(projection: Projection) -> None:
    """Raise whatever fault a run would find in the scenario, without projecting."""
    projection.plan()
    reference_levels(projection)
    impact_groups(projection)
