"""Numbers and dead catch at age, and the F that joins them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.dynamics import aged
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
        self.first_line = table.header_line
        self.settlement_column = "settlement" if "settlement" in table.header else "birthseas"

    def last_year(self) -> int:
        return int(self._keys[0].max())

    def of_morphs(self, column: str) -> IntArray:
        """Each morph's sex, growth pattern or the like."""
        keys: IntArray = self.table.keys(self._morph_lines, column)[0]
        return keys

    @cached_property
    def _morph_lines(self) -> IntArray:
        lines: IntArray = self.lines([self._layout.last_year], [1])[0, 0, 0]
        return lines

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

    def at_start(self, year: int) -> FloatArray | None:
        """[area, morph, age], unless the report lacks it. A failed forecast leaves nan or zeros."""
        table = self.table
        if year > self.last_year():
            return None
        lines = self.lines([year], [1])[0, 0]
        columns = range(len(table.header) - table.ages, len(table.header))
        values = table.fields(lines.ravel(), columns, whole_rows=True)[0].reshape(*lines.shape, -1)
        return values if (values >= 0).all() and values[..., 1:].any() else None

    def following(self, years: Sequence[int], numbers: FloatArray) -> FloatArray:
        """Like numbers[year, season, area, morph, age], but a season later; NaN if not printed."""
        following = np.full(numbers.shape, np.nan)
        following[:, :-1] = numbers[:, 1:]
        for row, year in enumerate(years):
            if year + 1 in years:
                following[row, -1] = numbers[row + 1, 0]
            elif (start := self.at_start(year + 1)) is not None:
                following[row, -1] = start
        return following


class CatchTable:
    def __init__(self, text: ReportText, layout: Layout) -> None:
        self.table = table = Table(text, "CATCH_AT_AGE", "morph", "era")
        if not len(table.lines):
            raise text.missing("CATCH_AT_AGE")
        self._layout = layout

    def last_year(self) -> int:
        return int(self.table.keys(self.table.lines, "yr").max())

    def fished_areas(self) -> BoolArray:
        """[fleet, area]"""
        fleet, area = self.table.keys(self.table.lines, "fleet", "area")
        areas = np.arange(self._layout.areas) + 1
        return np.array([np.isin(areas, area[fleet == each]) for each, _ in self._layout.fleets])

    def read(self, years: Sequence[int], morphs: list[int], ages: int) -> FloatArray:
        """[year, season, fleet, area, morph, age]"""
        layout, table = self._layout, self.table
        lines = table.of_years(table.lines, years, len(layout.assessed))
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
    """Find the F that catches the fraction `taken` (below 1): F / Z (1 - exp(-Z)) = taken."""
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
    """Find [year, season, fleet, area, morph, age] from the dead: F_AT_AGE counts survivors too."""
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


def left_alive(
    numbers: FloatArray, caught: FloatArray, natural: FloatArray, popes_f: bool
) -> FloatArray:
    """Give [year, season, area, morph, age] at each season's end, as Stock Synthesis has them."""
    total = caught.sum(axis=2)
    if popes_f:
        alive: FloatArray = (numbers * np.exp(-natural / 2) - total) * np.exp(-natural / 2)
    else:
        taken = np.minimum(ratio(total, numbers), 1 - 1e-9)
        alive = numbers * np.exp(-natural - solve_catch_equation(taken, natural))
    return aged(alive)
