"""Tidy tables as named columns, and as CSV or Parquet files.

pandas is imported only where it is needed: that takes a tenth of a large run's time.
"""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from ssproj.analysis.statistics import Columns
from ssproj.errors import InputError
from ssproj.scenario.advice import PREFIX

if TYPE_CHECKING:
    import pandas as pd

Table = dict[str, np.ndarray]

ALWAYS_PARQUET = ("trajectories", "trajectories_at_age")

_TEXT_COLUMNS = (
    "variant",
    "quantity",
    "fleet",
    "name",
    "threshold",
    "point",
    "status",
    "group",
    "period",
    "check",
    "parameter",
    "unit",
    "method",
    "curve",
    "label",
)
_IDLE_COLUMNS: dict[str, tuple[str, object]] = {
    "limits": ("unit", "dead tonnes"),
    "probabilities": ("quantity", "ssb"),
    "solution": ("ever", False),
}
# A spreadsheet would run a cell that starts so. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_ROWS_AT_A_TIME = 20_000


def stacked(
    variants: Sequence[tuple[str, Mapping[str, float]]], parts: Sequence[Columns | None]
) -> Table:
    """Put the variants' rows one after another, led by the variant's name and grid parameters."""
    present = [part or {} for part in parts]
    lengths = [len(next(iter(part.values()), ())) for part in present]
    names = list(dict.fromkeys(name for part in present for name in part))
    table = {"variant": np.repeat(np.array([name for name, _ in variants], object), lengths)}
    for parameter in variants[0][1]:
        name = f"grid_{parameter}" if parameter in (*names, "variant") else parameter
        table[name] = np.repeat([parameters[parameter] for _, parameters in variants], lengths)
    for name in names:
        pieces = [
            np.asarray(part[name]) if name in part else np.full(length, None)
            for part, length in zip(present, lengths, strict=True)
            if length
        ]
        table[name] = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    return table


def without_idle_columns(name: str, table: Table) -> Table:
    """Some columns are there only if a row has another value than the usual."""
    column, usual = ("note", "") if name.startswith(PREFIX) else _IDLE_COLUMNS.get(name, ("", ""))
    if column not in table or (table[column] != usual).any():
        return table
    return {
        key.removeprefix("grid_") if key == f"grid_{column}" else key: values
        for key, values in table.items()
        if key != column
    }


def as_frame(table: Table, copy: bool = True) -> "pd.DataFrame":
    """Turn a table into a pandas frame."""
    import pandas as pd

    return pd.DataFrame(table, copy=copy).infer_objects()


def write_table(table: Table, path: Path) -> None:
    """Write a table as CSV or Parquet, by the path's ending."""
    if path.suffix == ".parquet":
        as_frame(table, copy=False).to_parquet(path, index=False)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text_cell, table)) + "\n")
        for first in range(0, len(table["variant"]), _ROWS_AT_A_TIME):
            columns = (values[first : first + _ROWS_AT_A_TIME] for values in table.values())
            parts: list[list[str]] = []
            for are_floats, neighbours in groupby(columns, _are_floats):
                run = list(neighbours)
                parts += [_float_cells(run)] if are_floats else map(_cells, run)
            file.write("\n".join(map(",".join, zip(*parts, strict=True))) + "\n")


def _are_floats(values: np.ndarray) -> bool:
    return values.dtype == np.float64 and not np.isinf(values).any()


def _float_cells(columns: list[np.ndarray]) -> list[str]:
    """Each row's, with every digit and NaN left empty. Python's own repr is ten times slower."""
    text = orjson.dumps(np.column_stack(columns), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "").split("],[")


def _cells(values: np.ndarray) -> list[str]:
    cells: list[Any] = values.tolist()
    if values.dtype.kind == "O" and not all(isinstance(cell, str) for cell in set(cells)):
        return list(map(_cell, cells))
    return list(
        map({cell: _cell(cell) for cell in set(cells) if cell == cell}.get, cells, repeat(""))
    )


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    return "" if value is None or value != value else str(value)


def _text_cell(text: str) -> str:
    text = guarded(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def guarded(text: str) -> str:
    """Keep a spreadsheet from taking a text for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unreadable_table(path: Path, error: Exception) -> InputError:
    """Make the error for a stored table that cannot be read."""
    return InputError(f"{path}: run.json lists this table, but it cannot be read: {error}")


def _text_columns(table: str) -> Collection[str]:
    if table.startswith(PREFIX):
        return "variant", "note"
    # In these, `point` is the estimate's value, and not the name of a reference point.
    return set(_TEXT_COLUMNS) - ({"point"} if table in ("summary", "catch_by_fleet") else set())


def read_table(path: Path, data: bytes, parameters: Sequence[str] = ()) -> Table:
    """Read a table that was stored as CSV or Parquet."""
    import pyarrow
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    text: list[str] = []
    try:
        if path.suffix == ".parquet":
            stored = parquet.ParquetFile(pyarrow.BufferReader(data)).read(use_threads=False)
        else:
            with io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="") as file:
                header = next(csv.reader(file), [])
            # A grid parameter is a number whatever it is called.
            text = [
                name
                for name in header
                if name in _text_columns(path.stem)
                and (name not in parameters or f"grid_{name}" in header)
            ]
            stored = arrow_csv.read_csv(
                pyarrow.BufferReader(data),
                read_options=arrow_csv.ReadOptions(use_threads=False),
                parse_options=arrow_csv.ParseOptions(newlines_in_values=True),
                convert_options=arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(text, pyarrow.string())
                ),
            )
    except (OSError, ValueError, csv.Error) as error:
        raise unreadable_table(path, error) from None
    table = {}
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        table[name] = _as_array(column)
        if name in text:
            table[name] = np.array(list(map(_unguarded, table[name])), object)
    return (
        table
        if path.suffix == ".parquet"
        else dict(zip(map(_unguarded, table), table.values(), strict=True))
    )


def _as_array(column: Any) -> np.ndarray:
    """PyArrow's own conversion imports pandas, which takes a fifth of a small run's time."""
    if column.null_count == len(column):
        return np.full(len(column), np.nan)
    if len(column) > _ROWS_AT_A_TIME:
        return np.asarray(column.to_numpy())
    cells = column.to_pylist()
    if str(column.type) == "double" or (str(column.type).startswith("int") and column.null_count):
        return np.array(cells, float)
    is_plain = str(column.type).startswith(("int", "bool")) and not column.null_count
    return np.array(cells, str(column.type) if is_plain else object)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
