"""The one scheduler: it does a job on every trajectory of some variants, and reduces each variant.

A task is a batch of replicates, with some spans of simulations of some variants. Variants go in
groups, whose trajectories are let go once they are reduced. No result depends on any of this.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ssproj.analysis.outcome import history_of
from ssproj.analysis.statistics import Sample
from ssproj.arrays import FloatArray
from ssproj.compiled.lanes import WIDTH
from ssproj.engine.simulations import Simulations
from ssproj.execution.pools import Local, Pool
from ssproj.execution.progress import Stage
from ssproj.execution.resources import usable_memory
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling import memory
from ssproj.sources.inputs import Inputs
from ssproj.sources.readings import ModelSource, Read, read_source, sample_of
from ssproj.sources.source import InMemory, Reading
from ssproj.stock import Stock

_Value = TypeVar("_Value")
_Reduced = TypeVar("_Reduced")

_TASKS_A_WORKER = 4
_BATCH_BYTES = 16e6  # of replicates
# Of the trajectories of a group of variants. It is larger if each group reads the replicates anew.
_GROUP_BYTES_A_WORKER, _REREADING_GROUP_BYTES = 25e6, 200e6


class Job(NamedTuple, Generic[_Value]):
    """What is to be found of some trajectories. It may be sent to other computers."""

    label: str
    find: Callable[[ResolvedVariant, Simulations], _Value]
    trajectory_bytes: Callable[[Settings, Stock], float]  # of what is found
    span: int = memory.TRAJECTORIES_AT_ONCE  # the most simulations of a replicate that go together


class Projection(NamedTuple):
    """One span of one variant's simulations."""

    first_simulation: int
    variant: int  # its position among those in hand


# What was found of one variant, by a batch's first replicate and a span's first simulation.
Findings = dict[tuple[int, int], _Value]


class AllFindings(NamedTuple, Generic[_Value]):
    """What was found of all one variant's trajectories."""

    batches: list[list[_Value]]  # each with a value for every span of simulations
    sample: Sample

    @classmethod
    def of(cls, findings: Findings[_Value], sample: Sample) -> "AllFindings[_Value]":
        """Put the findings in the order of their replicates and simulations."""
        by_batch = groupby(sorted(findings), lambda key: key[0])
        return cls([[findings[key] for key in keys] for _, keys in by_batch], sample)


class _Record(NamedTuple):
    """What the command needs to know of some replicates that a worker has read."""

    readings: list[Reading]
    histories: list[FloatArray]


def projections_of(variants: Sequence[ResolvedVariant], span: int) -> list[Projection]:
    """List the spans of some variants. The same span of each shares its random numbers."""
    counts = [variant.settings.simulations for variant in variants]
    firsts = range(0, max(counts), span)
    return [Projection(at, index) for at in firsts for index, n in enumerate(counts) if at < n]


def in_parts(count: int, parts: int) -> list[slice]:
    """Cut so many things into nearly equal parts."""
    return [slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1))]


class Scheduler:
    """Runs jobs on the replicates of one stock. After any job it knows how their reading went."""

    def __init__(self, inputs: Inputs, pool: Pool, workers: int | None) -> None:
        self.inputs, self._pool, self._here = inputs, pool, Local(workers)
        self._sources = list(self._batches())
        self._read = partial(read_source, inputs.points, inputs.needs)
        self._held: list[Any] = []  # for each source, a `Read` or what stands for one on a cluster
        self._records: list[_Record] = []
        # Reading a report is mostly Python, which threads cannot share.
        self._reads_files = any(source.paths for _, source in self._sources)

    @property
    def readings(self) -> list[Reading]:
        return [reading for record in self._records for reading in record.readings]

    @property
    def history(self) -> FloatArray:
        """The good replicates' assessed totals, by [quantity, year, replicate]."""
        parts = [history for record in self._records for history in record.histories]
        return np.concatenate(parts, axis=2) if parts else np.zeros((0, 0, 0))

    def sample(self, simulations: int = 1) -> Sample:
        """Give the weights of the good replicates, or refuse the bad ones."""
        sample = sample_of(self.readings, self.inputs.weights, self.inputs.skip_bad)
        return replace(sample, simulations=simulations)

    def for_inputs(self, inputs: Inputs) -> "Scheduler":
        """Make one for other replicates, on the same pool."""
        return Scheduler(inputs, self._pool, self._here.workers)

    def hold(self) -> None:
        """Read the replicates once for all jobs to come, and leave them with the workers."""
        stocks = self.inputs.points
        size = sum(self._bytes_each(which) * len(which.source.numbers) for which in self._sources)
        if self._held or (isinstance(self._pool, Local) and size > usable_memory() / 2):
            return
        stage = Stage("Reading" if self._reads_files else "")
        self._held = self._pool.keep(_call, self._read, self._sources, stage, self._reads_files)
        nothing = [None] * len(self._held)
        self._records = self._pool.map(
            _record_of_held, stocks[0], nothing, Stage(""), kept=self._held
        )

    def run(
        self,
        job: Job[_Value],
        variants: Sequence[ResolvedVariant],
        reduce: Callable[[ResolvedVariant, AllFindings[_Value], int], _Reduced],
    ) -> list[_Reduced]:
        """Give each variant reduced. `reduce` is also told how many threads it may use."""
        sizes, workers = self._prepare(job, variants), self._pool.workers
        most = min(_GROUP_BYTES_A_WORKER, sum(sizes) / (_TASKS_A_WORKER * workers))
        if self._held and isinstance(self._pool, Local) and max(sizes) <= most:
            # Many small variants are mostly Python's work, so a worker also reduces its own.
            memory.require_room(self.inputs.with_variants(variants), workers * most, workers)
            groups = [[variants[index] for index in own] for own in _grouped(sizes, most)]
            whole = partial(self._whole_group, job, reduce)
            done = self._pool.map(_call, whole, groups, Stage(job.label), in_python=True)
            return [each for group in done for each in group]
        reduced: list[_Reduced] = []
        for group in self.findings(job, variants):
            sample, threads = self.sample(), max(self._here.workers // len(group), 1)

            def one(_: None, index: int) -> _Reduced:
                variant = variants[index]
                own = replace(sample, simulations=variant.settings.simulations)  # noqa: B023
                return reduce(variant, AllFindings.of(group.pop(index), own), threads)  # noqa: B023

            reduced += self._here.map(one, None, list(group), Stage(""))
        return reduced

    def findings(
        self,
        job: Job[_Value],
        variants: Sequence[ResolvedVariant],
        chosen: slice = slice(None),
    ) -> Iterator[dict[int, Findings[_Value]]]:
        """Yield each group's findings, by the variant's position. Empty each before the next.

        Only the `chosen` of the variants' projections are made.
        """
        wanted = _TASKS_A_WORKER * self._pool.workers
        sizes = self._prepare(job, variants)
        most = _GROUP_BYTES_A_WORKER * self._pool.workers if self._held else _REREADING_GROUP_BYTES
        groups = _grouped(sizes, most)
        kept = memory.SORTING * max(sum(sizes[index] for index in group) for group in groups)
        memory.require_room(self.inputs.with_variants(variants), kept, self._here.workers)

        by_variant: list[list[Projection]] = [[] for _ in variants]
        for projection in projections_of(variants, job.span)[chosen]:
            by_variant[projection.variant].append(projection)
        parts = math.ceil(wanted / len(self._sources)) if self._held else 1
        tasks = []
        for group in groups:
            own = sorted(projection for index in group for projection in by_variant[index])
            tasks.append([own[part] for part in in_parts(len(own), max(min(parts, len(own)), 1))])
        stage = Stage(job.label, 0, len(self._sources) * sum(map(len, tasks)))
        for group, own_tasks in zip(groups, tasks, strict=True):
            yield self._perform(job, {index: variants[index] for index in group}, own_tasks, stage)
            stage = stage._replace(done=stage.done + len(self._sources) * len(own_tasks))

    def _prepare(self, job: Job[Any], variants: Sequence[ResolvedVariant]) -> list[float]:
        """Hold the replicates if that pays, and give the bytes of each variant's findings."""
        replicates, points = len(self.inputs.numbers), self.inputs.points
        sizes = [
            replicates * own.simulations * max(job.trajectory_bytes(own, point) for point in points)
            for own in (variant.settings for variant in variants)
        ]
        several = len(variants) > 1 or variants[0].settings.simulations > job.span
        few_sources = len(self._sources) < _TASKS_A_WORKER * self._pool.workers
        if several and (few_sources or sum(sizes) > _REREADING_GROUP_BYTES):
            self.hold()
        return sizes

    def _whole_group(
        self,
        job: Job[_Value],
        reduce: Callable[[ResolvedVariant, AllFindings[_Value], int], _Reduced],
        variants: list[ResolvedVariant],
    ) -> list[_Reduced]:
        own, projections = dict(enumerate(variants)), projections_of(variants, job.span)
        found = _by_variant(own, [_find(job, own, projections, read) for read in self._held])
        return [
            reduce(
                variant,
                AllFindings.of(found.pop(index), self.sample(variant.settings.simulations)),
                1,
            )
            for index, variant in own.items()
        ]

    def _perform(
        self,
        job: Job[_Value],
        variants: dict[int, ResolvedVariant],
        tasks: list[list[Projection]],
        stage: Stage,
    ) -> dict[int, Findings[_Value]]:
        find = partial(_find, job, variants)
        if self._held:
            kept = [read for read in self._held for _ in tasks]
            found = self._pool.map(_call, find, tasks * len(self._held), stage, kept=kept)
        else:
            both = partial(_read_and_find, self._read, self.inputs.points[0], partial(find, *tasks))
            done = self._pool.map(_call, both, self._sources, stage, self._reads_files)
            # A copy, so that the memory in which it came with the trajectories can go.
            self._records = [_Record(own, [h.copy() for h in past]) for (own, past), _ in done]
            found = [values for _, values in done]
        return _by_variant(variants, found)

    def _bytes_each(self, which: ModelSource) -> float:
        point = self.inputs.points[which.model]
        return memory.replicate_bytes(self.inputs, point, bool(which.source.paths))

    def _batches(self) -> Iterator[ModelSource]:
        """Small enough for the processor's cache, and to keep every worker busy."""
        simulations = max(variant.settings.simulations for variant in self.inputs.variants)
        for which in self.inputs.sources:
            model, source = which
            count = len(source.numbers)
            size = min(
                memory.TRAJECTORIES_AT_ONCE / simulations, _BATCH_BYTES / self._bytes_each(which)
            )
            if not isinstance(source, InMemory):
                size = min(size, count / (_TASKS_A_WORKER * self._pool.workers))
            size = max(round(size / WIDTH) * WIDTH if size >= WIDTH else int(size), 1)
            for first in range(0, count, size):
                yield ModelSource(model, source.part(slice(first, first + size)))


def _by_variant(
    variants: Iterable[int], found: Iterable[dict[tuple[int, Projection], _Value]]
) -> dict[int, Findings[_Value]]:
    findings: dict[int, Findings[_Value]] = {index: {} for index in variants}
    for values in found:
        for (replicate, (simulation, index)), value in values.items():
            findings[index][replicate, simulation] = value
    return findings


def _grouped(sizes: Sequence[float], most: float) -> list[list[int]]:
    groups: list[list[int]] = []
    filled = math.inf
    for index, size in enumerate(sizes):
        if filled + size > most:
            groups, filled = [*groups, []], 0.0
        groups[-1].append(index)
        filled += size
    return groups


def _call(function: Callable[..., _Value], *arguments: Any) -> _Value:
    return function(*arguments)


def _record_of_held(first_model: Stock, _: None, read: Read) -> _Record:
    years = range(first_model.structure.first_year, first_model.structure.last_year + 1)
    return _Record(read.readings, [history_of(batch, years) for batch in read.batches])


def _read_and_find(
    reader: Callable[[ModelSource], Read],
    first_model: Stock,
    find: Callable[[Read], _Value],
    which: ModelSource,
) -> tuple[_Record, _Value]:
    read = reader(which)
    return _record_of_held(first_model, None, read), find(read)


def _find(
    job: Job[_Value],
    variants: dict[int, ResolvedVariant],
    projections: list[Projection],
    read: Read,
) -> dict[tuple[int, Projection], _Value]:
    found = {}
    for batch in read.batches:
        simulations = Simulations(batch)
        for projection in projections:
            first, variant = projection.first_simulation, variants[projection.variant]
            total, seed = variant.settings.simulations, variant.settings.seed
            own = (range(first, min(first + job.span, total)), total, seed)
            # Variants that go on with the same simulations share what was drawn for them.
            if own != simulations.which:
                simulations = Simulations(batch, *own)
            with variant.locating():
                found[int(batch.numbers[0]), projection] = job.find(variant, simulations)
    return found
