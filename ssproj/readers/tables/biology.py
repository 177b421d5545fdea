"""The table of biology at age, which may hold each fleet's F."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.readers.csv_table import CsvTable
from ssproj.readers.tables.columns import fleet_columns, places
from ssproj.stock import LEAST_MORTALITY, Biology


class BiologyTable(NamedTuple):
    table: CsvTable
    ages: range
    biology: Biology  # with the catch weights of one fleet
    f: dict[str, FloatArray]  # by column


def read_biology(path: Path) -> BiologyTable:
    table = CsvTable(path, ("age", "m", "maturity", "weight"), ("ssb_weight", "catch_weight"), "f_")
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
    return BiologyTable(table, ages, biology, given)
