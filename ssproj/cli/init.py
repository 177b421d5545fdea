"""ssproj init"""

from pathlib import Path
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
        typer.Option(
            metavar="NAME", help="Copy an example: fit, demo, bigeye, albacore or bluefin."
        ),
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Write the model's own forecast (forecast), or set up a kind of advice: kobe, "
            "ices, ices-refpoints, west-coast, alaska, rebuilding or bluefin.",
        ),
    ] = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write to.")] = ".",
    for_r: Annotated[
        bool,
        typer.Option("--r", help="Also write ssproj.R, which runs ssproj from R."),
    ] = False,
) -> None:
    """Write a first scenario.yaml for a report, or copy an example with its data.

    \b
    Example:
      ssproj init Report.sso
      ssproj init model --template forecast --r
      ssproj init Report.sso --template kobe --out kobe
      ssproj init --example demo --out demo
    """
    with handling_errors():
        from ssproj.jobs.init import copy_example, r_file_in, write_r_file, write_scenario

        if example and (report or template):
            raise InputError(
                f"give {'a report' if report else '--template'} or --example, not both"
            )
        folder = user_path(out)
        # Whoever has a scenario, or no report at hand, can still get the file for R.
        if for_r and not (report or example or template) and not _can_start_in(folder):
            say(f"Wrote {write_r_file(folder)}. In R, load it with source().")
            return
        if for_r:
            r_file_in(folder)  # It is refused before anything is written.
        path = (
            copy_example(example, folder)
            if example
            else write_scenario(user_path(report or "."), folder, template, warn)
        )
        if path is None:
            say(
                f"Wrote the example. To check its model: ssproj validate {_typed(folder / 'model')}"
            )
        else:
            command = "msy" if (template or "").casefold().endswith("refpoints") else "run"
            say(f"Wrote {path}. Read it through, then: ssproj {command} {_typed(path)} --report")
        if for_r:
            say(f"Wrote {write_r_file(folder)}. In R, load it with source().")


def _can_start_in(folder: Path) -> bool:
    """Say whether there is a report here, and no scenario in the folder yet."""
    from ssproj.readers.files import file_in

    return bool(file_in(Path(), "Report.sso")) and not (folder / "scenario.yaml").exists()


def _typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
