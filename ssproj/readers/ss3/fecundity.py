"""Each year's SSB for each fish. Every year's is held to the SSB that the report prints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.dynamics import spawners, spawning_biomass
from ssproj.errors import InputError
from ssproj.notices import Notice
from ssproj.readers.ss3.parameters import GROWTH
from ssproj.readers.ss3.tables import Tables
from ssproj.stock import Year
from ssproj.structure import Structure

_PRINTED_PRECISION = 2e-5
_WORTH_A_WARNING = 1e-3
_NEAR = 0.15  # A female fraction that leaves no more of a gap is taken to apply.


def fecund_rows(tables: Tables, years: Sequence[int]) -> FloatArray:
    """Give fecundity by [year, morph, age]. It is zero for males, and for an unprinted forecast."""
    table, lines = tables.selex, tables.rows_of("Fecund")
    if not len(lines):
        raise tables.text.missing("AGE_SELEX")
    year, morph = table.keys(lines, "yr", "morph")
    printed = [each for each in years if each <= max(tables.layout.last_year, year.max())]
    females = np.array(tables.morphs)[tables.females].tolist()
    grid = table.arrange(lines, year=(year, printed), morph=(morph, females))
    rows = np.zeros((len(years), len(tables.morphs), tables.ages))
    rows[: len(printed), tables.females] = tables.at_age(table, grid)
    return rows


def counted(
    tables: Tables, structure: Structure, rows: FloatArray, weight: FloatArray
) -> FloatArray:
    """Fecund rows[..., morph, age] with the males' share of weight[..., season, morph, age]."""
    males = weight[..., structure.spawning_season, :, :] * ~tables.females[:, None]
    fecundity: FloatArray = rows + (tables.layout.males_share or 0.0) * males
    for morph, settlement in enumerate(structure.settlements):
        if settlement.lag == 0:  # They are the offspring of this spawning.
            fecundity[..., morph, settlement.age] = 0
    return fecundity


class Fitter:
    """Mends the known ways in which a year's Fecund rows do not give its printed SSB.

    Any other gap stays, for the checks to report.
    """

    def __init__(self, tables: Tables, structure: Structure) -> None:
        self.tables, self.structure = tables, structure
        self.notices: list[Notice] = []
        # Under Pope's F, the fish that die before a spawning inside the season are not quite ours.
        inexact = tables.layout.popes_f and structure.spawning_time > 0
        self._precision = 1e-2 if inexact else _PRINTED_PRECISION

    def fitted(self, year: int, state: Year, neighbour: Year | None) -> Year:
        """`neighbour` is the nearest year whose rows may stand in."""
        own, last = state.biology.fecundity, self.structure.last_year
        alive = spawners(self.structure, state)
        printed = float(self.tables.layout.ssb[year - self.structure.first_year])

        def gap(fecundity: FloatArray) -> float:
            return float((alive * fecundity).sum()) / max(printed, 1e-300) - 1

        if abs(gap(own)) <= _PRINTED_PRECISION:
            return state
        nearest = min(self._with_fractions(own), key=lambda each: abs(gap(each)))
        if abs(gap(nearest)) <= self._precision:
            return _with_fecundity(state, nearest)
        if abs(gap(nearest)) < _NEAR:
            state = _with_fecundity(state, nearest)
        if neighbour is None or not neighbour.biology.fecundity.any():
            return state
        other = neighbour.biology.fecundity
        # Earlier versions print the forecast's rows wrongly under empirical weights.
        misprinted = year > last and self.tables.text.version < "3.30.20"
        overwritten = year == last and self._overwritten()
        if not (misprinted or overwritten or not own[self.tables.females].any()):
            return state
        stand_in = min(self._with_fractions(other), key=lambda each: abs(gap(each)))
        if abs(gap(stand_in)) <= self._precision:
            fitted, remedy = _with_fecundity(state, stand_in), f"those of {last - 1}, which give it"
        else:
            stand_in = min([other, *[nearest] * overwritten], key=lambda each: abs(gap(each)))
            factor = 1 / max(1 + gap(stand_in), 1e-9)
            fitted = replace(_with_fecundity(state, stand_in * factor), borrowed_fecundity=factor)
            remedy = "the nearest that are printed, scaled to give it"
        if overwritten and abs(gap(nearest)) > _WORTH_A_WARNING:
            text = (
                f"{self.tables.text.path}: Stock Synthesis is inconsistent with itself: its "
                f"forecast overwrote the Fecund rows of {last}, which give an SSB "
                f"{gap(nearest):+.2%} from the printed one. Using {remedy}."
            )
            self.notices.append(Notice("fecundity", text))
        return fitted

    def _with_fractions(self, fecundity: FloatArray) -> Iterator[FloatArray]:
        """A model of one sex may count only its female fraction, which the rows leave out.

        The report does not say whether it does, so each fraction that it states is tried.
        """
        yield fecundity
        tables = self.tables
        if tables.females.all():
            stated = tables.parameters.starting_with("FracFemale")
            fractions = {value for _, value in stated}
            if tables.parameters.varies("FracFemale"):
                by_year = tables.parameters.by_year("FracFemale", tables.layout.years)
                fractions.update(() if by_year is None else by_year[:, 0].tolist())
            yield from (fecundity * each for each in sorted(fractions) if 0 < each < 1)

    def _overwritten(self) -> bool:
        """A forecast begins by working out the last year's fecundity again, and saves it.

        It then has the parameters of a later year. In 3.30.16 the rows may differ even if none
        varies, and they then equal the next year's.
        """
        tables, last = self.tables, self.structure.last_year
        try:
            own, next_year = fecund_rows(tables, [last, last + 1])
        except InputError:
            return False
        varies = tables.parameters.varies("Mat", "Eggs", "Wtlen", *GROWTH)
        return bool((own == next_year).all()) or (varies and bool(next_year.any()))


def _with_fecundity(year: Year, fecundity: FloatArray) -> Year:
    return replace(year, biology=replace(year.biology, fecundity=fecundity))


def spawning_time(tables: Tables, structure: Structure, years: dict[int, Year]) -> float:
    """Early 3.30 does not print it. It is the half month that gives the printed SSB, or else 0."""
    length = structure.season_lengths[structure.spawning_season]
    recent = [year for year in sorted(years)[-3:] if years[year].biology.fecundity.any()]
    printed = tables.layout.ssb[tables.layout.rows(recent)]
    for time in (np.arange(0, length, 1 / 24) / length).tolist():
        trial = structure._replace(spawning_time=time)
        ours = [spawning_biomass(trial, years[year]) for year in recent]
        if np.allclose(ours, printed, rtol=_PRINTED_PRECISION, atol=0):
            return float(time)
    return 0.0
