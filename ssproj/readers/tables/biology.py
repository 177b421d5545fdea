"""The table of biology at age, which may be by year, or else hold each fleet's F."""

from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.errors import suggestion
from ssproj.readers.csv_table import CsvTable
from ssproj.readers.tables.columns import fleet_columns, places
from ssproj.stock import LEAST_MORTALITY, Biology

_CATCH_WEIGHT = "catch_weight_"
_OPTIONAL = ("ssb_weight", "catch_weight", "landed", "landed_weight", "year")


class BiologyTable:
    def __init__(self, path: Path) -> None:
        required = ("age", "m", "maturity", "weight")
        self.table = table = CsvTable(path, required, _OPTIONAL, ("f_", _CATCH_WEIGHT))
        listed = table.whole_numbers("age")
        self.ages = range(listed.min(), listed.max() + 1)
        if len(self.ages) < 2:
            raise table.error("at least two ages are needed")
        axes, self.years = {"age": (listed, list(self.ages))}, list[int]()
        if "year" in table:
            if fleet_columns(table):
                raise table.error("with a year, the columns f_... belong in the table of numbers")
            self.years = np.unique(table.whole_numbers("year")).tolist()
            axes = {"year": (table.whole_numbers("year"), self.years)} | axes
        self._rows: IntArray = np.atleast_2d(places(table, axes))  # [year, age]
        self.f = {name: self._column(name, 100)[0] for name in fleet_columns(table)}

    def _column(self, name: str, most: float = 1e100) -> FloatArray:
        """[year, age]. A weight that is not given is that of the stock."""
        return self.table.numbers(name if name in self.table else "weight", most=most)[self._rows]

    def _refuse(self, where: np.ndarray, age: int, cause: str) -> None:
        if where.any():
            raise self.table.error(cause, self.table.lines[self._rows[where.argmax(), age]])

    def of_fleets(self, columns: list[str]) -> tuple[list[Biology], FloatArray | None]:
        """Give each year's biology, or the only one; and the last one's `Stock.landed_size`."""
        mortality = self._column("m", most=100)
        self._refuse(mortality[:, -1] < LEAST_MORTALITY, -1, "m is zero in the plus group")
        fecundity = self._column("maturity", most=1) * self._column("ssb_weight")
        cause = "maturity at age 0 must be 0: those fish are the offspring"
        self._refuse((fecundity[:, 0] > 0) & (self.ages[0] == 0), 0, cause)
        if not fecundity.any(axis=1).all():
            raise self.table.error("no age is mature")
        dead, size = self._catch_weights(columns), None
        if "landed_weight" in self.table:
            size = ratio(self._column("landed_weight")[:, None, None, None], dead, 1.0)
        landed = dead if size is None else dead * size
        if "landed" in self.table:
            landed = landed * self._column("landed", most=1)[:, None, None, None]
        if (too_heavy := (landed > 1.001 * dead).any(axis=(1, 2, 3))).any():
            line = self.table.lines[self._rows[too_heavy][0]]
            raise self.table.error("landed x landed_weight is more than the catch's weight", line)
        biologies = [
            Biology(
                natural_mortality=mortality[year, None, None, None],
                weight=weight[None, None],
                fecundity=fecundity[year, None],
                catch_weight=dead[year],
                retained_weight=np.minimum(landed, dead)[year],
                movement=np.ones((1, 1, len(self.ages), 1, 1)),
                sex_change=np.zeros((1, 1, len(self.ages))),
                recruit_shares=np.ones((1, 1)),
            )
            for year, weight in enumerate(self._column("weight"))
        ]
        return biologies, None if size is None else size[-1]

    def _catch_weights(self, columns: list[str]) -> FloatArray:
        """[year, season, fleet, morph, age]"""
        fleets = [column.removeprefix("f_") for column in columns]
        for name in self.table.spelling:
            if name.startswith(_CATCH_WEIGHT) and (own := name[len(_CATCH_WEIGHT) :]) not in fleets:
                raise self.table.error(f"{name}: there is no such fleet. {suggestion(own, fleets)}")
        names = [_CATCH_WEIGHT + fleet for fleet in fleets]
        weights = [self._column(name if name in self.table else "catch_weight") for name in names]
        return np.stack(weights, axis=1)[:, None, :, None]
