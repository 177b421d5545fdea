"""The checks of a scenario on its point estimates, before any replicate is projected."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ssproj.analysis.cautions import cautions
from ssproj.analysis.cautions.use import Use
from ssproj.analysis.columns import fleets_of_columns
from ssproj.analysis.impact import past_gains
from ssproj.analysis.outcome import reference_levels
from ssproj.analysis.proof.reconcile import stock_notices
from ssproj.analysis.proof.verdict import proof_notices
from ssproj.engine.fishing.basis import f_basis_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.reference.points import per_recruit_of
from ssproj.engine.selection import projected_years
from ssproj.engine.simulations import Simulations
from ssproj.engine.unfished.projection import unfished_ssb
from ssproj.notices import Gravity, Notice
from ssproj.replicates import Replicates
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.sources.inputs import Inputs

_Value = TypeVar("_Value")


def for_each(
    variants: Iterable[ResolvedVariant], work: Callable[[ResolvedVariant], _Value]
) -> list[_Value]:
    """Do some work on each variant, and give any fault its file and line."""
    values = []
    for variant in variants:
        with variant.locating():
            values.append(work(variant))
    return values


def check_projection(variant: ResolvedVariant, replicates: Replicates) -> None:
    """Raise whatever fault a run would find in a variant, without projecting it."""
    settings = variant.settings
    first = Simulations(replicates, range(1), settings.simulations, settings.seed)
    plan_projection(variant, first)
    fleets_of_columns(settings, replicates.point)
    reference_levels(settings, replicates)
    per_recruit_of(settings, replicates)
    if settings.f_basis:
        f_basis_of(settings, replicates.point)
    if settings.impact:
        past_gains(settings, replicates)
    if settings.unfished_from is not None:
        unfished_ssb(settings, first)


def point_notices(inputs: Inputs, use: Use) -> list[Notice]:
    """Give the warnings that the point estimates and the scenario give rise to."""
    notices, first = list(inputs.notices), inputs.points[0]
    for stock, estimate in zip(inputs.points, inputs.estimates, strict=True):
        used = {part for variant in inputs.variants for part in use.parts(variant.settings, stock)}
        notices += stock_notices(stock, inputs.needs.biology_years) + proof_notices(stock, used)
        notices += cautions(inputs.variants, estimate, use)
    for variant in inputs.variants:
        settings = variant.settings
        if use.projects and variant.known_catches:
            notices += calendar_of(variant, first).notices
        last = projected_years(settings, first)[-1]
        for key in ("biology", "recruitment", "harvest"):
            for index, phase in enumerate(getattr(settings, key) or ()):
                if phase.begins and phase.begins[0] > last:
                    text = (
                        f"{variant.place((key, index))}: this phase begins after the last year, "
                        f'{last}, and is not used. Delete it, or raise "years".'
                    )
                    notices.append(Notice("unused phase", text, Gravity.DETAIL))
    return notices
