"""ssproj from-r: the other half of ssproj.R, which people do not type.

R can start a program only through a shell, and reads neither JSON nor Parquet. So the two talk
through the files of a folder, which the variable SSPROJ_EXCHANGE names:

    request.json   from R: the command, its subject (a path or a scenario's keys) and its options
    pid            this process, for R to stop
    <n>.csv        the nth table, with no header
    columns.csv    table, column, class
    messages.csv   kind (warning or error), text. It comes last, and says that all is done

Users keep their copies of ssproj.R, so none of this may change its meaning.
"""

import csv
import json
import os
import signal
import sys
import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

import ssproj
from ssproj.cli.terminal import Transcript, handling_errors, say, transcribing, warn
from ssproj.errors import InputError, suggestion

_R_CLASSES = {"b": "logical", "i": "integer", "u": "integer", "f": "numeric"}
_NOT_FOR_R = ("from-r", "schema")


def from_r(context: typer.Context) -> None:
    """Answer a request of ssproj.R."""
    with handling_errors():
        if not (named := os.environ.get("SSPROJ_EXCHANGE")):
            raise InputError("this command is for ssproj.R, which `ssproj init --r` writes")
    folder = Path(named)
    # A shell starts its background jobs deaf to Ctrl-C.
    signal.signal(signal.SIGINT, _interrupt_once)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    _write_rows(folder / "pid", [[os.getpid()]])
    with transcribing() as transcript:
        try:
            with handling_errors():
                text = (folder / "request.json").read_text(encoding="utf-8")
                _perform(context, transcript, **json.loads(text, object_pairs_hook=_unique))
                _write_tables(folder, transcript.tables)
        except typer.Exit as stop:
            transcript.errors += [] if transcript.errors else [f"exit code {stop.exit_code}"]
        except Exception:  # R must hear of a fault in ssproj too.
            transcript.errors.append(traceback.format_exc())
    messages = [("warning", text) for text in transcript.warnings]
    _write_rows(folder / "messages.csv", messages + [("error", each) for each in transcript.errors])


def _interrupt_once(*_: object) -> None:
    """Ctrl-C in a terminal comes twice, directly and from R, and must not stop the tidying up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A list in R may have a name twice."""
    keys = dict[str, Any]()
    for name, value in pairs:
        if name in keys:
            raise InputError(f'the name "{name}" is there twice in one list')
        keys[name] = value
    return keys


def _perform(
    context: Any, transcript: Transcript, command: str, subject: Any, options: dict[str, Any]
) -> None:
    if command == "read":
        transcript.tables = results = ssproj.load_results(subject)
        warn(results.grouped_warnings)
        for text in results.omissions:
            say(f"Note: {text}")
        return
    commands = {
        name: each
        for name, each in context.parent.command.commands.items()
        if name not in _NOT_FOR_R
    }
    if command not in commands:
        raise InputError(f'there is no command "{command}". {suggestion(command, commands)}')
    chosen = commands[command]
    argument = next(each for each in chosen.params if each.param_type_name == "argument")
    is_keys = isinstance(subject, dict)
    if is_keys and argument.name not in ("scenario", "files"):
        raise InputError(f"{command} takes a path, and not a list")
    paths = ["keys"] if is_keys else [] if subject is None else _listed(subject)
    try:
        call = chosen.make_context(command, [*_flags(chosen, options), "--", *map(str, paths)])
    except Exception as error:  # Typer has no public name for its errors of usage.
        if not hasattr(error, "format_message"):
            raise
        raise InputError(error.format_message()) from None
    if is_keys:
        call.params[argument.name] = subject if argument.nargs == 1 else [subject]
    try:
        chosen.invoke(call)
    except typer.Exit as stop:
        if stop.exit_code:
            raise


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _flags(command: Any, options: Mapping[str, Any]) -> list[str]:
    """Write R's named arguments as the command's flags."""
    known = {
        each.opts[0].removeprefix("--").replace("-", "_"): each
        for each in command.params
        if each.param_type_name == "option"
    }
    flags = []
    for name, value in options.items():
        if not (option := known.get(name.replace(".", "_"))):
            raise InputError(f'{command.name} has no option "{name}". {suggestion(name, known)}')
        flag, values = option.opts[0], _listed(value)
        if isinstance(value, dict):
            values = [f"{key}={each}" for key, each in value.items()]
        if value is None or (option.is_flag and value is False):
            continue
        if option.is_flag:
            if value is not True:
                raise InputError(f"{name} is TRUE or FALSE, not {value}")
            flags.append(flag)
        elif option.multiple:
            flags += [word for each in values for word in (flag, str(each))]
        elif len(values) == option.nargs:
            flags += [flag, *map(str, values)]
        else:
            wanted = "one value" if option.nargs == 1 else "two values, the first and the last"
            raise InputError(f"{name} takes {wanted}, not {len(values)}")
    return flags


def _write_tables(folder: Path, tables: Mapping[str, Any]) -> None:
    import pandas as pd

    columns = []
    for number, name in enumerate(tables, 1):
        frame = pd.DataFrame(tables[name])
        frame.to_csv(folder / f"{number}.csv", index=False, header=False, lineterminator="\n")
        columns += [
            (name, column, _R_CLASSES.get(kind.kind, "character"))
            for column, kind in frame.dtypes.items()
        ]
    _write_rows(folder / "columns.csv", columns)


def _write_rows(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """R is watching, so a file has its name only once it is whole."""
    partial = path.with_suffix(".part")
    with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    partial.replace(path)
