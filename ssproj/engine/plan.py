"""A variant's settings and a replicate, to the plan that the kernel runs."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.equilibrium import life_of
from ssproj.engine.harvest.control import plan_control
from ssproj.engine.harvest.plan import Harvest, plan_harvest
from ssproj.engine.projected import draws_of, phases_of, recruits_of, timeline_of
from ssproj.engine.reference import level_of
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import Plan
from ssproj.engine.start import check_past_ssb, reaching_back, state_in
from ssproj.engine.thresholds import allowing_for_rounding
from ssproj.engine.unfished import unfished_ssb
from ssproj.engine.variation import plan_variation, starting_errors, with_errors
from ssproj.errors import KeyPath
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold
from ssproj.stock import Replicate, Stock


def plan_projection(
    settings: Settings, replicate: Replicate, random: bool = True, harvest: Harvest | None = None
) -> Plan:
    """Without `random`, one trajectory with nothing left to chance.

    A caller that needs the `harvest` too may plan it first.
    """
    stock = replicate.stock
    first_year = projected_years(settings, stock)[0]
    start = state_in(stock, first_year, "start_year")
    recruits = recruits_of(settings, replicate, random)
    control = plan_control(settings, replicate, random)
    start = reaching_back(start, stock, first_year, control)
    _, fishing, quotas, _ = harvest or plan_harvest(settings, replicate)
    timeline, draws = (
        timeline_of(settings, stock),
        draws_of(settings, replicate) if random else None,
    )
    if (errors := starting_errors(stock, settings.stock.table, draws)) is not None:
        start, recruits = with_errors(start, recruits, phases_of(settings, replicate), errors)
    variation = plan_variation(stock, timeline, draws)
    plan = Plan(timeline.population, fishing, quotas, control, recruits, start, variation)
    check_past_ssb(stock.structure, plan, first_year)
    return plan


def unfished_per_recruit(settings: Settings, stock: Stock, plan: Plan) -> FloatArray:
    """[year, simulation]: the SSB by which a trajectory's own, for each recruit, gives its SPR."""
    by_life = np.array(
        [life_of(stock, each).unfished_ssb for each in timeline_of(settings, stock).lives]
    )
    return np.broadcast_to(by_life[plan.lives], plan.recruits.factor.shape[:2])


def levels_of(
    settings: Settings,
    replicate: Replicate,
    threshold: Threshold,
    path: KeyPath,
    quantity: str = "ssb",
) -> FloatArray:
    """[year, simulation], to compare the trajectories with."""
    level = level_of(settings, replicate, threshold, path, quantity)
    if threshold.unfished_fraction:
        return threshold.unfished_fraction * unfished_ssb(settings, replicate)[1:]
    years = projected_years(settings, replicate.stock)
    levels = np.full((len(years), settings.simulations), level)
    return allowing_for_rounding(levels, threshold, years, replicate.stock.structure.last_year)
