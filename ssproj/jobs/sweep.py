"""Some work on every block of every variant's trajectories, spread over the workers.

Each variant is reduced as soon as it is complete, and its trajectories are let go. Blocks depend
only on the scenario, so results are the same however the work is dealt out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ssproj.analysis.outcome import history_of
from ssproj.analysis.statistics import Sample
from ssproj.arrays import FloatArray, IntArray
from ssproj.caching import cached
from ssproj.execution.pools import Local, Pool
from ssproj.jobs import tasks
from ssproj.jobs.room import BLOCK, layout_of
from ssproj.jobs.tasks import Done
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, Listed
from ssproj.sources.source import Ready
from ssproj.stock import Replicate, Stock

_Value = TypeVar("_Value")
_Reduced = TypeVar("_Reduced")

_TASKS_A_WORKER = 4
_LEAST_TO_SPLIT = 50_000  # trajectory-years; less is done sooner than a worker starts


class Piece(NamedTuple):
    """Of a replicate's work."""

    variant: int
    first: int  # simulation


class Share(NamedTuple):
    """One task."""

    listed: Listed
    pieces: Sequence[Piece]


class Made(NamedTuple, Generic[_Value]):
    """What a task made of its replicate."""

    history: FloatArray
    values: dict[Piece, _Value]


class Gathered(NamedTuple, Generic[_Value]):
    """One variant's, from the good replicates."""

    blocks: list[list[_Value]]  # by replicate
    numbers: IntArray
    sample: Sample
    history: FloatArray  # [quantity, year, replicate]


class Sweep(NamedTuple, Generic[_Value, _Reduced]):
    """Its functions may be sent to other computers."""

    label: str
    work: Callable[[int, Settings, Replicate], _Value]  # on a variant, by its place, and a block
    reduce: Callable[[int, Gathered[_Value], int], _Reduced]  # with so many threads at hand
    size: Callable[[Settings, Stock], float]  # the bytes of one replicate's values
    block: int = BLOCK
    cost: float = 1  # how many times the work projects a trajectory


def pieces_of(inputs: Inputs, variants: Sequence[int], block: int = BLOCK) -> list[Piece]:
    """Those of one block stand together, as they share their random draws."""
    counts = [inputs.scenario.variants[place].settings.simulations for place in variants]
    return [
        Piece(place, first)
        for first in range(0, max(counts), block)
        for place, count in zip(variants, counts, strict=True)
        if first < count
    ]


def dealt(replicates: Sequence[Listed], pieces: Sequence[Piece], least: int) -> list[Share]:
    """At least so many shares, if there are as many pieces; and no replicate cut up needlessly."""
    parts = min(math.ceil(least / len(replicates)), len(pieces))
    edges = [len(pieces) * part // parts for part in range(parts + 1)]
    return [
        Share(each, pieces[start:stop]) for each in replicates for start, stop in pairwise(edges)
    ]


def sweep(
    inputs: Inputs, pool: Pool, plan: Sweep[_Value, _Reduced], workers: int | None
) -> tuple[list[Done[FloatArray]], list[_Reduced]]:
    """Each replicate's record, with its history; and each variant, reduced."""
    here = Local(workers)
    layout = layout_of(inputs, pool.workers, isinstance(pool, Local), plan.size)
    if layout.by_variant:
        held = _held(inputs, pool)
        done = [tasks.apply(each, partial(_history, inputs)) for each in held]
        tasks.usable(done, inputs.weights, inputs.skip_bad)
        places = range(len(inputs.scenario.variants))
        return done, pool.map(_whole_variant, (inputs.shared(), plan, held), places, plan.label)
    reduced: list[_Reduced] = []
    for batch in layout.batches:
        pieces = pieces_of(inputs, batch, plan.block)
        shares = dealt(
            inputs.replicates, pieces, _tasks_wanted(inputs, batch, pool.workers, plan.cost)
        )
        made = joined(perform(inputs, pool, plan, shares))
        reduced += reduce_all(made, batch, plan.reduce, inputs.weights, inputs.skip_bad, here)
        done = [histories(each) for each in made]
        del made
    return done, reduced


def _tasks_wanted(inputs: Inputs, batch: Sequence[int], workers: int, cost: float) -> int:
    own = (inputs.scenario.variants[place].settings for place in batch)
    large = cost * sum(each.simulations * each.years for each in own) >= _LEAST_TO_SPLIT
    return _TASKS_A_WORKER * workers if large and workers > 1 else 1


def perform(
    inputs: Inputs, pool: Pool, plan: Sweep[_Value, Any], shares: Sequence[Share]
) -> list[Done[Made[_Value]]]:
    return pool.map(_share, (inputs.shared(), plan.work, plan.block), shares, plan.label)


def _share(context: tuple[Inputs, Any, int], share: Share) -> Done[Made[Any]]:
    inputs, work, block = context
    return _make(inputs, work, block, share.pieces, tasks.load(inputs, share.listed))


def _make(
    inputs: Inputs,
    work: Callable[[int, Settings, Replicate], _Value],
    block: int,
    pieces: Sequence[Piece],
    loaded: Done[Replicate],
) -> Done[Made[_Value]]:
    def make(replicate: Replicate) -> Made[_Value]:
        values = {}
        for piece in pieces:
            variant = inputs.scenario.variants[piece.variant]
            with variant.locating():
                values[piece] = work(
                    piece.variant, _block(variant.settings, piece.first, block), replicate
                )
        return Made(_history(inputs, replicate), values)

    return tasks.apply(loaded, make)


def _block(settings: Settings, first: int, block: int) -> Settings:
    return settings if settings.simulations <= block else _part_of(settings, first, block)


@cached
def _part_of(settings: Settings, first: int, block: int) -> Settings:
    total = settings.simulations
    return settings.model_copy(
        update={"simulations": min(block, total - first), "among": (first, total)}
    )


def history_years(inputs: Inputs) -> range:
    structure = inputs.points[0].stock.structure
    return range(structure.first_year, structure.last_year + 1)


def _history(inputs: Inputs, replicate: Replicate) -> FloatArray:
    return history_of(replicate.stock, history_years(inputs))


def histories(made: Done[Made[Any]]) -> Done[FloatArray]:
    """A copy, so that the memory in which it came with the trajectories can go."""
    return tasks.apply(made, lambda own: own.history.copy())


def joined(made: Sequence[Done[Made[_Value]]]) -> list[Done[Made[_Value]]]:
    """One for each replicate, in order."""
    whole: dict[int, Done[Made[_Value]]] = {}
    for each in sorted(made, key=lambda each: each.number):
        first = whole.setdefault(each.number, each)
        if first.value and each.value:
            first.value.values.update(each.value.values)
        elif each.fault:
            whole[each.number] = each
    return list(whole.values())


def reduce_all(
    made: Sequence[Done[Made[_Value]]],
    variants: Sequence[int],
    reduce: Callable[[int, Gathered[_Value], int], _Reduced],
    weights: Sequence[float],
    skip_bad: bool,
    here: Local,
) -> list[_Reduced]:
    """The workers go to the variants if there are several, and otherwise to the one's arrays."""
    good, sample = tasks.usable(made, weights, skip_bad)
    numbers = np.array([each.number for each in made if not each.fault])
    history = np.stack([each.history for each in good], axis=-1)
    pieces: dict[int, list[Piece]] = {}
    for piece in sorted(good[0].values):
        pieces.setdefault(piece.variant, []).append(piece)

    def one(threads: int, place: int) -> _Reduced:
        blocks = [[each.values[piece] for piece in pieces[place]] for each in good]
        return reduce(place, Gathered(blocks, numbers, sample, history), threads)

    return here.map(one, 1 if len(variants) > 1 else here.workers, variants, "")


def _whole_variant(
    context: tuple[Inputs, Sweep[Any, _Reduced], list[Done[Replicate]]], place: int
) -> _Reduced:
    inputs, plan, held = context
    pieces = pieces_of(inputs, [place], plan.block)
    made = [_make(inputs, plan.work, plan.block, pieces, each) for each in held]
    return reduce_all(made, [place], plan.reduce, inputs.weights, inputs.skip_bad, Local(1))[0]


def _held(inputs: Inputs, pool: Pool) -> list[Done[Replicate]]:
    """Every replicate, read into this process."""
    if all(isinstance(each.source, Ready) for each in inputs.replicates):
        return [tasks.load(inputs, each) for each in inputs.replicates]
    # Draws share most of their arrays with the point estimate, which a copy would not.
    if not all(each.source.path for each in inputs.replicates):
        return pool.keep(tasks.load, inputs.shared(), inputs.replicates, "Reading")
    read = pool.map(_stock, inputs.shared(), inputs.replicates, "Reading")
    return [
        tasks.apply(each, partial(_as_replicate, inputs.points[each.model], each.number))
        for each in read
    ]


def _stock(inputs: Inputs, listed: Listed) -> Done[Stock]:
    return tasks.apply(tasks.load(inputs, listed), lambda replicate: replicate.stock)


def _as_replicate(point: Replicate, number: int, stock: Stock) -> Replicate:
    return replace(point, number=number, stock=stock)
