"""Numbers and dead catch at age, and the F that joins them."""

from collections.abc import Sequence

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.scan import word
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table


class StateTable:
    """NUMBERS_AT_AGE or BIOMASS_AT_AGE, at the start of each season."""

    def __init__(self, text: ReportText, title: str, layout: Layout) -> None:
        self.table = table = Table(text, title, "morph", "era")
        self._lines = table.lines
        if "beg/mid" in table.header:
            self._lines = self._lines[table.labels(self._lines, "beg/mid") == word("B")]
        if not len(self._lines) or table.ages < 2:
            raise text.missing(title)
        self._layout = layout
        self._keys = table.keys(self._lines, "yr", "seas", "area", "morph")
        self.morphs: list[int] = np.unique(self._keys[3]).tolist()  # Unused ones are not printed.

    def last_year(self) -> int:
        return int(self._keys[0].max())

    def lines(self, years: Sequence[int], seasons: Sequence[int] | None = None) -> IntArray:
        """[year, season, area, morph]"""
        year, season, area, morph = self._keys
        return self.table.arrange(
            self._lines,
            year=(year, years),
            season=(season, seasons or self._layout.seasons),
            area=(area, range(1, self._layout.areas + 1)),
            morph=(morph, self.morphs),
        )

    def values(self, lines: IntArray, ages: int) -> FloatArray:
        return self.table.at_age(lines.ravel(), ages).reshape(*lines.shape, ages)


class CatchTable:
    def __init__(self, text: ReportText, layout: Layout) -> None:
        self.table = table = Table(text, "CATCH_AT_AGE", "morph", "era")
        if not len(table.lines):
            raise text.missing("CATCH_AT_AGE")
        self._layout = layout

    def last_year(self) -> int:
        return int(self.table.keys(self.table.lines, "yr").max())

    def read(self, years: Sequence[int], morphs: list[int], ages: int) -> FloatArray:
        """[year, season, fleet, area, morph, age]"""
        layout, table = self._layout, self.table
        lines = table.of_years(table.lines, years)
        year, season, fleet, morph = table.keys(lines, "yr", "seas", "fleet", "morph")
        lines = table.arrange(
            lines,
            year=(year, years),
            season=(season, layout.seasons),
            fleet=(fleet, [each.number for each in layout.fleets]),
            morph=(morph, morphs),
        )
        caught = table.at_age(lines.ravel(), ages).reshape(*lines.shape, ages)
        area = table.keys(lines.ravel(), "area")[0]
        table.refuse(((area < 1) | (area > layout.areas))[:, None], lines.ravel(), [0])
        in_area = area.reshape(lines.shape)[:, :, :, None] == np.arange(layout.areas)[:, None] + 1
        by_area: FloatArray = caught[:, :, :, None] * in_area[..., None]
        return by_area


def solve_catch_equation(taken: FloatArray, natural: FloatArray) -> FloatArray:
    """The F at which the fraction `taken` (below 1) is caught: F / Z (1 - exp(-Z)) = taken."""
    natural = np.maximum(natural, 1e-12)
    f = taken.copy()
    # The catch is concave in F and this start is too low, so Newton's steps rise to the root.
    for _ in range(200):
        z = f + natural
        dying = -np.expm1(-z)
        gap = taken - f * dying / z
        f += gap * z / (dying * natural / z + f * (1 - dying))
        if (np.abs(gap) <= 1e-9 * taken).all():  # The step just taken has squared that error.
            break
    return f


def fishing_mortality(
    catches: CatchTable,
    years: Sequence[int],
    caught: FloatArray,
    numbers: FloatArray,
    natural: FloatArray,
) -> FloatArray:
    """[year, season, fleet, area, morph, age], from dead fish: F_AT_AGE counts survivors too."""
    total = caught.sum(axis=2)
    impossible = (total >= numbers) & (total > 0)
    if impossible.any():
        year, season, _, _, age = np.argwhere(impossible)[0]
        raise catches.table.error(
            f"the catch of age {age} in {years[year]}, season {season + 1}, is no less than the "
            "fish alive: the run diverged or the report is damaged"
        )
    f = solve_catch_equation(ratio(total, numbers), natural)
    fishing: FloatArray = caught * ratio(f, total)[:, :, None]
    return fishing
