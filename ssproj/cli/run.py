"""ssproj run"""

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
from ssproj.cli.terminal import handling_errors, say, showing_progress, warn


def run(
    scenario: ScenarioPath = "scenario.yaml",
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Run only part I of N, for `ssproj merge`.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Project a scenario, and summarise SSB, catch and risks.

    \b
    Example:
      ssproj run scenario.yaml --report
    """
    with handling_errors():
        from ssproj.output import digest

        loaded = ssproj.load_scenario(scenario, parameters_from(settings))
        folder = destination(out, loaded.name)
        if shard is None:
            with showing_progress() as progress:
                results = ssproj.run(
                    loaded, workers=workers, scheduler=scheduler, progress=progress
                )
            deliver(results, folder, format, report, workers, digest.of_run(results))
            return

        from ssproj.jobs.merge import run_shard
        from ssproj.shards.files import parse_shard

        if report:
            raise ssproj.InputError(
                "a shard has no report of its own. Give --report to `ssproj merge`."
            )
        with showing_progress() as progress:
            path, warnings = run_shard(
                loaded,
                parse_shard(shard),
                folder,
                format and format.value,
                workers,
                scheduler,
                progress,
            )
        warn(warnings)
        say(f"Wrote {path}. When all shards are there: ssproj merge {folder}")
