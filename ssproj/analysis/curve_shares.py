"""How often each of several stock-recruit curves was the likeliest."""

import numpy as np

from ssproj.analysis.statistics import Columns
from ssproj.arrays import FloatArray
from ssproj.engine.recruitment.fitting import FORMS
from ssproj.engine.reference.points import recruitment_phases
from ssproj.engine.simulate import Plan
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings


def curve_shares(settings: Settings, replicates: Replicates, plan: Plan) -> FloatArray | None:
    """Give [curve, replicate] of the last phase that chooses among curves, if there is one."""
    years = [own[-1] for rule, own in recruitment_phases(settings, replicates) if rule.keys.curves]
    if not years:
        return None
    forms = np.take_along_axis(plan.recruits.curves[..., 0], plan.recruits.row[years[-1], 0], 1)
    return np.array([(forms == form).mean(axis=1) for form in FORMS.values()])


def curve_shares_table(settings: Settings, shares: FloatArray) -> Columns:
    """Tabulate shares[curve], for the curves that the scenario names."""
    named = {name for phase in settings.recruitment for name in phase.curves or ()}
    own = {name: share for name, share in zip(FORMS, shares.tolist(), strict=True) if name in named}
    return {"curve": list(own), "share": list(own.values())}
