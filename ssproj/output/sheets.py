"""The page's tables, as it and the workbook both show them."""

import math
from typing import Any, NamedTuple

from ssproj.output import digest
from ssproj.output.digest import Digest
from ssproj.output.headings import PLAIN_WORDS, Heading, decimals, usual_heading
from ssproj.output.results import BESIDE_RUNS_SOLUTION, Results

_CODED = ("status", "quantity", "parameter")


class Sheet(NamedTuple):
    name: str  # short
    title: str
    headings: list[Heading]
    rows: list[list[Any]]  # None where a cell is empty
    decimals: list[int | None]  # by column
    marked: list[bool]  # by row
    own: bool  # whether it is the user's


def sheets_of(results: Results) -> list[Sheet]:
    """Lay out the workbook's sheets, with the user's own tables first."""
    digests = [*digest.own_tables(results), *digest.of_tables(results, "rebuilding", "solution")]
    digests += digest.of_tables(results, BESIDE_RUNS_SOLUTION)
    digests += digest.overview(results, brief=False)
    digests += digest.of_tables(results, "msy_table", "msy_points", "refpoints", "fssb")
    digests += digest.of_tables(results, "catch_variability", "curve_shares", "mohns_rho")
    return [sheet_of(each, results.record) for each in digests]


def sheet_of(source: Digest, record: dict[str, Any]) -> Sheet:
    """Lay out one table as a sheet."""
    columns: list[list[Any]] = []
    headings, places = [], []
    for place, (name, cells) in enumerate(
        zip(source.header, zip(*source.rows, strict=True), strict=True)
    ):
        is_parameter, own = place in source.parameters, source.headings.get(name)
        values = [None if isinstance(each, float) and math.isnan(each) else each for each in cells]
        if place in source.exact and not is_parameter:
            values = [each and float(f"{each:.6g}") for each in values]
        if name in _CODED and not (is_parameter or own):
            values = [PLAIN_WORDS.get(str(each), each) for each in values]
        columns.append(values)
        headings.append(Heading(name) if is_parameter else own or usual_heading(name, record))
        places.append(None if place in source.exact else decimals(headings[-1], values))
    meets = "meets" in source.header and not source.headings
    marked = [meets and row[source.header.index("meets")] is True for row in source.rows]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Sheet(source.name, source.title, headings, rows, places, marked, bool(source.headings))


def cell_text(value: Any, places: int | None, grouped: bool = True) -> str:
    """Write one cell for people to read."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "" if value is None else " ".join(str(value).split())
    if places is None:
        return f"{value:.10g}" if 1e-3 <= abs(value) < 1e13 else f"{value:.3g}"
    return f"{value:z{',' * grouped}.{places}f}"
