"""What every job does last: put its tables together with the record of how they were made."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ssproj.analysis.statistics import Columns
from ssproj.engine.current_f import default_years
from ssproj.engine.selection import projected_years
from ssproj.errors import Notice
from ssproj.jobs.tasks import Done, gather_warnings
from ssproj.jobs.uncertainty import closing_entries, opening_entries
from ssproj.output.results import Results
from ssproj.output.tables import stacked
from ssproj.readers.files import checksum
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
            "ssb_in_tonnes": point.stock.ssb_in_tonnes,
            "fleets": [fleet._asdict() for fleet in structure.fleets],
        },
        "uncertainty": opening_entries(inputs),
        "inputs": [
            record._replace(name=inputs.named(record.name))._asdict() for record in inputs.records
        ],
    }


def finish(
    command: str,
    options: dict[str, Any],
    opening: dict[str, Any],
    notices: Sequence[Notice],
    done: Sequence[Done[Any]],
    tables: Sequence[Mapping[str, Columns]],
    warnings: Sequence[str] = (),
    labels: Sequence[tuple[str, Mapping[str, float]]] = (),
) -> Results:
    """`tables` holds each variant's. `labels` names them, if the scenario's variants do not."""
    variants = opening["scenario"]["variants"]
    files = opening["inputs"] + [each.record._asdict() for each in done if each.record]
    uncertainty, doubts = closing_entries(opening.get("uncertainty", ()), done)
    warnings = [*gather_warnings(notices, done), *doubts, *warnings]
    science = [each | {"settings": each["settings"] | {"output": None}} for each in variants]
    record = opening | {
        "uncertainty": uncertainty,
        "inputs": files,
        "replicates": sum(not each.fault for each in done),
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
    labels = labels or [(each["variant"], each["parameters"]) for each in variants]
    names = dict.fromkeys(
        name for own in tables for name, columns in own.items() if len(next(iter(columns.values())))
    )
    return Results(
        {name: stacked(labels, [own.get(name) for own in tables]) for name in names}, record
    )
