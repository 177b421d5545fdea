"""A scenario made ready to project: its stocks read, its goals solved, its catches handed on."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.harvest.steps import steps_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.engine.simulations import Simulations
from ssproj.errors import ScenarioError, spans
from ssproj.execution.pools import open_pool
from ssproj.execution.progress import Progress
from ssproj.scenario.load import Scenario, load_scenario
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import seasonal_catch_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.sources.inputs import Inputs, prepare
from ssproj.sources.likeness import mismatch
from ssproj.stock import KnownCatch, KnownCatches
from ssproj.study.search import search_of, solved

ScenarioLike = Scenario | str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    """A scenario with its point estimates read, and nothing solved yet."""

    scenario: Scenario
    stocks: list[Inputs]  # each with all the variants that have it


@dataclass(frozen=True)
class Resolved:
    """The variants of a study, by stock."""

    ready: list[tuple[Inputs, Scheduler]]  # with those that can be projected
    unmet: list[Inputs]  # with those that have no solution


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """Load a scenario, unless it is loaded already."""
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def open_study(scenario: ScenarioLike) -> Study:
    """Read a scenario's stocks, and check that its variants can take each other's catches."""
    whole = as_scenario(scenario)
    study = Study(whole, [prepare(part) for part in whole.by_stock()])
    _check_sources(study)
    return study


@contextmanager
def resolved(
    study: Study, workers: int | None, cluster: str | None, progress: Progress
) -> Iterator[Resolved]:
    """Open the pool, and resolve each variant after those whose catches it takes."""
    with open_pool(workers, cluster, progress) as pool:
        schedulers = [Scheduler(inputs, pool, workers) for inputs in study.stocks]
        variants = _resolve(study.scenario, schedulers)
        ready, unmet = [], []
        for inputs, scheduler in zip(study.stocks, schedulers, strict=True):
            own = [variants[variant.number] for variant in inputs.variants]
            if met := [variant for variant in own if not variant.unmet]:
                ready.append((inputs.with_variants(met), scheduler))
            if len(met) < len(own):
                unmet.append(inputs.with_variants(variant for variant in own if variant.unmet))
        yield Resolved(ready, unmet)


def _resolve(scenario: Scenario, schedulers: Sequence[Scheduler]) -> dict[int, ResolvedVariant]:
    """By the variant's number."""
    variants: dict[int, ResolvedVariant] = {}
    catches: dict[int, KnownCatches] = {}
    wanted = {name for variant in scenario.variants for name in variant.sources}
    order = TopologicalSorter({variant.name: variant.sources for variant in scenario.variants})
    order.prepare()
    while names := order.get_ready():
        for scheduler in schedulers:
            sources = []
            for variant in (each for each in scheduler.inputs.variants if each.name in names):
                variant = _with_catches(variant, scenario, catches)
                if variant.settings.solve and not variant.unmet:
                    with variant.locating():
                        search = search_of(variant.settings, scheduler.inputs.points[0])
                    variant = solved(variant, search, scheduler)
                variants[variant.number] = variant
                sources += [variant] if variant.name in wanted and not variant.unmet else []
            catches |= _median_catches(sources, scheduler) if sources else {}
        order.done(*names)
    return variants


def _with_catches(
    variant: ResolvedVariant, scenario: Scenario, catches: dict[int, KnownCatches]
) -> ResolvedVariant:
    for index, phase in enumerate(variant.settings.harvest):
        if not phase.catch_from:
            continue
        source = scenario.source_of(variant, phase.catch_from)
        if source.number not in catches:
            reason = f"its catches are those of {source.name}, which has no solution"
            return replace(variant, unmet=reason)
        known = {**variant.known_catches, index: catches[source.number]}
        variant = replace(variant, known_catches=known)
    return variant


def _check_sources(study: Study) -> None:
    """Each catch_from must have catches for all its phase's years, seasons and fleets."""
    stocks = {each.number: inputs.points[0] for inputs in study.stocks for each in inputs.variants}
    for variant in (each for each in study.scenario.variants if each.sources):
        stock, phases = stocks[variant.number], variant.settings.harvest
        with variant.locating():
            years = projected_years(variant.settings, stock)
            for index, steps in enumerate(steps_of(phases, years, stock.structure.seasons)):
                if not (name := phases[index].catch_from):
                    continue
                source = study.scenario.source_of(variant, name)
                theirs, where = stocks[source.number], ("harvest", index, "catch_from")
                if absent := set(steps.years) - set(projected_years(source.settings, theirs)):
                    raise ScenarioError(where, f"{name} has no catches for {spans(absent)}")
                if difference := mismatch(stock.structure, theirs.structure, ["fleets", "seasons"]):
                    raise ScenarioError(where, f"this stock is unlike that of {name}: {difference}")


def _median_catches(
    variants: list[ResolvedVariant], scheduler: Scheduler
) -> dict[int, KnownCatches]:
    stock, job = scheduler.inputs.points[0], Job("Finding catches", _catches, seasonal_catch_bytes)
    found = {}
    for variant, medians in zip(variants, scheduler.run(job, variants, _medians), strict=True):
        years, fleets = projected_years(variant.settings, stock), stock.structure.fleet_words
        rows = (
            KnownCatch(0, years[year], season + 1, fleets[fleet], float(tonnes))
            for (season, fleet, year), tonnes in np.ndenumerate(medians)
        )
        found[variant.number] = KnownCatches(f"the variant {variant.label}", tuple(rows))
    return found


def _catches(variant: ResolvedVariant, simulations: Simulations) -> FloatArray:
    """[season, fleet, year, trajectory]"""
    return simulate(plan_projection(variant, simulations), detail=True, keep=["seasons"])["seasons"]


def _medians(
    variant: ResolvedVariant, catches: AllFindings[FloatArray], threads: int
) -> FloatArray:
    parts = [span for spans in catches.batches for span in spans]
    medians = np.empty(parts[0].shape[:-1])
    for at in np.ndindex(medians.shape[:2]):
        medians[at] = catches.sample.median(np.concatenate([part[at] for part in parts], axis=-1))
    return medians
