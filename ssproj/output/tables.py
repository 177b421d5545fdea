"""Tidy tables as pandas frames, and as CSV or Parquet files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ssproj.analysis.statistics import Columns
from ssproj.errors import InputError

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
    "parameter",
)
# A spreadsheet would run a cell that starts so. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def frame(
    variants: Sequence[tuple[str, Mapping[str, float]]], parts: Sequence[Columns | None]
) -> pd.DataFrame:
    """The variants' rows one after another, led by the variant's name and grid parameters."""
    present = [part or {} for part in parts]
    lengths = [len(next(iter(part.values()), ())) for part in present]
    names = list(dict.fromkeys(name for part in present for name in part))
    columns: dict[str, object] = {
        "variant": np.repeat(np.array([name for name, _ in variants], object), lengths)
    }
    for parameter in variants[0][1]:
        name = f"grid_{parameter}" if parameter in (*names, "variant") else parameter
        columns[name] = np.repeat([parameters[parameter] for _, parameters in variants], lengths)
    for name in names:
        pieces = [
            np.asarray(part.get(name, [None] * length))
            for part, length in zip(present, lengths, strict=True)
            if length
        ]
        columns[name] = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    return pd.DataFrame(columns, copy=False).infer_objects()


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        table.to_parquet(path, index=False)
        return
    guarded = {}
    for name in table.columns:
        if pd.api.types.is_string_dtype(table[name]):
            if risky := {text: "'" + text for text in table[name].unique() if _FORMULA.match(text)}:
                guarded[name] = table[name].replace(risky)
    table.assign(**guarded).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def read_table(path: Path, parameters: Sequence[str] = ()) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        header = pd.read_csv(path, nrows=0, encoding="utf-8").columns
        # A grid parameter is one whatever it is called.
        text = [
            name
            for name in header
            if name in _TEXT_COLUMNS and (name not in parameters or f"grid_{name}" in header)
        ]
        table = pd.read_csv(
            path,
            encoding="utf-8",
            dtype=dict.fromkeys(text, str),
            keep_default_na=False,
            na_values={name: [""] for name in header if name not in text},
            float_precision="round_trip",
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: run.json lists this table, but it cannot be read: {error}"
        ) from None
    for name in text:
        table[name] = table[name].map(
            lambda cell: cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
        )
    return table
