"""The tables of `run` for the variants of one stock, whether run at once or merged from shards."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.columns import Cells, fleets_of_columns, rows_of
from ssproj.analysis.outcome import history_of, impact_groups
from ssproj.analysis.point import point_tables
from ssproj.analysis.pooled import HISTORY, Outcome, Pooled
from ssproj.analysis.statistics import Columns
from ssproj.analysis.summary import Labels, Series, Summary, history_table
from ssproj.arrays import FloatArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.projected import timeline_of
from ssproj.engine.simulate import simulate
from ssproj.errors import Notice
from ssproj.execution.pools import Local
from ssproj.jobs import tasks
from ssproj.jobs.checks import check_projection, point_notices
from ssproj.jobs.record import Part, opening_record
from ssproj.jobs.study import Study
from ssproj.jobs.sweep import Gathered, history_years
from ssproj.jobs.tasks import Done
from ssproj.scenario.load import Variant
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import Replicate

_FEW_VARIANTS = 12  # These are described sooner than workers would start.


@dataclass(frozen=True)
class Context:
    """All that the tables need besides the replicates' outcomes. It can be stored as JSON."""

    opening: dict[str, Any]
    notices: list[Notice]
    weights: tuple[float, ...]
    first_year: int
    history: list[list[float]]
    labels: list[Labels]
    point_tables: list[dict[str, dict[str, Any]]]  # by variant, table and column
    numbers: list[int] = field(default_factory=list)  # of its variants, if the scenario has others

    @property
    def variants(self) -> list[dict[str, Any]]:
        variants: list[dict[str, Any]] = self.opening["scenario"]["variants"]
        return variants

    @property
    def skip_bad(self) -> bool:
        return bool(self.variants[0]["settings"]["stock"]["skip_bad"])

    def for_summaries(self) -> "Context":
        return replace(self, point_tables=[], notices=[])


class Summarised(NamedTuple):
    tables: dict[str, Columns]
    warnings: list[str]


def describe(inputs: Inputs, study: Study, workers: int | None) -> Context:
    """Work on the point estimates, which also finds most faults of a scenario at once."""
    (first, *others), years = inputs.scenario.variants, history_years(inputs)
    # The first makes all that the variants share, before the others are dealt out.
    described = [_describe(inputs, first)]
    described += Local(workers if len(others) > _FEW_VARIANTS else 1).map(
        _describe, inputs, others, ""
    )
    return Context(
        opening=opening_record(inputs),
        notices=point_notices(inputs, Use()),
        weights=inputs.weights,
        first_year=years[0],
        history=history_of(inputs.points[0].stock, years).tolist(),
        labels=[labels for labels, _ in described],
        point_tables=[
            tables | study.solutions.get(variant.number, {})
            for variant, (_, tables) in zip((first, *others), described, strict=True)
        ],
        numbers=[each.number for each in (first, *others)],
    )


def _describe(inputs: Inputs, variant: Variant) -> tuple[Labels, dict[str, Columns]]:
    with variant.locating():
        for point in inputs.points:
            check_projection(variant.settings, point)
        point = inputs.points[0]
        return _labels(inputs, variant.settings, point), point_tables(variant.settings, point)


def _labels(inputs: Inputs, settings: Settings, point: Replicate) -> Labels:
    structure, output = point.stock.structure, settings.output
    calendar, central = calendar_of(settings, point), []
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
        discards=any(each.discards for each in timelines),
        impact_groups=tuple(impact_groups(settings, point.stock)) if output.impact else (),
        central=tuple(central),
        buffers=tuple(calendar.programme.buffers.items()),
        column_fleets=tuple(map(tuple, fleets_of_columns(settings, point.stock))),
    )


def summarise(
    context: Context, place: int, gathered: Gathered[Outcome], threads: int
) -> Summarised:
    settings, labels = (
        Settings.model_validate(context.variants[place]["settings"]),
        context.labels[place],
    )
    pooled = Pooled(
        settings,
        gathered.blocks,
        gathered.numbers,
        replace(gathered.sample, simulations=settings.simulations),
        range(labels.first_year, labels.first_year + settings.years),
        labels.last_assessed,
        dict(labels.buffers),
    )

    def call_all(makers: Sequence[Series]) -> list[FloatArray]:
        return Local(threads).keep(lambda _, make: make(), None, makers, "")

    summary = Summary(pooled, labels, call_all)
    cells = Cells(pooled, labels.column_fleets, gathered.history, context.first_year).all()
    return Summarised(rows_of(settings, cells, "") | summary.tables(), summary.warnings)


def tabulated(
    context: Context, done: Sequence[Done[FloatArray]], summaries: Sequence[Summarised]
) -> Part:
    """`done` has each replicate's history."""
    histories, replicates = tasks.usable(done, context.weights, context.skip_bad)
    history, warnings = history_table(
        range(context.first_year, context.first_year + len(context.history[0])),
        np.array(context.history),
        np.stack(histories, axis=-1),
        replicates,
    )
    tables = [
        summary.tables | {"history": history} | own
        for summary, own in zip(summaries, context.point_tables, strict=True)
    ]
    numbers = context.numbers or range(len(tables))
    own_warnings = [summary.warnings for summary in summaries]
    return Part(
        context.opening, context.notices, done, list(numbers), tables, warnings, own_warnings
    )
