"""Mortality, weights, fecundity and movement, each from the most exact table that a report has."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.population import StateTable
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.stock import LEAST_MORTALITY


class BiologyTables:
    """Every array starts with an axis for `years`."""

    def __init__(
        self, text: ReportText, layout: Layout, numbers: StateTable, years: Sequence[int]
    ) -> None:
        self.text, self.layout, self.years = text, layout, years
        self.morphs, self.ages = numbers.morphs, numbers.table.ages
        self._numbers = numbers.table
        self._morph_lines = numbers.lines([layout.last_year])[0, 0, 0]
        self._selex = Table(text, "AGE_SELEX", "factor", "morph")

    def natural_mortality(self) -> FloatArray:
        """[year, season, area, morph, age], per season."""
        text, layout = self.text, self.layout
        shape = (len(self.years), len(layout.seasons), layout.areas, len(self.morphs), self.ages)
        table = self._mortality_table("Natural_Mortality")
        if table and "era" in table.header:
            yearly = self._listed_mortality(table)
        elif layout.has_predators:
            raise text.error(
                "the model has predator fleets, and this version does not print their mortality"
            )
        elif text.has("Biology_at_age"):
            yearly = self._last_year_biology[None, :, None, ..., 0]
        elif table:
            yearly = self._listed_mortality(
                self._mortality_table("Natural_Mortality_endyr") or table
            )
        else:
            raise text.missing("Natural_Mortality", "Biology_at_age")
        if not (yearly[..., -1] >= LEAST_MORTALITY).all():
            raise text.error("natural mortality is zero in the plus group")
        lengths = np.array(layout.season_lengths)[:, None, None, None]
        return np.broadcast_to(yearly * lengths, shape)

    def _mortality_table(self, title: str) -> Table | None:
        return Table(self.text, title, "gp", "seas") if self.text.has(title) else None

    def _listed_mortality(self, table: Table) -> FloatArray:
        """Its rows are for all platoons of a growth pattern, sex and settlement."""
        settlement = "settlement" if "settlement" in table.header else "birthseas"

        def families(source: Table, lines: IntArray) -> IntArray:
            pattern, sex, settled = source.keys(lines, "gp", "sex", settlement)
            codes: IntArray = (pattern * 10 + sex) * 1000 + settled
            return codes

        wanted, of_morph = np.unique(
            families(self._numbers, self._morph_lines), return_inverse=True
        )
        lines = table.lines
        anywhere = (np.zeros(len(lines), np.int64), [0])
        years, areas = anywhere, anywhere
        if "era" in table.header:
            years = (table.keys(lines, "yr")[0], list(self.years))
            areas = (table.keys(lines, "area")[0], list(range(1, self.layout.areas + 1)))
        elif "yr" in table.header:
            years = (table.keys(lines, "yr")[0], [self.layout.last_year])
        grid = table.arrange(
            lines,
            year=years,
            season=(table.keys(lines, "seas")[0], self.layout.seasons),
            area=areas,
            morph_group=(families(table, lines), wanted.tolist()),
        )
        return self._at_age(table, grid)[:, :, :, of_morph]

    @cached_property
    def _last_year_biology(self) -> FloatArray:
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

    def weight(self, numbers: FloatArray) -> FloatArray:
        """[year, season, morph, age]. Biology_at_age ignores empirical weights, so it is last."""
        text = self.text
        if text.has("MEAN_BODY_WT(begin)"):
            listed = self._listed_weight()
        elif text.has("Biology_at_age"):
            listed = self._last_year_biology[None, ..., 1]
        elif text.has("BIOMASS_AT_AGE"):
            listed = np.zeros(1)
        else:
            raise text.missing("BIOMASS_AT_AGE", "MEAN_BODY_WT(begin)", "Biology_at_age")
        alive = numbers.sum(axis=2)
        if not text.has("BIOMASS_AT_AGE"):
            return np.broadcast_to(listed, alive.shape)
        table = StateTable(text, "BIOMASS_AT_AGE", self.layout)
        biomass = table.values(table.lines(self.years), self.ages).sum(axis=2)
        pooled = ratio(biomass.sum(axis=0), alive.sum(axis=0))  # for an age that a year lacks
        return ratio(biomass, alive, np.where(listed > 0, listed, pooled))

    def _listed_weight(self) -> FloatArray:
        """It is printed for the first year, and for those in which growth changes."""
        table = Table(self.text, "MEAN_BODY_WT(begin)", "morph", "yr")
        morph, year, season = table.keys(table.lines, "morph", "yr", "seas")
        printed = np.union1d(year[year >= self.layout.years[0]], self.layout.years[0])
        latest = printed[printed.searchsorted(self.years, "right") - 1]
        wanted, of_year = np.unique(latest, return_inverse=True)
        grid = table.arrange(
            table.lines,
            year=(year, wanted.tolist()),
            season=(season, self.layout.seasons),
            morph=(morph, self.morphs),
        )
        return self._at_age(table, grid)[of_year]

    def fecundity(self, years: Sequence[int]) -> FloatArray:
        """[year, morph, age]; zero for males."""
        table, lines = self._selex, self._selex.starting_with("Fecund")
        if not len(lines):
            raise self.text.missing("AGE_SELEX")
        female = self._numbers.keys(self._morph_lines, "sex")[0] == 1
        year, morph = table.keys(lines, "yr", "morph")
        grid = table.arrange(
            lines, year=(year, years), morph=(morph, np.array(self.morphs)[female].tolist())
        )
        fecundity = np.zeros((len(years), len(self.morphs), self.ages))
        fecundity[:, female] = self._at_age(table, grid)
        return fecundity

    def catch_weights(
        self, caught: FloatArray, stock_weight: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Dead and landed weight for each fish killed: [year, season, fleet, morph, age].

        `bodywt` is the year's weight of the fish that a fleet meets. Rows for one year alone give
        the weight of those that die and of those landed; they are applied as ratios to it.
        """
        # Where a fleet selects no length of an age, its weight is 0 / 0 and printed as nan.
        met = self._by_fleet("bodywt", self.years, unused=caught.sum(axis=3) == 0)
        undefined, met = np.isnan(met), np.nan_to_num(met)
        rows = np.asarray(self.years) - self.layout.years[0]
        releases, discards = (
            flags[rows][:, None, :, None, None]
            for flags in (self.layout.releases, self.layout.discards)
        )
        if met.all() and not releases.any() and not discards.any():
            return met, met
        if not len(self._selex.starting_with("dead*wt")):
            if releases.any() or discards.any():
                raise self._selex.error("fleets discard, but there are no dead*wt rows")
            return (np.where(undefined, stock_weight[:, :, None], met),) * 2
        selected, selected_weight, dead, dead_weight, landed_weight = (
            self._by_fleet(factor)
            for factor in ("sel_nums", "sel*wt", "dead_nums", "dead*wt", "sel*ret*wt")
        )
        usual = ratio(selected_weight, selected)
        killed = ratio(dead_weight, dead)
        weight = np.where(releases, met * ratio(killed, usual, 1.0), met)
        weight = np.where(met > 0, weight, killed)
        weight = np.where(undefined & (weight == 0), stock_weight[:, :, None], weight)
        return weight, np.where(discards, weight * ratio(landed_weight, dead_weight), weight)

    def _by_fleet(
        self, factor: str, years: Sequence[int] | None = None, unused: BoolArray | None = None
    ) -> FloatArray:
        """[year, season, fleet, morph, age]; one year if the rows are printed for only one.

        Values marked `unused` may be nan.
        """
        table, lines = self._selex, self._selex.starting_with(factor)
        if factor.startswith("sel*ret"):  # The first eight letters are those of sel*ret_nums.
            lines = lines[[self.text.tokens(line)[0] == factor for line in lines.tolist()]]
        if not len(lines):
            raise self.text.missing("AGE_SELEX")
        first, last = table.keys(lines[[0, -1]], "yr")[0].tolist()
        if years is None or (first == last and self.text.version < "3.1"):
            years = [first]
        lines = table.of_years(lines, years)
        fleet, year, season, morph = table.keys(lines, "fleet", "yr", "seas", "morph")
        grid = table.arrange(
            lines,
            year=(year, years),
            season=(season, self.layout.seasons),
            fleet=(fleet, [each.number for each in self.layout.fleets]),
            morph=(morph, self.morphs),
        )
        if unused is None or len(unused) != len(grid):
            return self._at_age(table, grid)
        return table.at_age(grid.ravel(), self.ages, unused.reshape(-1, self.ages)).reshape(
            unused.shape
        )

    def movement(self) -> FloatArray:
        """[season, morph, age, from area, to area], of the last year: no other is printed."""
        areas, seasons = self.layout.areas, len(self.layout.seasons)
        moving = np.zeros((seasons, len(self.morphs), self.ages, areas, areas))
        if areas > 1 and self.text.has("MOVEMENT"):
            table = Table(self.text, "MOVEMENT", "seas", "source_area")
            pattern = self._numbers.keys(self._morph_lines, "gp")[0]
            group = "gp" if "gp" in table.header else "morph"
            keys = table.keys(table.lines, "seas", group, "source_area", "dest_area").T
            rates = table.at_age(table.lines, self.ages)
            for line, (season, moved, source, to), rate in zip(
                table.lines, keys, rates, strict=True
            ):
                if not (0 < season <= seasons and 0 < min(source, to) <= max(source, to) <= areas):
                    raise table.error("no such season or area: the report is damaged", int(line))
                moving[season - 1, pattern == moved, :, source - 1, to - 1] = rate
            excess, lists_staying = moving.sum(axis=4) - 1, moving.diagonal(0, 3, 4) > 0
            if (np.where(lists_staying, np.abs(excess), excess) > 1e-4).any():
                raise table.error("the rates out of an area do not add up to 1")
        # Staying is recomputed, so that rounding in the print neither makes nor loses fish.
        stay = np.arange(areas)
        moving[..., stay, stay] = 0
        moving[..., stay, stay] = np.maximum(1 - moving.sum(axis=4), 0)
        return moving

    def _at_age(self, table: Table, grid: IntArray) -> FloatArray:
        return table.at_age(grid.ravel(), self.ages).reshape(*grid.shape, self.ages)
