"""Shards of formats 1 to 3, in today's form.

They hold one array, `values`, with each replicate's history and then its outcomes. Each replicate
becomes a batch of one.
"""

from collections import defaultdict
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

from ssproj.analysis.pooled import Outcome
from ssproj.scheduling.scheduler import Findings
from ssproj.shards.archive import Archive
from ssproj.shards.stored import (
    Shapes,
    Shard,
    StoredStock,
    StoredVariant,
    count_of,
    reading_from,
    unpacked,
)

# Format 1 kept some arrays stacked, in this order.
_STACKED = {
    "totals": "ssb biomass recruits catch spr apical_f retained shortfall",
    "period_means": "period_limit period_binding period_short",
}
# These have since gained a last axis of replicates.
_BY_REPLICATE = (
    *("levels", "column_levels", "decision_levels", "msy", "status", "impact"),
    *("period_limit", "period_binding", "period_short", "period_excess"),
)

_Places = dict[tuple[int, int], tuple[int, Shapes]]  # as in Findings: where each outcome begins


def opened_earlier(archive: Archive, scratch: Path) -> Shard:
    """Open an earlier shard. Its numbers are copied to a scratch folder, to be read in parts."""
    index = dict(archive.index)
    if index["format_version"] < 3:  # It had one stock, and all simulations of a variant together.
        for entry in index["done"]:
            entry["pieces"] = [(variant, 0) for variant in range(len(entry["value"] or [0]) - 1)]
        index.update(contexts=[index.pop("plan")], unmet=[], done=[index["done"]])
    if "values" not in archive.names:
        raise ValueError("it has no values")
    file, first, stocks = archive.extract("values", Path(mkdtemp(dir=scratch))), 0, []
    numbers = np.load(file, mmap_mode="r")
    for entries in index.pop("done"):
        places: defaultdict[int, _Places] = defaultdict(dict)
        histories = []
        for entry in (entry for entry in entries if entry["value"]):
            history, *outcomes = entry["value"]
            histories.append(np.array(unpacked(numbers, first, history)["history"]))
            first += count_of(history)
            for (variant, simulation), shapes in zip(entry["pieces"], outcomes, strict=True):
                places[variant][entry["number"], simulation] = first, shapes
                first += count_of(shapes)
        variants = {
            variant: StoredVariant(
                sum(count_of(shapes) for _, shapes in own.values()), partial(_outcomes, file, own)
            )
            for variant, own in places.items()
        }
        by_replicate = np.stack(histories, axis=-1) if histories else np.zeros((0, 0, 0))
        stocks.append(StoredStock(list(map(reading_from, entries)), by_replicate, variants))
    if first > len(numbers):
        raise ValueError("the index names more values than there are")
    index["unmet"] = list(map(_with_readings, index["unmet"]))
    return Shard(descriptions=index.pop("contexts"), stocks=stocks, **index)


def _with_readings(unmet: dict[str, Any]) -> dict[str, Any]:
    return {"readings" if key == "done" else key: value for key, value in unmet.items()}


def _outcomes(file: Path, places: _Places) -> Findings[Outcome]:
    numbers, outcomes = np.load(file, mmap_mode="r"), {}
    for key, (first, shapes) in places.items():
        outcome = unpacked(np.array(numbers[first : first + count_of(shapes)]), 0, shapes)
        for name in _STACKED.keys() & outcome.keys():
            outcome.update(zip(_STACKED[name].split(), outcome.pop(name), strict=True))
        outcome.update({name: outcome[name][..., None] for name in outcome.keys() & _BY_REPLICATE})
        outcomes[key] = outcome
    return outcomes
