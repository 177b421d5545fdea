"""Part of a run, stored so that `merge` needs nothing else.

The index of its archive is JSON, which names each array among the values and gives its shape.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from ssproj.analysis.pooled import Outcome
from ssproj.errors import InputError, Notice, spans
from ssproj.jobs.archive import Shapes, Values, count_of, open_archive, write_archive
from ssproj.jobs.sweep import Made, Piece
from ssproj.jobs.tasks import Done
from ssproj.readers.files import InputRecord, checksum
from ssproj.version import FORMAT_VERSION

_NAME = re.compile(r"shard-(\d+)-of-(\d+)\.npz")

_Outcome = TypeVar("_Outcome")


class StoredOutcome(NamedTuple):
    """It stays on the disk until its variant is summarised."""

    values: Values
    first: int
    shapes: Shapes
    version: int

    def read(self) -> Outcome:
        outcome = self.values.read(self.first, self.shapes)
        return _from_format_1(outcome) if self.version == 1 else outcome


class Shard(NamedTuple, Generic[_Outcome]):
    number: int
    total: int
    scenario: str  # fingerprints, which all shards of one run share
    inputs: str
    folder: str  # of the scenario, from the results folder: the inputs may still be checked
    contexts: list[dict[str, Any]]  # by stock: all that the tables need besides the replicates
    unmet: list[dict[str, Any]]  # what is to be said of the variants that have no solution
    done: Sequence[Sequence[Done[Made[_Outcome]]]]  # by stock


def parse_shard(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard {text}: expected I/N with I from 1 to N, such as 3/10")
    return int(found[1]), int(found[2])


def _file_name(number: int, total: int) -> str:
    return f"shard-{number:04}-of-{total:04}.npz"


def _outcomes(made: Made[Outcome] | None) -> list[Outcome]:
    return [{"history": made.history}, *made.values.values()] if made else []


def _entry(done: Done[Made[Outcome]]) -> dict[str, Any]:
    shapes = [{key: array.shape for key, array in each.items()} for each in _outcomes(done.value)]
    return done._asdict() | {
        "value": shapes or None,
        "pieces": list(done.value.values) if done.value else [],
    }


def write_shard(shard: Shard[Outcome], folder: Path) -> Path:
    path = folder / "shards" / _file_name(shard.number, shard.total)
    arrays = [
        array
        for own in shard.done
        for each in own
        for outcome in _outcomes(each.value)
        for array in outcome.values()
    ]
    entries = [list(map(_entry, own)) for own in shard.done]
    index = json.dumps(
        {"format_version": FORMAT_VERSION, **shard._asdict(), "done": entries},
        default=lambda array: array.tolist(),
    )
    write_archive(path, index, arrays)
    return path


def _read_shard(path: Path) -> Shard[StoredOutcome]:
    text, values = open_archive(path)
    index = json.loads(text)
    if (version := index.pop("format_version")) > FORMAT_VERSION:
        raise InputError(f"{path}: written by a later ssproj. Upgrade to merge it.")
    if version < 3:  # It had one stock, and every variant of a replicate in one block.
        for each in index["done"]:
            each["pieces"] = [(place, 0) for place in range(len(each["value"] or [0]) - 1)]
        index.update(contexts=[index.pop("plan")], unmet=[], done=[index["done"]])
    if index["number"] > 1:  # Every shard repeats them, and they are large.
        index["contexts"] = []
    at = 0

    def stored(shapes: Shapes) -> StoredOutcome:
        nonlocal at
        first, at = at, at + count_of(shapes)
        if at > values.length:
            raise ValueError("the index names more values than there are")
        return StoredOutcome(values, first, shapes, version)

    def done(entry: dict[str, Any]) -> Done[Made[StoredOutcome]]:
        pieces, made = map(Piece._make, entry.pop("pieces")), None
        if entry["value"]:
            first, *outcomes = map(stored, entry["value"])
            made = Made(first.read()["history"], dict(zip(pieces, outcomes, strict=True)))
        record = entry["record"] and InputRecord(*entry["record"])
        notices = tuple(map(Notice._make, entry["notices"]))
        entry.update(value=made, record=record, notices=notices)
        return Done(**entry)

    return Shard(**index | {"done": [list(map(done, own)) for own in index["done"]]})


def _from_format_1(outcome: Outcome) -> Outcome:
    """It kept some arrays stacked, in this order."""
    stacked = {
        "totals": "ssb biomass recruits catch spr apical_f retained shortfall",
        "period_means": "period_limit period_binding period_short",
    }
    named = {key: values for key, values in outcome.items() if key not in stacked}
    for key in stacked.keys() & outcome.keys():
        named.update(zip(stacked[key].split(), outcome[key], strict=True))
    return named


def read_shards(folder: Path) -> list[Shard[StoredOutcome]]:
    """All shards of one run, in order; or an error that says which to rerun.

    Only the first keeps its contexts.
    """
    paths = [
        path for path in sorted((folder / "shards").glob("*.npz")) if _NAME.fullmatch(path.name)
    ]
    if not paths:
        raise InputError(f"{folder}: no shards here. `ssproj run --shard I/N` writes them.")
    shards, problems = {}, []
    for path in paths:
        try:
            shards[path] = _read_shard(path)
        except (ValueError, LookupError, TypeError):
            problems.append(f"{path.name} is damaged")
    if not shards:
        raise InputError(f"{folder}: every shard is damaged. Rerun them all.")
    (total, scenario, inputs), _ = Counter(shard[1:4] for shard in shards.values()).most_common(1)[
        0
    ]
    good = {}
    for path, shard in shards.items():
        if shard.total != total:
            problems.append(
                f"{path.name} is from a run in {shard.total} shards, not {total}: delete it"
            )
        elif shard.inputs != inputs:
            problems.append(f"{path.name} was run on other input files than the others")
        elif shard.scenario != scenario:
            problems.append(
                f"{path.name} is of another scenario or version of ssproj than the others"
            )
        elif changed := _changed_input(shard, folder):
            problems.append(f"{path.name} was run on another {changed} than the one there now")
        else:
            good[shard.number] = shard
    rerun = set(range(1, total + 1)) - set(good)
    names = {path.name for path in paths}
    if absent := [number for number in rerun if _file_name(number, total) not in names]:
        problems.append(f"missing: shard {spans(absent)} of {total}")
    if problems:
        advice = (
            "\nRerun: " + ", ".join(f"--shard {number}/{total}" for number in sorted(rerun))
            if rerun
            else ""
        )
        raise InputError(
            f"{folder}: the shards cannot be merged:\n  " + "\n  ".join(problems) + advice
        )
    return [good[number] for number in sorted(good)]


def _changed_input(shard: Shard[StoredOutcome], results: Path) -> str:
    """A replicate's file that has changed since the shard read it. Absent files are not checked."""
    for record in (each.record for own in shard.done for each in own if each.record):
        try:
            if checksum(Path(results, shard.folder, record.name).read_bytes()) != record.checksum:
                return record.name
        except OSError:
            continue
    return ""
