"""`solve`: the value of one parameter at which a goal is just met."""

from functools import partial
from typing import Any, Literal

from ssproj.analysis.goal import Goal, Statistic
from ssproj.engine.selection import projected_years
from ssproj.errors import InputError
from ssproj.execution.pools import Pool, Progress, open_pool, silent
from ssproj.jobs import search, tasks
from ssproj.jobs.checks import ScenarioLike, as_scenario, point_notices
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.jobs.record import Part, finish, opening_record, part_of, unmet_parts
from ssproj.jobs.study import Study, open_study, resolved
from ssproj.output.results import Results
from ssproj.scenario.load import Scenario, grid_values, load_scenario
from ssproj.sources.inputs import Inputs


def solve(
    scenario: ScenarioLike,
    threshold: str | float,
    *,
    probability: float = 0.5,
    years: int | tuple[int, int] | None = None,
    parameter: str | None = None,
    between: tuple[float, float] | None = None,
    quantity: Literal["ssb", "biomass"] = "ssb",
    ever: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Find where the stock is above a threshold, in all of `years`, with the given probability.

    `parameter` names a $parameter of the scenario. Without one, the last harvest phase's F is
    scaled. The default year is the last. With `ever`, any one of the years will do, and a single
    year means any up to it.
    """
    check_probability("--probability", probability)
    if quantity not in ("ssb", "biomass"):
        raise InputError("--quantity: choose from ssb, biomass. For catch, use fssb.")
    parameter = parameter and parameter.removeprefix("$")
    loaded, between = with_range(scenario, parameter, between)
    study = open_study(loaded)
    if parameter and any(each.settings.solve or each.sources for each in loaded.variants):
        raise InputError(
            '--parameter does not go with variants that have "solve" or "catch_from". Give the '
            'variants a "solve" with this parameter, and use `ssproj run`.'
        )
    span = (years, years) if isinstance(years, int) else years
    if ever and isinstance(years, int):
        span = (
            projected_years(loaded.variants[0].settings, study.stocks[0].points[0].stock)[0],
            years,
        )
    statistic: Statistic = "max" if ever else "min" if span else "last"
    goal = goal_of(loaded, [threshold], quantity, statistic, span)
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        parts = [_part(each, pool, goal, parameter, between, probability) for each in study.ready]
    options = {
        "parameter": parameter,
        "between": between,
        "threshold": threshold,
        "probability": probability,
        "years": span,
    } | ({"ever": True} if ever else {})
    recorded = _as_run_knows_them(study, parameter)
    return finish("solve", options, parts + unmet_parts(study), recorded, hidden=parameter)


def _part(
    inputs: Inputs,
    pool: Pool,
    goal: Goal,
    parameter: str | None,
    between: tuple[float, float] | None,
    probability: float,
) -> Part:
    variants, point = inputs.scenario.variants, inputs.points[0]
    search.check_room(inputs, pool.workers)
    trials = tasks.each_variant(
        variants, point, partial(search.trial_values, goal, parameter, between)
    )

    searching, tables = search.Search(pool, inputs), []
    for variant, own in zip(variants, trials, strict=True):
        trying = partial(variant.with_parameter, parameter) if parameter else None
        found = searching.solution(variant, trying, goal, probability, own)
        tables.append(
            search.solution_table(variant.settings, point, goal, parameter, probability, found)
        )
    notices = point_notices(inputs, use_of(goal, scales_f=parameter is None))
    return part_of(inputs, notices, searching.done, tables)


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
    return as_scenario(scenario), between


def _as_run_knows_them(study: Study, parameter: str | None) -> list[dict[str, Any]] | None:
    """Recorded with its grid, the scenario can share a folder with the results of `run`."""
    scenario = study.scenario
    if not (parameter and grid_values(scenario.path, parameter)):
        return None
    others = {name: value for name, value in scenario.fixed.items() if name != parameter}
    variants: dict[int, dict[str, Any]] = {}
    for inputs, own in zip(
        study.stocks, load_scenario(scenario.path, others).by_stock(), strict=True
    ):
        recorded = opening_record(inputs.with_variants(own.variants))["scenario"]["variants"]
        variants.update(zip((each.number for each in own.variants), recorded, strict=True))
    return [variants[number] for number in sorted(variants)]
