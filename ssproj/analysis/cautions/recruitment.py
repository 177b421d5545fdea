"""Warnings about recruitment, and about the equilibria that rest on it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ssproj.analysis.cautions.use import Use, amount, changed
from ssproj.analysis.proof.verdict import prove
from ssproj.arrays import far_apart
from ssproj.engine.deviations import Deviations
from ssproj.engine.expectation import mean_recruitment, takes_report_curve
from ssproj.engine.projected import phases_of, timeline_of
from ssproj.engine.recruitment import curve_date
from ssproj.engine.reference import at_msy, equilibrium_keys, reference_recruitment
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.scenario.recruitment import CURVES, RecruitmentRule
from ssproj.stock import Replicate, Stock, YearCurve

MOST_DISAGREEMENT = 1.4
_MOST_SHIFT = 1.2  # of mean recruits, by centring their deviations


def _rules(settings: Settings, point: Replicate) -> list[tuple[RecruitmentRule, range]]:
    """Those that are projected, a mixture's among them, with their positions among the years."""
    phases = phases_of(settings, point)
    return [(keys, own) for rule, own in phases for keys in (rule.keys, *(rule.keys.rules or ()))]


def forecast_recruits(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock, years = point.stock, timeline_of(settings, point.stock).years
    last = stock.structure.last_year
    for keys, own in _rules(settings, point) if use.projects else ():
        if keys.model == "estimated" and years[own[-1]] > last + min(stock.structure.lags):
            yield (
                f"{stock.name}: recruits after {last} are those of the report's own forecast, "
                "not estimates."
            )


def regime_left_out(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock, curve = point.stock, point.stock.curve
    if curve is None:
        return
    regime = curve.regime[stock.structure.last_year - stock.structure.first_year]
    if not abs(regime - 1) > 1e-3:
        return
    rules = _rules(settings, point) if use.projects else []
    if use.needs_msy(settings, stock):
        rules.append((equilibrium_keys(settings, stock)[0], range(settings.years)))
    follows = timeline_of(settings, stock).as_reported
    for keys, own in rules:
        if takes_report_curve(keys) and not (keys.model == "assessment" and follows[own[-1]]):
            yield (
                f"{stock.name}: a regime or environmental link multiplies the last year's recruits "
                f"by {regime:.3g}. The projection leaves it out; to go on with it, set "
                '"multiplier", or "biology: forecast" with the model assessment.'
            )


def no_deviations(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    for keys, _ in _rules(settings, point) if use.projects and settings.simulations > 1 else ():
        if keys.model in CURVES and keys.deviations is None:
            yield (
                f'Risks are understated: the {keys.model} rule has no "deviations", so recruits '
                "lie exactly on the curve. Set it to lognormal, resample or none."
            )


def centred_deviations(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    """A level that the user gave is meant to differ from the past. The report's may not be."""
    follows = timeline_of(settings, point.stock).as_reported
    for phase, own in phases_of(settings, point) if use.projects else ():
        for rule in phase.parts or [phase]:
            keys = rule.keys
            chosen = "multiplier" in keys.model_fields_set
            if keys.deviations != "resample" or chosen or not takes_report_curve(keys):
                continue
            as_run = follows[own[0]] and keys.model == "assessment"
            past = Deviations(point.stock, rule, as_run).past_over_projected()
            if far_apart(past, 1, _MOST_SHIFT):
                yield (
                    f"{point.stock.name}: the resampled years' recruits were {past:.2f} times the "
                    f"curve's. Their deviations are centred, which changes recruits by "
                    f'{1 / past - 1:+.0%}. Set "multiplier: {past:.2f}" to keep those years\' '
                    'level, or "multiplier: 1" for the curve\'s.'
                )


def msy_is_fmax(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    if not use.needs_msy(settings, point.stock):
        return
    if reference_recruitment(settings, point).depends_on_ssb or not (
        msy := at_msy(settings, point)
    ):
        return
    against = ""
    with suppress(ScenarioError):
        rule = RecruitmentRule(model="assessment")
        on_curve = changed(
            settings, reference=settings.reference.model_copy(update={"recruitment": rule})
        )
        if reference_recruitment(on_curve, point).depends_on_ssb and (
            own := at_msy(on_curve, point)
        ):
            against = f", against {amount(own.ssb)} on the report's curve"
    yield (
        f"Recruits do not depend on SSB, so MSY is at Fmax: its SSB is {amount(msy.ssb)}{against}. "
        "To use a curve, set reference.recruitment."
    )


def recruits_at_msy(settings: Settings, point: Replicate) -> tuple[float, float] | None:
    """At the SSB of MSY: those that the projection expects in the end, and the reference's."""
    stock, (rule, _) = point.stock, phases_of(settings, point)[-1]
    if rule.keys.model == "estimated" or not (msy := at_msy(settings, point)):
        return None
    timeline, ssb = timeline_of(settings, stock), np.array([msy.ssb])
    projected = mean_recruitment(stock, rule, curve_date(stock, timeline, timeline.years[-1]))
    return float(projected.at(ssb)[0]), float(reference_recruitment(settings, point).at(ssb)[0])


def unreachable_reference(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    if not (use.projects and use.needs_msy(settings, point.stock)):
        return
    projected, reference = recruits_at_msy(settings, point) or (0.0, 0.0)
    if far_apart(projected, reference, MOST_DISAGREEMENT):
        yield (
            f"{point.stock.name}: at the SSB of MSY, the projection has {amount(projected)} "
            f"thousand recruits and the reference points have {amount(reference)}. Status is thus "
            'judged against an equilibrium that the projection does not reach. Make "recruitment" '
            'and "reference.recruitment" agree.'
        )


def benchmarks_curve(stock: Stock) -> YearCurve | None:
    """Of a report whose curve varies, and whose MSY rests on one that holds in no year."""
    equilibria = prove(stock).equilibria if stock.curve and stock.curve.varies else None
    return equilibria.other_curve if equilibria else None


def msy_on_another_curve(settings: Settings, point: Replicate, use: Use) -> Iterator[str]:
    stock = point.stock
    if not (
        use.needs_msy(settings, stock) and takes_report_curve(equilibrium_keys(settings, stock)[0])
    ):
        return
    curve, msy = benchmarks_curve(stock), at_msy(settings, point)
    if (
        curve
        and msy
        and stock.benchmarks
        and abs(msy.ssb / stock.benchmarks.points[0].ssb - 1) > 0.02
    ):
        yield (
            f"{stock.name}: SSB at MSY is {amount(msy.ssb)} on the curve that makes the recruits. "
            f"The report has {amount(stock.benchmarks.points[0].ssb)}, on a curve that holds in "
            f"none of its years. For that, give reference.recruitment r0: {curve.r0:g} and "
            f"ssb0: {curve.ssb0:g}."
        )
