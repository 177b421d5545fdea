"""ssproj bootstrap"""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import ssproj
from ssproj.cli.options import Scheduler, Workers
from ssproj.cli.terminal import handling_errors, say, showing_progress, tell, warn
from ssproj.text import user_path


def bootstrap(
    folder: Annotated[
        str,
        typer.Argument(metavar="MODEL_FOLDER", help="The folder in which the model was fitted."),
    ],
    count: Annotated[int, typer.Option(metavar="N", help="How many data sets to refit.")],
    ss3: Annotated[
        str | None,
        typer.Option(
            metavar="PATH",
            help="The Stock Synthesis program. Default: SSPROJ_SS3, or ss3 on the PATH.",
        ),
    ] = None,
    out: Annotated[
        str, typer.Option(metavar="DIR", help="The folder for the reports, outside the model's.")
    ] = "bootstraps",
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The seed of the data sets. Default: that of starter.ss, or 1."
        ),
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="Give up a refit that takes longer.")
    ] = None,
    workers: Workers = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Refit only part I of N.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Make bootstrap reports with your Stock Synthesis.

    If it is stopped, the same command goes on from where it was.

    \b
    Example:
      ssproj bootstrap model --count 300
    """
    with handling_errors():
        from ssproj.shards.files import parse_shard

        with _terminating_like_ctrl_c(), showing_progress() as progress:
            made = ssproj.bootstrap(
                folder,
                count,
                ss3=ss3,
                out=out,
                seed=seed,
                timeout_minutes=timeout,
                shard=None if shard is None else parse_shard(shard),
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        for number, cause in made.failures.items():
            tell(f"Refit {number} {cause}")
        warn(made.warnings)
        if made.failures and not made.reports:
            raise ssproj.SsprojError("every refit failed")
        total = len(made.reports) + len(made.failures)
        say(f"{len(made.reports)} of {total} reports are in {user_path(out)}.")
        if shard is None:
            pattern = (user_path(out) / "Report_*.sso.gz").as_posix()
            say(f"In a scenario in this folder, under stock:\n  bootstraps: {pattern}")
        if made.comparison:
            say(made.comparison)


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """Job schedulers stop a job with SIGTERM, and its fits and temporary folders should go too."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
