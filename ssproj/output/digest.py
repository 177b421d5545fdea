"""The short tables that people read, in the terminal and in the report."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from itertools import groupby
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ssproj.output.headings import PLAIN_WORDS, Heading, own_heading
from ssproj.output.results import BESIDE_RUNS_SOLUTION, Results, columns_of
from ssproj.output.tables import Table
from ssproj.scenario.advice import table_names
from ssproj.scenario.load import variant_label

# The short name and the title of the tables that are shown whole.
_PLAIN = {
    "msy_table": ("Reference points", "Reference points under uncertainty"),
    "msy_points": ("Stochastic MSY", "Long-term landings, SSB and risk at each point"),
    "curve_shares": (
        "Curves",
        "The share of the simulations in which each curve was the likeliest",
    ),
    "mohns_rho": ("Mohn's rho", "Mohn's rho: the peels' mean relative error"),
}


class Digest(NamedTuple):
    name: str  # short
    title: str
    header: list[str]
    rows: list[list[Any]]
    parameters: range = range(0)  # the places of the grid's columns
    exact: tuple[int, ...] = ()  # those of the columns that people will type into a scenario
    headings: Mapping[str, Heading] = MappingProxyType({})  # by name, of the user's own columns


def variant_columns(results: Results, columns: Collection[str]) -> list[str]:
    """Name the columns that tell the variants apart."""
    parameters = results.record["scenario"]["variants"][0]["parameters"]
    names = (f"grid_{name}" if f"grid_{name}" in columns else name for name in parameters)
    return ["variant", *(name for name in names if name in columns)]


def spaced(first: int, last: int, most: int) -> list[int]:
    """Choose at most so many years at a round interval, with the first and the last."""
    if last - first < most:
        return list(range(first, last + 1))
    step = next(
        step
        for power in range(6)
        for unit in (1, 2, 5)
        if (last - first) / (step := unit * 10**power) < most - 1
    )
    inner = (
        year
        for year in range(first, last)
        if year % step == 0 and min(year - first, last - year) > step / 2
    )
    return [first, *inner, last]


def _digest(
    results: Results, name: str, title: str, table: Table, years: Collection[str] = ()
) -> Digest:
    """A lone variant is shown without its name. `years` are columns of whole numbers, with gaps."""
    cells = {column: values.tolist() for column, values in table.items()}
    for column in years:
        cells[column] = [None if np.isnan(each) else int(each) for each in cells[column]]
    first = int(set(cells["variant"]) == {"base"})
    parameters = range(1 - first, len(variant_columns(results, table)) - first)
    rows = [list(row[first:]) for row in zip(*cells.values(), strict=True)]
    return Digest(name, title, list(cells)[first:], rows, parameters, tuple(parameters))


def rows_by_variant(
    results: Results, name: str, quantity: str | None = None, first_only: bool = False
) -> dict[str, list[dict[str, Any]]]:
    """Give a table's rows by the variant's label, or nothing if there is no such table."""
    if name not in results:
        return {}
    table, found = columns_of(results, name), {}
    table = _rows(table, table["quantity"] == quantity) if quantity else table
    keys, parameters = (
        _keys(results, table),
        results.record["scenario"]["variants"][0]["parameters"],
    )
    for key, rows in groupby(range(len(keys)), keys.__getitem__):
        label = variant_label(key[0], dict(zip(parameters, key[1:], strict=True)))
        own = {
            column: values.tolist() for column, values in _rows(table, np.array(list(rows))).items()
        }
        found[label] = [dict(zip(own, row, strict=True)) for row in zip(*own.values(), strict=True)]
        if first_only:
            break
    return found


def own_tables(results: Results) -> Iterator[Digest]:
    """Give the tables that the scenario asked for."""
    tables = results.record["scenario"]["variants"][0]["settings"].get("tables", {})
    for title, name in table_names(tables).items():
        if name in results:
            years = [each["label"] for each in tables[title] if "first_year_above" in each]
            headings = {each["label"]: own_heading(each, results.record) for each in tables[title]}
            yield _digest(results, title, title, columns_of(results, name), years)._replace(
                headings=headings
            )


def of_run(results: Results) -> list[Digest]:
    """Give a run's tables for the terminal. The user's own come last, where they stay in sight."""
    return [
        *overview(results),
        *of_tables(results, "curve_shares", "mohns_rho", "solution"),
        *own_tables(results),
    ]


def of_tables(results: Results, *names: str) -> list[Digest]:
    """Give short forms of those of the tables that the results have."""
    makers: dict[str, Callable[[Results], Digest]] = {
        "fssb": _fssb,
        "solution": _solution,
        BESIDE_RUNS_SOLUTION: _solution_of_solve,
        "rebuilding": _rebuilding,
        "refpoints": _refpoints,
        "catch_variability": _catch_variability,
        "replay": _replay_check,
        **{name: partial(_as_it_is, name) for name in _PLAIN},
    }
    return [makers[name](results) for name in names if name in results]


def _as_it_is(name: str, results: Results) -> Digest:
    table = {
        column: values
        for column, values in columns_of(results, name).items()
        if not (values.dtype.kind == "f" and np.isnan(values).all() and column != "f_multiplier")
    }
    return _digest(results, *_PLAIN[name], table)


def _rows(table: Table, chosen: np.ndarray | slice) -> Table:
    return {name: values[chosen] for name, values in table.items()}


def _keys(results: Results, table: Table) -> list[tuple[Any, ...]]:
    """Each row's variant."""
    return list(
        zip(*(table[name].tolist() for name in variant_columns(results, table)), strict=True)
    )


def _in_last_year(results: Results, table: Table) -> np.ndarray:
    keys = _keys(results, table)
    last = dict(zip(keys, table["year"], strict=True))
    in_last: np.ndarray = table["year"] == [last[key] for key in keys]
    return in_last


def overview(results: Results, brief: bool = True) -> Iterator[Digest]:
    """Some years of a few variants, or the last year of many."""
    if "summary" not in results:
        return
    summary, count = columns_of(results, "summary"), len(results.record["scenario"]["variants"])
    ssb, catch, spr = (
        _rows(summary, summary["quantity"] == name) for name in ("ssb", "catch", "spr")
    )
    years = spaced(int(ssb["year"].min()), int(ssb["year"].max()), 3 if brief and count > 1 else 8)
    chosen = _in_last_year(results, ssb) | np.isin(ssb["year"], years if count <= 4 else [])
    table = {name: ssb[name] for name in (*variant_columns(results, ssb), "year")}
    table |= {
        "median SSB": ssb["p50"],
        "5%": ssb["p05"],
        "95%": ssb["p95"],
        "catch (t)": catch["p50"],
        "SPR": spr["p50"],
    }
    table = _rows(table, chosen)
    if "probabilities" in results:
        chances = columns_of(results, "probabilities")
        labels = zip(
            _keys(results, chances),
            chances["threshold"].tolist(),
            chances["year"].tolist(),
            strict=True,
        )
        above = dict(zip(labels, chances["p_above"].tolist(), strict=True))
        wanted = list(zip(_keys(results, table), table["year"].tolist(), strict=True))
        quantities = chances.get("quantity", np.full(len(chances["year"]), "ssb")).tolist()
        for name, quantity in dict(
            zip(chances["threshold"].tolist(), quantities, strict=True)
        ).items():
            table[f"P({PLAIN_WORDS.get(quantity, quantity)} > {name})"] = np.array(
                [above.get((key, name, year), np.nan) for key, year in wanted]
            )
    yield _digest(
        results, "Projection", "Medians, the 90% range of SSB, and probabilities in the year", table
    )
    if "decision" in results:
        decision = columns_of(results, "decision")
        title = "Decision table: medians, with the mean catch (t) from the start to the year"
        yield _digest(
            results,
            "Decision",
            title,
            _rows(decision, _in_last_year(results, decision)) if brief else decision,
        )


def _fssb(results: Results) -> Digest:
    title = "Fssb: F at each risk of falling below the threshold"
    return _digest(results, "Fssb", title, columns_of(results, "fssb"))


def _solution(results: Results, table: str = "solution") -> Digest:
    title = "The value at which the goal is just met"
    digest = _digest(results, "Solutions", title, columns_of(results, table))
    return digest._replace(exact=(*digest.exact, digest.header.index("value")))


def _solution_of_solve(results: Results) -> Digest:
    title = "The value at which the goal of the solve command is just met"
    return _solution(results, BESIDE_RUNS_SOLUTION)._replace(name="Solve command", title=title)


def _rebuilding(results: Results) -> Digest:
    options = results.record["commands"]["rebuild"]["options"]
    title = f"Rebuilding to {options['threshold']} from {options['from']}"
    table = columns_of(results, "rebuilding")
    return _digest(results, "Rebuilding", title, table, years=("t_min", "t_max", "t_target"))


def _refpoints(results: Results) -> Digest:
    title = "Reference points: medians over replicates (YPR in kg; yield and biomass in t)"
    return _medians(results, "Reference points", title, "refpoints", "point")


def _catch_variability(results: Results) -> Digest:
    title = "Catch: medians of its mean (t), its average yearly change and its largest drop"
    return _medians(results, "Catch variability", title, "catch_variability")


def _medians(results: Results, short: str, title: str, name: str, *labels: str) -> Digest:
    """A table's medians, with a column for each quantity. Every row has the first of them."""
    table = columns_of(results, name)
    quantities = list(dict.fromkeys(table["quantity"].tolist()))
    first = table["quantity"] == quantities[0]
    names = (*variant_columns(results, table), *labels)
    wide = {f"grid_{name}" if name in quantities else name: table[name][first] for name in names}
    values = np.full((int(first.sum()), len(quantities)), np.nan)
    values[first.cumsum() - 1, list(map(quantities.index, table["quantity"]))] = table["p50"]
    digest = _digest(results, short, title, wide)
    rows = [[*row, *more] for row, more in zip(digest.rows, values.tolist(), strict=True)]
    return digest._replace(header=digest.header + quantities, rows=rows)


def _replay_check(results: Results) -> Digest:
    table = columns_of(results, "replay")
    quantities, gaps = ["ssb", "biomass", "numbers", "catch"], np.abs(table["difference"])
    rows = [
        [
            period,
            *(
                max(gaps[(table["period"] == period) & (table["quantity"] == name)], default=None)
                for name in quantities
            ),
        ]
        for period in dict.fromkeys(table["period"].tolist())
    ]
    return Digest(
        "Replay",
        "Largest relative differences when the engine replays the report",
        ["Period", "SSB", "Biomass", "Numbers at age", "Catch by fleet"],
        rows,
    )
