"""The tables of `run` for the variants of one stock, whether run at once or merged from shards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.columns import Cells, fleets_of_columns, rows_of
from ssproj.analysis.impact import impact_groups
from ssproj.analysis.outcome import history_of, outcome_of
from ssproj.analysis.point import point_tables
from ssproj.analysis.pooled import HISTORY, Outcome, Pooled
from ssproj.analysis.statistics import ONE_PATH, Columns, Sample
from ssproj.analysis.summary import Labels, PointPath, Series, Summary, history_table
from ssproj.arrays import FloatArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.plan import has_discards
from ssproj.engine.plan import plan_projection
from ssproj.engine.simulate import simulate
from ssproj.engine.simulations import Simulations
from ssproj.execution.pools import Local
from ssproj.execution.progress import Stage
from ssproj.notices import Notice
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import outcome_bytes
from ssproj.scheduling.scheduler import AllFindings, Job
from ssproj.sources.inputs import Inputs
from ssproj.sources.readings import sample_of
from ssproj.sources.source import Reading
from ssproj.study.checks import check_projection, point_notices
from ssproj.study.record import StockResults, opening_record, solution_table

PROJECTING = Job("Projecting", outcome_of, outcome_bytes)


@dataclass(frozen=True)
class Description:
    """All that the tables need besides the replicates' outcomes. Shards store it as JSON."""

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


class VariantTables(NamedTuple):
    tables: dict[str, Columns]
    notices: list[Notice]


def describe(inputs: Inputs) -> Description:
    """Work on the point estimates, which also finds most faults of a scenario at once."""
    point, labels, tables = inputs.estimates[0], [], []
    years = range(point.structure.first_year, point.structure.last_year + 1)
    for variant in inputs.variants:
        with variant.locating():
            for estimate in inputs.estimates:
                check_projection(variant, estimate)
            own = _labels(inputs, variant)
            labels.append(replace(own, point=_point_path(inputs, variant, own)))
            tables.append(point_tables(variant.settings, point) | solution_table(variant))
    return Description(
        opening=opening_record(inputs),
        notices=point_notices(inputs, Use()),
        weights=inputs.weights,
        first_year=years[0],
        history=history_of(point, years)[..., 0].tolist(),
        labels=labels,
        point_tables=tables,
        numbers=[variant.number for variant in inputs.variants],
    )


def _labels(inputs: Inputs, variant: ResolvedVariant) -> Labels:
    settings, stock = variant.settings, inputs.points[0]
    structure, calendar, central = stock.structure, calendar_of(variant, stock), []
    if settings.output.bc_intervals:
        totals = simulate(plan_projection(variant, Simulations(inputs.estimates[0]))).totals
        central = [tuple(totals[name][:, 0].tolist()) for name in HISTORY]
    return Labels(
        first_year=calendar.years[0],
        last_assessed=structure.last_year,
        fleets=structure.fleets,
        periods=tuple(calendar.periods),
        first_age=structure.ages[0],
        recruit_lag=min(structure.lags),
        discards=any(has_discards(settings, estimate) for estimate in inputs.estimates),
        impact_groups=tuple(impact_groups(settings, structure)) if settings.output.impact else (),
        central=tuple(central),
        buffers=tuple(calendar.programme.buffers.items()),
        column_fleets=tuple(map(tuple, fleets_of_columns(settings, stock))),
    )


def _point_path(inputs: Inputs, variant: ResolvedVariant, labels: Labels) -> PointPath | None:
    """An ensemble has no one estimate, and a mixture of recruitment rules no one path."""
    settings, (point, *others) = variant.settings, inputs.estimates
    if others or any(rule.rules for rule in settings.recruitment):
        return None
    lean = {"trajectories": False, "at_age": False, "impact": (), "kobe": False}
    once = variant.changed(simulations=1, output=settings.output.model_copy(update=lean))
    pooled = _pooled(once.settings, labels, [[outcome_of(once, Simulations(point))]], [0], ONE_PATH)
    years = range(point.structure.first_year, point.structure.last_year + 1)
    cells = Cells(pooled, labels.column_fleets, history_of(point, years), years[0]).all("point")
    series = Summary(pooled, labels, lambda makers: []).series()
    return PointPath(
        totals={name: values()[:, 0].tolist() for name, values in series.items()},
        fleets=pooled.joined("fleets")[..., 0].tolist(),
        cells=[cells.get(path, math.nan) for path in settings.columns],
    )


def _pooled(
    settings: Settings,
    labels: Labels,
    batches: Sequence[Sequence[Outcome]],
    numbers: Sequence[int],
    sample: Sample,
) -> Pooled:
    years = range(labels.first_year, labels.first_year + settings.years)
    buffers = dict(labels.buffers)
    return Pooled(
        settings, batches, np.array(numbers), sample, years, labels.last_assessed, buffers
    )


def summarise(
    description: Description,
    index: int,
    outcomes: AllFindings[Outcome],
    readings: Sequence[Reading],
    history: FloatArray,
    threads: int,
) -> VariantTables:
    """Make the tables of one variant, by its position in the description."""
    settings = Settings.model_validate(description.variants[index]["settings"])
    labels = description.labels[index]
    numbers = [reading.number for reading in readings if not reading.fault]
    pooled = _pooled(settings, labels, outcomes.batches, numbers, outcomes.sample)

    def call_all(makers: Sequence[Series]) -> list[FloatArray]:
        return Local(threads).map(lambda _, make: make(), None, makers, Stage(""))

    summary = Summary(pooled, labels, call_all)
    columns = Cells(pooled, labels.column_fleets, history, description.first_year)
    cells = columns.all()
    for index, (path, column) in enumerate(settings.columns.items()):
        if column.statistic == "point":
            cells[path] = labels.point.cells[index] if labels.point else math.nan
    return VariantTables(rows_of(settings, cells, columns.note) | summary.tables(), summary.notices)


def tabulated(
    description: Description,
    readings: Sequence[Reading],
    histories: FloatArray,
    summaries: Sequence[VariantTables],
) -> StockResults:
    """Add the tables of the history and of the point estimate to each variant's own."""
    first_year, estimate = description.first_year, np.array(description.history)
    sample = sample_of(readings, description.weights, description.skip_bad)
    years = range(first_year, first_year + estimate.shape[1])
    history, bias = history_table(years, estimate, histories, sample)
    tables = [
        summary.tables | {"history": history} | own
        for summary, own in zip(summaries, description.point_tables, strict=True)
    ]
    return StockResults(
        description.opening,
        description.notices + bias,
        readings,
        list(description.numbers or range(len(tables))),
        tables,
        [summary.notices for summary in summaries],
    )
