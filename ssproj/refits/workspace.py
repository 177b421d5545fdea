"""One run of Stock Synthesis, in a temporary folder of its own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ssproj.decoding import decode
from ssproj.errors import InputError
from ssproj.execution.programs import run_program
from ssproj.readers.ss3.report import read_report
from ssproj.stock import Stock

CONSOLE = "console.log"


class Failure(NamedTuple):
    kind: str  # crashed, timed out, diverged or unreadable
    cause: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.cause}"


class Run(NamedTuple):
    folder: Path
    outcome: Stock | Failure


@contextmanager
def run_ss3(executable: Path, files: dict[str, bytes], minutes: float | None) -> Iterator[Run]:
    """Run Stock Synthesis on some files, in a folder that lasts as long as the context."""
    with tempfile.TemporaryDirectory(prefix="ssproj-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        # Each version finds the parameters under the name that it knows.
        for file, data in (files | {"ss.par": files["ss3.par"]}).items():
            (folder / file).write_bytes(data)
        seconds = minutes and minutes * 60
        code = run_program(executable, ["-nohess"], folder, folder / CONSOLE, seconds)
        if code is None:
            yield Run(folder, Failure("timed out", f"still running after {minutes:g} minutes"))
        elif code or not (folder / "Report.sso").exists():
            yield Run(folder, _crash(folder, code))
        else:
            yield Run(folder, _read(folder / "Report.sso"))


def _crash(folder: Path, code: int) -> Failure:
    how = f"ended by signal {-code}" if code < 0 else f"exit code {code}" if code else "no report"
    fatal = [line for line in _last_lines(folder / "warning.sso") if "fatal" in line.casefold()]
    said = fatal or _last_lines(folder / CONSOLE)
    return Failure("crashed", f'{how}, after "{said[-1][:200]}"' if said else how)


def _last_lines(path: Path) -> list[str]:
    text = decode(path.read_bytes()[-4096:]) if path.exists() else ""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _read(report: Path) -> Stock | Failure:
    try:
        return read_report(report)[0]
    except InputError as error:
        cause = str(error).replace(str(report), report.name)
        return Failure("diverged" if "diverged" in cause else "unreadable", cause)
