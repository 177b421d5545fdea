"""Natural mortality by year: as printed, or else from the fish that survive."""

from collections.abc import Callable, Sequence

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.readers.ss3.parameters import GROWTH
from ssproj.readers.ss3.population import left_alive
from ssproj.readers.ss3.table import Table
from ssproj.readers.ss3.tables import Tables
from ssproj.stock import LEAST_MORTALITY

_ROUNDING = 3e-5  # of the log of a ratio of printed numbers


def printed_mortality(tables: Tables, years: Sequence[int]) -> FloatArray:
    """Give M a season by [year, season, area, morph, age]. Before 3.30.20 one year's serves all."""
    text, layout = tables.text, tables.layout
    table = _table(tables, "Natural_Mortality")
    if table and "era" in table.header:
        yearly = _listed(tables, table, years)
    elif layout.has_predators and text.version >= "3.30.20":
        raise text.missing("Natural_Mortality")  # No other table has the predators' part.
    elif layout.has_predators:
        raise text.error(
            "the model has predator fleets, and this version does not print their mortality"
        )
    elif years[0] == tables.benchmark_year and text.has("Natural_Mortality_Bmark"):
        yearly = _listed(tables, Table(text, "Natural_Mortality_Bmark", "gp", "seas"), years)
    elif text.has("Biology_at_age"):
        yearly = tables.last_year_biology[None, :, None, ..., 0]
    elif table:
        yearly = _listed(tables, _table(tables, "Natural_Mortality_endyr") or table, years)
    else:
        raise text.missing("Natural_Mortality", "Biology_at_age")
    if not (yearly[..., -1] >= LEAST_MORTALITY).all():
        raise text.error("natural mortality is zero in the plus group")
    lengths = np.array(layout.season_lengths)[:, None, None, None]
    shape = (len(years), len(layout.seasons), layout.areas, len(tables.morphs), tables.ages)
    return np.broadcast_to(yearly * lengths, shape)


def mortality_is_hidden(tables: Tables) -> bool:
    """Say whether M may vary in a report that prints one year's. Some M follows growth."""
    if not tables.parameters.may_vary("NatM", *GROWTH):
        return False
    table = _table(tables, "Natural_Mortality")
    return not (table and "era" in table.header)


def mortality_from_survivors(
    tables: Tables,
    printed: FloatArray,
    numbers: FloatArray,
    following: FloatArray,
    caught_at: Callable[[FloatArray], FloatArray],
) -> FloatArray:
    """Find the M that leaves the numbers that follow, in each year whose printed M does not.

    Areas are added up, as fish move among them, and so are the sexes where fish change sex.
    """

    def pooled(fish: FloatArray) -> FloatArray:
        total: FloatArray = fish.sum(axis=2, keepdims=True)
        return total + total[..., tables.other_sex, :] if tables.other_sex else total

    def excess(natural: FloatArray) -> FloatArray:
        """The log of the survivors over those printed, by age at the season's start."""
        alive = pooled(left_alive(numbers, caught_at(natural), natural, tables.layout.popes_f))
        seen = np.nan_to_num(pooled(following))
        logs = np.log(np.where((alive > 0) & (seen > 0), ratio(alive, seen, 1.0), 1.0))
        logs[:, -1, ..., :-1] = logs[:, -1, ..., 1:].copy()
        return logs

    differs = (np.abs(excess(printed)) > _ROUNDING).any(axis=(1, 2, 3, 4), keepdims=True)
    natural = printed.copy()
    for _ in range(30 * differs.any()):
        step = excess(natural) * differs
        natural = np.maximum(natural + 0.8 * step, LEAST_MORTALITY)
        if np.abs(step).max() < 1e-8:
            break
    return natural


def _table(tables: Tables, title: str) -> Table | None:
    return Table(tables.text, title, "gp", "seas") if tables.text.has(title) else None


def _listed(tables: Tables, table: Table, years: Sequence[int]) -> FloatArray:
    """Its rows are for all platoons of a growth pattern, sex and settlement."""
    layout, lines = tables.layout, table.lines
    settlement = "settlement" if "settlement" in table.header else "birthseas"

    def families(pattern: IntArray, sex: IntArray, settled: IntArray) -> IntArray:
        return (pattern * 10 + sex) * 1000 + settled

    wanted, of_morph = np.unique(
        families(*map(tables.numbers.of_morphs, ("gp", "sex", settlement))), return_inverse=True
    )
    anywhere = (np.zeros(len(lines), np.int64), [0])
    by_year, by_area = anywhere, anywhere
    if "era" in table.header:
        by_year = (table.keys(lines, "yr")[0], list(years))
        by_area = (table.keys(lines, "area")[0], list(range(1, layout.areas + 1)))
    elif "yr" in table.header:
        by_year = (table.keys(lines, "yr")[0], [layout.last_year])
    grid = table.arrange(
        lines,
        year=by_year,
        season=(table.keys(lines, "seas")[0], layout.seasons),
        area=by_area,
        morph_group=(families(*table.keys(lines, "gp", "sex", settlement)), wanted.tolist()),
    )
    return tables.at_age(table, grid)[:, :, :, of_morph]
