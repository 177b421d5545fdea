"""A scenario's equilibria, and the levels of its thresholds, for one replicate."""

from collections.abc import Callable

import numpy as np

from ssproj.caching import cached
from ssproj.engine.biology import LAST_YEAR, biology_in
from ssproj.engine.current_f import BaseF, current_f
from ssproj.engine.equilibrium import Life, Msy, PerRecruit, life_of, sustained_recruits
from ssproj.engine.expectation import MeanRecruitment, Rule, mean_recruitment, thresholds_of
from ssproj.engine.fbar import fbar_weights, needed_fbar_weights
from ssproj.engine.report_curve import Dated
from ssproj.engine.selection import Selector, phase_years, projected_years, selector_of
from ssproj.engine.thresholds import historical_level
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.biology import BiologyRule
from ssproj.scenario.model import Settings
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.scenario.values import FORECAST, Threshold
from ssproj.stock import Replicate, Stock


def _biology_rule(settings: Settings, years: range) -> tuple[BiologyRule, KeyPath]:
    if rule := settings.reference.biology:
        return rule, ("reference", "biology")
    phases = settings.biology or LAST_YEAR
    last = max(phase_years("biology", phases, years))
    return phases[last], ("biology", last)


def reference_life(settings: Settings, stock: Stock) -> Life:
    years = projected_years(settings, stock)
    rule, path = _biology_rule(settings, years)
    return life_of(stock, biology_in(stock, rule, years[-1], path))


def reference_f(settings: Settings, stock: Stock) -> BaseF:
    """The F whose multiples the reference points are."""
    own, year = settings.reference.current_f, projected_years(settings, stock)[-1]
    selector = selector_of(settings, stock.structure)
    return current_f(stock, selector, settings.current_f, own, ("reference", "current_f"), year)


def per_recruit_of(settings: Settings, stock: Stock) -> PerRecruit:
    return _per_recruit(
        stock,
        reference_life(settings, stock),
        reference_f(settings, stock),
        selector_of(settings, stock.structure),
        settings.reference.yield_fleets or ("all",),
    )


@cached
def _per_recruit(
    stock: Stock, life: Life, base: BaseF, selector: Selector, counted: tuple[str, ...]
) -> PerRecruit:
    in_yield = selector.fleets(counted, ("reference", "yield_fleets"))
    return PerRecruit(life, base.f, selector.fixed, in_yield)


def equilibrium_keys(settings: Settings, stock: Stock) -> tuple[RecruitmentRule, KeyPath]:
    if rule := settings.reference.recruitment:
        return rule, ("reference", "recruitment")
    last = max(phase_years("recruitment", settings.recruitment, projected_years(settings, stock)))
    return settings.recruitment[last], ("recruitment", last)


def _resolved(
    keys: RecruitmentRule, path: KeyPath, level: Callable[[Threshold, KeyPath], float]
) -> Rule:
    thresholds = thresholds_of(keys, path)
    return Rule(keys, path, tuple((where, level(each, where)) for each, where in thresholds))


def rule_of(settings: Settings, replicate: Replicate, place: int) -> Rule:
    """One of the recruitment phases."""
    return _resolved(
        settings.recruitment[place],
        ("recruitment", place),
        lambda threshold, where: level_of(settings, replicate, threshold, where),
    )


def equilibrium_rule(settings: Settings, replicate: Replicate) -> Rule:
    keys, path = equilibrium_keys(settings, replicate.stock)

    def level(threshold: Threshold, where: KeyPath) -> float:
        of_table = str(threshold.level).endswith("%ssb0") and not replicate.stock.from_report
        if str(threshold.level).endswith(("msy", "%ssbeq")) or of_table:
            cause = "its threshold depends on its own equilibrium. Set reference.recruitment."
            raise ScenarioError(path, cause)
        return level_of(settings, replicate, threshold, where)

    return _resolved(keys, path, level)


def equilibrium_date(settings: Settings, stock: Stock, keys: RecruitmentRule) -> Dated:
    """Recruits that a forecast merely imposes are no regime, and do not last into equilibria."""
    years = projected_years(settings, stock)
    follows = _biology_rule(settings, years)[0].years == FORECAST
    models = {each.model for each in (keys, *(keys.rules or ()))}
    if not (follows and stock.curve and "assessment" in models):
        return Dated(stock.structure.last_year)
    year = min(years[-1], stock.forecast_years.stop - 1)
    return Dated(year, regime=bool(stock.curve.on_curve[year - stock.structure.first_year]))


def reference_recruitment(settings: Settings, replicate: Replicate) -> MeanRecruitment:
    rule, stock = equilibrium_rule(settings, replicate), replicate.stock
    return mean_recruitment(stock, rule, equilibrium_date(settings, stock, rule.keys))


def at_msy(settings: Settings, replicate: Replicate) -> Msy | None:
    recruitment = reference_recruitment(settings, replicate)
    return per_recruit_of(settings, replicate.stock).at_msy(recruitment)


def level_of(
    settings: Settings,
    replicate: Replicate,
    threshold: Threshold,
    path: KeyPath,
    quantity: str = "ssb",
) -> float:
    """A threshold's value. It is 0 for a fraction of SSB without fishing, which varies."""
    kind = threshold.level
    if threshold.quantity not in (None, quantity):
        raise ScenarioError(
            path, f"a level of {quantity} is needed here, not of {threshold.quantity}"
        )
    if quantity == "fbar":
        needed_fbar_weights(settings, replicate.stock, path)
    if isinstance(kind, float):
        return kind
    replicate = replicate.of_point if threshold.basis == "point" else replicate
    stock = replicate.stock
    if threshold.from_history:
        return historical_level(stock, threshold, quantity, path)
    if kind == "msy":
        if (values := at_msy(settings, replicate)) is None:
            raise ScenarioError(path, f"{stock.name} has no MSY: equilibrium yield has no peak")
        if quantity == "fbar":
            multiplier, weights = np.array([values.multiplier]), fbar_weights(settings, stock)
            return float(per_recruit_of(settings, stock).fbar_at(multiplier, weights)[0])
        return float(getattr(values, quantity))
    if quantity != "ssb":
        raise ScenarioError(path, f"{kind} is a level of SSB, not of {quantity}")
    if kind.endswith("f0"):
        return 0.0
    percent, of = kind.split("%")
    whole = _ssb0(settings, replicate, path) if of == "ssb0" else _ssb_eq(settings, replicate)
    return float(percent) / 100 * whole


def _ssb0(settings: Settings, replicate: Replicate, path: KeyPath) -> float:
    stock = replicate.stock
    if stock.curve:
        return stock.curve.ssb0
    if stock.from_report:
        cause = f"{stock.name} has no SPAWN_RECRUIT or PARAMETERS table to give SSB0"
        raise ScenarioError(path, cause)
    return _ssb_eq(settings, replicate)


def _ssb_eq(settings: Settings, replicate: Replicate) -> float:
    """The unfished equilibrium under the reference biology and recruitment."""
    per_recruit = reference_life(settings, replicate.stock).unfished_ssb
    recruits = sustained_recruits(
        reference_recruitment(settings, replicate), np.array([per_recruit])
    )
    return per_recruit * float(recruits[0])
