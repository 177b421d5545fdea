"""The same trajectories without fishing, from the start year or from `unfished_from`."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.biology import Timeline
from ssproj.engine.draws import Draws
from ssproj.engine.dynamic_b0 import PlusGroup, unfished_plus_group
from ssproj.engine.expectation import Rule
from ssproj.engine.projected import draws_of, phases_of, timeline_of
from ssproj.engine.recruitment import Phases, plan_recruits
from ssproj.engine.reference import equilibrium_keys, equilibrium_rule
from ssproj.engine.simulate import State, simulate
from ssproj.engine.start import assessed_ssb, check_past_ssb, state_in
from ssproj.engine.unfished_history import (
    first_state,
    keeping_deviations,
    plan_unfished_history,
    plan_without_fishing,
)
from ssproj.engine.variation import plan_variation, starting_errors, with_errors
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.scenario.stock import TableStock
from ssproj.stock import Replicate, Stock


def unfished_ssb(
    settings: Settings, replicate: Replicate, random: bool = True, before: int = 1
) -> FloatArray:
    """[year, simulation], from so many years `before` the start."""
    stock, draws = replicate.stock, draws_of(settings, replicate) if random else None
    years, phases = timeline_of(settings, stock), phases_of(settings, replicate)
    ssb = _unfished_ssb(
        stock, settings.stock.table, *_past(settings, replicate), years, phases, draws
    )
    if before == 1:
        return ssb
    earlier = unfished_before(settings, replicate, before)
    return np.concatenate([np.broadcast_to(earlier, (before, ssb.shape[1])), ssb[1:]])


def unfished_before(settings: Settings, replicate: Replicate, count: int) -> FloatArray:
    """[year, 1], in so many years before the start. Until fishing stops it is the assessed SSB."""
    stock, (first, rule, plus_group) = replicate.stock, _past(settings, replicate)
    start = timeline_of(settings, stock).years[0]
    known = _history_to(stock, first, start, rule, plus_group).past_ssb[-count:]
    return np.concatenate([assessed_ssb(stock, range(start - count, start - len(known))), known])


def _past(settings: Settings, replicate: Replicate) -> tuple[int, Rule | None, PlusGroup | None]:
    """When fishing stops, and what the assessed years since then are run with."""
    stock, first = replicate.stock, first_unfished_year(settings, replicate)
    earlier = first < timeline_of(settings, stock).years[0]
    whole = first <= stock.structure.first_year
    return (
        first,
        _history_rule(settings, replicate) if earlier else None,
        unfished_plus_group(replicate.point) if whole else None,
    )


def _history_rule(settings: Settings, replicate: Replicate) -> Rule | None:
    """The curve from which past cohorts deviate: the reference's, if it depends on SSB.

    But where the report's curve changes with time, a projection on it has no other past.
    """
    stock, (last, _) = replicate.stock, phases_of(settings, replicate)[-1]
    if last.keys.model == "assessment" and stock.curve and stock.curve.varies:
        return last
    depends_on_ssb = equilibrium_keys(settings, stock)[0].depends_on_ssb
    return equilibrium_rule(settings, replicate) if depends_on_ssb else None


def first_unfished_year(settings: Settings, replicate: Replicate) -> int:
    """The year before the first stands for the initial equilibrium.

    A report's dynamic B0 leaves out that fishing too, so where there is one, the first year does.
    """
    first, point = settings.unfished_from, replicate.point
    if first is None:
        return timeline_of(settings, replicate.stock).years[0]
    if first == point.structure.first_year and point.dynamic_b0 is not None and point.unfished:
        return first - 1
    return first


@cached
def _unfished_ssb(
    stock: Stock,
    table: TableStock | None,
    first: int,
    rule: Rule | None,
    plus_group: PlusGroup | None,
    years: Timeline,
    phases: Phases,
    draws: Draws | None,
) -> FloatArray:
    state = _history_to(stock, first, years.years[0], rule, plus_group)
    state = state._replace(past_ssb=state.past_ssb[-max(1, *stock.structure.lags) :])
    recruits = plan_recruits(stock, phases, years, draws)
    for phase, positions in phases:
        if rule and phase.keys.model == "estimated":
            recruits = keeping_deviations(stock, recruits, years.years, positions, first, rule)
    if (errors := starting_errors(stock, table, draws)) is not None:
        state, recruits = with_errors(state, recruits, phases, errors)
    plan = plan_without_fishing(years, recruits, state)
    plan = plan._replace(variation=plan_variation(stock, years, draws))
    if plus_group:
        followed = np.where(years.as_reported, years.years, stock.structure.last_year)
        plan = plus_group.applied(plan, followed)
    check_past_ssb(stock.structure, plan, years.years[0])
    ssb = simulate(plan).totals["ssb"]
    return np.concatenate([np.broadcast_to(state.past_ssb[-1:], (1, ssb.shape[1])), ssb])


@cached
def _history_to(
    stock: Stock, first: int, start: int, rule: Rule | None, plus_group: PlusGroup | None
) -> State:
    """The stock at the start, with the SSB of every year in which it was left unfished."""
    if first > start:
        raise ScenarioError(("unfished_from",), "it cannot be after the start year")
    if first == start:
        return state_in(stock, start, "start_year")
    if start == stock.structure.first_year:
        return first_state(stock, first)[0]
    plan = plan_unfished_history(stock, range(first, start), rule)
    if plus_group:
        plan = plus_group.applied(plan, np.arange(stock.structure.first_year, start))
    ran, past_ssb = simulate(plan, keep_final=True), plan.start.past_ssb
    ssb = np.concatenate([past_ssb, ran.totals["ssb"]])
    return State(ran.final.copy(), ssb)
