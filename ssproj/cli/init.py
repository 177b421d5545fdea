"""ssproj init"""

from typing import Annotated

import typer

from ssproj.cli.terminal import handling_errors, say, warn
from ssproj.errors import InputError
from ssproj.text import user_path


def init(
    report: Annotated[
        str | None,
        typer.Argument(
            metavar="[REPORT]", help="A Report.sso, or its folder. Default: the one here."
        ),
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Copy an example: demo, bigeye, albacore or bluefin."),
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="forecast, for the model's own; or a kind of advice: kobe, ices, "
            "ices-refpoints, west-coast, alaska, rebuilding or bluefin.",
        ),
    ] = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write to.")] = ".",
) -> None:
    """Write a first scenario.yaml for a report, or copy an example with its data.

    \b
    Example:
      ssproj init Report.sso
      ssproj init model --template forecast
      ssproj init Report.sso --template kobe --out kobe
      ssproj init --example demo --out demo
    """
    with handling_errors():
        from ssproj.jobs.init import copy_example, write_scenario

        if example and (report or template):
            raise InputError(
                f"give {'a report' if report else '--template'} or --example, not both"
            )
        folder = user_path(out)
        path = (
            copy_example(example, folder)
            if example
            else write_scenario(user_path(report or "."), folder, template, warn)
        )
        argument = f'"{path}"' if " " in str(path) else path
        command = "msy" if (template or "").casefold().endswith("refpoints") else "run"
        say(f"Wrote {path}. Read it through, then: ssproj {command} {argument} --report")
