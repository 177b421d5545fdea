"""A scenario's equilibria, and the levels of its thresholds, for a batch of replicates."""

from collections.abc import Callable

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import LAST_YEAR, biology_in
from ssproj.engine.fishing.current_f import BaseF, current_f
from ssproj.engine.fishing.effort import Selectivity, weight_at
from ssproj.engine.fishing.fbar import fbar_weights, needed_fbar_weights
from ssproj.engine.recruitment.plan import RulesByYear
from ssproj.engine.recruitment.report_curve import CurveDate, curves_in
from ssproj.engine.recruitment.rules import MeanRecruitment, Rule, mean_recruitment, thresholds_of
from ssproj.engine.reference.equilibrium import Life, Msy, PerRecruit, life_of, sustained_recruits
from ssproj.engine.reference.levels import historical_level
from ssproj.engine.selection import Selector, phase_years, projected_years, selector_of
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.yearly_curves import function_row
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.biology import BiologyRule
from ssproj.scenario.model import Settings
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.scenario.values import FORECAST, Threshold
from ssproj.stock import Biology, Stock
from ssproj.structure import Structure


def _biology_rule(settings: Settings, years: range) -> tuple[BiologyRule, KeyPath]:
    if rule := settings.reference.biology:
        return rule, ("reference", "biology")
    phases = settings.biology or LAST_YEAR
    last = max(phase_years("biology", phases, years))
    return phases[last], ("biology", last)


def reference_biology(settings: Settings, replicates: Replicates) -> Biology:
    """Give the biology that equilibria rest on."""
    years = projected_years(settings, replicates.point)
    rule, path = _biology_rule(settings, years)
    return biology_in(replicates, rule, years[-1], path)


def reference_life(settings: Settings, replicates: Replicates) -> Life:
    """Give the same, laid out for equilibria."""
    return life_of(replicates, reference_biology(settings, replicates))


def reference_f(settings: Settings, replicates: Replicates) -> BaseF:
    """Give the F whose multiples the reference points are."""
    own, year = settings.reference.current_f, projected_years(settings, replicates.point)[-1]
    selector, path = selector_of(settings, replicates.structure), ("reference", "current_f")
    return current_f(replicates, selector, settings.current_f, own, path, year)


def per_recruit_of(
    settings: Settings, replicates: Replicates, base: BaseF | None = None
) -> PerRecruit:
    """Give the curves of the reference's biology, at its own F or at another."""
    life, own = reference_life(settings, replicates), settings.reference.current_f
    reference = base or reference_f(settings, replicates)
    if base is None and own and own.selectivity:
        last = projected_years(settings, replicates.point)[-1]
        life = _with_weights_at(replicates, life, own.selectivity, last)
    return _per_recruit(
        replicates,
        life,
        reference,
        selector_of(settings, replicates.structure),
        settings.reference.yield_fleets or ("all",),
    )


@remembered
def _with_weights_at(
    replicates: Replicates, life: Life, selectivity: Selectivity, year: int
) -> Life:
    """The size of the fish that a fleet kills goes with its selectivity."""
    path = ("reference", "current_f", "selectivity")
    return Life(life.population, weight_at(replicates, selectivity, year, path))


def yield_fleets(settings: Settings, structure: Structure) -> BoolArray:
    """Say which fleets' catch counts as yield."""
    counted = settings.reference.yield_fleets or ("all",)
    return selector_of(settings, structure).fleets(counted, ("reference", "yield_fleets"))


@remembered
def _per_recruit(
    replicates: Replicates, life: Life, base: BaseF, selector: Selector, counted: tuple[str, ...]
) -> PerRecruit:
    in_yield = selector.fleets(counted, ("reference", "yield_fleets"))
    return PerRecruit(life, base.f, selector.fixed, in_yield)


def equilibrium_keys(settings: Settings, stock: Stock) -> tuple[RecruitmentRule, KeyPath]:
    """Give the recruitment rule that equilibria rest on, and its place in the scenario."""
    if rule := settings.reference.recruitment:
        return rule, ("reference", "recruitment")
    last = max(phase_years("recruitment", settings.recruitment, projected_years(settings, stock)))
    return settings.recruitment[last], ("recruitment", last)


def _with_levels(
    keys: RecruitmentRule, path: KeyPath, level: Callable[[Threshold, KeyPath], FloatArray]
) -> Rule:
    levels = ((where, level(each, where)) for each, where in thresholds_of(keys, path))
    return Rule(keys, path, tuple((where, tuple(values.tolist())) for where, values in levels))


def recruitment_phases(settings: Settings, replicates: Replicates) -> RulesByYear:
    """Give the recruitment rules that are projected, with their thresholds worked out."""

    def level(threshold: Threshold, where: KeyPath) -> FloatArray:
        return level_of(settings, replicates, threshold, where)

    years = projected_years(settings, replicates.point)
    return tuple(
        (_with_levels(settings.recruitment[index], ("recruitment", index), level), positions)
        for index, positions in phase_years("recruitment", settings.recruitment, years).items()
    )


def equilibrium_rule(settings: Settings, replicates: Replicates) -> Rule:
    """Give the rule of `equilibrium_keys` with its thresholds worked out."""
    keys, path = equilibrium_keys(settings, replicates.point)

    def level(threshold: Threshold, where: KeyPath) -> FloatArray:
        of_table = str(threshold.level).endswith("%ssb0") and not replicates.point.from_report
        if str(threshold.level).endswith(("msy", "%ssbeq")) or of_table:
            cause = "its threshold depends on its own equilibrium. Set reference.recruitment."
            raise ScenarioError(path, cause)
        return level_of(settings, replicates, threshold, where)

    return _with_levels(keys, path, level)


def reference_recruitment(settings: Settings, replicates: Replicates) -> MeanRecruitment:
    """Give the recruits that equilibria expect.

    Recruits that a forecast merely imposes are no regime, and do not last into equilibria.
    """
    rule, years = (
        equilibrium_rule(settings, replicates),
        projected_years(settings, replicates.point),
    )
    follows = _biology_rule(settings, years)[0].years == FORECAST
    models = {keys.model for keys in (rule.keys, *(rule.keys.rules or ()))}
    date = CurveDate(replicates.structure.last_year)
    if follows and replicates.curve and "assessment" in models:
        year = min(years[-1], replicates.forecast_years.stop - 1)
        on_curve = replicates.curve.on_curve[0, year - replicates.structure.first_year]
        date = CurveDate(year, regime=bool(on_curve))
    if settings.reference.rescale_curve:
        return _rescaled(replicates, rule, date.year, reference_life(settings, replicates))
    return mean_recruitment(replicates, rule, date)


@remembered
def _rescaled(replicates: Replicates, rule: Rule, year: int, life: Life) -> MeanRecruitment:
    """The assessment's curve, with the SSB0 that its R0 has under another biology."""
    path = ("reference", "rescale_curve")
    if rule.keys.model != "assessment":
        raise ScenarioError(path, "it needs the model assessment under reference.recruitment")
    own = curves_in(replicates, [year], path)
    assert replicates.curve is not None
    rows = function_row(replicates.curve.function, own._replace(ssb0=own.r0 * life.unfished_ssb))
    curves = np.broadcast_to(rows, (len(replicates), *rows.shape[1:])).copy()
    return MeanRecruitment(rule.with_stick(curves), np.full(1, rule.keys.multiplier))


def multiplier_at(
    settings: Settings,
    replicates: Replicates,
    per_recruit: PerRecruit,
    level: Threshold,
    path: KeyPath,
) -> FloatArray:
    """Find each replicate's multiple of an F whose equilibrium is at a level of SSB, or NaN."""
    recruitment = reference_recruitment(settings, replicates)
    if level.level == "msy" and level.basis == "replicate":
        return per_recruit.at_msy(recruitment).multiplier
    if level.unfished_fraction:
        raise ScenarioError(path, "SSB without fishing is no equilibrium. Use %ssbeq.")
    ssb = level_of(settings, replicates, level, path)
    return _for_ssb(per_recruit, tuple(ssb.tolist()), recruitment)


@remembered
def _for_ssb(
    per_recruit: PerRecruit, ssb: tuple[float, ...], recruitment: MeanRecruitment
) -> FloatArray:
    return per_recruit.for_ssb(np.array(ssb), recruitment)


def at_msy(settings: Settings, replicates: Replicates) -> Msy:
    """Give each replicate's equilibrium at MSY."""
    recruitment = reference_recruitment(settings, replicates)
    return per_recruit_of(settings, replicates).at_msy(recruitment)


def level_of(
    settings: Settings,
    replicates: Replicates,
    threshold: Threshold,
    path: KeyPath,
    quantity: str = "ssb",
) -> FloatArray:
    """Give a threshold by replicate; 0 for a fraction of SSB without fishing, which varies."""
    if threshold.quantity not in (None, quantity):
        cause = f"a level of {quantity} is needed here, not of {threshold.quantity}"
        raise ScenarioError(path, cause)
    if quantity == "fbar":
        needed_fbar_weights(settings, replicates, path)
    whose = batch_of_one(replicates.point) if threshold.basis == "point" else replicates
    return np.full(len(replicates), _level(settings, whose, threshold, path, quantity))


def _level(
    settings: Settings, replicates: Replicates, threshold: Threshold, path: KeyPath, quantity: str
) -> FloatArray | float:
    kind = threshold.level
    if isinstance(kind, float):
        return kind
    if threshold.from_history:
        return historical_level(replicates, threshold, quantity, path)
    if threshold.of_msy:
        percent = kind.rpartition("%")[0] or "100"
        return float(percent) / 100 * _msy_level(settings, replicates, path, quantity)
    if quantity != "ssb":
        raise ScenarioError(path, f"{kind} is a level of SSB, not of {quantity}")
    if kind.endswith("f0"):
        return 0.0
    percent, of = kind.split("%")
    whole = _ssb0(settings, replicates, path) if of == "ssb0" else _ssb_eq(settings, replicates)
    return float(percent) / 100 * whole


def _msy_level(
    settings: Settings, replicates: Replicates, path: KeyPath, quantity: str
) -> FloatArray:
    msy = at_msy(settings, replicates)
    if (absent := np.isnan(msy.multiplier)).any():
        cause = f"{replicates.first_name(absent)} has no MSY: equilibrium yield has no peak"
        raise ScenarioError(path, cause)
    if quantity == "fbar":
        weights = fbar_weights(settings, replicates)
        return per_recruit_of(settings, replicates).fbar_at(msy.multiplier[:, None], weights)[:, 0]
    return np.asarray(getattr(msy, quantity))


def _ssb0(settings: Settings, replicates: Replicates, path: KeyPath) -> FloatArray:
    if replicates.curve:
        return np.asarray(replicates.curve.base.ssb0)
    if replicates.point.from_report:
        cause = f"{replicates.first_name()} has no SPAWN_RECRUIT or PARAMETERS table to give SSB0"
        raise ScenarioError(path, cause)
    return _ssb_eq(settings, replicates)


def _ssb_eq(settings: Settings, replicates: Replicates) -> FloatArray:
    """The unfished equilibrium under the reference biology and recruitment."""
    per_recruit = reference_life(settings, replicates).unfished_ssb
    recruits = sustained_recruits(reference_recruitment(settings, replicates), per_recruit)
    return (per_recruit * recruits)[:, 0]
