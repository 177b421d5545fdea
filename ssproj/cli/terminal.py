"""What the user sees. Results go to stdout; progress, warnings and errors to stderr."""

import errno
import logging
import math
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any, TextIO

import typer

from ssproj.errors import InputError, SsprojError
from ssproj.text import printable, shown

if TYPE_CHECKING:
    from ssproj.execution.progress import Progress
    from ssproj.output.digest import Digest

_MOST_ROWS = 60
_LOG_SECONDS = 5


@dataclass
class Transcript:
    """What a command had to say, for a caller that is a program."""

    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    tables: Mapping[str, Any] = field(default_factory=dict)


_transcript: ContextVar[Transcript | None] = ContextVar("transcript", default=None)


@contextmanager
def transcribing() -> Iterator[Transcript]:
    """Keep a command's warnings and errors in place of printing them, and keep its tables."""
    token = _transcript.set(transcript := Transcript())
    try:
        yield transcript
    finally:
        _transcript.reset(token)


def hand_over(tables: Mapping[str, Any], failures: Iterable[str] = ()) -> None:
    """Give a command's tables, and the failures that it has printed, to any transcript."""
    if transcript := _transcript.get():
        transcript.tables = tables
        transcript.errors += failures


def tell(text: str) -> None:
    """Print a message on stderr."""
    _write(text, sys.stderr)


def say(text: str) -> None:
    """Print an answer on stdout."""
    _write(text, sys.stdout)


def _write(text: str, stream: TextIO) -> None:
    """A reader that has gone, as `head` does, stops nothing: the rest goes nowhere."""
    try:
        print(printable(text), file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # The second is Windows's word for it.
            raise
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def warn(warnings: Iterable[str]) -> None:
    """Print warnings on stderr."""
    if transcript := _transcript.get():
        transcript.warnings += warnings
        return
    for warning in warnings:
        tell(f"warning: {warning}")


def complain(error: str) -> None:
    """Print an error on stderr."""
    if transcript := _transcript.get():
        transcript.errors.append(error)
    else:
        tell(f"error: {error}")


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def handling_errors() -> Iterator[None]:
    """Turn each expected failure into one message and its exit code."""
    logger, handler = logging.getLogger("ssproj"), _Teller()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    except (SsprojError, OSError) as error:
        complain(str(error))
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except MemoryError:
        complain("out of memory. Reduce simulations, replicates, years, variants or --workers.")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        tell("Interrupted.")
        raise typer.Exit(130) from None
    finally:
        logger.removeHandler(handler)


def time_left(elapsed: float, done: int, total: int) -> str:
    """Say how long is left at the pace so far, if that is known and worth a mention."""
    seconds = elapsed * (total - done) / done if done else 0
    if seconds < 10:
        return ""
    if seconds < 90:
        return f"about {seconds:.0f} s left"
    if seconds < 90 * 60:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.1f} h left"


@contextmanager
def showing_progress() -> "Iterator[Progress]":
    """Show a bar in a terminal, and plain lines in a log."""
    last, began = -math.inf, time.monotonic()

    def left(done: int, total: int) -> str:
        nonlocal began
        if done == 0:
            began = time.monotonic()
        return time_left(time.monotonic() - began, done, total)

    def due(seconds: float) -> bool:
        nonlocal last
        if time.monotonic() - last < seconds:
            return False
        last = time.monotonic()
        return True

    if not sys.stderr.isatty():

        def log(label: str, done: int, total: int) -> None:
            wait = left(done, total)
            if due(_LOG_SECONDS) or done == total:
                tell(f"{label}: {done} of {total}" + f", {wait}" * bool(wait))

        yield log
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        # Rich's own estimate looks back 30 seconds, which may hold no finished task.
        progress.TextColumn("{task.fields[left]}"),
    )
    # Redrawn here and not by rich's own thread, which would rule out forking the workers.
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bars:
        bar = bars.add_task("Reading", total=None, left="")

        def draw(label: str, done: int, total: int) -> None:
            bars.update(
                bar,
                description=label,
                completed=done,
                total=total,
                left=left(done, total),
                refresh=due(0.1) or done in (0, total),
            )

        yield draw


def print_rows(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Aligned columns of plain text, never wrapped or cut."""
    from rich.cells import cell_len

    cells = [list(header), *([shown(value) for value in row] for row in rows[:_MOST_ROWS])]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    is_text = [isinstance(value, str) for value in rows[0]] if rows else [True] * len(header)
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        say(
            "  ".join(
                cell + gap if left else gap + cell
                for cell, gap, left in zip(row, gaps, is_text, strict=True)
            ).rstrip()
        )
    if len(rows) > _MOST_ROWS:
        say(f"... and {len(rows) - _MOST_ROWS} more rows")


def print_digest(digest: "Digest") -> None:
    """Print a short table for people to read."""
    say(digest.title)
    rows = [list(row) for row in digest.rows[: _MOST_ROWS + 1]]
    for row, place in product(rows, digest.exact):
        row[place] = f"{row[place]:.{10 if place in digest.parameters else 6}g}".replace("nan", "-")
    print_rows(digest.header, [*rows, *digest.rows[len(rows) :]])
    say("")
