"""ssproj solve"""

from enum import StrEnum
from typing import Annotated

import typer

import ssproj
from ssproj.cli.options import (
    Out,
    Report,
    ScenarioPath,
    Scheduler,
    Set,
    TableFormat,
    Workers,
    parameters_from,
)
from ssproj.cli.saving import deliver, destination
from ssproj.cli.terminal import handling_errors, say, showing_progress


class Quantity(StrEnum):
    ssb = "ssb"
    biomass = "biomass"


def solve(
    scenario: ScenarioPath = "scenario.yaml",
    *,
    threshold: Annotated[
        str,
        typer.Option(
            metavar="LEVEL", help="The level to be above, such as 20%ssb0, or a threshold's name."
        ),
    ],
    probability: Annotated[
        float, typer.Option(metavar="P", help="The probability of being above the threshold.")
    ] = 0.5,
    year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The year of the goal. Default: the last.")
    ] = None,
    years: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="Meet the goal in every one of these years."),
    ] = None,
    ever: Annotated[
        bool, typer.Option("--ever", help="Any one of --years will do, or any year up to --year.")
    ] = False,
    parameter: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The scenario's $NAME to vary. Default: scale the last phase's F."
        ),
    ] = None,
    between: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH", help="The range to search. Default: that of the grid's values."
        ),
    ] = None,
    quantity: Annotated[
        Quantity,
        typer.Option(case_sensitive=False, help="The quantity that must be above the threshold."),
    ] = Quantity.ssb,
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    scheduler: Scheduler = None,
) -> None:
    """Find the F, catch or cap at which a goal is just met.

    To solve for a catch or a cap, write $NAME in its place in the scenario.

    \b
    Example:
      ssproj solve --threshold 20%ssb0 --year 2034 --probability 0.6
    """
    with handling_errors():
        from ssproj.output import digest
        from ssproj.output.results import BESIDE_RUNS_SOLUTION

        if year is not None and years:
            raise ssproj.InputError("give --year or --years, not both")
        from ssproj.jobs.solve import with_range

        given = parameters_from(settings)
        if (parameter or "").removeprefix("$") in given:
            raise ssproj.InputError(
                f"--parameter {parameter} is to be found, so --set cannot give it"
            )
        loaded, between = with_range(scenario, parameter, between, given)
        folder = destination(out, loaded.name)
        with showing_progress() as progress:
            results = ssproj.solve(
                loaded,
                threshold,
                probability=probability,
                years=years or year,
                parameter=parameter,
                between=between,
                quantity="ssb" if quantity is Quantity.ssb else "biomass",
                ever=ever,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        deliver(results, folder, format, report, workers, digest.of_tables(results, "solution"))
        if any(folder.glob(f"{BESIDE_RUNS_SOLUTION}.*")):
            say(f"The table solution there is that of `run`. This one is {BESIDE_RUNS_SOLUTION}.")
