"""The short tables that people read, in the terminal and in the report."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from ssproj.output.results import Results, columns_of
from ssproj.output.tables import Table


class Digest(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[Any]]


def variant_columns(results: Results, columns: Collection[str]) -> list[str]:
    parameters = results.record["scenario"]["variants"][0]["parameters"]
    names = (f"grid_{name}" if f"grid_{name}" in columns else name for name in parameters)
    return ["variant", *(name for name in names if name in columns)]


def spaced(first: int, last: int, most: int) -> list[int]:
    """At most so many years at a round interval, with the first and the last."""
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


def _digest(results: Results, title: str, table: Table) -> Digest:
    """Parameters are shown with all their digits, and a lone variant without its name."""
    cells = {name: values.tolist() for name, values in table.items()}
    for name in variant_columns(results, table)[1:]:
        cells[name] = [f"{value:.10g}" for value in cells[name]]
    first = int(set(cells["variant"]) == {"base"})
    return Digest(
        title, list(cells)[first:], [list(row[first:]) for row in zip(*cells.values(), strict=True)]
    )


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
        for name in dict.fromkeys(chances["threshold"].tolist()):
            table[f"P(SSB > {name})"] = np.array(
                [above.get((key, name, year), np.nan) for key, year in wanted]
            )
    yield _digest(results, "Medians, the 90% range of SSB, and chances in the year", table)
    if "decision" in results:
        decision = columns_of(results, "decision")
        title = "Decision table: medians, with the mean catch (t) from the start to the year"
        yield _digest(
            results, title, _rows(decision, _in_last_year(results, decision)) if brief else decision
        )


def fssb(results: Results) -> Digest:
    return _digest(
        results, "Fssb: F at each risk of falling below the threshold", columns_of(results, "fssb")
    )


def solution(results: Results) -> Digest:
    digest = _digest(
        results, "The value at which the goal is just met", columns_of(results, "solution")
    )
    for row in digest.rows:  # People will type it into a scenario.
        row[digest.header.index("value")] = f"{row[digest.header.index('value')]:.6g}".replace(
            "nan", "-"
        )
    return digest


def refpoints(results: Results) -> Digest:
    title = "Reference points: medians over replicates (YPR in kg; yield and biomass in t)"
    return _medians(results, title, "refpoints", "point")


def catch_variability(results: Results) -> Digest:
    title = "Catch: medians of its mean (t), its average yearly change (AAV) and its largest drop"
    return _medians(results, title, "catch_variability")


def _medians(results: Results, title: str, name: str, *labels: str) -> Digest:
    """A table's medians, with a column for each quantity."""
    table = columns_of(results, name)
    quantities = list(dict.fromkeys(table["quantity"].tolist()))
    names = (*variant_columns(results, table), *labels)
    wide = {
        f"grid_{name}" if name in quantities else name: table[name][:: len(quantities)]
        for name in names
    }
    title, header, rows = _digest(results, title, wide)
    values = table["p50"].reshape(-1, len(quantities)).tolist()
    return Digest(
        title, header + quantities, [[*row, *more] for row, more in zip(rows, values, strict=True)]
    )


def replay_check(results: Results) -> Digest:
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
        "Largest relative differences when the engine replays the report",
        ["period", *quantities],
        rows,
    )
