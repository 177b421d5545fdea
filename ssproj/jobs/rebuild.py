"""`rebuild`: the soonest and the latest year for rebuilding, and each variant's own."""

import math
from dataclasses import replace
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
from ssproj.errors import InputError, ScenarioError, spans
from ssproj.execution.pools import Pool, Progress, open_pool, silent
from ssproj.jobs.checks import ScenarioLike, point_notices
from ssproj.jobs.record import Part, finish, part_of, unmet_parts
from ssproj.jobs.room import layout_of, require_room
from ssproj.jobs.study import open_study, resolved
from ssproj.jobs.sweep import Gathered, Sweep, sweep
from ssproj.output.results import Results
from ssproj.scenario.load import Variant
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import Replicate, Stock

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
    """Rebuilding begins in `from_year`, by default the first that is projected.

    A projection that ends before Tmax is carried on to it.
    """
    study, word = open_study(scenario), str(threshold)
    for inputs in study.stocks:
        for variant in inputs.scenario.variants:
            from_year = _checked_start(variant, inputs.points[0], word, from_year)
    assert from_year is not None
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        parts = [_part(inputs, word, from_year, pool, workers) for inputs in study.ready]
    options = {"threshold": threshold, "from": from_year}
    return finish("rebuild", options, parts + unmet_parts(study))


def _checked_start(variant: Variant, point: Replicate, word: str, year: int | None) -> int:
    settings = variant.settings
    projected = projected_years(settings, point.stock)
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
            recovery_of(word, year, settings.model_copy(update={"simulations": 1}), point)
        except ScenarioError as error:
            if error.path == ("--threshold",):
                raise InputError(f"--threshold {word}: {error.cause}") from None
            raise
    return year


def _part(inputs: Inputs, word: str, year: int, pool: Pool, workers: int | None) -> Part:
    variants, stock = inputs.scenario.variants, inputs.points[0].stock
    plan = Sweep("Projecting", partial(_recovery, word, year), partial(_course, year), _bytes)
    # Catches that come from another variant end with it, and so must their projection.
    fixed_end, end = any(each.sources for each in variants), year
    while True:
        fished = [_until(each, stock, end) for each in variants]
        closed = [without_fishing(each.settings, stock.structure, year) for each in fished]
        # Variants that differ only from the year of closure on have one run without fishing.
        twins = {
            settings: replace(each, settings=settings)
            for settings, each in zip(closed, fished, strict=True)
        }
        both = inputs.with_variants([*fished, *twins.values()])
        require_room(both, 3 * layout_of(both, pool.workers, True, _bytes).bytes, pool.workers)
        done, courses = sweep(both, pool, plan, workers)
        by_settings = dict(zip(twins, courses[len(fished) :], strict=True))
        unfished = [by_settings[each] for each in closed]
        t_max = [latest_year(each, stock.structure) for each in unfished]
        needed = max(map(_end_needed, unfished, t_max))
        if fixed_end or needed <= end or not needed:
            break
        end = needed
    tables = [rebuilding_tables(*each) for each in zip(courses, unfished, t_max, strict=False)]
    warnings = [
        text + variant.which
        for variant, *own in zip(variants, courses, unfished, t_max, strict=False)
        for text in _doubts(word, *own)  # type: ignore[arg-type]
    ]
    named = word in variants[0].settings.all_thresholds
    notices = point_notices(
        inputs, Use(goal=(word if named else variants[0].settings.threshold(word),))
    )
    return part_of(inputs, notices, done, tables, warnings)


def _end_needed(unfished: Course, t_max: float) -> int:
    """A later last year; or 0 if this one will do, or no other would."""
    years = unfished.years
    if t_max in years or len(years) >= _MOST_YEARS:
        return 0
    wanted = years[-1] + max(len(years), 50) if math.isnan(t_max) else int(t_max)
    return min(wanted, years[0] + _MOST_YEARS - 1)


def _until(variant: Variant, stock: Stock, end: int) -> Variant:
    years = max(variant.settings.years, end + 1 - projected_years(variant.settings, stock)[0])
    return replace(variant, settings=variant.settings.model_copy(update={"years": years}))


def _doubts(word: str, fished: Course, unfished: Course, t_max: float) -> list[str]:
    last = fished.years[-1]
    if math.isnan(t_max):
        return [
            f"Even without fishing, only {unfished.reached[-1]:.0%} of trajectories reach {word} "
            f'by {last}, so there is no Tmin. Check "recruitment" against the threshold.'
        ]
    if t_max > last:
        return [f'Tmax is {t_max:.0f}, and the projection ends in {last}. Raise "years".']
    return []


def _recovery(
    word: str, year: int, place: int, settings: Settings, replicate: Replicate
) -> Recovery:
    return recovery_of(word, year, settings, replicate)


def _course(year: int, place: int, gathered: Gathered[Recovery], threads: int) -> Course:
    return course_of(gathered.blocks, gathered.sample, year)


def _bytes(settings: Settings, stock: Stock) -> float:
    return 8 * settings.years * settings.simulations
