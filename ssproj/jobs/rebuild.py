"""`rebuild`: the soonest and the latest year for rebuilding, and each variant's own."""

import math
from functools import partial

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.rebuilding import (
    Course,
    Recovery,
    course_of,
    latest_year,
    rebuilding_tables,
    recovery_of,
    without_fishing,
)
from ssproj.engine.selection import projected_years
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.execution.progress import Progress, silent
from ssproj.notices import Notice
from ssproj.output.results import Results
from ssproj.replicates import Replicates
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import series_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.stock import Stock
from ssproj.study.checks import point_notices
from ssproj.study.record import StockResults, finish, results_of, unmet_results
from ssproj.study.resolving import ScenarioLike, open_study, resolved

_MOST_YEARS = 500  # of rebuilding


def rebuild(
    scenario: ScenarioLike,
    threshold: str | float,
    from_year: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Find how long the stock takes to rebuild from `from_year`, by default the first projected.

    A projection that ends before Tmax is carried on to it.
    """
    study, word = open_study(scenario), str(threshold)
    for inputs in study.stocks:
        for variant in inputs.variants:
            from_year = _checked_start(variant, inputs.estimates[0], word, from_year)
    assert from_year is not None
    with resolved(study, workers, scheduler, progress) as stocks:
        results = [_rebuilt(*stock, word, from_year) for stock in stocks.ready]
    options = {"threshold": threshold, "from": from_year}
    return finish("rebuild", options, results + unmet_results(stocks.unmet))


def _checked_start(variant: ResolvedVariant, point: Replicates, word: str, year: int | None) -> int:
    settings = variant.settings
    projected = projected_years(settings, point.point)
    year = projected[0] if year is None else year
    if year not in projected:
        raise InputError(
            f"--from {year}: the projected years are {spans(projected)}{variant.which}"
        )
    with variant.locating():
        try:
            if settings.threshold(word, ("--threshold",)).quantity in ("fbar", "spr"):
                raise ScenarioError(
                    ("--threshold",), "a stock rebuilds to a level of SSB or biomass"
                )
            recovery_of(word, year, variant, Simulations(point, seed=settings.seed))
        except ScenarioError as error:
            if error.path == ("--threshold",):
                raise InputError(f"--threshold {word}: {error.cause}") from None
            raise
    return year


def _rebuilt(inputs: Inputs, scheduler: Scheduler, word: str, year: int) -> StockResults:
    variants, stock = inputs.variants, inputs.points[0]
    job = Job("Projecting", partial(recovery_of, word, year), series_bytes)
    end = year
    scheduler.hold()
    while True:
        longer = [_until(variant, stock, end) for variant in variants]
        closed = [without_fishing(variant, stock.structure, year) for variant in longer]
        # Catches that come from another variant end with it, and so must their projection.
        fished = [own if own.sources else more for own, more in zip(variants, longer, strict=True)]
        # Variants that differ only from the year of closure on have one run without fishing.
        keys = [(variant.settings, *variant.known_catches.items()) for variant in closed]
        twins = dict(zip(keys, closed, strict=True))
        courses = scheduler.run(job, [*fished, *twins.values()], partial(_course, year))
        by_key = dict(zip(twins, courses[len(fished) :], strict=True))
        unfished = [by_key[key] for key in keys]
        t_max = [latest_year(each, stock.structure) for each in unfished]
        needed = max(map(_end_needed, unfished, t_max))
        if needed <= end or not needed:
            break
        end = needed
    tables = [rebuilding_tables(*each) for each in zip(courses, unfished, t_max, strict=False)]
    doubts = [_doubts(word, *each) for each in zip(courses, unfished, t_max, strict=False)]
    named = word in variants[0].settings.all_thresholds
    notices = point_notices(
        inputs.with_variants(longer),
        Use(goal=(word if named else variants[0].settings.threshold(word),)),
    )
    return results_of(inputs, notices, scheduler.readings, tables, doubts)


def _end_needed(unfished: Course, t_max: float) -> int:
    """A later last year; or 0 if this one will do, or no other would."""
    years = unfished.years
    if t_max in years or len(years) >= _MOST_YEARS:
        return 0
    wanted = years[-1] + max(len(years), 50) if math.isnan(t_max) else int(t_max)
    return min(wanted, years[0] + _MOST_YEARS - 1)


def _until(variant: ResolvedVariant, stock: Stock, end: int) -> ResolvedVariant:
    years = max(variant.settings.years, end + 1 - projected_years(variant.settings, stock)[0])
    return variant.changed(years=years)


def _doubts(word: str, fished: Course, unfished: Course, t_max: float) -> list[Notice]:
    last = fished.years[-1]
    if math.isnan(t_max):
        text = (
            f"Even without fishing, only {unfished.reached[-1]:.0%} of trajectories reach {word} "
            f'by {unfished.years[-1]}, so there is no Tmin. Check "recruitment" against the '
            "threshold."
        )
        return [Notice("no Tmin", text)]
    if t_max > last:
        text = f'Tmax is {t_max:.0f}, and the projection ends in {last}. Raise "years".'
        return [Notice("Tmax", text, size=t_max - last)]
    return []


def _course(
    year: int, variant: ResolvedVariant, found: AllFindings[Recovery], threads: int
) -> Course:
    return course_of(found.batches, found.sample, year)
