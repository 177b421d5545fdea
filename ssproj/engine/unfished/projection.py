"""The same trajectories without fishing, from the start year or from `unfished_from`."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import Timeline, timeline_of
from ssproj.engine.biology.variation import plan_variation, with_starting_errors
from ssproj.engine.kernel.data import Recruits, Start
from ssproj.engine.recruitment.plan import RulesByYear, plan_recruits
from ssproj.engine.recruitment.rules import Rule
from ssproj.engine.reference.points import equilibrium_keys, equilibrium_rule, recruitment_phases
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.engine.simulations import Simulations
from ssproj.engine.start import assessed_ssb, check_past_ssb, start_in, with_multiplied_start
from ssproj.engine.unfished.dynamic_b0 import PlusGroup, unfished_plus_group
from ssproj.engine.unfished.history import (
    first_unfished_start,
    keeping_deviations,
    plan_unfished_history,
    plan_without_fishing,
)
from ssproj.errors import ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.stock import TableStock
from ssproj.stock import Stock


class UnfishedPast(NamedTuple):
    """When fishing stops, and what the assessed years from then to the start are run with."""

    first: int
    start: int
    rule: Rule | None
    plus_group: PlusGroup | None


def unfished_ssb(settings: Settings, simulations: Simulations, before: int = 1) -> FloatArray:
    """Give SSB by [year, replicate, simulation], from so many years `before` the start."""
    replicates = simulations.replicates
    timeline, phases = timeline_of(settings, replicates), recruitment_phases(settings, replicates)
    past = unfished_past(settings, replicates, settings.unfished_from)
    # A stock that has been left alone since an earlier year does not have the starting numbers.
    multiplier = settings.start_multiplier if past.first == past.start else None
    keys = simulations.which, settings.stock.table, multiplier, past, timeline, phases
    ssb = _projected(replicates, *keys, simulations=simulations)
    earlier = unfished_before(settings, replicates, before).T[..., None]
    return np.concatenate([np.broadcast_to(earlier, (before, *simulations.shape)), ssb])


def unfished_before(settings: Settings, replicates: Replicates, count: int) -> FloatArray:
    """Give SSB by [replicate, year] before the start. Until fishing stops, it is as assessed."""
    past = unfished_past(settings, replicates, settings.unfished_from)
    known = _at_start(replicates, past).past_ssb[:, -count:]
    fished = assessed_ssb(replicates, range(past.start - count, past.start - known.shape[1]))
    return np.concatenate([fished, known], axis=1)


def unfished_past(settings: Settings, replicates: Replicates, since: int | None) -> UnfishedPast:
    """Describe a past whose fishing stops in some year, or else only at the start."""
    point = replicates.point
    start = projected_years(settings, point)[0]
    first = first_unfished_year(settings.model_copy(update={"unfished_from": since}), point)
    return UnfishedPast(
        first,
        start,
        _history_rule(settings, replicates) if first < start else None,
        unfished_plus_group(point) if first <= point.structure.first_year else None,
    )


def _history_rule(settings: Settings, replicates: Replicates) -> Rule | None:
    """The curve from which past cohorts deviate: the reference's, if it depends on SSB.

    But where the report's curve changes with time, a projection on it has no other past.
    """
    last, _ = recruitment_phases(settings, replicates)[-1]
    if last.keys.model == "assessment" and replicates.curve and replicates.curve.varies:
        return last
    depends_on_ssb = equilibrium_keys(settings, replicates.point)[0].depends_on_ssb
    return equilibrium_rule(settings, replicates) if depends_on_ssb else None


def first_unfished_year(settings: Settings, point: Stock) -> int:
    """Give the year in which fishing stops. That before the first is the initial equilibrium.

    A report's dynamic B0 leaves out that fishing too, so where there is one, the first year does.
    """
    first = settings.unfished_from
    if first is None:
        return projected_years(settings, point)[0]
    if first == point.structure.first_year and point.dynamic_b0 is not None and point.unfished:
        return first - 1
    return first


@remembered
def _projected(
    replicates: Replicates,
    which: object,
    table: TableStock | None,
    multiplier: tuple[float, ...] | str | None,
    past: UnfishedPast,
    timeline: Timeline,
    phases: RulesByYear,
    *,
    simulations: Simulations,
) -> FloatArray:
    years = timeline.years
    structure, start = replicates.structure, _at_start(replicates, past)
    start = start._replace(past_ssb=start.past_ssb[:, -max(1, *structure.lags) :])
    recruits = plan_recruits(simulations, phases, timeline)
    recruits = following_ssb(replicates, recruits, years, phases, past)
    plan = plan_without_fishing(simulations.shape, timeline, recruits, start)
    estimated = phases[0][0].keys.model == "estimated"
    plan = with_starting_errors(plan, simulations, table, estimated)
    plan = with_multiplied_start(plan, replicates, multiplier, estimated)
    plan = plan._replace(variation=plan_variation(simulations, timeline))
    if past.plus_group:
        followed = np.where(timeline.as_reported, years, structure.last_year)
        plan = past.plus_group.applied(plan, followed)
    check_past_ssb(structure, plan, years[0])
    return simulate(plan).totals["ssb"].reshape(len(years), *simulations.shape).copy()


def following_ssb(
    replicates: Replicates,
    recruits: Recruits,
    years: range,
    phases: RulesByYear,
    past: UnfishedPast,
) -> Recruits:
    """Let any projected recruits that are the assessment's own follow SSB, as the past's do."""
    for rule, own in phases:
        if past.rule and rule.keys.model == "estimated":
            recruits = keeping_deviations(replicates, recruits, years, own, past.first, past.rule)
    return recruits


@remembered
def _at_start(replicates: Replicates, past: UnfishedPast) -> Start:
    """The stock at the start, with the SSB of every year in which it was left unfished."""
    first, start, rule, plus_group = past
    if first > start:
        raise ScenarioError(("unfished_from",), "it cannot be after the start year")
    if first == start:
        return start_in(replicates, start, "start_year")
    if start == replicates.structure.first_year:
        return first_unfished_start(replicates, first)[0]
    plan = plan_unfished_history(replicates, range(first, start), rule)
    if plus_group:
        plan = plus_group.applied(plan, np.arange(replicates.structure.first_year, start))
    ran = simulate(plan, keep=["final"])
    ssb = np.concatenate([plan.start.past_ssb, ran.totals["ssb"].T], axis=1)
    return Start(ran["final"].T[:, None].copy(), ssb)
