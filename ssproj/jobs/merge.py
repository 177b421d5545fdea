"""`run --shard` and `merge`: a run in parts, and the same tables from them."""

import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np
from pydantic import TypeAdapter

from ssproj.execution.pools import Local
from ssproj.execution.progress import Progress, Stage
from ssproj.execution.resources import require_memory
from ssproj.notices import Gravity, Notice, grouped
from ssproj.output.results import Results
from ssproj.scheduling.memory import SORTING
from ssproj.scheduling.scheduler import AllFindings, Scheduler, in_parts, projections_of
from ssproj.shards.archive import write_index, write_numbers
from ssproj.shards.files import read_shards, shard_path
from ssproj.shards.stored import StoredStock, write_variants
from ssproj.sources.inputs import Inputs
from ssproj.sources.readings import gather_notices, refuse_bad, sample_of
from ssproj.study.record import UNMET, StockResults, fingerprint, finish, unmet_results
from ssproj.study.resolving import ScenarioLike, Study, open_study, resolved
from ssproj.study.tabulation import (
    PROJECTING,
    Description,
    VariantTables,
    describe,
    summarise,
    tabulated,
)
from ssproj.text import path_from, user_path
from ssproj.version import FORMAT_VERSION
from ssproj.writing import write_whole


def run_shard(
    scenario: ScenarioLike,
    shard: tuple[int, int],
    folder: Path,
    format: str | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Path, list[str]]:
    """Store one part of a run's outcomes, and give the shard's file and the warnings.

    Goals and the catches of `catch_from` need all replicates, so each shard finds them anew.
    """
    study, path, notices = open_study(scenario), shard_path(folder, *shard), list[Notice]()
    with resolved(study, workers, scheduler, progress) as stocks:
        descriptions = [describe(inputs) for inputs, _ in stocks.ready]
        index = _opening_index(study, descriptions, unmet_results(stocks.unmet, True), format)
        index |= {"number": shard[0], "total": shard[1], "stocks": []}
        index["folder"] = path_from(folder, study.scenario.path.parent)

        def write(file: BinaryIO) -> None:
            with zipfile.ZipFile(file, "w") as archive:
                for position, (inputs, whole) in enumerate(stocks.ready):
                    own, entry = _write_stock(archive, position, inputs, whole, *shard)
                    notices.extend(gather_notices(descriptions[position].notices, own.readings))
                    index["stocks"].append(entry)
                write_index(archive, index)

        write_whole(path, write)
    return path, grouped(notices)


def _opening_index(
    study: Study, descriptions: list[Description], unmet: list[StockResults], format: str | None
) -> dict[str, Any]:
    openings = [each.opening for each in descriptions] + [each.opening for each in unmet]
    variants = [variant for opening in openings for variant in opening["scenario"]["variants"]]
    for variant in variants if format else ():
        variant["settings"]["output"]["format"] = format
    # Other shards' reports are not read here, but their names show whether the set has changed.
    listed = [
        inputs.needs.named(path)
        for inputs in study.stocks
        for _, source in inputs.sources
        for path in source.paths
    ]
    return {
        "format_version": FORMAT_VERSION,
        "scenario": fingerprint(openings[0]["ssproj_version"], variants),
        "inputs": fingerprint([file for opening in openings for file in opening["inputs"]], listed),
        "descriptions": [TypeAdapter(Description).dump_python(each) for each in descriptions],
        "unmet": [each._asdict() for each in unmet],
    }


def _write_stock(
    archive: zipfile.ZipFile, stock: int, inputs: Inputs, whole: Scheduler, number: int, total: int
) -> tuple[Scheduler, dict[str, Any]]:
    """A shard takes whole replicates if there are enough, and otherwise a part of one."""
    numbers, chosen = inputs.numbers, slice(None)
    if len(numbers) >= total:
        own = numbers[in_parts(len(numbers), total)[number - 1]]
    else:
        shards = [range(1, total + 1)[part] for part in in_parts(total, len(numbers))]
        own = [replicate for replicate, its in zip(numbers, shards, strict=True) if number in its]
        sharing = shards[numbers.index(own[0])]
        projections = len(projections_of(inputs.variants, PROJECTING.span))
        chosen = in_parts(projections, len(sharing))[sharing.index(number)]
    scheduler = whole.for_inputs(inputs.with_replicates(own[0], own[-1]))
    variants = write_variants(
        archive, stock, scheduler.findings(PROJECTING, inputs.variants, chosen)
    )
    refuse_bad(scheduler.readings, inputs.skip_bad)
    write_numbers(archive, name := f"stock-{stock}-history", [scheduler.history])
    return scheduler, {
        "readings": [reading._asdict() for reading in scheduler.readings],
        "history": name,
        "history_shape": scheduler.history.shape,
        "variants": variants,
    }


def merge(folder: str | Path, *, workers: int | None = None) -> Results:
    """Give the results of the shards in a folder, exactly as one run would have given them."""
    folder, here = user_path(folder), Local(workers)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        shards, results = read_shards(folder, Path(scratch)), []
        for position, stored in enumerate(shards[0].descriptions):
            description = TypeAdapter(Description).validate_python(stored)
            parts = [shard.stocks[position] for shard in shards]
            results.append(_merged(description, parts, here, folder))
    return finish("run", {}, results + list(map(_unmet, shards[0].unmet)))


def _unmet(stored: dict[str, Any]) -> StockResults:
    """Earlier shards hold these warnings as bare sentences."""
    notices = [Notice(*each) for each in stored["notices"]]
    notices += [Notice(UNMET, text, Gravity.DETAIL) for text in stored.get("warnings", ())]
    return StockResults(stored["opening"], notices, (), stored["numbers"], stored["tables"])


def _merged(
    description: Description, parts: Sequence[StoredStock], here: Local, folder: Path
) -> StockResults:
    by_number = {reading.number: reading for part in parts for reading in part.readings}
    readings = [by_number[number] for number in sorted(by_number)]
    sample = sample_of(readings, description.weights, description.skip_bad)
    histories = {
        reading.number: part.history[..., column]
        for part in parts
        for column, reading in enumerate(each for each in part.readings if not each.fault)
    }
    history = np.stack([histories[number] for number in sorted(histories)], axis=-1)
    stored = [
        [part.variants[index] for part in parts if index in part.variants]
        for index in range(len(description.variants))
    ]
    # Each worker holds one variant's trajectories.
    sizes = sorted(8 * sum(part.numbers for part in variant) for variant in stored)
    require_memory(SORTING * sum(sizes[-here.workers :]), folder)

    def tables(threads: int, index: int) -> VariantTables:
        findings = {key: outcome for part in stored[index] for key, outcome in part.read().items()}
        simulations = description.variants[index]["settings"]["simulations"]
        outcomes = AllFindings.of(findings, replace(sample, simulations=simulations))
        return summarise(description, index, outcomes, readings, history, threads)

    threads = max(here.workers // len(stored), 1)
    summaries = here.map(tables, threads, range(len(stored)), Stage(""))
    return tabulated(description, readings, history, summaries)
