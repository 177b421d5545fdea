"""`solve`: the value of one parameter at which a goal is just met."""

from collections.abc import Mapping
from typing import Any, Literal

from ssproj.analysis.goal import Statistic
from ssproj.engine.selection import projected_years
from ssproj.errors import InputError
from ssproj.execution.progress import Progress, silent
from ssproj.jobs.options import check_probability, goal_of, use_of
from ssproj.output.results import Results
from ssproj.scenario.load import Scenario, grid_values, open_document, scenario_of
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.scheduler import Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.study.checks import point_notices
from ssproj.study.record import (
    StockResults,
    finish,
    opening_record,
    results_of,
    solution_table,
    unmet_results,
)
from ssproj.study.resolving import ScenarioLike, Study, open_study, resolved
from ssproj.study.search import Search, solved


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
            projected_years(loaded.variants[0].settings, study.stocks[0].points[0])[0],
            years,
        )
    statistic: Statistic = "max" if ever else "min" if span else "last"
    goal = goal_of(loaded, [threshold], quantity, statistic, span)
    search = Search(goal, probability, parameter, between)
    with resolved(study, workers, scheduler, progress) as stocks:
        results = [_solutions(*stock, search) for stock in stocks.ready]
    options = {
        "parameter": parameter,
        "between": between,
        "threshold": threshold,
        "probability": probability,
        "years": span,
    } | ({"ever": True} if ever else {})
    recorded = _as_run_knows_them(study, parameter)
    solutions = finish(
        "solve", options, results + unmet_results(stocks.unmet), recorded, hidden=parameter
    )
    # The parameter that was searched for had a value only to load the scenario.
    given = solutions.record["scenario"].pop("set", {})
    if given := {name: value for name, value in given.items() if name != parameter}:
        solutions.record["scenario"]["set"] = given
    return solutions


def _solutions(inputs: Inputs, scheduler: Scheduler, search: Search) -> StockResults:
    tables = [solution_table(solved(variant, search, scheduler)) for variant in inputs.variants]
    notices = point_notices(inputs, use_of(search.goal, scales_f=search.parameter is None))
    return results_of(inputs, notices, scheduler.readings, tables)


def with_range(
    scenario: ScenarioLike,
    parameter: str | None,
    between: tuple[float, float] | None,
    given: Mapping[str, float] | None = None,
) -> tuple[Scenario, tuple[float, float] | None]:
    """Take a parameter out of a scenario's grid, and give the range to search.

    `given` sets other parameters of a scenario that is not loaded yet.
    """
    parameter = parameter and parameter.removeprefix("$")
    if isinstance(scenario, Scenario):
        path, document, given = scenario.path, scenario.document, scenario.fixed
    else:
        path, document = open_document(scenario)
    if parameter and between is None:
        values = grid_values(path, document, parameter)
        if len(values) < 2:
            raise InputError(
                f"give the range in which to search for ${parameter}: --between LOW HIGH"
            )
        between = (min(values), max(values))
    if between and not (-1e30 if parameter else 0) <= between[0] < between[1] <= 1e30:
        raise InputError("--between takes the low end first, and F cannot be negative")
    searched = {parameter: between[1]} if parameter and between else {}
    return scenario_of(path, document, {**(given or {}), **searched}), between


def _as_run_knows_them(study: Study, parameter: str | None) -> list[dict[str, Any]] | None:
    """Recorded with its grid, the scenario can share a folder with the results of `run`."""
    scenario = study.scenario
    if not (parameter and grid_values(scenario.path, scenario.document, parameter)):
        return None
    others = {name: value for name, value in scenario.fixed.items() if name != parameter}
    variants: dict[int, dict[str, Any]] = {}
    for inputs, own in zip(study.stocks, scenario.with_parameters(others).by_stock(), strict=True):
        as_written = (ResolvedVariant(**vars(variant)) for variant in own.variants)
        recorded = opening_record(inputs.with_variants(as_written))["scenario"]["variants"]
        variants.update(zip((each.number for each in own.variants), recorded, strict=True))
    return [variants[number] for number in sorted(variants)]
