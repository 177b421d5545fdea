"""Reading one replicate for a task, and sorting the good from the bad afterwards."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ssproj.analysis.proof.reconcile import stock_notices
from ssproj.analysis.statistics import Sample
from ssproj.errors import InputError, Notice
from ssproj.readers.files import InputRecord, checksum
from ssproj.scenario.load import Variant
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, Listed
from ssproj.stock import RECENT_YEARS, Replicate

_Value = TypeVar("_Value")
_Other = TypeVar("_Other")
_LEAST_TAKEN = 0.99

Work = Callable[[Settings, Replicate], _Value]


class Done(NamedTuple, Generic[_Value]):
    """One replicate's task. If its report is bad, `fault` says why and there is no value."""

    number: int
    model: int
    file: str
    record: InputRecord | None
    notices: tuple[Notice, ...]
    fault: str
    value: _Value | None
    next_ssb: float | None = None  # its own, in the year after the assessment's last
    short_of_catch: bool = False  # as a draw may be, in the recent years
    fit: str = ""  # a checksum of the history that its file holds, however that is stored


def load(inputs: Inputs, listed: Listed) -> Done[Replicate]:
    (number, model, source), point = listed, inputs.points[listed.model]
    file = inputs.named(source.path) if source.path else ""
    try:
        stock, record = source.read(point.stock, inputs.needs)
    except InputError as error:
        return Done(number, model, file, None, (), str(error), None)
    notices = []
    if record:
        record = record._replace(name=inputs.named(record.name))
        notices = stock_notices(stock, inputs.scenario.biology_years)
    replicate = Replicate(number, stock, point.stock, point.catch_files)
    done = Done(number, model, file, record, tuple(notices), "", replicate)
    if not stock.from_report:
        return done
    following = stock.structure.last_year + 1 - stock.structure.first_year
    next_ssb = float(stock.series.ssb[following : following + 1].sum())
    recent = slice(max(following - RECENT_YEARS, 0), following)
    short = stock.series.catch[recent] < _LEAST_TAKEN * point.stock.series.catch[recent]
    is_refit = record and not stock.from_mcmc  # A chain may rightly stay where it was.
    return done._replace(
        next_ssb=next_ssb if next_ssb > 0 else None,
        fit=checksum(stock.series.ssb[:following].tobytes()) if is_refit else "",
        short_of_catch=source.path is None and bool(short.any()),
    )


def apply(loaded: Done[_Other], work: Callable[[_Other], _Value]) -> Done[_Value]:
    """The same record with the work's result as its value."""
    fields: dict[str, Any] = loaded._asdict()
    fields["value"] = work(loaded.value) if loaded.value is not None else None
    return Done(**fields)


def each_variant(
    variants: Iterable[Variant], replicate: Replicate, work: Work[_Value]
) -> list[_Value]:
    values = []
    for variant in variants:
        with variant.locating():
            values.append(work(variant.settings, replicate))
    return values


def on_variants(work: Work[_Value], inputs: Inputs, listed: Listed) -> Done[list[_Value]]:
    """Read a replicate and do the same work on each variant. With `work` bound, it is a task."""
    variants = inputs.scenario.variants
    return apply(load(inputs, listed), lambda replicate: each_variant(variants, replicate, work))


def refuse_bad(done: Sequence[Done[_Value]], skip_bad: bool) -> None:
    """Name every bad report in one message."""
    faults = [each.fault for each in done if each.fault]
    if faults and not skip_bad:
        raise InputError(
            f"{len(faults)} of {len(done)} replicates cannot be used:\n  "
            + "\n  ".join(faults)
            + '\nMend them, or leave them out with "skip_bad: true" under "stock".'
        )


def usable(
    done: Sequence[Done[_Value]], weights: Sequence[float], skip_bad: bool
) -> tuple[list[_Value], Sample]:
    """The values of the good replicates, and their weights."""
    good = [each for each in done if not each.fault]
    if len({each.model for each in good}) < len(weights) and skip_bad:
        raise InputError(
            "a model has no usable replicate:\n  "
            + "\n  ".join(each.fault for each in done if each.fault)
        )
    refuse_bad(done, skip_bad)
    sample = Sample(np.array([each.model for each in good]), np.array(weights))
    return [each.value for each in good if each.value is not None], sample


def _copies(done: Sequence[Done[_Value]]) -> list[str]:
    firsts: dict[tuple[int, str], Done[_Value]] = {}
    pairs = [(each, firsts.setdefault((each.model, each.fit), each)) for each in done if each.fit]
    copies = [f"{each.file} repeats {first.file}" for each, first in pairs if each is not first]
    if not copies:
        return []
    return [
        f"{len(copies)} of {len(done)} replicates hold the same fit as another, which so counts "
        f"more than once: {'; '.join(copies[:4])}{'; ...' * (len(copies) > 4)}. Make "
        '"bootstraps" match each fit once.'
    ]


def gather_warnings(first: Iterable[Notice], done: Sequence[Done[_Value]]) -> list[str]:
    """One warning for each topic, however many replicates raised it."""
    texts: dict[str, dict[str, None]] = {}
    for notice in (*first, *(notice for each in done for notice in each.notices)):
        texts.setdefault(notice.topic, {})[notice.text] = None
    warnings = []
    for first_text, *others in texts.values():
        names = list(dict.fromkeys(Path(text.split(": ")[0]).name for text in others))
        listed = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
        warnings.append(
            first_text + (f" Likewise in {len(others)} more: {listed}" if others else "")
        )
    warnings += _copies(done)
    if skipped := [each.file or str(each.number) for each in done if each.fault]:
        warnings.append(
            f"Skipped {len(skipped)} of {len(done)} replicates: {', '.join(skipped)}. "
            "run.json says why."
        )
    return warnings
