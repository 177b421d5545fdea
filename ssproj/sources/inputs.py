"""A scenario's inputs: its point estimates, read, and the sources of its replicates."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from ssproj.engine.stacking import batch_of_one
from ssproj.errors import ScenarioError, spans
from ssproj.notices import Notice
from ssproj.readers.catches import read_catches
from ssproj.readers.files import InputRecord
from ssproj.replicates import Replicates
from ssproj.scenario.load import Scenario
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.sources.readings import ModelSource
from ssproj.sources.reports import open_reports
from ssproj.sources.source import InMemory, Model, Needs, Origin, existing
from ssproj.sources.tables import open_tables
from ssproj.stock import KnownCatches, Stock


@dataclass(frozen=True)
class Inputs:
    """Of the variants that have one stock."""

    name: str  # the scenario's
    path: Path
    variants: tuple[ResolvedVariant, ...]
    points: tuple[Stock, ...]  # one for each model
    weights: tuple[float, ...]
    origins: tuple[Origin, ...]
    sources: tuple[ModelSource, ...]
    records: tuple[InputRecord, ...]  # of the files read so far
    notices: tuple[Notice, ...]
    needs: Needs
    stand_ins: tuple[str, ...] = ()
    given_parameters: tuple[tuple[str, float], ...] = ()  # by the caller, as with --set

    @property
    def estimates(self) -> list[Replicates]:
        """Each model's point estimate, as a batch of one."""
        return list(map(batch_of_one, self.points))

    @property
    def numbers(self) -> list[int]:
        """Those of its replicates."""
        return [number for _, source in self.sources for number in source.numbers]

    @property
    def skip_bad(self) -> bool:
        return self.variants[0].settings.stock.skip_bad

    def with_variants(self, variants: Iterable[ResolvedVariant]) -> "Inputs":
        """Keep the stock, and take other variants."""
        return replace(self, variants=tuple(variants))

    def with_replicates(self, first: int, last: int) -> "Inputs":
        """Keep only the replicates with some numbers."""
        return replace(self, sources=_between(self.sources, first, last))

    def of_first_estimate(self) -> "Inputs":
        """Have the first model's point estimate as the only replicate."""
        return replace(self, sources=(ModelSource(0, InMemory(self.estimates[0])),), weights=(1.0,))


def prepare(scenario: Scenario) -> Inputs:
    """Read the point estimates and the catch files of a scenario whose variants have one stock."""
    first, folder = scenario.variants[0], scenario.path.parent
    files, start_year = first.settings.stock, first.settings.start_year
    variants, records = _with_catch_files(scenario)
    with replace(first, name="base", parameters={}).locating():  # The stock has no grid.
        if files.table:
            models = [open_tables(files.table, folder, start_year)]
        else:
            models = open_reports(files, folder, start_year, first.settings.seed)
        sources = _chosen(models, first.settings.replicates)
    points = tuple(model.point for model in models)
    return Inputs(
        name=scenario.name,
        path=scenario.path,
        variants=tuple(variants),
        points=points,
        weights=tuple(model.weight for model in models),
        origins=tuple(model.origin for model in models),
        sources=sources,
        records=(*records, *(record for model in models for record in model.records)),
        notices=(
            *scenario.marks.notices(scenario.path),
            *scenario.document.doubts,
            *(notice for model in models for notice in model.notices),
        ),
        stand_ins=scenario.marks.stand_ins,
        given_parameters=tuple(scenario.fixed.items()),
        needs=_needs(scenario, points),
    )


def _with_catch_files(scenario: Scenario) -> tuple[list[ResolvedVariant], list[InputRecord]]:
    files: dict[str, KnownCatches] = {}
    variants, records = [], []
    for variant in scenario.variants:
        phases = enumerate(variant.settings.harvest)
        names = {index: phase.catch_file for index, phase in phases if phase.catch_file}
        for index, name in names.items():
            if name not in files:
                with variant.locating():
                    path = existing(name, scenario.path.parent, ("harvest", index, "catch_file"))
                rows, record = read_catches(path)
                files[name] = KnownCatches(str(path), rows)
                records.append(record)
        known = {index: files[name] for index, name in names.items()}
        variants.append(ResolvedVariant(**vars(variant), known_catches=known))
    return variants, records


def _chosen(models: list[Model], wanted: tuple[int, int] | None) -> tuple[ModelSource, ...]:
    estimate = ModelSource(0, InMemory(batch_of_one(models[0].point)))
    others = [ModelSource(index, each.source) for index, each in enumerate(models) if each.source]
    if wanted is None:
        return tuple(others or [estimate])
    numbers = [number for _, source in (estimate, *others) for number in source.numbers]
    if not set(wanted).issubset(numbers):
        raise ScenarioError(("replicates",), f"the stock's replicates are {spans(numbers)}")
    chosen = _between([estimate, *others], *wanted)
    if len({model for model, _ in chosen}) < len(models):
        raise ScenarioError(("replicates",), "the range leaves out a whole model of the ensemble")
    return chosen


def _between(sources: Iterable[ModelSource], first: int, last: int) -> tuple[ModelSource, ...]:
    kept = []
    for model, source in sources:
        start, stop = bisect_left(source.numbers, first), bisect_right(source.numbers, last)
        kept += [ModelSource(model, source.part(slice(start, stop)))] if start < stop else []
    return tuple(kept)


def _needs(scenario: Scenario, points: tuple[Stock, ...]) -> Needs:
    needs = Needs(
        max_gradient=scenario.variants[0].settings.stock.max_gradient,
        working_folder=Path.cwd(),
        scenario_folder=scenario.path.parent,
        biology_years=scenario.biology_years,
        years=scenario.biology_years,
    )
    for point, variant in product(points, scenario.variants):
        needs = needs.also_for(variant.settings, point)
    return needs
