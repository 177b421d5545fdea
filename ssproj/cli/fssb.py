"""ssproj fssb"""

from enum import StrEnum
from typing import Annotated, Any, cast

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


class Quantity(StrEnum):
    ssb = "ssb"
    biomass = "biomass"
    catch = "catch"


class Statistic(StrEnum):
    min = "min"
    median = "median"
    last = "last"


def fssb(
    scenario: ScenarioPath = "scenario.yaml",
    threshold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LEVEL",
            help="The level not to fall below: a number, min, median, p10, 20%ssb0, msy and the "
            "like, or a threshold's name. May be repeated. Default: the scenario's, or min.",
        ),
    ] = None,
    risk: Annotated[
        list[float] | None,
        typer.Option(
            metavar="P",
            help="The probability of falling below the threshold. May be repeated. "
            "Default: 0.5 and 0.05.",
        ),
    ] = None,
    quantity: Annotated[
        Quantity,
        typer.Option(
            case_sensitive=False, help="The quantity that is compared with the threshold."
        ),
    ] = Quantity.ssb,
    statistic: Annotated[
        Statistic,
        typer.Option(
            case_sensitive=False, help="Compare each trajectory's lowest, median or last value."
        ),
    ] = Statistic.min,
    years: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="The years that count. Default: all."),
    ] = None,
    levels: Annotated[
        int, typer.Option(metavar="N", help="How many levels of F the profile of risk has.")
    ] = 201,
    max_multiplier: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The highest multiple of F in the profile. Default: past every answer.",
        ),
    ] = None,
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    scheduler: Scheduler = None,
) -> None:
    """Find the F with a given risk of falling below a threshold.

    It scales the F of the last harvest phase; earlier phases stay as they are.

    \b
    Example:
      ssproj fssb --threshold min --threshold p25 --risk 0.05
    """
    with handling_errors():
        from ssproj.output import digest

        loaded = ssproj.load_scenario(scenario, parameters_from(settings))
        folder = destination(out, loaded.name)
        with showing_progress() as progress:
            results = ssproj.fssb(
                loaded,
                threshold or (),
                risk or (0.5, 0.05),
                quantity=cast(Any, quantity.value),
                statistic=cast(Any, statistic.value),
                years=years,
                levels=levels,
                max_multiplier=max_multiplier,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        deliver(results, folder, format, report, workers, digest.of_tables(results, "fssb"))
