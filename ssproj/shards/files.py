"""The shards in a results folder: their names, and whether together they make one run."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from ssproj.errors import InputError, spans
from ssproj.readers.files import checksum
from ssproj.shards.archive import Archive
from ssproj.shards.earlier import opened_earlier
from ssproj.shards.stored import Shard, opened
from ssproj.version import FORMAT_VERSION

_NAME = re.compile(r"shard-(\d+)-of-(\d+)\.npz")


def parse_shard(text: str) -> tuple[int, int]:
    """Read the I/N of `--shard`."""
    found = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard {text}: expected I/N with I from 1 to N, such as 3/10")
    return int(found[1]), int(found[2])


def _file_name(number: int, total: int) -> str:
    return f"shard-{number:04}-of-{total:04}.npz"


def shard_path(folder: Path, number: int, total: int) -> Path:
    """Give the place of a shard in a results folder."""
    return folder / "shards" / _file_name(number, total)


def _read_shard(path: Path, scratch: Path) -> Shard:
    archive = Archive(path)
    if (version := archive.index["format_version"]) > FORMAT_VERSION:
        raise InputError(f"{path}: written by a later ssproj. Upgrade to merge it.")
    shard = opened_earlier(archive, scratch) if version < 4 else opened(archive)
    archive.index.clear()
    # Every shard repeats them, and they are large.
    return shard if shard.number == 1 else replace(shard, descriptions=[])


def read_shards(folder: Path, scratch: Path) -> list[Shard]:
    """Give all the shards of one run, in order; or raise an error that says which to rerun.

    Only the first keeps its descriptions. They can be read for as long as `scratch` is there.
    """
    paths = [
        path for path in sorted((folder / "shards").glob("*.npz")) if _NAME.fullmatch(path.name)
    ]
    if not paths:
        raise InputError(f"{folder}: no shards here. `ssproj run --shard I/N` writes them.")
    shards, problems = {}, []
    for path in paths:
        try:
            shards[path] = _read_shard(path, scratch)
        except (ValueError, LookupError, TypeError):
            problems.append(f"{path.name} is damaged")
    if not shards:
        raise InputError(f"{folder}: every shard is damaged. Rerun them all.")
    runs = Counter((s.total, s.scenario, s.inputs, s.format_version) for s in shards.values())
    (total, scenario, inputs, version), _ = runs.most_common(1)[0]
    good = {}
    for path, shard in shards.items():
        if shard.total != total:
            problems.append(
                f"{path.name} is from a run in {shard.total} shards, not {total}: delete it"
            )
        elif shard.inputs != inputs:
            problems.append(f"{path.name} was run on other input files than the others")
        elif (shard.scenario, shard.format_version) != (scenario, version):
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


def _changed_input(shard: Shard, results: Path) -> str:
    """A replicate's file that has changed since the shard read it. Absent files are not checked."""
    records = (reading.record for stock in shard.stocks for reading in stock.readings)
    for record in filter(None, records):
        try:
            if checksum(Path(results, shard.folder, record.name).read_bytes()) != record.checksum:
                return record.name
        except OSError:
            continue
    return ""
