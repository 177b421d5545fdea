"""The arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from ssproj.errors import InputError


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"


ScenarioPath = Annotated[str, typer.Argument(metavar="SCENARIO", help="The scenario's YAML file.")]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="The results folder.")]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="The results folder. Default: results/<scenario name>."),
]
TableFormat = Annotated[
    Format | None,
    typer.Option(
        "--format",
        case_sensitive=False,
        help="The file format of the tables. Default: the scenario's.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="How many cores to use. Default: all that it may."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Report = Annotated[
    bool, typer.Option("--report", help="Also write the results page, its figures and tables.xlsx.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Give the scenario's $NAME this value, in place of any grid. May be repeated.",
    ),
]


def parameters_from(settings: list[str] | None) -> dict[str, float]:
    """Read the values of --set."""
    from ssproj.scenario.values import grid_number

    parameters = {}
    for setting in settings or ():
        name, sign, value = setting.partition("=")
        if not (sign and (name := name.strip().removeprefix("$"))):
            raise InputError(f"--set {setting}: write NAME=VALUE, such as tac=4000")
        if name in parameters:
            raise InputError(f"--set {setting}: ${name} is set twice")
        try:
            parameters[name] = grid_number(value.strip())
        except ValueError as error:
            raise InputError(f"--set {setting}: {error}") from None
    return parameters
