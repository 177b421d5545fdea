"""What `run` keeps of one replicate of one variant. Shards store these arrays under these names."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.kernel import data
from ssproj.engine.plan import Plan, Trajectories, by_cell, fishing_arrays, simulate
from ssproj.engine.projection import Projection
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import Stock

Outcome = dict[str, FloatArray]

HISTORY = ("ssb", "biomass", "recruits", "catch")
SAMPLED = 30  # trajectories in sample_trajectories


def threshold_path(settings: Settings, name: str) -> KeyPath:
    return ("thresholds", name) if name in settings.thresholds else (name,)


def history_of(stock: Stock, years: range) -> FloatArray:
    """[quantity, year], NaN where it is not known."""
    history = np.full((len(HISTORY), len(years)), np.nan)
    for row, quantity in enumerate(HISTORY):
        known, values = stock.history(quantity)
        inside = (known >= years.start) & (known < years.stop)
        history[row, known[inside] - years.start] = values[inside]
    return history


def wants_kobe(projection: Projection) -> bool:
    chosen, (rule, _) = projection.settings.output.kobe, projection.equilibrium_rule
    return rule.depends_on_ssb and rule.model != "estimated" if chosen is None else chosen


def msy_status(projection: Projection) -> FloatArray:
    """SSB and SPR at MSY; NaN if there is none."""
    if math.isnan(projection.f_msy):
        return np.full(2, np.nan)
    return projection.kept_with_equilibrium(
        "msy status",
        lambda: np.array(
            [
                projection.equilibrium(projection.f_msy).ssb[0],
                *projection.per_recruit.spr(np.array([projection.f_msy])),
            ]
        ),
    )


def reference_levels(projection: Projection) -> Outcome:
    """What the trajectories are compared with."""
    settings = projection.settings
    thresholds = settings.all_thresholds.items()
    found = {
        "levels": np.array(
            [projection.level(each, threshold_path(settings, name)) for name, each in thresholds]
        )
    }
    if wants_kobe(projection):
        found["msy"] = msy_status(projection)
    if decision := settings.decision:
        if outside := [year for year in decision.at if year not in projection.years]:
            raise ScenarioError(
                ("decision", "at"), f"{outside[0]} is not among the projected years"
            )
        found["decision_levels"] = np.array(
            [
                projection.level(getattr(decision, key), ("decision", key), key)
                for key in ("ssb", "biomass")
            ]
        )
    return found


def outcome_of(projection: Projection) -> Outcome:
    output = projection.settings.output
    areas, plan = projection.stock.structure.areas, projection.plan()
    seasonal = output.trajectories or output.at_age
    ran = simulate(
        plan, detail=True, keep_effort=seasonal or bool(output.impact), keep_numbers=seasonal
    )
    totals = ran.series[: data.FIRST_AREA].copy()
    totals[data.SSB_PER_RECRUIT] /= projection.unfished_ssb_per_recruit
    # A shortfall within the solver's tolerance is none.
    short = ran.periods[data.MISSED] > 1e-8 * ran.periods[data.LIMIT]
    outcome = {
        "totals": totals,  # [kernel's row, year, simulation], with SPR for SSB per recruit
        "unfished": projection.unfished_ssb,
        "fleets": ran.series[data.FIRST_AREA + areas :].copy(),
        "period_catch": ran.periods[data.TAKEN].copy(),
        "period_means": np.array(
            [ran.periods[data.LIMIT], ran.periods[data.BINDING] > 0, short]
        ).mean(axis=2),
        **reference_levels(projection),
    }
    if areas > 1:
        outcome["areas"] = ran.series[data.FIRST_AREA : data.FIRST_AREA + areas].copy()
    if output.impact:
        outcome["impact"] = _impact(projection, plan, ran)
    if seasonal:
        outcome |= _by_season(projection, plan, ran)
    return outcome


def impact_groups(projection: Projection) -> dict[str, np.ndarray]:
    """The fleets of each group, with "other" for those in none."""
    selector, groups = projection.selector, {}
    left = selector.fleets(["all"], ())
    for place, word in enumerate(projection.settings.output.impact):
        fleets = selector.fleets([word], ("output", "impact", place))
        if (fleets & ~left).any():
            raise ScenarioError(
                ("output", "impact", place), "it shares a fleet with an entry before it"
            )
        groups[selector.describe([word])], left = fleets, left & ~fleets
    return groups | ({"other" + "_" * ("other" in groups): left} if left.any() else {})


def _impact(projection: Projection, plan: Plan, ran: Trajectories) -> FloatArray:
    """[group, year]: the mean SSB that each group costs.

    One group at a time stops, while the others keep their F. The gains are scaled to add
    up to the gap between SSB and SSB with no fishing at all from the start year.
    """
    life, fishing = projection.life, plan.fishing

    def gain(stopped: np.ndarray) -> FloatArray:
        f = projection.harvest.f * ~stopped[:, None]
        fewer = fishing_arrays(
            f,
            life.catch_weight,
            life.retained_weight,
            fishing.pattern,
            fishing.channel,
            fishing.f.shape[2],
        )
        more: FloatArray = (
            simulate(plan._replace(fishing=fewer), effort=ran.effort).series[data.SSB]
            - ran.series[data.SSB]
        )
        return more

    groups = list(impact_groups(projection).values())
    gains = np.array([gain(fleets) for fleets in groups])
    total = gains.sum(axis=0)
    shares = np.divide(
        gains, total, out=np.zeros_like(gains), where=np.abs(total) > 1e-12 * ran.series[data.SSB]
    )
    lost: FloatArray = (shares * gain(np.ones_like(groups[0]))).mean(axis=2)
    return lost


def _by_season(projection: Projection, plan: Plan, ran: Trajectories) -> Outcome:
    """[simulation, year, season, ...]"""
    structure, life, fishing = projection.stock.structure, projection.life, plan.fishing
    weight = by_cell(structure, projection.biology.weight)
    seasons = np.arange(structure.seasons)[:, None, None]
    totals, at_age = [], []
    for year, pattern in enumerate(fishing.pattern):
        numbers = ran.numbers[year]
        f = (
            projection.harvest.f[pattern, ..., None]
            * ran.effort[year][seasons, fishing.channel[pattern]]
        )
        z = np.maximum(life.population.mortality[..., None] + f.sum(axis=1), 1e-300)
        catch = (f * life.catch_weight[..., None] * (numbers * -np.expm1(-z) / z)[:, None]).sum(
            axis=2
        )
        first = np.full((structure.seasons, 3, numbers.shape[-1]), np.nan)
        first[structure.spawning_season, 0] = ran.series[data.SSB, year]
        first[:, 1], first[:, 2] = (numbers * weight[..., None]).sum(axis=1), 0
        population = life.population
        settlers = numbers[population.settling_season, population.settling_cell]
        np.add.at(first[:, 2], population.settling_season, settlers / plan.recruits.per_recruit)
        totals.append(np.concatenate([first, catch.sum(axis=1, keepdims=True), catch], axis=1))
        if projection.settings.output.at_age:
            at_age.append(np.stack([numbers, f.sum(axis=1)], axis=2))
    found = {
        "seasons": np.moveaxis(np.array(totals), -1, 0).copy()
    }  # ssb, biomass, recruits, catch, fleets
    if at_age:
        shaped = np.array(at_age).reshape(len(at_age), structure.seasons, *structure.shape, 2, -1)
        found["at_age"] = np.moveaxis(shaped, -1, 0).copy()  # area, morph, age, (numbers, F)
    return found


def bytes_kept(settings: Settings, stock: Stock) -> int:
    """About how much memory one replicate's outcome takes."""
    structure = stock.structure
    fleets, cells = len(structure.fleets), math.prod(structure.shape)
    periods = max(
        len(phase.catch)
        + sum(len(cap.reset_season) for cap in phase.caps)
        + fleets * bool(phase.catch_file)
        for phase in settings.harvest
    )
    yearly = data.FIRST_AREA + 2 + structure.areas + fleets + periods
    # The long tables repeat their labels in every row, and are copied once more to be written.
    if settings.output.trajectories or settings.output.at_age:
        yearly += structure.seasons * 3 * (10 + fleets)
    if settings.output.at_age:
        yearly += structure.seasons * cells * 24
    return 8 * settings.years * (yearly * settings.simulations + 3 * periods) + 2000


def table_rows(settings: Settings, stock: Stock, replicates: int) -> int:
    """About how many rows one variant adds to the tables, trajectories aside."""
    structure = stock.structure
    fleets, sampled = len(structure.fleets), min(replicates * settings.simulations, SAMPLED)
    past = 6 * len(stock.series.years) + fleets * len(structure.ages) + 13 * (fleets + 3) + 110
    limits = max(len(phase.catch) + len(phase.caps) for phase in settings.harvest)
    return past + settings.years * (10 + fleets + len(settings.thresholds) + limits + sampled)
