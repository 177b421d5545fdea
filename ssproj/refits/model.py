"""A fitted model's folder, read once and never written to."""

from dataclasses import dataclass
from pathlib import Path

from ssproj.errors import InputError
from ssproj.readers.files import checksum, plain_lines, read_input, report_in
from ssproj.readers.ss3.report import read_report
from ssproj.refits.starter import Starter, read_starter
from ssproj.stock import Stock
from ssproj.text import unreadable, user_path

# Stock Synthesis has named its parameter file ss3.par since this version, and ss.par before.
_FIRST_WITH_SS3_PAR = "3.30.22.1"


@dataclass(frozen=True)
class FittedModel:
    folder: Path
    starter: Starter
    files: dict[str, bytes]  # by the names that they have in a run
    parameter_file: Path
    fit: Stock | None
    why_no_fit: str

    def checksums(self) -> dict[str, str]:
        """Of all that a refit depends on. The starter's comments and output switches are not."""
        files = self.files | {"starter.ss": self.starter.for_refit(False, 0)}
        return {name: checksum(data) for name, data in files.items()}


def read_model(folder: Path) -> FittedModel:
    """Read the files of a fitted model."""
    if not folder.is_dir():
        cause = "a file. Give the model's folder." if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}")
    starter_file = _required(folder, "starter.ss", "Give the folder in which the model was fitted.")
    starter = read_starter(starter_file, read_input(starter_file)[0])
    named = f"{starter_file.name} names it as the"
    paths = {
        "data.ss": _required(folder, starter.data_file, f"{named} data file."),
        "control.ss": _required(folder, starter.control_file, f"{named} control file."),
        "forecast.ss": _required(folder, "forecast.ss", "Stock Synthesis always reads it."),
    }
    if weights := _find(folder, "wtatage.ss"):
        paths["wtatage.ss"] = weights
    try:
        fit, why_no_fit = read_report(report_in(_find(folder, "sso") or folder), ())[0], ""
    except InputError as error:
        fit, why_no_fit = None, str(error)
    paths["ss3.par"] = _parameter_file(folder, fit)
    files = {name: _plain(path) for name, path in paths.items()}
    return FittedModel(folder, starter, files, paths["ss3.par"], fit, why_no_fit)


def _find(folder: Path, written: str) -> Path | None:
    """In any letter case, as on the computer where the model may have been fitted."""
    path = folder
    try:
        for part in user_path(written).parts:
            if (path / part).exists():
                path /= part
                continue
            entries = sorted(path.iterdir()) if path.is_dir() else []
            alike = [entry for entry in entries if entry.name.casefold() == part.casefold()]
            if not alike:
                return None
            if len(alike) > 1:
                names = " or ".join(entry.name for entry in alike)
                raise InputError(f"{path}: {part} could be {names}. Keep only one.")
            path = alike[0]
    except OSError as error:
        raise unreadable(folder / written[:100], error) from None
    return path


def _required(folder: Path, written: str, advice: str) -> Path:
    if path := _find(folder, written):
        return path
    raise InputError(f"{user_path(written, folder)}: no such file. {advice}")


def _parameter_file(folder: Path, fit: Stock | None) -> Path:
    names = ["ss3.par", "ss.par"]
    if fit and fit.version < _FIRST_WITH_SS3_PAR:
        names.reverse()
    for name in names:
        if path := _find(folder, name):
            return path
    others = sorted(folder.glob("*.[Pp][Aa][Rr]"))
    if len(others) == 1:
        return others[0]
    if others:
        listed = ", ".join(each.name for each in others)
        raise InputError(f"{folder}: which of {listed} is the fit's? Copy it to ss3.par.")
    raise InputError(
        f"{folder}: no ss3.par or ss.par, which holds the fitted parameters. "
        "Run Stock Synthesis there first."
    )


def _plain(path: Path) -> bytes:
    """Without the marks and line ends that only some builds of Stock Synthesis can read."""
    data = plain_lines(read_input(path)[0]).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    return data.rstrip(b"\n\x1a") + b"\n"
