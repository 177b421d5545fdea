"""What the tables of a stock have in common: columns for fleets, and rows found by their keys."""

import numpy as np

from ssproj.arrays import IntArray
from ssproj.readers.csv_table import CsvTable


def fleet_columns(table: CsvTable) -> dict[str, str]:
    """Fleet names by column."""
    if "f_" in table:
        raise table.error('the column "f_" needs a fleet\'s name')
    return {name: written[2:] for name, written in table.spelling.items() if name.startswith("f_")}


def places(table: CsvTable, axes: dict[str, tuple[IntArray, list[int]]]) -> IntArray:
    """Find the row of each combination of keys, which must be there exactly once."""
    rows: dict[tuple[int, ...], int] = {}
    for row, key in enumerate(zip(*(keys.tolist() for keys, _ in axes.values()), strict=True)):
        if rows.setdefault(key, row) != row:
            raise table.error(f"this row repeats line {table.lines[rows[key]]}", table.lines[row])
    wanted = [choices for _, choices in axes.values()]
    order = []
    for place in np.ndindex(*map(len, wanted)):
        key = tuple(choices[at] for choices, at in zip(wanted, place, strict=True))
        if key not in rows:
            raise table.error("no row for " + ", ".join(map("{} {}".format, axes, key)))
        order.append(rows[key])
    return np.array(order).reshape([len(choices) for choices in wanted])
