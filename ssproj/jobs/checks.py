"""What every job does first: open its inputs, and check its scenario on the point estimates."""

from pathlib import Path

from ssproj.analysis.cautions import cautions
from ssproj.analysis.cautions.use import Use
from ssproj.analysis.columns import fleets_of_columns
from ssproj.analysis.outcome import impact_groups, reference_levels
from ssproj.analysis.proof.reconcile import stock_notices
from ssproj.analysis.proof.verdict import proof_notices
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.plan import plan_projection
from ssproj.engine.reference import per_recruit_of
from ssproj.engine.selection import projected_years
from ssproj.engine.unfished import unfished_ssb
from ssproj.errors import Notice
from ssproj.jobs.room import BLOCK
from ssproj.scenario.load import Scenario, load_scenario
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import Replicate

ScenarioLike = Scenario | str | Path


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def check_projection(settings: Settings, replicate: Replicate) -> None:
    """Raise whatever fault a run would find in the scenario, without projecting it."""
    if settings.simulations > BLOCK:
        settings = settings.model_copy(update={"simulations": 1})
    plan_projection(settings, replicate)
    fleets_of_columns(settings, replicate.stock)
    reference_levels(settings, replicate)
    per_recruit_of(settings, replicate.stock)
    impact_groups(settings, replicate.stock)
    if settings.unfished_from is not None:
        unfished_ssb(settings.model_copy(update={"simulations": 1}), replicate)


def point_notices(inputs: Inputs, use: Use) -> list[Notice]:
    """The warnings that the point estimates and the scenario give rise to."""
    notices, scenario = list(inputs.notices), inputs.scenario
    for point in inputs.points:
        notices += stock_notices(point.stock, scenario.biology_years) + proof_notices(point.stock)
        notices += [Notice(text, text) for text in cautions(scenario.variants, point, use)]
    for variant in scenario.variants:
        settings = variant.settings
        if use.projects:
            notices += calendar_of(settings, inputs.points[0]).notices
        last = projected_years(settings, inputs.points[0].stock)[-1]
        for key in ("biology", "recruitment", "harvest"):
            for place, phase in enumerate(getattr(settings, key) or ()):
                if phase.begins and phase.begins[0] > last:
                    text = (
                        f"{variant.place((key, place))}: this phase begins after the last year, "
                        f"{last}, and is not used."
                    )
                    notices.append(Notice(text, text))
    return notices
