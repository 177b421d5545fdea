"""Paths, numbers and names, as people type and read them."""

import math
import os
import re
from pathlib import Path

from ssproj.errors import InputError

# With a decimal point and no grouping.
PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def printable(text: str) -> str:
    """Remove the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def user_path(written: str | Path, folder: Path = Path()) -> Path:
    """Read a path as typed on any system, starting from `folder`."""
    text = str(written)
    if "\0" in text:
        raise InputError(f"{printable(text)}: a path cannot hold a NUL character")
    try:
        return folder / Path(text.replace("\\", "/")).expanduser()
    except RuntimeError:  # A leading ~ that names no user is part of the name.
        return folder / text.replace("\\", "/")


def path_from(folder: Path, path: Path) -> str:
    """Relative, unless that would climb far or cannot be done, as between Windows drives."""
    whole = path.absolute().parent.resolve() / path.absolute().name
    try:
        relative = Path(os.path.relpath(whole, folder.resolve()))
    except ValueError:
        return whole.as_posix()
    return (relative if relative.parts.count("..") <= 3 else whole).as_posix()


def unreadable(path: Path, error: OSError) -> InputError:
    """Make the error for a file that cannot be read."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file")
    return InputError(f"{path}: cannot be read: {error.strerror or error}")


def shown(value: object) -> str:
    """Write a cell for people to read: three significant digits, or whole numbers from 100."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value).replace("\n", " ")
    return f"{value:,.0f}" if 100 <= abs(value) < 1e13 else f"{value:.3g}"


def natural_order(text: str) -> tuple[list[int | str], str]:
    """Sorts Report_2 before Report_10."""
    pieces = re.split(r"([0-9]+)", text.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], text
