"""What a shard holds, and how it is written and opened."""

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ssproj.analysis.pooled import Outcome
from ssproj.arrays import FloatArray
from ssproj.notices import Notice
from ssproj.readers.files import InputRecord
from ssproj.scheduling.scheduler import Findings
from ssproj.shards.archive import Archive, write_numbers
from ssproj.sources.source import Reading

Shapes = Mapping[str, Sequence[int]]  # of arrays that stand end to end, by name


class StoredVariant(NamedTuple):
    """A shard's part of one variant. It stays on the disk until the variant is summarised."""

    numbers: int  # how many it holds
    read: Callable[[], Findings[Outcome]]


class StoredStock(NamedTuple):
    readings: list[Reading]
    history: FloatArray  # [quantity, year, good replicate]
    variants: dict[int, StoredVariant]  # by position


@dataclass(frozen=True)
class Shard:
    number: int
    total: int
    format_version: int
    scenario: str  # fingerprints, which all shards of one run share
    inputs: str
    folder: str  # of the scenario, from the results folder: the inputs may still be checked
    descriptions: list[dict[str, Any]]  # by stock: all that the tables need besides the replicates
    unmet: list[dict[str, Any]]  # what is to be said of the variants that have no solution
    stocks: list[StoredStock]


def count_of(shapes: Shapes) -> int:
    """Count the numbers in some arrays."""
    return sum(map(math.prod, shapes.values()))


def unpacked(numbers: FloatArray, first: int, shapes: Shapes) -> Outcome:
    """Cut the arrays that begin at some position out of a flat one."""
    arrays = {}
    for name, shape in shapes.items():
        end = first + math.prod(shape)
        arrays[name], first = numbers[first:end].reshape(shape), end
    return arrays


def reading_from(entry: Mapping[str, Any]) -> Reading:
    """Turn a reading that JSON holds back into one."""
    reading = Reading(**{name: entry[name] for name in Reading._fields if name in entry})
    record = reading.record and InputRecord(*reading.record)
    return reading._replace(record=record, notices=tuple(Notice(*each) for each in reading.notices))


def write_variants(
    archive: zipfile.ZipFile, stock: int, groups: Iterator[dict[int, Findings[Outcome]]]
) -> list[dict[str, Any]]:
    """Write each variant's outcomes as they come, and give their entries in the index."""
    entries = []
    for group in groups:
        for variant in list(group):
            entries.append(_write_variant(archive, stock, variant, group.pop(variant)))
    return entries


def _write_variant(
    archive: zipfile.ZipFile, stock: int, variant: int, outcomes: Findings[Outcome]
) -> dict[str, Any]:
    name = f"stock-{stock}-variant-{variant}"
    write_numbers(archive, name, [array for own in outcomes.values() for array in own.values()])
    spans = [
        (*key, {quantity: array.shape for quantity, array in outcome.items()})
        for key, outcome in outcomes.items()
    ]
    return {"position": variant, "array": name, "spans": spans}


def opened(archive: Archive) -> Shard:
    """Open a shard of the present format."""
    stocks = []
    for stock in archive.index["stocks"]:
        variants = {}
        for entry in stock["variants"]:
            if entry["array"] not in archive.names:
                raise ValueError("the index names an array that is not there")
            count = sum(count_of(shapes) for *_, shapes in entry["spans"])
            variants[entry["position"]] = StoredVariant(count, partial(_outcomes, archive, entry))
        history = archive.numbers(stock["history"]).reshape(stock["history_shape"])
        stocks.append(StoredStock(list(map(reading_from, stock["readings"])), history, variants))
    index: dict[str, Any] = archive.index | {"stocks": stocks}
    return Shard(**index)


def _outcomes(archive: Archive, entry: dict[str, Any]) -> Findings[Outcome]:
    numbers, first, outcomes = archive.numbers(entry["array"]), 0, {}
    for replicate, simulation, shapes in entry["spans"]:
        outcomes[replicate, simulation] = unpacked(numbers, first, shapes)
        first += count_of(shapes)
    return outcomes
