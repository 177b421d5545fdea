"""`msy`: the F of the highest yield under uncertainty, its range, and the F for a risk."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.curve_shares import curve_shares_table
from ssproj.analysis.fssb import scaled_f
from ssproj.analysis.goal import check_f_matters
from ssproj.analysis.msy import (
    Found,
    Paths,
    Profile,
    Question,
    YieldStatistic,
    find_paths,
    levels_around,
)
from ssproj.analysis.msy_tables import Answer, answer_of, as_columns, row_of
from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.selection import projected_years
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError, ScenarioError, suggestion
from ssproj.execution.progress import Progress, silent
from ssproj.output.results import Results
from ssproj.scenario.load import Scenario
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import long_term_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.study.checks import for_each, point_notices
from ssproj.study.record import StockResults, finish, results_of, unmet_results
from ssproj.study.resolving import ScenarioLike, open_study, resolved

_SPAN = 250  # simulations, each of which is run at some tens of levels
_ROUGH_F = np.append(0, np.geomspace(0.01, 3, 32))  # at the most fished age
_ROUGH_SIMULATIONS = 32


def msy(
    scenario: ScenarioLike,
    limit: str | float | None = None,
    *,
    years: tuple[int, int] | None = None,
    statistic: YieldStatistic = "median",
    levels: int = 41,
    max_multiplier: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Scale the last harvest phase's F, and find where long-term landings are highest.

    `years` are pooled, by default the last quarter of the projection. With a `limit` of SSB, the F
    at which 5% and 50% of those years lie below it are found too.
    """
    if statistic not in ("median", "mean"):
        raise InputError(f"--statistic {statistic}: choose from median, mean")
    if not (5 <= levels <= 201 and (max_multiplier is None or 0 < max_multiplier <= 1e6)):
        raise InputError(
            "--levels must be from 5 to 201, and --max-multiplier above 0 and at most 1e6"
        )
    study = open_study(scenario)
    question = Question(_checked_limit(study.scenario, limit), years, statistic)
    _check_table(study.scenario, question)
    answers: dict[int, Answer] = {}
    with resolved(study, workers, scheduler, progress) as stocks:
        results = [
            _answered(*stock, question, levels, max_multiplier, answers) for stock in stocks.ready
        ]
    results = [_with_own_table(study.scenario, each, answers) for each in results]
    return finish("msy", question._asdict(), results + unmet_results(stocks.unmet))


def _checked_limit(scenario: Scenario, given: str | float | None) -> str | None:
    keys = scenario.variants[0].settings.msy
    limit = str(given) if given is not None else keys.limit if keys else None
    for variant in scenario.variants if limit is not None else ():
        try:
            quantity = variant.settings.threshold(limit or "").quantity
        except ScenarioError as error:
            raise InputError(f"--limit: {error.cause}") from None
        if quantity not in (None, "ssb"):
            raise InputError(f"--limit {limit}: it is a level of {quantity}. Give one of SSB.")
    return limit


def _check_table(scenario: Scenario, question: Question) -> None:
    first, names = scenario.variants[0], [variant.name for variant in scenario.variants]
    with first.locating():
        for index, row in enumerate(first.settings.msy.table or () if first.settings.msy else ()):
            cap, path = row.at_most or row, ("msy", "table", index)
            for name in (row.variant, cap.variant, row.under or row.variant):
                if name not in names:
                    raise ScenarioError(path, f'no variant "{name}". {suggestion(name, names)}')
            if not question.limit and {"Fp05", "Fp50"} & {row.point, cap.point}:
                raise ScenarioError(path, 'a point of risk needs "limit", or the option --limit')


def _answered(
    inputs: Inputs,
    scheduler: Scheduler,
    question: Question,
    count: int,
    max_multiplier: float | None,
    answers: dict[int, Answer],
) -> StockResults:
    """Each variant's answer is also put into `answers`, by its number."""
    variants, point = inputs.variants, inputs.estimates[0]
    for_each(variants, lambda variant: check_f_matters(variant, point))
    scaled = for_each(variants, lambda variant: scaled_f(variant, point))
    if max_multiplier is None:  # A few simulations of the estimate say how far to look.
        few = [own.changed(simulations=_ROUGH_SIMULATIONS) for own in variants]
        wide = [_ROUGH_F / (own.apical_f.item() or 1) for own in scaled]
        alone = scheduler.for_inputs(inputs.of_first_estimate())
        rough = _profiles("", alone, few, question, wide)
        grids = [levels_around(profile, count) for profile, _ in rough]
    else:
        grids = [np.linspace(0, max_multiplier, count).round(12)] * len(variants)
    tables = []
    if len(variants) > 1:
        scheduler.hold()
    for variant, per_recruit, grid in zip(variants, scaled, grids, strict=True):
        label = f"Projecting {variant.label}" if len(variants) > 1 else "Projecting"
        ((profile, shares),) = _profiles(label, scheduler, [variant], question, [grid])
        settings, weights = variant.settings, fbar_weights(variant.settings, point)
        fbar = per_recruit.fbar_at(grid[None], weights)[0] if weights.size else grid * math.nan
        pooled = question.pooled_among(projected_years(settings, point.point))
        answers[variant.number] = answer = answer_of(profile, fbar, pooled)
        tables.append(answer.tables() | shares)
    goal = (variants[0].settings.threshold(question.limit),) if question.limit else ()
    notices = point_notices(inputs, Use(scales_f=True, goal=goal))
    own_notices = [answers[variant.number].notices for variant in variants]
    return results_of(inputs, notices, scheduler.readings, tables, own_notices)


def _profiles(
    label: str,
    scheduler: Scheduler,
    variants: Sequence[ResolvedVariant],
    question: Question,
    grids: Sequence[FloatArray],
) -> list[tuple[Profile, dict[str, Columns]]]:
    """Give each variant's, with its table of the curves' shares if it has one."""
    by_number = {variant.number: grid for variant, grid in zip(variants, grids, strict=True)}
    size = partial(long_term_bytes, max(map(len, grids)), question)
    job = Job(label, partial(_found, question, by_number), size, _SPAN)
    return scheduler.run(job, variants, partial(_joined, question, by_number))


def _found(
    question: Question, grids: dict[int, FloatArray], variant: ResolvedVariant, own: Simulations
) -> Found:
    return find_paths(question, grids[variant.number], variant, own)


def _joined(
    question: Question,
    grids: dict[int, FloatArray],
    variant: ResolvedVariant,
    found: AllFindings[Found],
    threads: int,
) -> tuple[Profile, dict[str, Columns]]:
    def whole(field: int) -> np.ndarray:
        """Each replicate's simulations follow one another, though a span has some of each."""
        by_batch = [
            np.concatenate([_by_replicate(span.paths[field], span) for span in spans], axis=2)
            for spans in found.batches
        ]
        joined = np.concatenate(by_batch, axis=1) if len(by_batch) > 1 else by_batch[0]
        return joined.reshape(len(joined), -1, joined.shape[-1])

    paths = Paths(*map(whole, range(len(Paths._fields))))
    profile = Profile(grids[variant.number], paths, found.sample, question)
    if found.batches[0][0].curve_shares is None:
        return profile, {}
    by_batch = [
        np.average(
            np.array([span.curve_shares for span in spans]), 0, [s.simulations for s in spans]
        )
        for spans in found.batches
    ]
    shares = found.sample.of_replicates().mean(np.concatenate(by_batch, axis=1))
    return profile, {"curve_shares": curve_shares_table(variant.settings, shares)}


def _by_replicate(values: np.ndarray, span: Found) -> np.ndarray:
    return values.reshape(len(values), -1, span.simulations, values.shape[-1])


def _with_own_table(
    scenario: Scenario, results: StockResults, answers: dict[int, Answer]
) -> StockResults:
    """Each row goes with its variant, and draws on those at the same point of any grid."""
    keys, tables = scenario.variants[0].settings.msy, []
    by_number = {variant.number: variant for variant in scenario.variants}
    for number, own in zip(results.numbers, results.tables, strict=True):
        variant, rows = by_number[number], []
        alike = {
            each.name: answers[each.number]
            for each in scenario.variants
            if each.number in answers and each.parameters == variant.parameters
        }
        for row in keys.table or () if keys else ():
            needed = {row.variant, (row.at_most or row).variant, row.under or row.variant}
            if row.variant == variant.name and needed <= alike.keys():
                rows.append(row_of(row, alike))
        tables.append(dict(own) | ({"msy_table": as_columns(rows)} if rows else {}))
    return results._replace(tables=tables)
