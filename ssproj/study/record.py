"""What every job does last: put its tables together with the record of how they were made."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ssproj.analysis.columns import rows_of
from ssproj.analysis.statistics import Columns
from ssproj.engine.fishing.current_f import default_years
from ssproj.engine.selection import projected_years
from ssproj.notices import Gravity, Notice, gravest_first, grouped
from ssproj.output.results import Results
from ssproj.output.tables import stacked, without_idle_columns
from ssproj.readers.files import checksum
from ssproj.scenario.load import variant_label
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.sources.inputs import Inputs
from ssproj.sources.readings import gather_notices
from ssproj.sources.source import Reading
from ssproj.study.uncertainty import Entry, closing_entries, opening_entries
from ssproj.version import FORMAT_VERSION, __version__

UNMET = "unmet goal"


def fingerprint(*by_stock: object) -> str:
    """Give a checksum of some values."""
    return checksum(json.dumps(by_stock, sort_keys=True).encode())


def opening_record(inputs: Inputs) -> dict[str, Any]:
    """Give what run.json says before any replicate is read, with the stock's defaults."""
    stock, numbers = inputs.points[0], inputs.numbers
    variants, structure = [variant.recorded() for variant in inputs.variants], stock.structure
    for variant, recorded in zip(inputs.variants, variants, strict=True):
        settings = recorded["settings"]
        settings["start_year"] = projected_years(variant.settings, stock)[0]
        settings["replicates"] = [numbers[0], numbers[-1]]
        if stock.given_f is None or "years" in settings["current_f"]:
            usual = {
                "years": list(default_years(stock)),
                "average": "geometric",
                "fleet_share": "mean_ratio",
            }
            settings["current_f"] = usual | settings["current_f"]
    return {
        "format_version": FORMAT_VERSION,
        "ssproj_version": __version__,
        "scenario": {"name": inputs.name, "file": inputs.path.name, "variants": variants}
        | ({"set": dict(inputs.given_parameters)} if inputs.given_parameters else {}),
        "seed": inputs.variants[0].settings.seed,
        "stock": {
            "version": stock.version,
            "years": [structure.first_year, structure.last_year],
            "seasons": structure.seasons,
            "ssb_in_tonnes": all(point.ssb_in_tonnes for point in inputs.points),
            "ssb0": stock.curve.ssb0 if stock.curve else None,
            "fleets": [fleet._asdict() for fleet in structure.fleets],
        },
        **({"stand_ins": list(inputs.stand_ins)} if inputs.stand_ins else {}),
        "uncertainty": opening_entries(inputs),
        "inputs": [
            record._replace(name=inputs.needs.named(record.name))._asdict()
            for record in inputs.records
        ],
    }


class StockResults(NamedTuple):
    """What a command found for the variants of one stock."""

    opening: dict[str, Any]
    notices: Sequence[Notice]
    readings: Sequence[Reading]
    numbers: Sequence[int]  # of its variants, among all the scenario's
    tables: Sequence[Mapping[str, Columns]]  # by variant
    own_notices: Sequence[Sequence[Notice]] = ()  # by variant


def results_of(
    inputs: Inputs,
    notices: Sequence[Notice],
    readings: Sequence[Reading],
    tables: Sequence[Mapping[str, Columns]],
    own_notices: Sequence[Sequence[Notice]] = (),
) -> StockResults:
    """Put what a command found for some variants with the record of their inputs."""
    numbers = [variant.number for variant in inputs.variants]
    return StockResults(opening_record(inputs), notices, readings, numbers, tables, own_notices)


def solution_table(variant: ResolvedVariant) -> dict[str, Columns]:
    """Give a variant's row of the table `solution`, if it has one."""
    row = variant.solution
    return {"solution": {name: [value] for name, value in row.items()}} if row else {}


def unmet_results(stocks: Sequence[Inputs], with_tables: bool = False) -> list[StockResults]:
    """Say which variants have no solution. In the tables of `run`, their rows say so too."""
    results = []
    for inputs in stocks:
        tables, notices = [], []
        for variant in inputs.variants:
            own = rows_of(variant.settings, {}, variant.unmet) | solution_table(variant)
            tables.append(own if with_tables else {})
            place = variant.place(("solve",))
            text = (
                f"{place}: {variant.label} is not projected, as {variant.unmet}. Change its goal "
                'or its "between", or delete it.'
            )
            # Among stand-ins, which have their own warning, the note in its row is enough.
            if not (with_tables and inputs.stand_ins and variant.settings.tables):
                notices.append(Notice(UNMET, text, Gravity.DETAIL, subject=variant.label))
        results.append(results_of(inputs, notices, (), tables))
    return results


def finish(
    command: str,
    options: dict[str, Any],
    by_stock: Sequence[StockResults],
    recorded: Sequence[dict[str, Any]] | None = None,
    hidden: str | None = None,
) -> Results:
    """run.json has the variants that were run, or else those `recorded`.

    A `hidden` parameter is left out of the tables.
    """
    rows = sorted(
        (number, stock, row)
        for stock, results in enumerate(by_stock)
        for row, number in enumerate(results.numbers)
    )
    variants = [by_stock[stock].opening["scenario"]["variants"][row] for _, stock, row in rows]
    tables = [by_stock[stock].tables[row] for _, stock, row in rows]
    labels = [
        (
            each["variant"],
            {name: value for name, value in each["parameters"].items() if name != hidden},
        )
        for each in variants
    ]
    stocks = [by_stock[stock].opening["stock"] for _, stock, _ in rows]
    if recorded is None and any(each != stocks[0] for each in stocks):
        variants = [each | {"stock": own} for each, own in zip(variants, stocks, strict=True)]
    record = _record(command, options, by_stock, list(variants if recorded is None else recorded))
    names = dict.fromkeys(
        name for own in tables for name, columns in own.items() if len(next(iter(columns.values())))
    )
    whole = {name: stacked(labels, [own.get(name) for own in tables]) for name in names}
    return Results(
        {name: without_idle_columns(name, table) for name, table in whole.items()}, record
    )


def _record(
    command: str,
    options: dict[str, Any],
    by_stock: Sequence[StockResults],
    variants: list[dict[str, Any]],
) -> dict[str, Any]:
    opening, readings = (
        by_stock[0].opening,
        [each for results in by_stock for each in results.readings],
    )
    read = [file for results in by_stock for file in results.opening["inputs"]]
    files = _unique(read) + [each.record._asdict() for each in readings if each.record]
    uncertainty: list[Entry] = []
    notices: list[Notice] = []
    for results in by_stock:
        entries, doubts = closing_entries(results.opening.get("uncertainty", ()), results.readings)
        uncertainty += entries if results.readings else []
        notices += gather_notices(results.notices, results.readings) + doubts
    notices = gravest_first(notices + _own_notices(by_stock) + _mixed_units(by_stock))
    warnings = {"warnings": [each.text for each in notices], "grouped_warnings": grouped(notices)}
    science = [
        {key: each[key] for key in ("variant", "parameters")}
        | {"settings": each["settings"] | {"output": None}}
        for each in variants
    ]
    return opening | {
        "scenario": opening["scenario"] | {"variants": variants},
        "uncertainty": _unique(uncertainty),
        "inputs": files,
        "replicates": sum(not each.fault for each in by_stock[0].readings),
        "skipped": [
            {"replicate": each.number, "name": each.file, "reason": each.fault}
            for each in readings
            if each.fault
        ],
        **warnings,
        # Tables of different commands may share a folder only if this is the same.
        "fingerprint": fingerprint(opening["ssproj_version"], science, files),
        "commands": {command: {"options": options, **warnings}},
    }


def _unique(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [each for place, each in enumerate(entries) if each not in entries[:place]]


def _own_notices(by_stock: Sequence[StockResults]) -> list[Notice]:
    """Give each once, with the variants that it concerns."""
    affected: dict[Notice, list[str]] = {}
    for results in by_stock:
        variants = results.opening["scenario"]["variants"]
        for variant, notices in zip(variants, results.own_notices, strict=False):
            for notice in notices:
                label = variant_label(variant["variant"], variant["parameters"])
                affected.setdefault(notice, []).append(label)
    if sum(len(results.numbers) for results in by_stock) == 1:
        return list(affected)
    named = {notice: "; ".join(labels) for notice, labels in affected.items()}
    return [
        notice._replace(text=f"{notice.text} (variant {names})", subject=names)
        for notice, names in named.items()
    ]


def _mixed_units(by_stock: Sequence[StockResults]) -> list[Notice]:
    if len({results.opening["stock"]["ssb_in_tonnes"] for results in by_stock}) == 1:
        return []
    text = (
        "SSB is in tonnes in some variants' stocks and in another unit in others. Compare them "
        'only by ratios, such as a column with "relative_to".'
    )
    return [Notice("mixed units", text)]
