"""A scenario made ready to project: its stocks read, its goals solved, its catches handed on."""

from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

import numpy as np

from ssproj.analysis.goal import Goal
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.steps import steps_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.execution.pools import Pool
from ssproj.jobs import search
from ssproj.jobs.checks import ScenarioLike, as_scenario
from ssproj.jobs.sweep import Gathered, Sweep, sweep
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.load import Scenario, Variant
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, prepare
from ssproj.sources.reports import mismatch
from ssproj.stock import CatchFile, KnownCatch, Replicate, Stock

# A solved variant is projected anew, and rounding must not put it on the wrong side of its goal.
_SPARE = 1e-9
_UNMET = {
    "never_met": "no value in the range meets its goal",
    "always_met": "every value in the range meets its goal",
}


@dataclass
class Study:
    """Variants go by their numbers in the scenario."""

    scenario: Scenario
    stocks: list[Inputs]  # each with all the variants that have it
    solutions: dict[int, dict[str, Columns]] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)  # why a variant cannot be projected

    @property
    def ready(self) -> list[Inputs]:
        """With only the variants that can be projected."""
        return self._with(unmet=False)

    @property
    def unmet(self) -> list[Inputs]:
        return self._with(unmet=True)

    def _with(self, unmet: bool) -> list[Inputs]:
        chosen = (
            inputs.with_variants(
                each for each in inputs.scenario.variants if (each.number in self.notes) == unmet
            )
            for inputs in self.stocks
        )
        return [inputs for inputs in chosen if inputs.scenario.variants]


def open_study(scenario: ScenarioLike) -> Study:
    """With nothing solved yet."""
    whole = as_scenario(scenario)
    study = Study(whole, [prepare(each) for each in whole.by_stock()])
    _check_sources(study)
    return study


def resolved(study: Study, pool: Pool, workers: int | None) -> Study:
    """Each variant comes after those whose catches it takes."""
    variants = study.scenario.variants
    if not any(each.settings.solve or each.sources for each in variants):
        return study
    resolver = _Resolver(study, pool, workers)
    order = TopologicalSorter({each.name: each.sources for each in variants})
    order.prepare()
    while names := order.get_ready():
        for place in range(len(study.stocks)):
            resolver.resolve(place, set(names))
        order.done(*names)
    return study


def goal_of(settings: Settings, point: Replicate) -> Goal:
    keys, projected = settings.solve, projected_years(settings, point.stock)
    assert keys is not None
    span = (projected[0], keys.year) if keys.ever and keys.year is not None else keys.span
    own = None if keys.threshold in settings.all_thresholds else settings.threshold(keys.threshold)
    statistic = "max" if keys.ever else "min" if span else "last"
    goal = Goal({keys.threshold: own}, "ssb", statistic, span, _SPARE)  # type: ignore[arg-type]
    try:
        goal.years_among(projected)
    except InputError as error:
        raise ScenarioError(("solve", "years" if keys.years else "year"), str(error)) from None
    return goal


class _Resolver:
    def __init__(self, study: Study, pool: Pool, workers: int | None) -> None:
        self._study, self._pool, self._workers = study, pool, workers
        self._wanted = {name for each in study.scenario.variants for name in each.sources}
        self._catches: dict[str, CatchFile] = {}

    def resolve(self, place: int, names: set[str]) -> None:
        """Some of one stock's variants."""
        study = self._study
        inputs = study.stocks[place].with_catches(self._catches)
        variants = {each.number: each for each in inputs.scenario.variants}
        searching = None
        for variant in [each for each in variants.values() if each.name in names]:
            variant = variants[variant.number] = self._with_catches(variant)
            if variant.settings.solve and variant.number not in study.notes:
                search.check_room(inputs.with_variants([variant]), self._pool.workers)
                searching = searching or search.Search(self._pool, inputs)
                variants[variant.number] = self._solved(variant, inputs, searching)
        study.stocks[place] = inputs.with_variants(variants.values())
        sources = [
            each
            for each in variants.values()
            if each.name in names & self._wanted and each.number not in study.notes
        ]
        if sources:
            self._catches |= _median_catches(
                inputs.with_variants(sources), self._pool, self._workers
            )

    def _with_catches(self, variant: Variant) -> Variant:
        phases = list(variant.settings.harvest)
        for place, phase in enumerate(phases):
            if not phase.catch_from:
                continue
            source = self._study.scenario.source_of(variant, phase.catch_from)
            if source.number in self._study.notes:
                note = f"its catches are those of {source.name}, which has no solution"
                self._study.notes[variant.number] = note
                return variant
            phases[place] = phase.model_copy(update={"catch_file": _key(source)})
        return _with_harvest(variant, phases) if variant.sources else variant

    def _solved(self, variant: Variant, inputs: Inputs, searching: search.Search) -> Variant:
        keys, point = variant.settings.solve, inputs.points[0]
        assert keys is not None

        def with_value(value: float) -> Variant:
            if keys.parameter:
                return self._with_catches(variant.with_parameter(keys.parameter, value))
            phases, last = (
                list(variant.settings.harvest),
                max(calendar_of(variant.settings, point).phases),
            )
            phases[last] = phases[last].model_copy(update={"f_scale": value})
            return _with_harvest(variant, phases)

        with variant.locating():
            goal = goal_of(variant.settings, point)
            trials = search.trial_values(
                goal, keys.parameter, keys.between, variant.settings, point
            )
        trying = with_value if keys.parameter else None
        found = searching.solution(variant, trying, goal, keys.probability, trials)
        self._study.solutions[variant.number] = search.solution_table(
            variant.settings, point, goal, keys.parameter, keys.probability, found
        )
        if found.status == "ok":
            return with_value(found.value)
        nearest = f"the nearest chance is {found.achieved:.3g}, for {keys.probability:.3g}"
        self._study.notes[variant.number] = f"{_UNMET[found.status]}: {nearest}"
        return variant


def _with_harvest(variant: Variant, phases: list[HarvestPhase]) -> Variant:
    return replace(variant, settings=variant.settings.model_copy(update={"harvest": tuple(phases)}))


def _key(source: Variant) -> str:
    """Among the catch files. No file has such a name."""
    return f"\0{source.number}"


def _check_sources(study: Study) -> None:
    """Each catch_from must have catches for all its phase's years, seasons and fleets."""
    stocks = {
        each.number: inputs.points[0].stock
        for inputs in study.stocks
        for each in inputs.scenario.variants
    }
    for variant in (each for each in study.scenario.variants if each.sources):
        stock, phases = stocks[variant.number], variant.settings.harvest
        with variant.locating():
            steps = steps_of(
                phases, projected_years(variant.settings, stock), stock.structure.seasons
            )
            for place, phase in enumerate(phases):
                if not phase.catch_from:
                    continue
                source, where = (
                    study.scenario.source_of(variant, phase.catch_from),
                    ("harvest", place, "catch_from"),
                )
                theirs = stocks[source.number]
                if absent := set(steps[place].years) - set(
                    projected_years(source.settings, theirs)
                ):
                    raise ScenarioError(where, f"{source.name} has no catches for {spans(absent)}")
                if difference := mismatch(stock.structure, theirs.structure, ["fleets", "seasons"]):
                    raise ScenarioError(
                        where, f"this stock is unlike that of {source.name}: {difference}"
                    )


def _median_catches(inputs: Inputs, pool: Pool, workers: int | None) -> dict[str, CatchFile]:
    variants, stock = inputs.scenario.variants, inputs.points[0].stock
    plan = Sweep("Finding catches", _catches, _medians, _catch_bytes)
    files = {}
    for variant, medians in zip(variants, sweep(inputs, pool, plan, workers)[1], strict=True):
        years, fleets = projected_years(variant.settings, stock), stock.structure.fleet_words
        rows = (
            KnownCatch(0, years[year], season + 1, fleets[fleet], float(tonnes))
            for (season, fleet, year), tonnes in np.ndenumerate(medians)
        )
        files[_key(variant)] = CatchFile(f"the variant {variant.label}", tuple(rows))
    return files


def _catches(place: int, settings: Settings, replicate: Replicate) -> FloatArray:
    """[season, fleet, year, simulation]"""
    plan = plan_projection(settings, replicate)
    return simulate(plan, detail=True, by_season=True).fleets_by_season.copy()


def _medians(place: int, gathered: Gathered[FloatArray], threads: int) -> FloatArray:
    blocks = [each for own in gathered.blocks for each in own]
    sample = replace(
        gathered.sample, simulations=sum(each.shape[-1] for each in gathered.blocks[0])
    )
    medians = np.empty(blocks[0].shape[:-1])
    for at in np.ndindex(medians.shape[:2]):
        medians[at] = sample.median(np.concatenate([each[at] for each in blocks], axis=-1))
    return medians


def _catch_bytes(settings: Settings, stock: Stock) -> float:
    steps = settings.years * stock.structure.seasons
    return 8 * steps * len(stock.structure.fleets) * settings.simulations
