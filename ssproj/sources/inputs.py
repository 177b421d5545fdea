"""A scenario's inputs: its point estimates, read, and the sources of its replicates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ssproj.errors import Notice, ScenarioError, spans
from ssproj.readers.catches import read_catches
from ssproj.readers.files import InputRecord
from ssproj.scenario.load import Scenario, Variant
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.values import FORECAST
from ssproj.sources.reports import open_reports
from ssproj.sources.source import Model, Needs, Origin, Ready, Source, existing
from ssproj.sources.tables import open_tables
from ssproj.stock import CatchFile, Replicate, Stock


class Listed(NamedTuple):
    """A replicate's place among the scenario's."""

    number: int
    model: int
    source: Source


@dataclass(frozen=True)
class Inputs:
    scenario: Scenario
    points: tuple[Replicate, ...]  # one for each model
    weights: tuple[float, ...]
    origins: tuple[Origin, ...]
    replicates: tuple[Listed, ...]
    records: tuple[InputRecord, ...]  # of the files read so far
    notices: tuple[Notice, ...]
    needs: Needs

    def shared(self) -> "Inputs":
        """What every task needs."""
        return replace(self, origins=(), replicates=(), records=(), notices=())

    def with_variants(self, variants: Iterable[Variant]) -> "Inputs":
        return replace(self, scenario=replace(self.scenario, variants=tuple(variants)))

    def with_catches(self, files: Mapping[str, CatchFile]) -> "Inputs":
        points = (replace(each, catch_files={**each.catch_files, **files}) for each in self.points)
        return replace(self, points=tuple(points))

    @property
    def skip_bad(self) -> bool:
        return self.scenario.variants[0].settings.stock.skip_bad

    def named(self, path: Path | str) -> str:
        """A file's name as run.json has it: from the scenario's folder, if it lies under that."""
        working = self.needs.working_folder
        folder, path = working / self.scenario.path.parent, working / path
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def prepare(scenario: Scenario) -> Inputs:
    """Of a scenario whose variants have one stock."""
    first, folder = scenario.variants[0], scenario.path.parent
    files, start_year = first.settings.stock, first.settings.start_year
    catch_files, records = _catch_files(scenario)
    with replace(first, name="base", parameters={}).locating():  # The stock has no grid.
        if files.table:
            models = [open_tables(files.table, folder, start_year)]
        else:
            models = open_reports(files, folder, start_year, first.settings.seed)
        replicates = _chosen(models, first.settings.replicates)
    all_settings = [variant.settings for variant in scenario.variants]
    years = (_years_at_age(each, model.point) for each in all_settings for model in models)
    return Inputs(
        scenario=scenario,
        points=tuple(Replicate(0, model.point, model.point, catch_files) for model in models),
        weights=tuple(model.weight for model in models),
        origins=tuple(model.origin for model in models),
        replicates=tuple(replicates),
        records=(*records, *(record for model in models for record in model.records)),
        notices=tuple(notice for model in models for notice in model.notices),
        needs=Needs(
            years=frozenset().union(*years),
            forecast=any(each.follows_report for each in all_settings),
            forecast_f=any(FORECAST in each.f_spans for each in all_settings),
            max_gradient=files.max_gradient,
            working_folder=Path.cwd(),
        ),
    )


def _catch_files(scenario: Scenario) -> tuple[dict[str, CatchFile], list[InputRecord]]:
    files: dict[str, CatchFile] = {}
    records = []
    for variant in scenario.variants:
        for place, phase in enumerate(variant.settings.harvest):
            if phase.catch_file and phase.catch_file not in files:
                with variant.locating():
                    where = ("harvest", place, "catch_file")
                    path = existing(phase.catch_file, scenario.path.parent, where)
                rows, record = read_catches(path)
                files[phase.catch_file] = CatchFile(str(path), rows)
                records.append(record)
    return files, records


def _chosen(models: list[Model], wanted: tuple[int, int] | None) -> list[Listed]:
    listed = [Listed(0, 0, Ready(models[0].point))]
    for place, model in enumerate(models):
        listed += [Listed(number, place, source) for number, source in model.replicates.items()]
    if wanted is None:
        return listed[1:] or listed
    numbers = [each.number for each in listed]
    if not set(wanted).issubset(numbers):
        raise ScenarioError(("replicates",), f"the stock's replicates are {spans(numbers)}")
    chosen = [each for each in listed if wanted[0] <= each.number <= wanted[1]]
    if len({each.model for each in chosen}) < len(models):
        raise ScenarioError(("replicates",), "the range leaves out a whole model of the ensemble")
    return chosen


def _years_at_age(settings: Settings, point: Stock) -> set[int]:
    years = years_in((*settings.biology_spans, *settings.f_spans))
    start = point.default_start if settings.start_year is None else settings.start_year
    first = start if settings.unfished_from is None else settings.unfished_from
    last = point.structure.last_year if settings.follows_report else start
    return years | {start} | set(range(max(first, point.structure.first_year), last + 1))
