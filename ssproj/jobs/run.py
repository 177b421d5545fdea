"""`run` and `merge`: project every replicate under every variant, and tabulate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.outcome import HISTORY, Outcome, history_of, impact_groups, outcome_of
from ssproj.analysis.point import point_tables
from ssproj.analysis.statistics import Columns
from ssproj.analysis.summary import Labels, Summary, drop_idle_columns, history_table
from ssproj.arrays import FloatArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.projected import timeline_of
from ssproj.engine.simulate import simulate
from ssproj.errors import Notice
from ssproj.execution.pools import Local, Progress, open_pool, silent
from ssproj.jobs import tasks
from ssproj.jobs.checks import ScenarioLike, check_projection, open_inputs, point_notices
from ssproj.jobs.record import fingerprint, finish, opening_record
from ssproj.jobs.room import check_fits_in_memory
from ssproj.jobs.shards import Shard, read_shards, write_shard
from ssproj.jobs.tasks import Done
from ssproj.output.results import Results
from ssproj.scenario.load import variant_label
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs, Listed
from ssproj.stock import Replicate
from ssproj.text import path_from, user_path


@dataclass(frozen=True)
class _Context:
    """All that the tables need besides the replicates' outcomes. It can be stored as JSON."""

    opening: dict[str, Any]
    notices: list[Notice]
    weights: tuple[float, ...]
    first_year: int
    history: list[list[float]]
    labels: list[Labels]
    point_tables: list[dict[str, dict[str, Any]]]  # by variant, table and column


def run(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Project a scenario, given as loaded or by its path."""
    inputs = open_inputs(scenario)
    context, done = _project(inputs, inputs.replicates, workers, scheduler, progress)
    return _tabulate(context, done, workers)


def run_shard(
    scenario: ScenarioLike,
    shard: tuple[int, int],
    folder: Path,
    format: str | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Path, list[str]]:
    """Store every Nth replicate's outcomes. Returns the shard's file and the warnings."""
    inputs, (number, total) = open_inputs(scenario), shard
    context, done = _project(
        inputs, inputs.replicates[number - 1 :: total], workers, scheduler, progress
    )
    tasks.refuse_bad(done, inputs.scenario.variants[0].settings.stock.skip_bad)
    for variant in context.opening["scenario"]["variants"] if format else ():
        variant["settings"]["output"]["format"] = format
    # Other shards' reports are not read here, but their names show whether the set has changed.
    listed = [inputs.named(each.source.path) for each in inputs.replicates if each.source.path]
    stored = Shard(
        number,
        total,
        scenario=fingerprint(
            context.opening["ssproj_version"], context.opening["scenario"]["variants"]
        ),
        inputs=fingerprint(context.opening["inputs"], listed),
        folder=path_from(folder, inputs.scenario.path.parent),
        plan=TypeAdapter(_Context).dump_python(context),
        done=done,
    )
    return write_shard(stored, folder), tasks.gather_warnings(context.notices, done)


def merge(folder: str | Path, *, workers: int | None = None) -> Results:
    """The results of the shards in a folder, exactly as one run would have given them."""
    shards = read_shards(user_path(folder))
    done = sorted((each for shard in shards for each in shard.done), key=lambda each: each.number)
    return _tabulate(TypeAdapter(_Context).validate_python(shards[0].plan), done, workers)


def _history_years(inputs: Inputs) -> range:
    structure = inputs.points[0].stock.structure
    return range(structure.first_year, structure.last_year + 1)


def _labels(inputs: Inputs, settings: Settings, point: Replicate) -> Labels:
    structure, output, calendar = (
        point.stock.structure,
        settings.output,
        calendar_of(settings, point),
    )
    central = []
    if output.bc_intervals:
        totals = simulate(plan_projection(settings, point, random=False)).totals
        central = [tuple(totals[name][:, 0].tolist()) for name in HISTORY]
    timelines = (timeline_of(settings, each.stock) for each in inputs.points)
    return Labels(
        first_year=calendar.years[0],
        last_assessed=structure.last_year,
        fleets=structure.fleets,
        periods=tuple(calendar.periods),
        first_age=structure.ages[0],
        recruit_lag=min(structure.lags),
        discards=any((each.retained_weight != each.catch_weight).any() for each in timelines),
        impact_groups=tuple(impact_groups(settings, point.stock)) if output.impact else (),
        central=tuple(central),
        buffers=tuple(calendar.programme.buffers.items()),
    )


def _describe(inputs: Inputs) -> _Context:
    """Work on the point estimates, which also finds most faults of a scenario at once."""
    variants, point = inputs.scenario.variants, inputs.points[0]
    for each in inputs.points:
        tasks.each_variant(variants, each, check_projection)
    labels = tasks.each_variant(variants, point, partial(_labels, inputs))
    tables = tasks.each_variant(variants, point, point_tables)
    years = _history_years(inputs)
    history = history_of(point.stock, years).tolist()
    return _Context(
        opening_record(inputs),
        point_notices(inputs, Use()),
        inputs.weights,
        years[0],
        history,
        labels,
        tables,
    )


def _task(inputs: Inputs, listed: Listed) -> Done[list[Outcome]]:
    def work(replicate: Replicate) -> list[Outcome]:
        """The replicate's history, then each variant's outcome."""
        history = {"history": history_of(replicate.stock, _history_years(inputs))}
        return [history, *tasks.each_variant(inputs.scenario.variants, replicate, outcome_of)]

    return tasks.apply(tasks.load(inputs, listed), work)


def _project(
    inputs: Inputs,
    replicates: Sequence[Listed],
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[_Context, list[Done[list[Outcome]]]]:
    check_fits_in_memory(inputs, len(replicates), Local(workers).workers)
    context = _describe(inputs)
    with open_pool(workers, scheduler, progress) as pool:
        return context, pool.map(_task, inputs.shared(), replicates, "Projecting")


def _tabulate(
    context: _Context, done: Sequence[Done[list[Outcome]]], workers: int | None
) -> Results:
    variants = context.opening["scenario"]["variants"]
    outcomes, replicates = tasks.usable(
        done, context.weights, variants[0]["settings"]["stock"]["skip_bad"]
    )
    numbers = [each.number for each in done if not each.fault]
    history, warnings = history_table(
        range(context.first_year, context.first_year + len(context.history[0])),
        np.array(context.history),
        np.stack([each[0]["history"] for each in outcomes], axis=-1),
        replicates,
    )

    # The threads go to the variants if there are several, and otherwise to the one's arrays.
    outer, inner = (Local(workers), Local(1)) if len(variants) > 1 else (Local(1), Local(workers))

    def in_parallel(makers: Sequence[Callable[[], FloatArray]]) -> list[FloatArray]:
        return inner.keep(lambda _, make: make(), None, makers, "")

    def summarise(_: None, place: int) -> tuple[dict[str, Columns], list[str]]:
        settings = Settings.model_validate(variants[place]["settings"])
        sample = replace(replicates, simulations=settings.simulations)
        summary = Summary(
            settings,
            context.labels[place],
            [each[place + 1] for each in outcomes],
            numbers,
            sample,
            in_parallel,
        )
        own: dict[str, Any] = {
            **summary.tables(),
            "history": history,
            **context.point_tables[place],
        }
        return own, summary.warnings

    summaries = outer.keep(summarise, None, range(len(variants)), "")
    drop_idle_columns([tables for tables, _ in summaries])
    affected: dict[str, list[str]] = {}
    for variant, (_, texts) in zip(variants, summaries, strict=True):
        for text in texts:
            affected.setdefault(text, []).append(
                variant_label(variant["variant"], variant["parameters"])
            )
    warnings += [
        text + (f" (variant {'; '.join(labels)})" if len(variants) > 1 else "")
        for text, labels in affected.items()
    ]
    return finish(
        "run",
        {},
        context.opening,
        context.notices,
        done,
        [tables for tables, _ in summaries],
        warnings,
    )
