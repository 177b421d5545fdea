"""A table stock's totals by year: those of its history, and those that its numbers imply."""

from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import spawning_biomass
from ssproj.readers.csv_table import CsvTable
from ssproj.readers.tables.columns import places
from ssproj.stock import Biology, Series, Structure, Year

_QUANTITIES = ("recruits", "ssb", "biomass", "catch")


def open_history(path: Path) -> CsvTable:
    return CsvTable(path, ("year",), ("replicate", *_QUANTITIES))


def read_totals(
    history: CsvTable | None, replicates: list[int], years: list[int]
) -> tuple[range, FloatArray]:
    """All years, and [replicate, year, quantity] with NaN where the history says nothing."""
    listed = [] if history is None else np.unique(history.whole_numbers("year")).tolist()
    span = range(min(listed + years), max(listed + years) + 1)
    totals = np.full((len(replicates), len(span), len(_QUANTITIES)), np.nan)
    if history is None:
        return span, totals
    if not any(name in history for name in _QUANTITIES):
        raise history.error(f"it needs a column of {', '.join(_QUANTITIES)}")
    axes = {"year": (history.whole_numbers("year"), listed)}
    own: list[int] = []
    if "replicate" in history:
        replicate = history.whole_numbers("replicate")
        own = replicates if 0 in replicate or len(replicates) == 1 else replicates[1:]
        axes = {"replicate": (replicate, own), **axes}
    order = places(history, axes)
    for place, name in enumerate(_QUANTITIES):
        if name in history:
            values = history.numbers(name, gaps=True)[order]
            if own and own[0] != 0:
                values = np.concatenate([values.mean(axis=0, keepdims=True), values])
            totals[:, np.array(listed) - span[0], place] = values
    return span, totals


def series_of(
    structure: Structure,
    biology: Biology,
    totals: FloatArray,
    numbers: dict[int, FloatArray],
    fished: dict[int, Year],
) -> Series:
    """From one replicate's totals[year, quantity], and its numbers[age] by year."""
    totals, count = totals.copy(), len(totals)
    for year, at_age in numbers.items():
        implied = np.array([at_age[0], np.nan, np.nan, np.nan])
        if len(numbers) > 1:
            implied[1:] = _implied(structure, biology, at_age, fished.get(year))
        row = totals[year - structure.first_year]
        row[:] = np.where(np.isnan(row), implied, row)
    recruits, ssb, biomass, catch = totals.T
    return Series(
        years=np.arange(structure.first_year, structure.last_year + 1),
        ssb=ssb,
        biomass=biomass,
        catch=catch,
        retained=catch,
        fleet_catch=np.full((count, 1, len(structure.fleets)), np.nan),
        # The first age of the last year is often a placeholder, which 0 marks.
        settlers=np.where(recruits == 0, np.nan, recruits)[:, None, None],
        recruit_shares=np.ones((count, 1, 1)),
    )


def _implied(
    structure: Structure, biology: Biology, numbers: FloatArray, fished: Year | None
) -> tuple[float, float, float]:
    """SSB, biomass and catch; NaN for those that need the year's F, if it has none."""
    biomass = float(numbers @ biology.weight[0, 0])
    if fished:
        catch = (fished.caught * biology.catch_weight[:, :, None]).sum()
        return spawning_biomass(structure, fished), biomass, catch
    ssb = np.nan if structure.spawning_time else numbers @ biology.fecundity[0]
    return float(ssb), biomass, np.nan
