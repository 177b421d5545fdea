"""Results: tables with the record of how they were made."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ssproj.errors import InputError, SsprojError, suggestion
from ssproj.output import folder as folders
from ssproj.output.notebook import as_html
from ssproj.output.omissions import omissions
from ssproj.output.tables import (
    ALWAYS_PARQUET,
    Table,
    as_frame,
    read_table,
    unreadable_table,
    write_table,
)
from ssproj.text import user_path
from ssproj.writing import stamp

if TYPE_CHECKING:
    import pandas as pd

REPORT = "report"  # the owner, in run.json, of the figures and the page
BESIDE_RUNS_SOLUTION = "solve_solution"


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, "pd.DataFrame"]):
    """Tables by name, such as results["summary"]. Each is a copy: `save` writes the originals."""

    _tables: Mapping[str, Table]
    record: dict[str, Any]  # what run.json holds

    def __getitem__(self, name: str) -> "pd.DataFrame":
        return as_frame(columns_of(self, name))

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<Results: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return as_html(self, self.grouped_warnings, self.omissions)

    @property
    def warnings(self) -> list[str]:
        """Every warning, the gravest first."""
        return list(self.record["warnings"])

    @property
    def grouped_warnings(self) -> list[str]:
        """One warning for each cause, as the terminal and the page show them."""
        return list(self.record.get("grouped_warnings", self.record["warnings"]))

    @property
    def omissions(self) -> list[str]:
        """Says so if the results leave out the assessment's own uncertainty; otherwise empty."""
        return omissions(self.record)

    def save(self, folder: str | Path, format: Literal["csv", "parquet"] | None = None) -> None:
        """Write the tables and run.json, all or nothing.

        Other commands' tables stay if they are of the same scenario and inputs. Otherwise they go.
        """
        folder = user_path(folder)
        format = format or self.record["scenario"]["variants"][0]["settings"]["output"]["format"]
        if format not in ("csv", "parquet"):
            raise InputError(f"the format is csv or parquet, not {format}")
        names = {name: f"{name}.{'parquet' if name in ALWAYS_PARQUET else format}" for name in self}
        commands = self.record["commands"]
        owners = {
            Path(file).stem: command for file, command in self.record.get("files", {}).items()
        }
        files = {file: owners.get(name, next(iter(commands))) for name, file in names.items()}
        writers: dict[str, folders.Writer] = {
            file: partial(write_table, self._tables[name]) for name, file in names.items()
        }
        with folders.opened(folder) as old:
            if old and old.get("fingerprint") == self.record["fingerprint"]:
                others = {
                    file: command
                    for file, command in old["files"].items()
                    if command not in (*commands, REPORT) and (folder / file).exists()
                }
                files = _side_by_side(folder, others, files, writers)
                kept = {
                    name: own for name, own in old["commands"].items() if name in files.values()
                }
                commands = kept | commands
            warnings = {
                key: list(
                    dict.fromkeys(
                        text for own in commands.values() for text in own.get(key, own["warnings"])
                    )
                )
                for key in ("warnings", "grouped_warnings")
            }
            record = self.record | warnings | {"commands": commands, "files": files}
            folders.commit(folder, old, record, writers)


def _side_by_side(
    folder: Path, old: dict[str, str], new: dict[str, str], writers: dict[str, folders.Writer]
) -> dict[str, str]:
    """Give the folder's files, each with its command, and change the `writers` to match.

    A new table replaces an old one of its name. But `run` and `solve` answer different questions,
    so if both have a solution, that of `solve` makes way under another name.
    """
    old, new = dict(old), dict(new)
    solutions = [
        (files, file) for files in (old, new) for file in files if Path(file).stem == "solution"
    ]
    for files, file in solutions if len(solutions) > 1 else ():
        if files[file] == "solve":
            renamed = BESIDE_RUNS_SOLUTION + Path(file).suffix
            files[renamed] = files.pop(file)
            writers[renamed] = writers.pop(file) if files is new else partial(_copy, folder / file)
    stems = {Path(file).stem for file in new}
    return {file: command for file, command in old.items() if Path(file).stem not in stems} | new


def _copy(source: Path, destination: Path) -> None:
    destination.write_bytes(source.read_bytes())


def columns_of(results: Results, name: str) -> Table:
    """Give one table of the results as plain columns."""
    if name not in results:
        raise KeyError(f"no table {name}. {suggestion(name, results)}")
    return results._tables[name]


class _Stored(Mapping[str, Table]):
    """The tables as they were when it was made, whatever is saved in the folder later.

    Trajectories can be large, so they stay on the disk until they are asked for.
    """

    def __init__(self, folder: Path, record: dict[str, Any]) -> None:
        self._paths = {
            Path(file).stem: folder / file
            for file, command in record["files"].items()
            if command != REPORT
        }
        self._parameters = list(record["scenario"]["variants"][0]["parameters"])
        self._stamps = {name: stamp(path) for name, path in self._paths.items()}
        self._held: dict[str, bytes] = {}
        self._read: dict[str, Table] = {}
        for name in self._paths.keys() - ALWAYS_PARQUET:
            with suppress(InputError):  # It is raised again if that table is asked for.
                self._held[name] = self._unchanged_bytes(name)

    def _unchanged_bytes(self, name: str) -> bytes:
        path = self._paths[name]
        try:
            data: bytes = path.read_bytes()
        except OSError as error:
            raise unreadable_table(path, error) from None
        if stamp(path) != self._stamps[name]:
            raise InputError(f"{path}: replaced since these results were loaded. Load them again.")
        return data

    def __getitem__(self, name: str) -> Table:
        if name not in self._read:
            data = self._held[name] if name in self._held else self._unchanged_bytes(name)
            self._read[name] = read_table(self._paths[name], data, self._parameters)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def load_results(folder: str | Path) -> Results:
    """Open the results that were saved in a folder."""
    folder = user_path(folder)
    if folders.needs_recovery(folder):
        with folders.opened(folder):
            pass
    record = folders.read_record(folder)
    if record is None:
        advice = (
            "`ssproj merge` joins its shards"
            if (folder / "shards").is_dir()
            else "`ssproj run` writes them"
        )
        raise InputError(f"{folder}: no run.json, so no results here. {advice}.")
    try:
        results = Results(_Stored(folder, record), record)
    except (LookupError, TypeError):
        raise InputError(f"{folder / folders.RECORD}: damaged: the scenario is missing") from None
    if folders.read_record(folder) != record:
        raise SsprojError(f"{folder}: another ssproj was writing here. Load the results again.")
    return results
