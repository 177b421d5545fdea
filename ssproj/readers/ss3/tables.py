"""The tables at age of one report, opened once for all that is read from them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.parameters import Parameters
from ssproj.readers.ss3.population import CatchTable, StateTable
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table


class Tables:
    def __init__(self, text: ReportText, layout: Layout) -> None:
        self.text, self.layout, self.parameters = text, layout, Parameters(text)
        self.numbers = StateTable(text, "NUMBERS_AT_AGE", layout)
        self.catches = CatchTable(text, layout)
        self.selex = Table(text, "AGE_SELEX", "factor", "morph")
        self.morphs, self.ages = self.numbers.morphs, self.numbers.table.ages
        self.females: BoolArray = self.numbers.of_morphs("sex") == 1
        self.benchmark_year = layout.years[0] - 3  # labels the rows that the benchmarks used

    @cached_property
    def other_sex(self) -> tuple[int, ...]:
        """By morph, the one that differs from it only in sex; empty without sex change."""
        if self.layout.males_share is None:
            return ()
        females, males = np.flatnonzero(self.females), np.flatnonzero(~self.females)
        if len(females) != len(males):
            raise self.numbers.table.error("fish change sex, but the sexes' morphs do not pair up")
        other = np.empty(len(self.morphs), np.int64)
        other[females], other[males] = males, females
        return tuple(other.tolist())

    def at_age(self, table: Table, grid: IntArray) -> FloatArray:
        return table.at_age(grid.ravel(), self.ages).reshape(*grid.shape, self.ages)

    def rows_of(self, factor: str) -> IntArray:
        """The lines of AGE_SELEX with that label."""
        lines = self.selex.starting_with(factor)
        if factor.startswith("sel*ret"):  # The first eight letters are those of sel*ret_nums.
            lines = lines[[self.text.tokens(line)[0] == factor for line in lines.tolist()]]
        return lines

    def by_fleet(
        self, factor: str, years: Sequence[int] | None = None, unused: BoolArray | None = None
    ) -> FloatArray:
        """[year, season, fleet, morph, age]; one year if the rows are printed for only one.

        Values marked `unused` may be nan.
        """
        table, lines = self.selex, self.rows_of(factor)
        if not len(lines):
            raise self.text.missing("AGE_SELEX")
        first, last = table.keys(lines[[0, -1]], "yr")[0].tolist()
        if years is None or (first == last and self.text.version < "3.1"):
            years = [first]
        lines = table.of_years(lines, years, len(self.layout.assessed))
        fleet, year, season, morph = table.keys(lines, "fleet", "yr", "seas", "morph")
        grid = table.arrange(
            lines,
            year=(year, years),
            season=(season, self.layout.seasons),
            fleet=(fleet, [each.number for each in self.layout.fleets]),
            morph=(morph, self.morphs),
        )
        if unused is None or len(unused) != len(grid):
            return self.at_age(table, grid)
        values = table.at_age(grid.ravel(), self.ages, unused.reshape(-1, self.ages))
        return values.reshape(unused.shape)

    def latest_by_fleet(self, factor: str, years: Sequence[int]) -> tuple[FloatArray, BoolArray]:
        """As `by_fleet`, for forecast years; and by year, whether an earlier one's rows stand in.

        Some versions print only the forecast's first year, and some print zeros after it.
        """
        last = self.layout.last_year
        printed = int(self.selex.keys(self.rows_of(factor), "yr").max(initial=last))
        known = range(last, max(min(printed, years[-1]), last) + 1)
        shape = (len(self.layout.seasons), len(self.layout.fleets), len(self.morphs), self.ages)
        values = np.nan_to_num(self.by_fleet(factor, known, np.ones((len(known), *shape), bool)))
        filled = np.flatnonzero(values.any(axis=(1, 2, 3, 4)) | (np.arange(len(values)) == 0))
        wanted = np.array(years) - last
        chosen = filled[filled.searchsorted(wanted, "right") - 1]
        return values[chosen], chosen != wanted

    @cached_property
    def last_year_biology(self) -> FloatArray:
        """[season, morph, age, (M, weight)]"""
        table = Table(self.text, "Biology_at_age", "morph", "wt_beg")
        season, morph, age = table.keys(table.lines, "seas", "morph", "age")
        grid = table.arrange(
            table.lines,
            season=(season, self.layout.seasons),
            morph=(morph, self.morphs),
            age=(age, range(self.ages)),
        )
        columns = [table.column("m"), table.column("wt_beg")]
        # Some versions print more columns than they name, but each row has as many as the next.
        width = len(self.text.tokens(int(grid.flat[0])))
        table.header = (table.header + ["unnamed"] * width)[: max(width, max(columns) + 1)]
        values = table.numbers(grid.ravel(), columns, whole_rows=True)
        table.refuse(values < 0, grid.ravel(), columns)
        return values.reshape(*grid.shape, 2)
