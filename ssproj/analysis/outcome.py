"""What `run` keeps of one block of a variant's trajectories. Shards store it by these names."""

import math

import numpy as np

from ssproj.analysis.columns import column_levels
from ssproj.analysis.pooled import HISTORY, Outcome
from ssproj.analysis.seasons import by_season
from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import cached
from ssproj.engine.equilibrium import PerRecruit, life_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.plan import Harvest, plan_harvest
from ssproj.engine.kernel.data import TOTALS
from ssproj.engine.layout import by_channel
from ssproj.engine.plan import plan_projection, unfished_per_recruit
from ssproj.engine.projected import timeline_of
from ssproj.engine.reference import at_msy, equilibrium_keys, level_of
from ssproj.engine.selection import Selector, projected_years, selector_of
from ssproj.engine.simulate import Plan, Trajectories, simulate
from ssproj.engine.unfished import unfished_ssb
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.advice import KOBE_CHANCES
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate, Stock

SAMPLED = 30  # trajectories in sample_trajectories
CLOUD = 500  # points for each year of kobe_cloud


def threshold_path(settings: Settings, name: str) -> KeyPath:
    return ("thresholds", name) if name in settings.thresholds else (name,)


def history_of(stock: Stock, years: range) -> FloatArray:
    """[quantity, year], NaN where it is not known."""
    history = np.full((len(HISTORY), len(years)), np.nan)
    first = int(stock.series.years[0])
    known = range(max(years.start, first), min(years.stop, stock.structure.last_year + 1))
    if known:
        own = [stock.totals(each)[known.start - first : known.stop - first] for each in HISTORY]
        history[:, known.start - years.start : known.stop - years.start] = own
    return history


def wants_kobe(settings: Settings, stock: Stock) -> bool:
    if any(column.quantity in KOBE_CHANCES for column in settings.columns.values()):
        return True
    chosen, (rule, _) = settings.output.kobe, equilibrium_keys(settings, stock)
    return rule.depends_on_ssb and rule.model != "estimated" if chosen is None else chosen


def msy_status(settings: Settings, replicate: Replicate) -> FloatArray:
    """SSB and SPR at MSY; NaN if there is none."""
    msy = at_msy(settings, replicate)
    return np.array([msy.ssb, msy.spr]) if msy else np.full(2, np.nan)


@cached
def past_spr(stock: Stock, year: int) -> float:
    life = life_of(stock, stock.years[year].biology)
    f = stock.years[year].fishing.reshape(life.catch_weight.shape)
    return float(PerRecruit(life, f).spr(np.ones(1))[0])


def _last_status(stock: Stock) -> FloatArray:
    """SSB and SPR in the last assessed year; NaN without its F."""
    last = stock.structure.last_year
    if last not in stock.years:
        return np.full(2, np.nan)
    return np.array([stock.series.ssb[last - stock.structure.first_year], past_spr(stock, last)])


def reference_levels(settings: Settings, replicate: Replicate) -> Outcome:
    """What the trajectories are compared with."""
    levels = [
        level_of(
            settings,
            replicate,
            threshold,
            threshold_path(settings, name),
            threshold.quantity or "ssb",
        )
        for name, threshold in settings.all_thresholds.items()
    ]
    found = {"levels": np.array(levels)}
    if wants_kobe(settings, replicate.stock):
        found["msy"] = msy_status(settings, replicate)
    if settings.tables:
        found["column_levels"] = column_levels(settings, replicate)
    if decision := settings.decision:
        years = projected_years(settings, replicate.stock)
        if outside := [year for year in decision.at if year not in years]:
            cause = f"{outside[0]} is not among the projected years"
            raise ScenarioError(("decision", "at"), cause)
        found["decision_levels"] = np.array(
            [
                level_of(settings, replicate, getattr(decision, key), ("decision", key), key)
                for key in ("ssb", "biomass")
            ]
        )
    return found


def outcome_of(settings: Settings, replicate: Replicate) -> Outcome:
    """Totals are by [year, simulation]."""
    output, stock = settings.output, replicate.stock
    harvest = plan_harvest(settings, replicate)
    plan = plan_projection(settings, replicate, harvest=harvest)
    seasonal = output.trajectories or output.at_age
    ran = simulate(
        plan, detail=True, keep_effort=seasonal or bool(output.impact), keep_numbers=seasonal
    )
    unwanted = {
        "ssb_per_recruit": True,
        "fbar": settings.fbar_ages is None,
        "ofl": not calendar_of(settings, replicate).programme.buffers,
    }
    outcome = {
        **{
            name: np.ascontiguousarray(ran.totals[name])
            for name in TOTALS
            if not unwanted.get(name)
        },
        "spr": ran.totals["ssb_per_recruit"] / unfished_per_recruit(settings, stock, plan),
        "unfished": unfished_ssb(settings, replicate)[1:],
        "fleets": np.ascontiguousarray(ran.fleets),
        **reference_levels(settings, replicate),
    }
    if len(plan.quotas.periods):
        periods = ran.periods
        outcome |= {
            "period_catch": periods["taken"].copy(),
            "period_limit": periods["limit"].mean(axis=1),
            "period_binding": (periods["binding"] > 0).mean(axis=1),
            # A shortfall within the solver's tolerance is none.
            "period_short": (periods["missed"] > 1e-8 * periods["limit"]).mean(axis=1),
            "period_excess": (periods["taken"] - periods["limit"] * (1 + 1e-8)).max(axis=1),
        }
    if "msy" in outcome:
        outcome["status"] = _last_status(stock)
    if stock.structure.areas > 1:
        outcome["areas"] = np.ascontiguousarray(ran.areas)
    if output.impact:
        outcome["impact"] = _impact(impact_groups(settings, stock), harvest, plan, ran)
    if seasonal:
        timeline = timeline_of(settings, stock)
        outcome |= by_season(stock.structure, timeline, harvest, plan, ran, output.at_age)
    return outcome


def impact_groups(settings: Settings, stock: Stock) -> dict[str, BoolArray]:
    """The fleets of each group, with "other" for those in none."""
    return _impact_groups(selector_of(settings, stock.structure), settings.output.impact)


@cached
def _impact_groups(selector: Selector, words: tuple[str, ...]) -> dict[str, BoolArray]:
    groups = {}
    left = selector.fleets(["all"], ())
    for place, word in enumerate(words):
        fleets = selector.fleets([word], ("output", "impact", place))
        if (fleets & ~left).any():
            raise ScenarioError(
                ("output", "impact", place), "it shares a fleet with an entry before it"
            )
        groups[selector.describe([word])], left = fleets, left & ~fleets
    return groups | ({"other" + "_" * ("other" in groups): left} if left.any() else {})


def _impact(
    groups: dict[str, BoolArray], harvest: Harvest, plan: Plan, ran: Trajectories
) -> FloatArray:
    """[group, year]: the mean SSB that each group costs.

    One group at a time stops, while the others keep their F. The gains are scaled to add
    up to the gap between SSB and SSB with no fishing at all from the start year.
    """
    fishing, ssb = plan.fishing, ran.totals["ssb"]

    def gain(stopped: BoolArray) -> FloatArray:
        f = by_channel(fishing.channel, fishing.f.shape[2], harvest.f * ~stopped[:, None])[0]
        fewer = fishing._replace(f=f)  # Its yields are now wrong, and no catch is wanted of it.
        return simulate(plan._replace(fishing=fewer), effort=ran.effort).totals["ssb"] - ssb

    gains = np.array([gain(fleets) for fleets in groups.values()])
    total = gains.sum(axis=0)
    shares = np.divide(gains, total, out=np.zeros_like(gains), where=np.abs(total) > 1e-12 * ssb)
    lost: FloatArray = (shares * gain(np.ones(harvest.f.shape[2], bool))).mean(axis=2)
    return lost


def bytes_kept(settings: Settings, stock: Stock) -> int:
    """About how much memory one replicate's outcome takes."""
    structure = stock.structure
    fleets, cells = len(structure.fleets), math.prod(structure.shape)
    periods = max(
        len(phase.catch)
        + sum(len(cap.reset_season) for cap in phase.caps)
        + fleets * bool(phase.catch_file or phase.catch_from or phase.shares or phase.control_rule)
        for phase in settings.harvest
    )
    yearly = len(TOTALS) + structure.areas + fleets + periods
    if settings.output.trajectories or settings.output.at_age:
        yearly += structure.seasons * (4 + fleets + 2 * cells * settings.output.at_age)
    return 8 * settings.years * (yearly * settings.simulations + 4 * periods) + 3000


def bytes_in_long_tables(settings: Settings, stock: Stock) -> int:
    """Of one replicate. They repeat their labels in every row, and are copied to be written."""
    structure, output = stock.structure, settings.output
    seasonal = 2 * (10 + len(structure.fleets)) * (output.trajectories or output.at_age)
    seasonal += 22 * math.prod(structure.shape) * output.at_age
    return 8 * settings.years * structure.seasons * settings.simulations * seasonal


def table_rows(settings: Settings, stock: Stock, replicates: int) -> int:
    """About how many rows one variant adds to the tables, trajectories aside."""
    structure = stock.structure
    fleets, sampled = len(structure.fleets), min(replicates * settings.simulations, SAMPLED)
    past = 6 * len(stock.series.years) + fleets * len(structure.ages) + 13 * (fleets + 3) + 110
    limits = max(len(phase.catch) + len(phase.caps) for phase in settings.harvest)
    past += min(replicates, CLOUD) + min(replicates * settings.simulations, CLOUD)
    return past + settings.years * (10 + fleets + len(settings.thresholds) + limits + sampled)
