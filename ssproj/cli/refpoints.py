"""ssproj refpoints"""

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


def refpoints(
    scenario: ScenarioPath = "scenario.yaml",
    settings: Set = None,
    out: Out = None,
    format: TableFormat = None,
    workers: Workers = None,
    report: Report = False,
    scheduler: Scheduler = None,
) -> None:
    """Work out F%SPR, F0.1, Fmax, Fmed and Fmsy, with their equilibria.

    The scenario's "reference" key chooses the SPR levels and the recruitment.

    \b
    Example:
      ssproj refpoints scenario.yaml
    """
    with handling_errors():
        from ssproj.output import digest

        loaded = ssproj.load_scenario(scenario, parameters_from(settings))
        folder = destination(out, loaded.name)
        with showing_progress() as progress:
            results = ssproj.refpoints(
                loaded, workers=workers, scheduler=scheduler, progress=progress
            )
        deliver(results, folder, format, report, workers, digest.of_tables(results, "refpoints"))
