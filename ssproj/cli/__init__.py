"""The command line: one file for each command, and no science.

Commands import what they need when they run, which keeps --help quick.
"""

import gc
import os
import sys
from typing import Annotated

import typer

from ssproj.cli import (
    bootstrap,
    from_r,
    fssb,
    init,
    merge,
    msy,
    rebuild,
    refpoints,
    report,
    run,
    schema,
    solve,
    validate,
)
from ssproj.cli.terminal import say
from ssproj.execution.threads import own_the_process
from ssproj.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"ssproj {__version__}")
        raise typer.Exit


@app.callback()
def _ssproj(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Project a fish stock from its Stock Synthesis assessment.

    \b
    Example:
      ssproj init Report.sso
      ssproj run --report
    """


for _command in (
    init.init,
    validate.validate,
    run.run,
    fssb.fssb,
    refpoints.refpoints,
    msy.msy,
    solve.solve,
    rebuild.rebuild,
    bootstrap.bootstrap,
    report.report,
    merge.merge,
    schema.schema,
):
    app.command()(_command)
app.command("from-r", hidden=True)(from_r.from_r)


def main() -> None:
    """Run the command line."""
    # Workers are the only parallelism. This must precede NumPy's import.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    # This is meant for other code: ours runs only compiled.
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    own_the_process()
    # A name that the terminal cannot show must not stop a run.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Imports make most of the objects, and they last. Searching them for cycles every 700 objects,
    # and again at exit, would cost a third of a small run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="ssproj")
    finally:
        gc.freeze()
