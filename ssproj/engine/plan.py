"""A resolved variant and some simulations, to the plan that the kernel runs."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.biology.variation import plan_variation, with_starting_errors
from ssproj.engine.fishing.drawn import with_drawn_f
from ssproj.engine.harvest.control import plan_control
from ssproj.engine.harvest.plan import plan_harvest
from ssproj.engine.recruitment.plan import plan_recruits
from ssproj.engine.reference.equilibrium import unfished_per_recruit
from ssproj.engine.reference.levels import allowing_for_rounding
from ssproj.engine.reference.points import level_of, recruitment_phases
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import Plan
from ssproj.engine.simulations import Simulations
from ssproj.engine.start import check_past_ssb, reaching_back, start_in, with_multiplied_start
from ssproj.engine.unfished.projection import unfished_ssb
from ssproj.errors import KeyPath
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scenario.values import Threshold


def plan_projection(variant: ResolvedVariant, simulations: Simulations) -> Plan:
    """Plan all the replicates of a batch at once."""
    settings, replicates = variant.settings, simulations.replicates
    first_year = projected_years(settings, replicates.point)[0]
    start = start_in(replicates, first_year, "start_year")
    phases, timeline = recruitment_phases(settings, replicates), timeline_of(settings, replicates)
    recruits = plan_recruits(simulations, phases, timeline)
    control = plan_control(variant, simulations)
    start = reaching_back(start, replicates, first_year, control)
    fishing, quotas = plan_harvest(variant, replicates)
    variation = plan_variation(simulations, timeline)
    plan = Plan(
        simulations.shape,
        timeline.population,
        fishing,
        quotas,
        control,
        recruits,
        start,
        with_drawn_f(variation, fishing, control, simulations, timeline.years),
        f_scale=variant.f_scale,
    )
    estimated = phases[0][0].keys.model == "estimated"
    plan = with_starting_errors(plan, simulations, settings.stock.table, estimated)
    plan = with_multiplied_start(plan, replicates, settings.start_multiplier, estimated)
    check_past_ssb(replicates.structure, plan, first_year)
    return plan


def unfished_ssb_per_recruit(
    settings: Settings, simulations: Simulations, plan: Plan
) -> FloatArray:
    """Give [year, trajectory]: what a trajectory's SSB per recruit is divided by for its SPR."""
    by_life = unfished_per_recruit(timeline_of(settings, simulations.replicates))
    own = by_life[np.arange(len(by_life))[:, None], plan.lives]
    return np.broadcast_to(own, (settings.years, *plan.shape)).reshape(settings.years, -1)


def levels_of(
    settings: Settings,
    simulations: Simulations,
    threshold: Threshold,
    path: KeyPath,
    quantity: str = "ssb",
) -> FloatArray:
    """Give a threshold by [year, trajectory], to compare the trajectories with."""
    replicates = simulations.replicates
    level = level_of(settings, replicates, threshold, path, quantity)
    if threshold.unfished_fraction:
        unfished = unfished_ssb(settings, simulations)[1:]
        return threshold.unfished_fraction * unfished.reshape(settings.years, -1)
    levels = np.tile(level.repeat(len(simulations.span)), (settings.years, 1))
    years = projected_years(settings, replicates.point)
    return allowing_for_rounding(levels, threshold, years, replicates.structure.last_year)
