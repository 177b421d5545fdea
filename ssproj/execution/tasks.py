"""Reading one replicate for a task, and sorting the good from the bad afterwards."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ssproj.analysis.replay import reconcile
from ssproj.analysis.statistics import Sample
from ssproj.engine.case import Replicate
from ssproj.engine.projection import Projection
from ssproj.errors import InputError, Notice
from ssproj.execution.inputs import Inputs, Source, mismatch
from ssproj.readers.files import InputRecord
from ssproj.readers.ss3.report import read_report
from ssproj.scenario.load import Variant
from ssproj.stock import Stock

_Value = TypeVar("_Value")

SUSPECT_GRADIENT = 0.01
DIVERGED_GRADIENT = 1.0


class Done(NamedTuple, Generic[_Value]):
    """One replicate's task. If its report is bad, `fault` says why and there is no value."""

    number: int
    model: int
    file: str
    record: InputRecord | None
    notices: tuple[Notice, ...]
    fault: str
    value: _Value | None


def stock_notices(stock: Stock, biology_years: Iterable[int] = ()) -> list[Notice]:
    """What every run checks of every report."""
    if not stock.version:
        return []
    notices = [*stock.notices, *reconcile(stock, biology_years)]
    if (gradient := _gradient(stock)) > SUSPECT_GRADIENT:
        text = (
            f"{stock.name}: the fit may not have converged: its final gradient is {gradient:.3g}."
        )
        notices.append(Notice("gradient", text))
    return notices


def _gradient(stock: Stock) -> float:
    """An MCMC draw is no optimum, so its gradient says nothing."""
    return 0.0 if "_mce_" in Path(stock.name).name.casefold() else stock.gradient or 0.0


def load(inputs: Inputs, source: Source) -> Done[Replicate]:
    point, origin = inputs.points[source.model], source.origin
    record, notices, file = None, [], ""
    if isinstance(origin, Path):
        file = inputs.named(origin)
        # A worker on a cluster may have started in another folder.
        path = origin if Path.cwd() == inputs.working_folder else inputs.working_folder / origin
        try:
            origin, record = read_report(path, inputs.years_at_age)
            _check_replicate(
                origin, point.stock, inputs.scenario.variants[0].settings.stock.max_gradient
            )
        except InputError as error:
            return Done(source.number, source.model, file, None, (), str(error), None)
        record = record._replace(name=inputs.named(record.name))
        notices = stock_notices(origin, inputs.scenario.biology_years)
    replicate = Replicate(source.number, origin, point.catch_files, point)
    return Done(source.number, source.model, file, record, tuple(notices), "", replicate)


def _check_replicate(stock: Stock, point: Stock, max_gradient: float | None) -> None:
    if difference := mismatch(stock.structure, point.structure):
        raise InputError(f"{stock.name}: not the model of the point estimate: {difference}")
    limit = max_gradient or max(DIVERGED_GRADIENT, point.gradient or 0.0)
    if _gradient(stock) > limit:
        raise InputError(
            f"{stock.name}: diverged: its final gradient, {stock.gradient:g}, is above "
            f"max_gradient, {limit:g}"
        )


def apply(loaded: Done[Replicate], work: Callable[[Replicate], _Value]) -> Done[_Value]:
    """The same record with the work's result as its value."""
    number, model, file, record, notices, fault, replicate = loaded
    if replicate is None:
        return Done(number, model, file, record, notices, fault, None)
    value = work(replicate)
    return Done(
        number, model, file, record, (*notices, *dict.fromkeys(replicate.notices)), "", value
    )


def each_variant(
    variants: Iterable[Variant], replicate: Replicate, work: Callable[[Projection], _Value]
) -> list[_Value]:
    values = []
    for variant in variants:
        with variant.locating():
            values.append(work(Projection(variant, replicate)))
        replicate.forget_old()
    return values


def on_variants(
    work: Callable[[Projection], _Value], inputs: Inputs, source: Source
) -> Done[list[_Value]]:
    """Read a replicate and do the same work on each variant. With `work` bound, it is a task."""
    variants = inputs.scenario.variants
    return apply(load(inputs, source), lambda replicate: each_variant(variants, replicate, work))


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
    if skipped := [each.file for each in done if each.fault]:
        warnings.append(
            f"Skipped {len(skipped)} of {len(done)} replicates: {', '.join(skipped)}. "
            "run.json says why."
        )
    return warnings
