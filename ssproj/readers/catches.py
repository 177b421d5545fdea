"""Known catches: a table of year, season, fleet and tonnes."""

import math
from pathlib import Path

from ssproj.readers.csv_table import CsvTable
from ssproj.readers.files import InputRecord
from ssproj.stock import KnownCatch


def read_catches(path: Path) -> tuple[tuple[KnownCatch, ...], InputRecord]:
    table = CsvTable(path, ("year", "fleet", "tonnes"), ("season",), text_columns=("fleet",))
    seasons = [math.nan] * len(table.lines)
    if "season" in table:
        seasons = table.numbers("season", gaps=True, most=365).tolist()
    rows = []
    for line, year, season, fleet, tonnes in zip(
        table.lines,
        table.whole_numbers("year").tolist(),
        seasons,
        table.text("fleet"),
        table.numbers("tonnes").tolist(),
        strict=True,
    ):
        if season % 1 > 0:
            raise table.error(f"season: {season} is not whole", line)
        rows.append(
            KnownCatch(line, year, None if math.isnan(season) else int(season), fleet, tonnes)
        )
    return tuple(rows), table.record
