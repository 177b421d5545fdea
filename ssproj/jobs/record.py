"""What every job does last: put its tables together with the record of how they were made."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ssproj.analysis.columns import rows_of
from ssproj.analysis.statistics import Columns
from ssproj.engine.current_f import default_years
from ssproj.engine.selection import projected_years
from ssproj.errors import Notice
from ssproj.jobs.study import Study
from ssproj.jobs.tasks import Done, gather_warnings
from ssproj.jobs.uncertainty import Entry, closing_entries, opening_entries
from ssproj.output.results import Results
from ssproj.output.tables import stacked, without_idle_columns
from ssproj.readers.files import checksum
from ssproj.scenario.load import variant_label
from ssproj.sources.inputs import Inputs
from ssproj.version import FORMAT_VERSION, __version__


def fingerprint(*parts: object) -> str:
    return checksum(json.dumps(parts, sort_keys=True).encode())


def opening_record(inputs: Inputs) -> dict[str, Any]:
    """What run.json says before any replicate is read, with the defaults that the stock sets."""
    scenario, point = inputs.scenario, inputs.points[0]
    variants, structure = scenario.resolved(), point.stock.structure
    for variant, resolved in zip(scenario.variants, variants, strict=True):
        settings = resolved["settings"]
        for phase in settings["harvest"]:
            if "catch_from" in phase:  # Its catches stand among the files, under no real name.
                phase.pop("catch_file", None)
        settings["start_year"] = projected_years(variant.settings, point.stock)[0]
        settings["replicates"] = [inputs.replicates[0].number, inputs.replicates[-1].number]
        if point.stock.given_f is None or "years" in settings["current_f"]:
            usual = {
                "years": list(default_years(point.stock)),
                "average": "geometric",
                "fleet_share": "mean_ratio",
            }
            settings["current_f"] = usual | settings["current_f"]
    return {
        "format_version": FORMAT_VERSION,
        "ssproj_version": __version__,
        "scenario": {"name": scenario.name, "file": scenario.path.name, "variants": variants},
        "seed": scenario.variants[0].settings.seed,
        "stock": {
            "version": point.stock.version,
            "years": [structure.first_year, structure.last_year],
            "seasons": structure.seasons,
            "ssb_in_tonnes": all(each.stock.ssb_in_tonnes for each in inputs.points),
            "ssb0": point.stock.curve.ssb0 if point.stock.curve else None,
            "fleets": [fleet._asdict() for fleet in structure.fleets],
        },
        "uncertainty": opening_entries(inputs),
        "inputs": [
            record._replace(name=inputs.named(record.name))._asdict() for record in inputs.records
        ],
    }


class Part(NamedTuple):
    """What a command found for the variants of one stock."""

    opening: dict[str, Any]
    notices: Sequence[Notice]
    done: Sequence[Done[Any]]
    numbers: Sequence[int]  # of its variants, among all the scenario's
    tables: Sequence[Mapping[str, Columns]]  # by variant
    warnings: Sequence[str] = ()
    own_warnings: Sequence[Sequence[str]] = ()  # by variant


def part_of(
    inputs: Inputs,
    notices: Sequence[Notice],
    done: Sequence[Done[Any]],
    tables: Sequence[Mapping[str, Columns]],
    warnings: Sequence[str] = (),
) -> Part:
    numbers = [each.number for each in inputs.scenario.variants]
    return Part(opening_record(inputs), notices, done, numbers, tables, warnings)


def unmet_parts(study: Study, with_tables: bool = False) -> list[Part]:
    """For the variants that have no solution. In the tables of `run`, their rows say so."""
    parts = []
    for inputs in study.unmet:
        tables, warnings = [], []
        for variant in inputs.scenario.variants:
            note = study.notes[variant.number]
            own = rows_of(variant.settings, {}, note) | study.solutions.get(variant.number, {})
            tables.append(own if with_tables else {})
            warnings.append(
                f"{variant.place(('solve',))}: {variant.label} is not projected, as {note}."
            )
        parts.append(part_of(inputs, (), (), tables, warnings))
    return parts


def finish(
    command: str,
    options: dict[str, Any],
    parts: Sequence[Part],
    recorded: Sequence[dict[str, Any]] | None = None,
    hidden: str | None = None,
) -> Results:
    """run.json has the variants that were run, or else those `recorded`.

    A `hidden` parameter is left out of the tables.
    """
    rows = sorted(
        (number, place, row)
        for place, part in enumerate(parts)
        for row, number in enumerate(part.numbers)
    )
    variants = [parts[place].opening["scenario"]["variants"][row] for _, place, row in rows]
    tables = [parts[place].tables[row] for _, place, row in rows]
    labels = [
        (
            each["variant"],
            {name: value for name, value in each["parameters"].items() if name != hidden},
        )
        for each in variants
    ]
    stocks = [parts[place].opening["stock"] for _, place, _ in rows]
    if recorded is None and any(each != stocks[0] for each in stocks):
        variants = [each | {"stock": own} for each, own in zip(variants, stocks, strict=True)]
    record = _record(command, options, parts, list(variants if recorded is None else recorded))
    names = dict.fromkeys(
        name for own in tables for name, columns in own.items() if len(next(iter(columns.values())))
    )
    whole = {name: stacked(labels, [own.get(name) for own in tables]) for name in names}
    return Results(
        {name: without_idle_columns(name, table) for name, table in whole.items()}, record
    )


def _record(
    command: str, options: dict[str, Any], parts: Sequence[Part], variants: list[dict[str, Any]]
) -> dict[str, Any]:
    opening, done = parts[0].opening, [each for part in parts for each in part.done]
    read = [file for part in parts for file in part.opening["inputs"]]
    files = _unique(read) + [each.record._asdict() for each in done if each.record]
    uncertainty: list[Entry] = []
    warnings: list[str] = []
    for part in parts:
        entries, doubts = closing_entries(part.opening.get("uncertainty", ()), part.done)
        uncertainty += entries if part.done else []
        warnings += [*gather_warnings(part.notices, part.done), *doubts, *part.warnings]
    warnings = list(dict.fromkeys(warnings + _own_warnings(parts) + _mixed_units(parts)))
    science = [
        {key: each[key] for key in ("variant", "parameters")}
        | {"settings": each["settings"] | {"output": None}}
        for each in variants
    ]
    return opening | {
        "scenario": opening["scenario"] | {"variants": variants},
        "uncertainty": _unique(uncertainty),
        "inputs": files,
        "replicates": sum(not each.fault for each in parts[0].done),
        "skipped": [
            {"replicate": each.number, "name": each.file, "reason": each.fault}
            for each in done
            if each.fault
        ],
        "warnings": warnings,
        # Tables of different commands may share a folder only if this is the same.
        "fingerprint": fingerprint(opening["ssproj_version"], science, files),
        "commands": {command: {"options": options, "warnings": warnings}},
    }


def _unique(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [each for place, each in enumerate(entries) if each not in entries[:place]]


def _own_warnings(parts: Sequence[Part]) -> list[str]:
    """Each once, with the variants that it concerns."""
    affected: dict[str, list[str]] = {}
    for part in parts:
        for variant, texts in zip(
            part.opening["scenario"]["variants"], part.own_warnings, strict=False
        ):
            for text in texts:
                affected.setdefault(text, []).append(
                    variant_label(variant["variant"], variant["parameters"])
                )
    several = sum(len(part.numbers) for part in parts) > 1
    return [text + f" (variant {'; '.join(labels)})" * several for text, labels in affected.items()]


def _mixed_units(parts: Sequence[Part]) -> list[str]:
    if len({part.opening["stock"]["ssb_in_tonnes"] for part in parts}) == 1:
        return []
    return [
        "SSB is in tonnes in some variants' stocks and in another unit in others. Compare them "
        'only by ratios, such as a column with "relative_to".'
    ]
