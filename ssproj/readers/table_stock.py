"""A stock assessed by something else (VPA, ASPM, ASAP), given as tables with yearly steps."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.errors import InputError, spans
from ssproj.readers.csv_table import MAX_TABLE_BYTES, CsvTable, plain_number
from ssproj.readers.files import InputRecord, read_input
from ssproj.stock import (
    LEAST_MORTALITY,
    Biology,
    Fleet,
    Series,
    Settlement,
    Stock,
    Structure,
    Year,
    spawning_biomass,
)
from ssproj.text import decode, natural_order

_QUANTITIES = ("recruits", "ssb", "biomass", "catch")


def read_table_stock(
    biology_path: Path,
    numbers_path: Path,
    history_path: Path | None,
    spawning_time: float,
    bsn_year: int | None = None,
    bsn_scale: float = 1.0,
) -> tuple[dict[int, Stock], list[InputRecord]]:
    """The stocks by replicate. Where the tables have no replicate 0, it is the others' mean."""
    table = CsvTable(
        biology_path, ("age", "m", "maturity", "weight"), ("ssb_weight", "catch_weight"), "f_"
    )
    ages, biology, given_f = _biology(table)
    history = (
        None
        if history_path is None
        else CsvTable(history_path, ("year",), ("replicate", *_QUANTITIES))
    )
    records = [table.record]
    if ".bsn" in (suffix.lower() for suffix in numbers_path.suffixes):
        if bsn_year is None:
            raise InputError(f"{numbers_path}: a .bsn file holds no year. Set start_year.")
        values, record = _bsn(numbers_path, len(ages))
        replicates, years = list(range(1, len(values) + 1)), [bsn_year]
        values, names = values[:, None, :, None] * bsn_scale, {}
    else:
        numbers = CsvTable(numbers_path, ("year", "age", "numbers"), ("replicate",), "f_")
        replicates, years, values = _numbers(numbers, ages)
        record, names = numbers.record, _fleet_columns(numbers)
    records.append(record)

    given_names = _fleet_columns(table)
    if given_names and names and set(given_names) != set(names):
        raise InputError(f"{numbers_path}: its f_ columns are not those of {biology_path}")
    if not given_names and not names:
        raise table.error("no f_<fleet> column, here or in the numbers: the stock has no fishery")
    # Fleets go in the order of their names, so that the order of columns changes no result.
    written = given_names or names
    fleets = {name: written[name] for name in sorted(written, key=natural_order)}
    if given_f is not None:
        given_f = given_f[:, [list(written).index(name) for name in fleets]]
    if names:
        values = values[..., [0, *(1 + list(names).index(name) for name in fleets)]]
    biology = replace(
        biology,
        catch_weight=np.repeat(biology.catch_weight, len(fleets), axis=1),
        retained_weight=np.repeat(biology.catch_weight, len(fleets), axis=1),
    )
    if replicates[0] != 0:
        replicates, values = (
            [0, *replicates],
            np.concatenate([values.mean(0, keepdims=True), values]),
        )

    span, totals = _totals(history, replicates, years)
    if history is not None:
        records.append(history.record)
    rows = np.array(years) - span[0]
    totals[:, rows, 0] = np.where(
        np.isnan(totals[:, rows, 0]), values[:, :, 0, 0], totals[:, rows, 0]
    )
    structure = Structure(
        fleets=tuple(Fleet(number, name) for number, name in enumerate(fleets.values(), 1)),
        season_lengths=(1.0,),
        areas=1,
        settlements=(Settlement(season=0, age=0, lag=ages[0]),),
        ages=ages,
        spawning_season=0,
        spawning_time=spawning_time,
        first_year=span[0],
        last_year=span[-1],
        numbered=list(fleets) == list(written),
    )
    stocks = {}
    for replicate, at_age, total in zip(replicates, values, totals, strict=True):
        detail = dict(_fished_years(biology, years, at_age)) if names else {}
        if len(years) > 1:
            _fill_totals(total, span, structure, biology, years, at_age, detail)
        # The first age of the last year is often a placeholder, which 0 marks.
        total[:, 0] = np.where(total[:, 0] == 0, np.nan, total[:, 0])
        stocks[replicate] = Stock(
            name=f"{numbers_path}" + (f", replicate {replicate}" if replicate else ""),
            structure=structure,
            biology=biology,
            series=Series(
                years=np.array(span),
                ssb=total[:, 1],
                biomass=total[:, 2],
                catch=total[:, 3],
                retained=total[:, 3],
                fleet_catch=np.full((len(span), 1, len(fleets)), np.nan),
                settlers=total[:, 0, None, None],
            ),
            years=detail,
            start_numbers={year: at_age[i, None, None, :, 0] for i, year in enumerate(years)},
            default_start=years[-1],
            recruit_shares=np.ones((1, 1)),
            given_f=given_f,
        )
    return stocks, records


def _fleet_columns(table: CsvTable) -> dict[str, str]:
    """Fleet names by column."""
    if "f_" in table:
        raise table.error('the column "f_" needs a fleet\'s name')
    return {name: written[2:] for name, written in table.spelling.items() if name.startswith("f_")}


def _biology(table: CsvTable) -> tuple[range, Biology, FloatArray | None]:
    """With the catch weights of one fleet."""
    listed = table.whole_numbers("age")
    ages = range(listed.min(), listed.max() + 1)
    if len(ages) < 2:
        raise table.error("at least two ages are needed")
    order = _places(table, {"age": (listed, list(ages))})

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
    )
    given = [column(name, most=100) for name in _fleet_columns(table)]
    return ages, biology, np.array(given)[None, :, None, None] if given else None


def _places(table: CsvTable, axes: dict[str, tuple[IntArray, list[int]]]) -> IntArray:
    """The row of each combination of keys, which must be there exactly once."""
    rows: dict[tuple[int, ...], int] = {}
    for row, key in enumerate(zip(*(keys.tolist() for keys, _ in axes.values()), strict=True)):
        if rows.setdefault(key, row) != row:
            raise table.error(f"this row repeats line {table.lines[rows[key]]}", table.lines[row])
    wanted = [choices for _, choices in axes.values()]
    order = []
    for place in np.ndindex(*map(len, wanted)):
        key = tuple(choices[at] for choices, at in zip(wanted, place, strict=True))
        if key not in rows:
            raise table.error("no row for " + ", ".join(map("{} {}".format, axes, key)))
        order.append(rows[key])
    return np.array(order).reshape([len(choices) for choices in wanted])


def _numbers(table: CsvTable, ages: range) -> tuple[list[int], list[int], FloatArray]:
    """Replicates, years, and [replicate, year, age, (numbers, then F by fleet)]."""
    age, year = table.whole_numbers("age"), table.whole_numbers("year")
    if (outside := (age < ages[0]) | (age > ages[-1])).any():
        row = outside.argmax()
        raise table.error(f"age {age[row]} is not in the biology ({spans(ages)})", table.lines[row])
    replicates, years = [0], np.unique(year).tolist()
    axes = {"year": (year, years), "age": (age, list(ages))}
    if "replicate" in table:
        replicate = table.whole_numbers("replicate")
        replicates = np.unique(replicate).tolist()
        axes = {"replicate": (replicate, replicates), **axes}
    order = _places(table, axes).reshape(len(replicates), len(years), len(ages))
    columns = [table.numbers("numbers")]
    columns += [table.numbers(name, gaps=True, most=100) for name in _fleet_columns(table)]
    values = np.stack(columns, axis=1)[order]
    gaps = np.isnan(values[..., 1:])
    partly = gaps & ~gaps.all(axis=(0, 2, 3), keepdims=True)
    if partly.any():
        line = table.lines[order[tuple(np.argwhere(partly)[0][:3])]]
        raise table.error("an F is missing. Give all of a year's, or none.", line)
    return replicates, years, values


def _bsn(path: Path, ages: int) -> tuple[FloatArray, InputRecord]:
    """AGEPRO's bootstrap numbers: a line for each replicate, a value for each age."""
    data, record = read_input(path, MAX_TABLE_BYTES)
    rows = []
    for number, line in enumerate(decode(data).rstrip("\x1a").splitlines(), 1):
        if not (tokens := line.split()):
            continue
        if len(tokens) != ages:
            raise InputError(
                f"{path}:{number}: {len(tokens)} values, and the biology has {ages} ages"
            )
        rows.append([plain_number(token) for token in tokens])
        for token, value in zip(tokens, rows[-1], strict=True):
            if not 0 <= value <= 1e100:
                raise InputError(f'{path}:{number}: "{token[:40]}" is not a number of fish')
    if not rows:
        raise InputError(f"{path}: the file is empty")
    return np.array(rows), record


def _totals(
    history: CsvTable | None, replicates: list[int], years: list[int]
) -> tuple[range, FloatArray]:
    """All years, and [replicate, year, quantity] with NaN where the history says nothing."""
    listed = [] if history is None else np.unique(history.whole_numbers("year")).tolist()
    span = range(min(listed + years), max(listed + years) + 1)
    totals = np.full((len(replicates), len(span), len(_QUANTITIES)), np.nan)
    if history is None:
        return span, totals
    if not any(name in history for name in _QUANTITIES):
        raise history.error(f"it needs a column of {', '.join(_QUANTITIES)}")
    axes = {"year": (history.whole_numbers("year"), listed)}
    own: list[int] = []
    if "replicate" in history:
        replicate = history.whole_numbers("replicate")
        own = replicates if 0 in replicate or len(replicates) == 1 else replicates[1:]
        axes = {"replicate": (replicate, own), **axes}
    order = _places(history, axes)
    for place, name in enumerate(_QUANTITIES):
        if name in history:
            values = history.numbers(name, gaps=True)[order]
            if own and own[0] != 0:
                values = np.concatenate([values.mean(axis=0, keepdims=True), values])
            totals[:, np.array(listed) - span[0], place] = values
    return span, totals


def _fished_years(
    biology: Biology, years: list[int], at_age: FloatArray
) -> Iterator[tuple[int, Year]]:
    for year, values in zip(years, at_age, strict=True):
        if not np.isnan(values).any():
            numbers, fishing = values[None, None, None, :, 0], values.T[None, 1:, None, None]
            z = np.maximum(biology.natural_mortality + fishing.sum(axis=1), 1e-300)
            yield year, Year(biology, numbers, fishing, fishing * numbers * -np.expm1(-z) / z)


def _fill_totals(
    total: FloatArray,
    span: range,
    structure: Structure,
    biology: Biology,
    years: list[int],
    at_age: FloatArray,
    detail: dict[int, Year],
) -> None:
    """Work out from the numbers at age whichever of SSB, biomass and catch the history omits."""
    for year, values in zip(years, at_age, strict=True):
        found = np.array([np.nan, np.nan, values[:, 0] @ biology.weight[0, 0], np.nan])
        if year in detail:
            found[1] = spawning_biomass(structure, detail[year])
            found[3] = (detail[year].caught * biology.catch_weight[:, :, None]).sum()
        elif structure.spawning_time == 0:
            found[1] = values[:, 0] @ biology.fecundity[0]
        row = total[year - span[0]]
        row[:] = np.where(np.isnan(row), found, row)
