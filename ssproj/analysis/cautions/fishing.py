"""Warnings about current F, and about what is done to it."""

from collections.abc import Iterator

import numpy as np

from ssproj.analysis.cautions.use import Use, amount, few_paths, point_msy
from ssproj.engine.fishing.current_f import default_years, dropped_catch
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.phase_f import base_f
from ssproj.engine.harvest.plan import f_by_year
from ssproj.engine.kernel.data import CUT
from ssproj.engine.plan import plan_projection, unfished_ssb_per_recruit
from ssproj.engine.reference.points import reference_f
from ssproj.engine.selection import projected_years, span_text
from ssproj.engine.simulate import simulate
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scenario.values import FORECAST

_MOST_SPR_GAP = 0.02
_ABSURD_F = 3.0  # a year: 95% of an age is caught or dies
MOST_DROPPED = 0.01
_LEAST_F_CV = 0.05


def geometric_zeros(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where a geometric mean of F loses the catch of ages not fished every year."""
    settings = variant.settings
    stock = point.point
    bases = [(settings.reference.current_f, reference_f(settings, point))]
    if use.projects:
        calendar = calendar_of(variant, stock)
        bases += [
            (settings.harvest[index].current_f, base_f(settings, point, index, calendar.years)[0])
            for index in calendar.phases
        ]
    for own, base in bases:
        years = settings.current_f.overridden(own).years or default_years(stock)
        if (dropped := dropped_catch(point, base)) > MOST_DROPPED:
            yield (
                f"{stock.name}: the geometric mean of F over "
                f"{span_text(years) if isinstance(years, tuple) else 'its years'} is zero wherever "
                f"one year had no catch, which drops {dropped:.1%} of the period's catch. "
                'Consider "average: arithmetic".'
            )


def forecast_f_of_draws(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where draws follow the forecast's F, which was found for the estimate alone."""
    settings = variant.settings
    stock, files = point.point, settings.stock
    periods = (settings.current_f.overridden(phase.current_f) for phase in settings.harvest)
    if not (
        use.projects
        and (files.draws or any(model.draws for model in files.ensemble))
        and any(period.years == FORECAST for period in periods)
        and stock.estimates
    ):
        return
    year = min(projected_years(settings, stock)[-1], stock.forecast_years.stop - 1)
    if (cv := stock.estimates.cv(f"F_{year}") or 0.0) > _LEAST_F_CV:
        yield (
            f'{stock.name}: under "current_f: {{years: forecast}}" all draws have the estimate\'s '
            f"F, and the report gives F in {year} a CV of {cv:.2f}. With assessed years for "
            '"current_f", each draw has its own.'
        )


def scaled_bycatch(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the F of a bycatch fleet is scaled with the others'."""
    settings = variant.settings
    stock = point.point
    if not stock.bycatch or settings.fixed_fleets is not None:
        return
    if (
        not reference_f(settings, point)
        .f[:, :, [each in stock.bycatch for each in stock.structure.fleets]]
        .any()
    ):
        return
    held = variant.changed(fixed_fleets=tuple(str(fleet.number) for fleet in stock.bycatch))
    effect = _on_harvest(variant, held, point) if use.projects else ""
    ruled = any(
        each.control_rule or each.buffer or each.implementation_error for each in settings.harvest
    )
    if not effect and (use.scales_f or ruled or use.needs_msy(settings, stock)):
        scaled, fixed = point_msy(settings, point), point_msy(held.settings, point)
        effect = "follows that of the others"
        if scaled and fixed:
            effect += (
                f": SSB at MSY is {amount(scaled.ssb)}, against {amount(fixed.ssb)} if it stays"
            )
    if effect:
        names = ", ".join(fleet.name for fleet in stock.bycatch)
        yield (
            f"{stock.name}: {names} is bycatch, and its F {effect}. Set "
            f'"fixed_fleets: [{names}]", or "fixed_fleets: []" if that is meant.'
        )


def _on_harvest(variant: ResolvedVariant, held: ResolvedVariant, point: Replicates) -> str:
    """What the keys for all fleets do to the bycatch, in words; empty if nothing."""
    stock = point.point
    bycatch = np.array([fleet in stock.bycatch for fleet in stock.structure.fleets])
    scaled, fixed = (
        f_by_year(own, point)[0][:, :, bycatch].sum(axis=(1, 2)).max(axis=1)
        for own in (variant, held)
    )
    at = int(np.abs(scaled - fixed).argmax())
    if abs(scaled[at] - fixed[at]) > 1e-3 * fixed[at]:
        return f"is scaled with the others', from {fixed[at]:.3g} to {scaled[at]:.3g}"
    own, free = calendar_of(variant, stock), calendar_of(held, stock)
    for index, phase in own.phases.items():
        for one, other in zip(phase.constraints, free.phases[index].constraints, strict=False):
            if one.kind != CUT and (one.covers != other.covers).any():
                return f'of {fixed[at]:.3g} is scaled with the others\' to meet "{one.name}"'
    return ""


def shares_miss_spr(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where dividing the catch by shares takes SPR away from the phase's target."""
    settings, index = variant.settings, len(variant.settings.harvest) - 1
    phase = settings.harvest[index]
    if not (use.projects and phase.shares and phase.target_spr) or phase.shares.hold_level:
        return

    def final_spr(own: HarvestPhase) -> float:
        changed = variant.changed(harvest=(*settings.harvest[:index], own))
        paths = few_paths(settings, point)
        plan = plan_projection(changed, paths)
        per_recruit = simulate(plan, detail=True).totals["ssb_per_recruit"]
        return float((per_recruit / unfished_ssb_per_recruit(settings, paths, plan))[-1].mean())

    shared, whole = final_spr(phase), final_spr(phase.model_copy(update={"shares": None}))
    if abs(shared / whole - 1) > _MOST_SPR_GAP:
        yield (
            f"{variant.place(('harvest', index, 'shares'))}: with these shares SPR ends at "
            f"{shared:.3g}, where it would be {whole:.3g} without them: target_spr is found before "
            'the catch is divided. To keep the target, set "hold_level: true" under shares.'
        )


def goal_at_absurd_f(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where a goal is met only at an F that no fishery has."""
    if variant.f_scale <= 1:
        return
    by_cell = f_by_year(variant, point)[0].sum(axis=(1, 2))
    if (highest := by_cell.max() / sum(point.structure.season_lengths)) > _ABSURD_F:
        yield (
            f"{variant.place(('solve',))}: this goal is met only at an F of {highest:.3g} a year "
            'at the most fished age, which is no option for advice. Check its "threshold".'
        )
