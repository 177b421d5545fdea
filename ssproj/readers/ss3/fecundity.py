"""The two known ways in which a report's Fecund rows do not give its printed SSB."""

from dataclasses import replace

from ssproj.arrays import FloatArray
from ssproj.errors import InputError, Notice
from ssproj.readers.ss3.biology import BiologyTables
from ssproj.readers.ss3.recruitment import parameters
from ssproj.stock import Structure, Year, spawning_biomass

_PRINTED_PRECISION = 2e-5


def correct_fecundity(
    tables: BiologyTables, structure: Structure, detail: dict[int, Year]
) -> tuple[Notice, ...]:
    """Mend `detail`, but only if that brings the last year's SSB to the printed precision.

    Any other gap stays, for the reconciliation to report.
    """
    last = structure.last_year
    printed = tables.layout.ssb[last - structure.first_year]

    def gap(fecundity: FloatArray) -> float:
        ssb = spawning_biomass(structure, _with_fecundity(detail[last], fecundity))
        return float((ssb - printed) / max(printed, 1e-300))

    own = detail[last].biology.fecundity
    if abs(gap(own)) <= _PRINTED_PRECISION:
        return ()
    rows = [own]
    if last - 1 in detail and _overwritten_by_forecast(tables, last):
        rows.append(detail[last - 1].biology.fecundity)
    # A model of one sex may count only the female fraction, which the Fecund rows leave out.
    fractions = [1.0, *(value for _, value in parameters(tables.text, "FracFemale")[:1])]
    for fecundity, fraction in ((each, part) for each in rows for part in fractions):
        if abs(gap(fecundity * fraction)) <= _PRINTED_PRECISION:
            break
    else:
        return ()
    detail[last] = _with_fecundity(detail[last], fecundity)
    for year, state in detail.items():
        detail[year] = _with_fecundity(state, state.biology.fecundity * fraction)
    if fecundity is own:
        return ()
    text = (
        f"{tables.text.path}: Stock Synthesis is inconsistent with itself: its forecast regrew the "
        f"fish and overwrote the Fecund rows of {last}, which give an SSB "
        f"{gap(own * fraction):+.2%} "
        f"from the printed one. Using the rows of {last - 1}, which reproduce it."
    )
    return (Notice("fecundity", text),)


def _with_fecundity(year: Year, fecundity: FloatArray) -> Year:
    return replace(year, biology=replace(year.biology, fecundity=fecundity))


def _overwritten_by_forecast(tables: BiologyTables, last: int) -> bool:
    """In 3.30.16, Get_Forecast regrows the last year and saves its fecundity for both years."""
    try:
        own, next_year = tables.fecundity([last, last + 1])
    except InputError:
        return False
    return bool((own == next_year).all())
