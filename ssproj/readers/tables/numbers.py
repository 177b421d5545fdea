"""Numbers at age by replicate and year, from a CSV table or from AGEPRO's .bsn file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.decoding import decode
from ssproj.errors import InputError, spans
from ssproj.readers.csv_table import MAX_TABLE_BYTES, CsvTable, plain_number
from ssproj.readers.files import InputRecord, read_input
from ssproj.readers.tables.columns import fleet_columns, places


class Numbers(NamedTuple):
    replicates: list[int]  # The first is 0: the others' mean, where the file has none.
    years: list[int]
    values: FloatArray  # [replicate, year, age, (numbers, then F by fleet)]
    fleets: dict[str, str]  # names by column
    record: InputRecord


def read_numbers(path: Path, ages: range, bsn_year: int | None, bsn_scale: float) -> Numbers:
    """Read the starting numbers at age."""
    if ".bsn" in (suffix.lower() for suffix in path.suffixes):
        if bsn_year is None:
            raise InputError(f"{path}: a .bsn file holds no year. Set start_year.")
        values, record = _bsn(path, len(ages))
        replicates, years = list(range(1, len(values) + 1)), [bsn_year]
        values, fleets = values[:, None, :, None] * bsn_scale, {}
    else:
        table = CsvTable(path, ("year", "age", "numbers"), ("replicate",), ("f_",))
        replicates, years, values = _numbers(table, ages)
        record, fleets = table.record, fleet_columns(table)
    if replicates[0] != 0:
        replicates = [0, *replicates]
        values = np.concatenate([values.mean(axis=0, keepdims=True), values])
    return Numbers(replicates, years, values, fleets, record)


def _numbers(table: CsvTable, ages: range) -> tuple[list[int], list[int], FloatArray]:
    """Replicates, years, and [replicate, year, age, (numbers, then F by fleet)]."""
    age, year = table.whole_numbers("age"), table.whole_numbers("year")
    if (outside := (age < ages[0]) | (age > ages[-1])).any():
        row = outside.argmax()
        raise table.error(f"age {age[row]} is not in the biology ({spans(ages)})", table.lines[row])
    replicates, years = [0], np.unique(year).tolist()
    axes = {"year": (year, years), "age": (age, list(ages))}
    if "replicate" in table:
        replicate = table.whole_numbers("replicate")
        replicates = np.unique(replicate).tolist()
        axes = {"replicate": (replicate, replicates), **axes}
    order = places(table, axes).reshape(len(replicates), len(years), len(ages))
    columns = [table.numbers("numbers")]
    columns += [table.numbers(name, gaps=True, most=100) for name in fleet_columns(table)]
    values = np.stack(columns, axis=1)[order]
    gaps = np.isnan(values[..., 1:])
    partly = gaps & ~gaps.all(axis=(0, 2, 3), keepdims=True)
    if partly.any():
        line = table.lines[order[tuple(np.argwhere(partly)[0][:3])]]
        raise table.error("an F is missing. Give all of a year's, or none.", line)
    return replicates, years, values


def _bsn(path: Path, ages: int) -> tuple[FloatArray, InputRecord]:
    """AGEPRO's bootstrap numbers: a line for each replicate, a value for each age."""
    data, record = read_input(path, MAX_TABLE_BYTES)
    rows = []
    for number, line in enumerate(decode(data).rstrip("\x1a").splitlines(), 1):
        if not (tokens := line.split()):
            continue
        if len(tokens) != ages:
            raise InputError(
                f"{path}:{number}: {len(tokens)} values, and the biology has {ages} ages"
            )
        rows.append([plain_number(token) for token in tokens])
        for token, value in zip(tokens, rows[-1], strict=True):
            if not 0 <= value <= 1e100:
                raise InputError(f'{path}:{number}: "{token[:40]}" is not a number of fish')
    if not rows:
        raise InputError(f"{path}: the file is empty")
    return np.array(rows), record
