"""The options that `fssb` and `solve` share."""

from collections.abc import Sequence

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.goal import Goal, Quantity, Statistic
from ssproj.errors import InputError, ScenarioError
from ssproj.scenario.load import Scenario
from ssproj.scenario.values import Threshold, level_from


def goal_of(
    scenario: Scenario,
    thresholds: Sequence[str | float],
    quantity: Quantity,
    statistic: Statistic,
    years: tuple[int, int] | None,
) -> Goal:
    """Make the goal of some flags. A threshold is a name from the scenario, or a level."""
    for option, value, choices in (
        ("quantity", quantity, ("ssb", "biomass", "catch")),
        ("statistic", statistic, ("min", "median", "last", "max")),
    ):
        if value not in choices:
            raise InputError(f"--{option} {value}: choose from {', '.join(choices)}")
    named = scenario.variants[0].settings.all_thresholds
    chosen: dict[str, Threshold | None] = {}
    for name in map(str, thresholds):
        try:
            chosen[name] = None if name in named else level_from(name, named, ())
        except ScenarioError as error:
            raise InputError(f"--threshold: {error.cause}") from None
    return Goal(chosen, quantity, statistic, years)


def check_probability(option: str, value: float) -> None:
    """Refuse a flag's value that is no probability."""
    if not 0 < value < 1:
        raise InputError(f"{option} {value:g}: a probability lies between 0 and 1, such as 0.05")


def use_of(goal: Goal, scales_f: bool) -> Use:
    """Say what a goal uses, for the warnings."""
    return Use(
        scales_f=scales_f, goal=tuple(each or name for name, each in goal.thresholds.items())
    )
