"""ssproj msy"""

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
from ssproj.cli.terminal import handling_errors, showing_progress


class Statistic(StrEnum):
    median = "median"
    mean = "mean"


def msy(
    scenario: ScenarioPath = "scenario.yaml",
    limit: Annotated[
        str | None,
        typer.Option(
            metavar="THRESHOLD",
            help="The SSB below which the stock is at risk: a name from the scenario, or a level.",
        ),
    ] = None,
    years: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="The years to pool. Default: the last quarter."),
    ] = None,
    statistic: Annotated[
        Statistic, typer.Option(case_sensitive=False, help="The statistic of landings to maximise.")
    ] = Statistic.median,
    levels: Annotated[
        int, typer.Option(metavar="N", help="How many even levels of F to try.")
    ] = 41,
    max_multiplier: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="The highest multiple of F to try. Default: past every point."
        ),
    ] = None,
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    scheduler: Scheduler = None,
) -> None:
    """Find Fmsy under uncertainty, its range, and the F for a long-term risk.

    It scales the F of the last harvest phase; earlier phases stay as they are.

    \b
    Example:
      ssproj msy --limit Blim
    """
    with handling_errors():
        from ssproj.output import digest

        loaded = ssproj.load_scenario(scenario, parameters_from(settings))
        folder = destination(out, loaded.name)
        with showing_progress() as progress:
            results = ssproj.msy(
                loaded,
                limit,
                years=years,
                statistic="mean" if statistic is Statistic.mean else "median",
                levels=levels,
                max_multiplier=max_multiplier,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        shown = digest.of_tables(results, "curve_shares", "msy_points", "msy_table")
        deliver(results, folder, format, report, workers, shown)
