"""Known catches: a table of year, season, fleet, and tonnes or thousands."""

import math
from pathlib import Path

import numpy as np

from ssproj.readers.csv_table import CsvTable
from ssproj.readers.files import InputRecord
from ssproj.stock import KnownCatch

_UNITS = ("tonnes", "thousands")


def read_catches(path: Path) -> tuple[tuple[KnownCatch, ...], InputRecord]:
    """Read a CSV file of known catches."""
    table = CsvTable(
        path, ("year", "fleet"), ("season", *_UNITS, "basis"), text_columns=("fleet", "basis")
    )
    units = [unit for unit in _UNITS if unit in table]
    if not units:
        raise table.error('it needs a column "tonnes", or "thousands"')
    absent = np.full(len(table.lines), math.nan)
    seasons = table.numbers("season", gaps=True, most=365) if "season" in table else absent
    amounts = [table.numbers(unit, len(units) > 1) if unit in units else absent for unit in _UNITS]
    bases = table.text("basis") if "basis" in table else [""] * len(table.lines)
    rows = []
    for line, year, season, fleet, (tonnes, thousands), basis in zip(
        table.lines,
        table.whole_numbers("year").tolist(),
        seasons.tolist(),
        table.text("fleet"),
        np.transpose(amounts).tolist(),
        bases,
        strict=True,
    ):
        if season % 1 > 0:
            raise table.error(f"season: {season} is not whole", line)
        if (in_numbers := math.isnan(tonnes)) == math.isnan(thousands):
            raise table.error("give either tonnes or thousands", line)
        if basis.casefold() not in ("", "na", "dead", "landed"):
            raise table.error(f'basis: "{basis[:40]}" is neither dead nor landed', line)
        rows.append(
            KnownCatch(
                line,
                year,
                None if math.isnan(season) else int(season),
                fleet,
                thousands if in_numbers else tonnes,
                "landed" if basis.casefold() == "landed" else "dead",
                in_numbers,
            )
        )
    return tuple(rows), table.record
