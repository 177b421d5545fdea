"""What `run` keeps of some trajectories of one variant. Shards store it by these names.

The last axis is the trajectory, or for what all of a replicate's simulations share the replicate.
Only the seasons and the numbers at age have the trajectory first.
"""

import numpy as np

from ssproj.analysis.annual_f import KEPT, annual_f_of_msy, assessed_annual_f, projected_annual_f
from ssproj.analysis.columns import column_levels
from ssproj.analysis.curve_shares import curve_shares
from ssproj.analysis.impact import fishery_impact
from ssproj.analysis.pooled import HISTORY, Outcome
from ssproj.analysis.seasons import by_season
from ssproj.arrays import FloatArray
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.layout import flat_cells
from ssproj.engine.plan import plan_projection, unfished_ssb_per_recruit
from ssproj.engine.reference.equilibrium import PerRecruit, life_of
from ssproj.engine.reference.points import at_msy, equilibrium_keys, level_of
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import Trajectories, simulate
from ssproj.engine.simulations import Simulations
from ssproj.engine.unfished.projection import unfished_ssb
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.advice import KOBE_CHANCES, Column
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock

SAMPLED = 30  # trajectories in sample_trajectories
CLOUD = 500  # points for each year of kobe_cloud


def _threshold_path(settings: Settings, name: str) -> KeyPath:
    return ("thresholds", name) if name in settings.thresholds else (name,)


def history_of(replicates: Replicates, years: range) -> FloatArray:
    """Give the assessed totals by [quantity, year, replicate], with NaN where they are unknown."""
    history = np.full((len(HISTORY), len(years), len(replicates)), np.nan)
    first = int(replicates.series.years[0])
    known = np.arange(max(years.start, first), min(years.stop, replicates.structure.last_year + 1))
    for rows, quantity in zip(history, HISTORY, strict=True):
        rows[known - years.start] = replicates.totals(quantity).T[known - first]
    return history


def wants_kobe(settings: Settings, stock: Stock) -> bool:
    """Say whether the stock's status is to be held to MSY."""
    if any(column.quantity in KOBE_CHANCES for column in settings.columns.values()):
        return True
    chosen, (rule, _) = settings.output.kobe, equilibrium_keys(settings, stock)
    return rule.depends_on_ssb and rule.model != "estimated" if chosen is None else chosen


def msy_status(settings: Settings, replicates: Replicates) -> FloatArray:
    """Give SSB at MSY, and annual F or else SPR there, by replicate; NaN where there is none."""
    msy = at_msy(settings, replicates)
    fishing = annual_f_of_msy(settings, replicates) if settings.f_basis else msy.spr
    return np.array([np.full(len(replicates), values) for values in (msy.ssb, fishing)])


@remembered
def past_spr(replicates: Replicates, year: int) -> FloatArray:
    """Give each replicate's SPR in an assessed year."""
    life, fished = life_of(replicates, replicates.biologies[year]), replicates.fished_years[year]
    return PerRecruit(life, flat_cells(fished.f)).spr(np.ones((len(replicates), 1)))[:, 0]


def past_fishing(settings: Settings, replicates: Replicates, year: int) -> FloatArray:
    """Give an assessed year's fishing as the Kobe tables measure it: by annual F, or else SPR."""
    if settings.f_basis:
        return np.full(len(replicates), assessed_annual_f(settings, replicates, year))
    return past_spr(replicates, year)


def _last_status(settings: Settings, replicates: Replicates) -> FloatArray:
    """SSB and fishing in the last assessed year; NaN without its F."""
    first, last = replicates.structure.first_year, replicates.structure.last_year
    if last not in replicates.fished_years:
        return np.full((2, len(replicates)), np.nan)
    ssb = replicates.series.ssb[:, last - first]
    return np.array([ssb, past_fishing(settings, replicates, last)])


def reference_levels(settings: Settings, replicates: Replicates) -> Outcome:
    """Work out what each replicate's trajectories are compared with."""
    levels = [
        level_of(settings, replicates, own, _threshold_path(settings, name), own.quantity or "ssb")
        for name, own in settings.all_thresholds.items()
    ]
    found = {"levels": np.reshape(levels, (len(levels), len(replicates)))}
    if wants_kobe(settings, replicates.point):
        found["msy"] = msy_status(settings, replicates)
    if settings.tables:
        found["column_levels"] = column_levels(settings, replicates)
    if decision := settings.decision:
        years = projected_years(settings, replicates.point)
        if outside := [year for year in decision.at if year not in years]:
            cause = f"{outside[0]} is not among the projected years"
            raise ScenarioError(("decision", "at"), cause)
        found["decision_levels"] = np.array(
            [
                level_of(settings, replicates, getattr(decision, key), ("decision", key), key)
                for key in ("ssb", "biomass")
            ]
        )
    return found


def outcome_of(variant: ResolvedVariant, simulations: Simulations) -> Outcome:
    """Project some simulations, and keep what the tables need. Totals are by [year, trajectory]."""
    settings, replicates = variant.settings, simulations.replicates
    output, plan = settings.output, plan_projection(variant, simulations)
    seasonal = output.trajectories or output.at_age
    keep = {"effort": output.impact, "seasons": seasonal, "numbers": seasonal, "f": output.at_age}
    keep |= dict.fromkeys(KEPT, True) if settings.f_basis else {}
    ran = simulate(plan, detail=True, keep=[name for name, wanted in keep.items() if wanted])
    unwanted = {
        "ssb_per_recruit": True,
        "fbar": settings.fbar_ages is None,
        **dict.fromkeys(
            ("ofl", "abc"), not calendar_of(variant, replicates.point).programme.buffers
        ),
    }
    outcome = {
        **{name: values for name, values in ran.totals.items() if not unwanted.get(name)},
        "spr": ran.totals["ssb_per_recruit"]
        / unfished_ssb_per_recruit(settings, simulations, plan),
        "unfished": unfished_ssb(settings, simulations)[1:].reshape(settings.years, -1),
        "fleets": ran["fleets"],
        **reference_levels(settings, replicates),
    }
    if len(plan.quotas.periods):
        outcome |= _of_periods(ran, plan.shape)
    if plan.fishing.discards and any(_is_of_landings(each) for each in settings.columns.values()):
        outcome["landed"] = ran["landed"]
    if (shares := curve_shares(settings, replicates, plan)) is not None:
        outcome["curve_shares"] = shares
    if settings.f_basis:
        outcome["annual_f"] = projected_annual_f(variant, replicates, plan, ran)
    if "msy" in outcome:
        outcome["status"] = _last_status(settings, replicates)
    if replicates.structure.areas > 1:
        outcome["areas"] = ran["areas"]
    if output.impact:
        outcome["impact"] = fishery_impact(settings, replicates, plan, ran)
    if seasonal:
        timeline = timeline_of(settings, replicates)
        outcome |= by_season(replicates.structure, timeline, plan, ran, output.at_age)
    return {name: np.ascontiguousarray(values) for name, values in outcome.items()}


def _is_of_landings(column: Column) -> bool:
    return column.quantity == "retained" and bool(column.fleets)


def _of_periods(ran: Trajectories, shape: tuple[int, int]) -> Outcome:
    limit, taken, binding, missed = ran["periods"].reshape(4, -1, *shape)
    return {
        "period_catch": taken.reshape(len(taken), -1).copy(),
        "period_limit": limit.mean(axis=2),
        "period_binding": (binding > 0).mean(axis=2),
        # A shortfall within the solver's tolerance is none.
        "period_short": (missed > 1e-8 * limit).mean(axis=2),
        "period_excess": (taken - limit * (1 + 1e-8)).max(axis=2),
    }
