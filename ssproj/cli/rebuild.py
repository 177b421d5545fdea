"""ssproj rebuild"""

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
from ssproj.cli.terminal import handling_errors, showing_progress


def rebuild(
    scenario: ScenarioPath = "scenario.yaml",
    *,
    threshold: Annotated[
        str,
        typer.Option(
            metavar="LEVEL", help="The level to reach, such as 40%ssb0, or a threshold's name."
        ),
    ],
    from_year: Annotated[
        int | None,
        typer.Option(
            "--from", metavar="YEAR", help="The first year of rebuilding. Default: the start year."
        ),
    ] = None,
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    scheduler: Scheduler = None,
) -> None:
    """Find Tmin, Tmax, and the year in which each variant rebuilds the stock.

    \b
    Example:
      ssproj rebuild --threshold 40%ssb0 --from 2026
    """
    with handling_errors():
        from ssproj.output import digest

        loaded = ssproj.load_scenario(scenario, parameters_from(settings))
        folder = destination(out, loaded.name)
        with showing_progress() as progress:
            results = ssproj.rebuild(
                loaded,
                threshold,
                from_year,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        deliver(results, folder, format, report, workers, digest.of_tables(results, "rebuilding"))
