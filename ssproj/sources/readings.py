"""Reading some replicates for a task, and sorting the good from the bad afterwards."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ssproj.analysis.statistics import Sample
from ssproj.errors import InputError
from ssproj.notices import Gravity, Notice, as_one
from ssproj.replicates import Replicates
from ssproj.sources.source import Needs, Reading, Source
from ssproj.stock import RECENT_YEARS, Stock

_LEAST_TAKEN = 0.99


class ModelSource(NamedTuple):
    """A source, with the position of its model in the ensemble."""

    model: int
    source: Source


class Read(NamedTuple):
    """A source once it is read."""

    batches: list[Replicates]
    readings: list[Reading]


def read_source(points: Sequence[Stock], needs: Needs, which: ModelSource) -> Read:
    """Read some replicates, and note what the check on their spread needs of each."""
    point = points[which.model]
    batches, readings = which.source.read(point, needs)
    found = {reading.number: reading._replace(model=which.model) for reading in readings}
    following = point.structure.last_year + 1 - point.structure.first_year
    recent = slice(max(following - RECENT_YEARS, 0), following)
    for batch in batches if point.from_report else ():
        next_ssb = batch.series.ssb[:, following : following + 1].sum(axis=1)
        short = batch.series.catch[:, recent] < _LEAST_TAKEN * point.series.catch[recent]
        for number, ssb, is_short in zip(batch.numbers, next_ssb.tolist(), short, strict=True):
            found[number] = found[number]._replace(
                next_ssb=ssb if ssb > 0 else None,
                short_of_catch=bool(is_short.any()) and not which.source.paths,
            )
    return Read(batches, list(found.values()))


def refuse_bad(readings: Sequence[Reading], skip_bad: bool) -> None:
    """Name every bad replicate in one message."""
    faults = [reading.fault for reading in readings if reading.fault]
    if faults and not skip_bad:
        raise InputError(
            f"{len(faults)} of {len(readings)} replicates cannot be used:\n  "
            + "\n  ".join(faults)
            + '\nMend them, or leave them out with "skip_bad: true" under "stock".'
        )


def sample_of(readings: Sequence[Reading], weights: Sequence[float], skip_bad: bool) -> Sample:
    """Give the weights of the good replicates, unless the bad ones are to be refused."""
    models = [reading.model for reading in readings if not reading.fault]
    if len(set(models)) < len(weights) and skip_bad:
        raise InputError(
            "a model has no usable replicate:\n  "
            + "\n  ".join(reading.fault for reading in readings if reading.fault)
        )
    refuse_bad(readings, skip_bad)
    return Sample(np.array(models), np.array(weights))


def _copies(readings: Sequence[Reading]) -> list[Notice]:
    firsts: dict[tuple[int, str], Reading] = {}
    pairs = [
        (each, firsts.setdefault((each.model, each.fit), each)) for each in readings if each.fit
    ]
    copies = [f"{each.file} repeats {first.file}" for each, first in pairs if each is not first]
    if not copies:
        return []
    text = (
        f"{len(copies)} of {len(readings)} replicates hold the same fit as another, which so "
        f"counts more than once: {'; '.join(copies[:4])}{'; ...' * (len(copies) > 4)}. Make "
        '"bootstraps" match each fit once.'
    )
    return [Notice("copies", text, Gravity.UNCERTAINTY)]


def gather_notices(of_estimates: Iterable[Notice], readings: Sequence[Reading]) -> list[Notice]:
    """Add the replicates' warnings to the estimates': one for a cause, however many raised it."""
    notices = list(of_estimates)
    by_topic: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notice for each in readings for notice in each.notices):
        by_topic.setdefault(notice.topic, []).append(notice)
    for topic, own in by_topic.items():
        first = [each for each in notices if each.topic == topic][:1]
        notices = [each for each in notices if each not in first]
        notices.append(as_one(list(dict.fromkeys(first + own))))
    notices += _copies(readings)
    if skipped := [each.file or str(each.number) for each in readings if each.fault]:
        text = (
            f"Skipped {len(skipped)} of {len(readings)} replicates: {', '.join(skipped)}. "
            "run.json says why."
        )
        notices.append(Notice("skipped", text, Gravity.UNCERTAINTY))
    return notices
