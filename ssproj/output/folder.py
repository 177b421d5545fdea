"""A results folder, changed all at once or not at all.

run.json lists the files that ssproj wrote; no others are ever touched. New files are first written
to a hidden folder. Then the old ones move aside, run.json first, and the new ones move in, run.json
last. So a folder with a run.json is always whole, and one without it is rolled back.
"""

import errno
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ssproj.errors import InputError, SsprojError
from ssproj.output.lock import locked
from ssproj.version import FORMAT_VERSION

RECORD = "run.json"

_NEW, _OLD = ".ssproj-new", ".ssproj-old"
# Only such names are ever written, so an edited run.json cannot point outside the folder.
_OWN_NAME = re.compile(r"(figures/)?[a-z0-9_]+\.(csv|parquet|png|pdf|html|xlsx)")

Writer = Callable[[Path], object]


def safe_name(name: str) -> str:
    """Make a scenario's name one harmless part of a path, on any system."""
    safe = re.sub(r'[\x00-\x1f\ud800-\udfff<>:"/\\|?*]', "_", name)[:60].strip(". ") or "scenario"
    return "_" + safe if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", safe) else safe


def read_record(folder: Path) -> dict[str, Any] | None:
    """Read a folder's run.json, if it has one."""
    path = folder / RECORD
    try:
        record = json.loads(path.read_bytes())
        version, files = record["format_version"], record["files"]
        later = version > FORMAT_VERSION
        ours = "ssproj_version" in record and all(map(_OWN_NAME.fullmatch, files.keys()))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        later = ours = False
    if later:
        raise InputError(f"{path}: written by a later ssproj. Upgrade, or choose another folder.")
    if not ours:
        raise InputError(
            f"{path}: damaged, or not written by ssproj. Move it, or choose another folder."
        )
    return dict(record)


def check_destination(folder: Path) -> None:
    """Fail before a long run, not after it."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    except OSError as error:
        raise InputError(f"{folder}: cannot be used: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"{nearest}: a file is in the way of the results folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(
            f"{nearest}: no permission to write results here. Choose a folder with --out."
        )
    read_record(folder)


@contextmanager
def opened(folder: Path) -> Iterator[dict[str, Any] | None]:
    """Hold the folder against other runs, finish any recovery, and give its record."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _recover(folder)
            yield read_record(folder)
    except OSError as error:
        raise SsprojError(f"{_failure(folder, error)} Earlier results are unchanged.") from None


def _failure(folder: Path, error: OSError) -> str:
    cause = error.strerror or error
    named = (Path(os.fsdecode(each)) for each in (error.filename, error.filename2) if each)
    for path in named:
        if path != folder and not {_NEW, _OLD}.intersection(path.parts):
            close = " If it is open in Excel or another program, close it."
            return f"{path}: cannot be written: {cause}." + close * _may_be_open(error)
    return f"{folder}: cannot write the results: {cause}."


def _may_be_open(error: OSError) -> bool:
    """Windows denies access to an open file, and a Windows share calls it busy."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def open_elsewhere(folder: Path) -> list[Path]:
    """Earlier results that could not be replaced now. Windows will not rename a file in use."""
    held = []
    for name in (read_record(folder) or {}).get("files", ()):
        try:
            (folder / name).rename(folder / name)
        except OSError as error:
            held += [folder / name] * _may_be_open(error)
    return held


def needs_recovery(folder: Path) -> bool:
    """Say whether a save into this folder was cut short."""
    return (folder / _OLD).exists()


def commit(
    folder: Path, old: dict[str, Any] | None, record: dict[str, Any], writers: Mapping[str, Writer]
) -> None:
    """Inside `opened`: make the folder hold record["files"]; `writers` make the new ones."""
    owned = list(old["files"]) if old else []
    for name in writers:
        if name not in owned and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: ssproj did not write this file, and will not replace it. Move "
                "it, or choose another folder."
            )
    text = json.dumps(record, indent=1, allow_nan=False) + "\n"
    writers = {**writers, RECORD: lambda path: path.write_text(text, encoding="utf-8")}
    leaving = [RECORD, *(name for name in owned if name in writers or name not in record["files"])]
    try:
        for name, write in writers.items():
            path = folder / _NEW / name
            path.parent.mkdir(parents=True, exist_ok=True)
            write(path)
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        (folder / _NEW / "arriving.json").write_text(json.dumps(list(writers)), encoding="utf-8")
        (folder / _OLD).mkdir()
        for name in leaving:
            if (folder / name).is_file():
                _move(folder / name, folder / _OLD / name)
        for name in writers:
            _move(folder / _NEW / name, folder / name)
    finally:
        _recover(folder)


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(exist_ok=True)
    source.replace(destination)


def _recover(folder: Path) -> None:
    """Undo a change that did not finish, and clear away what is left. It can be repeated."""
    new, old = folder / _NEW, folder / _OLD
    if old.is_dir() and not (folder / RECORD).exists() and (new / "arriving.json").exists():
        for name in json.loads((new / "arriving.json").read_bytes()):
            if _OWN_NAME.fullmatch(name) and not (new / name).exists() and (folder / name).exists():
                _move(folder / name, new / name)
        for path in sorted(
            (path for path in old.rglob("*") if path.is_file()),
            key=lambda path: path.name == RECORD,
        ):
            _move(path, folder / path.relative_to(old))
    for leftover in (old, new):
        shutil.rmtree(leftover, ignore_errors=True)
    with suppress(OSError):
        (folder / "figures").rmdir()  # only if empty
