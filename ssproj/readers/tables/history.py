"""A table stock's totals by year: those of its history, and those that its numbers imply."""

from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.history import Series
from ssproj.readers.csv_table import CsvTable
from ssproj.readers.tables.columns import places
from ssproj.replicates import FishedYear
from ssproj.stock import Biology
from ssproj.structure import Structure

_QUANTITIES = ("recruits", "ssb", "biomass", "catch")


def open_history(path: Path) -> CsvTable:
    """Open the table of the stock's history."""
    return CsvTable(path, ("year",), ("replicate", *_QUANTITIES))


def read_totals(
    history: CsvTable | None, replicates: list[int], years: list[int]
) -> tuple[range, FloatArray]:
    """Give all years, and [replicate, year, quantity] with NaN where the history says nothing."""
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
    biologies: dict[int, Biology],
    totals: FloatArray,
    numbers: dict[int, FloatArray],
    fished: dict[int, FishedYear],
) -> Series:
    """Join totals[replicate, year, quantity] with what each year's numbers imply."""
    recruits, ssb, biomass, catch = np.moveaxis(totals, 2, 0).copy()
    for year, alive in numbers.items():
        at_age, row = alive[:, 0, 0], year - structure.first_year
        implied = [at_age[:, 0]]
        if len(numbers) > 1:
            implied += _implied(structure, biologies[year], at_age, fished.get(year))
        for given, values in zip((recruits, ssb, biomass, catch), implied, strict=False):
            given[:, row] = np.where(np.isnan(given[:, row]), values, given[:, row])
    years = totals.shape[1]
    return Series(
        years=np.arange(structure.first_year, structure.last_year + 1),
        ssb=ssb,
        biomass=biomass,
        catch=catch,
        retained=catch,
        fleet_catch=np.full((1, years, 1, len(structure.fleets)), np.nan),
        # The first age of the last year is often a placeholder, which 0 marks.
        settlers=np.where(recruits == 0, np.nan, recruits)[..., None, None],
        recruit_shares=np.ones((1, years, 1, 1)),
    )


def _implied(
    structure: Structure, biology: Biology, numbers: FloatArray, fished: FishedYear | None
) -> list[FloatArray]:
    """SSB, biomass and catch by replicate; NaN for those that need an F which the year lacks."""
    f, catch = np.full(1, np.nan if structure.spawning_time else 0.0), np.full(1, np.nan)
    if fished:
        f = fished.f.sum(axis=2).reshape(numbers.shape)
        tonnes = fished.dead_fish(structure, biology) * biology.catch_weight[:, :, None]
        catch = tonnes.reshape(len(numbers), -1).sum(axis=1)
    spawners = numbers * np.exp(-structure.spawning_time * (biology.natural_mortality[0, 0] + f))
    ssb, biomass = spawners * biology.fecundity, numbers * biology.weight[0]
    return [ssb.sum(axis=1), biomass.sum(axis=1), catch]
