"""The rows of a catch file that fall in a phase, by fleet."""

from collections.abc import Iterable
from typing import NamedTuple

from ssproj.arrays import BoolArray
from ssproj.engine.harvest.steps import Steps
from ssproj.engine.selection import Selector
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.notices import Gravity, Notice
from ssproj.stock import KnownCatch, KnownCatches


class KnownSeries(NamedTuple):
    word: str  # as the file names the fleets
    fleets: BoolArray
    basis: str
    in_numbers: bool
    by_year: dict[int, list[KnownCatch]]


def known_series(
    file: KnownCatches, steps: Steps, selector: Selector
) -> tuple[list[KnownSeries], list[Notice]]:
    """Sort a phase's known catches into a series for each fleet and basis."""
    series: dict[tuple[bytes, str, bool], KnownSeries] = {}
    earlier: dict[int, list[tuple[KnownCatch, BoolArray]]] = {}
    unused = set()
    for row in file.rows:
        try:
            fleets = selector.managed([row.fleet], ())
            _check_row(row, fleets, steps, earlier.setdefault(row.year, []))
        except ScenarioError as error:
            raise InputError(f"{file.name}:{row.line}: {error.cause}") from None
        earlier[row.year].append((row, fleets))
        if (row.season or 1) - 1 not in steps.seasons_of(row.year):
            unused.add(row.year)
            continue
        new = KnownSeries(row.fleet, fleets, row.basis, row.in_numbers, {})
        own = series.setdefault((fleets.tobytes(), row.basis, row.in_numbers), new)
        own.by_year.setdefault(row.year, []).append(row)
    text = f"{file.name}: the catches of {spans(unused)} lie outside their phase, and are not used."
    return list(series.values()), [Notice("unused catches", text, Gravity.DETAIL)] * bool(unused)


def _check_row(
    row: KnownCatch,
    fleets: BoolArray,
    steps: Steps,
    same_year: Iterable[tuple[KnownCatch, BoolArray]],
) -> None:
    if row.season is not None and not 1 <= row.season <= steps.seasons:
        raise ScenarioError((), f"the assessment has no season {row.season}")
    if row.season is None and 0 < len(steps.seasons_of(row.year)) < steps.seasons:
        raise ScenarioError((), f"the phase has only part of {row.year}. Give its catch by season.")
    for other, others in same_year:
        same_time = None in (row.season, other.season) or row.season == other.season
        if same_time and (fleets & others).any():
            raise ScenarioError((), f"line {other.line} gives this catch already")
