"""A scenario's inputs: its point estimates, read, and the sources of its replicates."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ssproj.engine.selection import projected_years
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import Notice, ScenarioError, spans
from ssproj.readers.catches import read_catches
from ssproj.readers.files import InputRecord
from ssproj.replicates import Replicates
from ssproj.scenario.load import Scenario
from ssproj.scenario.model import years_in
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scenario.values import FORECAST
from ssproj.sources.readings import ModelSource
from ssproj.sources.reports import open_reports
from ssproj.sources.source import InMemory, Model, Needs, Origin, existing
from ssproj.sources.tables import open_tables
from ssproj.stock import RECENT_YEARS, KnownCatches, Stock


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
            *(Notice(text, text) for text in scenario.marks.warnings(scenario.path)),
            *(notice for model in models for notice in model.notices),
        ),
        stand_ins=scenario.marks.stand_ins,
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
    all_settings = [variant.settings for variant in scenario.variants]
    at_age, fished, starts = set(scenario.biology_years), set[int](), set[int]()
    for point in points:
        first_year, last_year = point.structure.first_year, point.structure.last_year
        fished.update(range(last_year + 1 - RECENT_YEARS, last_year + 1))
        for settings in all_settings:
            start = projected_years(settings, point)[0]
            unfished = start if settings.unfished_from is None else settings.unfished_from
            starts |= {start, max(unfished, first_year)}
            fished |= years_in(settings.f_spans)
            at_age |= years_in(settings.selectivities)
            if FORECAST in settings.f_spans:
                fished.update(range(min(start, last_year), point.forecast_years.stop))
            last = last_year if settings.follows_report else start
            at_age.update(range(max(unfished, first_year), last + 1))
    return Needs(
        years=frozenset(at_age | fished | starts),
        fished_years=frozenset(fished),
        start_years=frozenset(starts),
        biology_years=scenario.biology_years,
        forecast=any(settings.follows_report for settings in all_settings),
        forecast_f=any(FORECAST in settings.f_spans for settings in all_settings),
        fishery=any(settings.selectivities for settings in all_settings),
        max_gradient=all_settings[0].stock.max_gradient,
        working_folder=Path.cwd(),
        scenario_folder=scenario.path.parent,
    )
