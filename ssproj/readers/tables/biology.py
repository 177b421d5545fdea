"""The table of biology at age, which may hold each fleet's F."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.errors import suggestion
from ssproj.readers.csv_table import CsvTable
from ssproj.readers.tables.columns import fleet_columns, places
from ssproj.stock import LEAST_MORTALITY, Biology

_CATCH_WEIGHT = "catch_weight_"


class BiologyTable(NamedTuple):
    table: CsvTable
    ages: range
    biology: Biology  # with the catch weights of one fleet
    f: dict[str, FloatArray]  # by column
    catch_weights: dict[str, FloatArray]  # of the fleets that have their own, by F's column

    def of_fleets(self, columns: list[str]) -> Biology:
        if unknown := [each[2:] for each in self.catch_weights if each not in columns]:
            hint = suggestion(unknown[0], [each[2:] for each in columns])
            raise self.table.error(f"{_CATCH_WEIGHT}{unknown[0]}: there is no such fleet. {hint}")
        usual = self.biology.catch_weight[0, 0, 0]
        weight = np.array([self.catch_weights.get(each, usual) for each in columns])[None, :, None]
        return replace(self.biology, catch_weight=weight, retained_weight=weight)


def read_biology(path: Path) -> BiologyTable:
    """Read the table of biology and F at age."""
    required, optional = ("age", "m", "maturity", "weight"), ("ssb_weight", "catch_weight")
    table = CsvTable(path, required, optional, ("f_", _CATCH_WEIGHT))
    listed = table.whole_numbers("age")
    ages = range(listed.min(), listed.max() + 1)
    if len(ages) < 2:
        raise table.error("at least two ages are needed")
    order = places(table, {"age": (listed, list(ages))})

    def column(name: str, most: float = 1e100) -> FloatArray:
        return table.numbers(name if name in table else "weight", most=most)[order]

    mortality = column("m", most=100)
    if mortality[-1] < LEAST_MORTALITY:
        raise table.error("m is zero in the plus group", table.lines[order[-1]])
    fecundity = column("maturity", most=1) * column("ssb_weight")
    if ages[0] == 0 and fecundity[0] > 0:
        raise table.error(
            "maturity at age 0 must be 0: those fish are the offspring", table.lines[order[0]]
        )
    if not fecundity.any():
        raise table.error("no age is mature")
    catch_weight = column("catch_weight")[None, None, None]
    biology = Biology(
        natural_mortality=mortality[None, None, None],
        weight=column("weight")[None, None],
        fecundity=fecundity[None],
        catch_weight=catch_weight,
        retained_weight=catch_weight,
        movement=np.ones((1, 1, len(ages), 1, 1)),
        sex_change=np.zeros((1, 1, len(ages))),
        recruit_shares=np.ones((1, 1)),
    )
    given = {name: column(name, most=100) for name in fleet_columns(table)}
    own = (name for name in table.spelling if name.startswith(_CATCH_WEIGHT))
    weights = {"f_" + name.removeprefix(_CATCH_WEIGHT): column(name) for name in own}
    return BiologyTable(table, ages, biology, given, weights)
