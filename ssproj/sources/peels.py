"""A model's retrospective runs, read and held to its full fit."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ssproj.errors import InputError
from ssproj.peels import Peel
from ssproj.readers.files import InputRecord
from ssproj.readers.ss3.report import read_report
from ssproj.sources.likeness import mismatch
from ssproj.stock import DIVERGED_GRADIENT, Stock
from ssproj.structure import Structure

_LABELS = {"ssb": "SSB", "recruits": "Recr", "f": "F"}
_SAME_STRUCTURE = ["seasons", *(name for name in Structure._fields if name != "last_year")]
_OF_BIOLOGY = ("NatM", "L_at_", "VonBert", "Wtlen", "Mat", "SR_BH_steep", "SR_sigmaR")
_MOST_CATCH_GAP = 0.1  # Catches in numbers weigh more or less as growth is estimated.


def read_peels(
    full: Stock, paths: Sequence[Path], max_gradient: float | None
) -> tuple[tuple[Peel, ...], list[InputRecord]]:
    """Read them, the shortest peel first. A copy of the full fit among them is passed over."""
    limit = max_gradient or max(DIVERGED_GRADIENT, full.gradient or 0.0)
    found: dict[int, Stock] = {}
    records, last = [], _last_with_data(full)
    for path in paths:
        stock, record = read_report(path, (), estimates=True)
        records.append(record)
        year = _last_with_data(stock)
        if difference := next(_differences(stock, full, min(year, last)), ""):
            raise InputError(f"{path}: not a peel of {full.name}: {difference}")
        if year >= last:
            if year > last or not np.allclose(
                stock.history("ssb")[1], full.history("ssb")[1], 1e-2
            ):
                cause = f"it is another fit, with data to {year}"
                raise InputError(f"{path}: not a peel of {full.name}: {cause}")
            continue
        if year in found:
            raise InputError(
                f"{path}: it repeats {found[year].name}, whose data also end in {year}"
            )
        if stock.fit_gradient > limit:
            raise InputError(
                f"{path}: this peel diverged: its final gradient, {stock.gradient:g}, is above "
                f"max_gradient, {limit:g}. Fit it again, or leave it out."
            )
        found[year] = stock
    whole = _values(full, last)
    peels = (
        Peel(year, _values(found[year], year + 1), whole) for year in sorted(found, reverse=True)
    )
    return tuple(peels), records


def _last_with_data(stock: Stock) -> int:
    return stock.retrospective_year or stock.structure.last_year


def _differences(stock: Stock, full: Stock, last: int) -> Iterator[str]:
    if difference := mismatch(stock.structure, full.structure, _SAME_STRUCTURE):
        yield difference
    own, theirs = (each.series.retained[each.series.years <= last].sum() for each in (stock, full))
    if abs(own - theirs) > _MOST_CATCH_GAP * theirs:
        yield f"its catches to {last} add up to {own:,.0f} t, not {theirs:,.0f} t"
    parameters = stock.estimates.by_label if stock.estimates else {}
    for label, fitted in full.estimates.by_label.items() if full.estimates else ():
        peeled = parameters.get(label)
        is_own = label.startswith(_OF_BIOLOGY) and np.isfinite(fitted.high)
        is_fixed = is_own and peeled and not (fitted.active or peeled.active)
        if peeled and is_fixed and not np.isclose(peeled.value, fitted.value, rtol=1e-3, atol=0):
            yield f"it fixes {label} at {peeled.value:g}, not {fitted.value:g}"


def _values(stock: Stock, last: int) -> dict[str, dict[int, float]]:
    """The report's derived quantities, by which rho is published. SSB is in its series too."""
    derived = stock.estimates.by_label if stock.estimates else {}
    years = range(stock.structure.first_year, last + 1)
    values = {
        quantity: {
            year: derived[f"{name}_{year}"].value for year in years if f"{name}_{year}" in derived
        }
        for quantity, name in _LABELS.items()
    }
    printed = zip(stock.series.years.tolist(), stock.series.ssb.tolist(), strict=True)
    values["ssb"] = {year: ssb for year, ssb in printed if year in years and ssb > 0} | values[
        "ssb"
    ]
    return values
