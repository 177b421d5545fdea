"""The arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"


ScenarioPath = Annotated[str, typer.Argument(metavar="SCENARIO", help="The scenario file.")]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="The results folder.")]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="The results folder. Default: results/<scenario name>."),
]
TableFormat = Annotated[
    Format | None,
    typer.Option("--format", case_sensitive=False, help="Of the tables. Default: the scenario's."),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Default: the cores that this process may use."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the replicates on this Dask cluster.")
]
Report = Annotated[
    bool, typer.Option("--report", help="Also write figures, report.html and tables.xlsx.")
]
