"""Warnings about recruitment, and about the equilibria that rest on it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ssproj.analysis.cautions.use import Use, amount, changed, point_msy
from ssproj.analysis.proof.verdict import prove
from ssproj.arrays import far_apart
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.recruitment.deviations import Deviations
from ssproj.engine.recruitment.plan import curve_date
from ssproj.engine.recruitment.rules import mean_recruitment, takes_report_curve
from ssproj.engine.reference.points import (
    equilibrium_keys,
    recruitment_phases,
    reference_recruitment,
)
from ssproj.errors import ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.recruitment import CURVES, FITTED, RecruitmentRule
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock, YearCurve

MOST_DISAGREEMENT = 1.4
_MOST_SHIFT = 1.2  # of mean recruits, by centring their deviations


def _rules(settings: Settings, point: Replicates) -> list[tuple[RecruitmentRule, range]]:
    """Those that are projected, a mixture's among them, with their positions among the years."""
    phases = recruitment_phases(settings, point)
    return [(keys, own) for rule, own in phases for keys in (rule.keys, *(rule.keys.rules or ()))]


def forecast_recruits(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the scenario's recruits are far from those of the report's forecast."""
    settings = variant.settings
    stock, years = point.point, timeline_of(settings, point).years
    last = stock.structure.last_year
    for keys, own in _rules(settings, point) if use.projects else ():
        if keys.model == "estimated" and years[own[-1]] > last + min(stock.structure.lags):
            yield (
                f"{stock.name}: recruits after {last} are those of the report's own forecast, "
                'not estimates. For later years, add a phase of "recruitment" with another model.'
            )


def regime_left_out(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the projection leaves out a regime of the report's curve."""
    settings = variant.settings
    stock, curve = point.point, point.point.curve
    if curve is None:
        return
    regime = curve.regime[stock.structure.last_year - stock.structure.first_year]
    if not abs(regime - 1) > 1e-3:
        return
    rules = _rules(settings, point) if use.projects else []
    if use.needs_msy(settings, stock):
        rules.append((equilibrium_keys(settings, stock)[0], range(settings.years)))
    follows = timeline_of(settings, point).as_reported
    for keys, own in rules:
        if takes_report_curve(keys) and not (keys.model == "assessment" and follows[own[-1]]):
            yield (
                f"{stock.name}: a regime or environmental link multiplies the last year's recruits "
                f"by {regime:.3g}. The projection leaves it out; to go on with it, set "
                '"multiplier", or "biology: forecast" with the model assessment.'
            )


def no_deviations(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where recruits follow a curve with no deviations."""
    settings = variant.settings
    for keys, _ in _rules(settings, point) if use.projects and settings.simulations > 1 else ():
        if keys.model in (*CURVES, *FITTED) and keys.deviations is None:
            yield (
                f'Risks are understated: the {keys.model} rule has no "deviations", so recruits '
                "lie exactly on the curve. Set it to lognormal, resample or none."
            )


def centred_deviations(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where centred deviations put the report's curve far from the past's recruits."""
    settings = variant.settings
    follows = timeline_of(settings, point).as_reported
    for phase, own in recruitment_phases(settings, point) if use.projects else ():
        for rule in phase.parts or [phase]:
            keys = rule.keys
            chosen = "multiplier" in keys.model_fields_set
            if keys.deviations != "resample" or chosen or not takes_report_curve(keys):
                continue
            as_run = follows[own[0]] and keys.model == "assessment"
            past = Deviations(point, rule, as_run).past_over_projected().item()
            if far_apart(past, 1, _MOST_SHIFT):
                yield (
                    f"{point.point.name}: the resampled years' recruits were {past:.2f} times the "
                    f"curve's. Their deviations are centred, which changes recruits by "
                    f'{1 / past - 1:+.0%}. Set "multiplier: {past:.2f}" to keep those years\' '
                    'level, or "multiplier: 1" for the curve\'s.'
                )


def msy_is_fmax(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where recruits do not depend on SSB, so that Fmsy is only Fmax."""
    settings = variant.settings
    if not use.needs_msy(settings, point.point):
        return
    if reference_recruitment(settings, point).depends_on_ssb or not (
        msy := point_msy(settings, point)
    ):
        return
    against = ""
    with suppress(ScenarioError):
        rule = RecruitmentRule(model="assessment")
        on_curve = changed(
            settings, reference=settings.reference.model_copy(update={"recruitment": rule})
        )
        if reference_recruitment(on_curve, point).depends_on_ssb and (
            own := point_msy(on_curve, point)
        ):
            against = f", against {amount(own.ssb)} on the report's curve"
    yield (
        f"Recruits do not depend on SSB, so MSY is at Fmax: its SSB is {amount(msy.ssb)}{against}. "
        "To use a curve, set reference.recruitment."
    )


def recruits_at_msy(settings: Settings, point: Replicates) -> tuple[float, float] | None:
    """Give the recruits at the SSB of MSY: the projection's in the end, and the reference's."""
    rule, _ = recruitment_phases(settings, point)[-1]
    if rule.keys.model == "estimated" or not (msy := point_msy(settings, point)):
        return None
    timeline, ssb = timeline_of(settings, point), np.array([[msy.ssb]])
    projected = mean_recruitment(point, rule, curve_date(point, timeline, timeline.years[-1]))
    return projected.at(ssb).item(), reference_recruitment(settings, point).at(ssb).item()


def unreachable_reference(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the reference points rest on other recruits than the projection has."""
    settings = variant.settings
    if not (use.projects and use.needs_msy(settings, point.point)):
        return
    projected, reference = recruits_at_msy(settings, point) or (0.0, 0.0)
    if far_apart(projected, reference, MOST_DISAGREEMENT):
        yield (
            f"{point.point.name}: at the SSB of MSY, the projection has {amount(projected)} "
            f"thousand recruits and the reference points have {amount(reference)}. Status is thus "
            'judged against an equilibrium that the projection does not reach. Make "recruitment" '
            'and "reference.recruitment" agree.'
        )


def benchmarks_curve(stock: Stock) -> YearCurve | None:
    """Give the curve of a report's MSY, if its curve varies and that one holds in no year."""
    equilibria = prove(stock).equilibria if stock.curve and stock.curve.varies else None
    return equilibria.other_curve if equilibria else None


def msy_on_another_curve(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the report's own MSY rests on another curve than the scenario's."""
    settings = variant.settings
    stock = point.point
    if not (
        use.needs_msy(settings, stock) and takes_report_curve(equilibrium_keys(settings, stock)[0])
    ):
        return
    curve, msy = benchmarks_curve(stock), point_msy(settings, point)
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
