"""A warning about starting numbers that may be in the wrong unit."""

from collections.abc import Iterator

import numpy as np

from ssproj.analysis.cautions.use import Use, amount
from ssproj.arrays import far_apart
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.recruitment.plan import curve_date
from ssproj.engine.recruitment.rules import mean_recruitment
from ssproj.engine.reference.points import recruitment_phases
from ssproj.peels import mohns_rho
from ssproj.replicates import Replicates
from ssproj.scenario.resolved import ResolvedVariant

# SSB changes slowly. A single cohort may be twenty times the usual one, and is no mistake.
_MOST_CHANGE_OF_SSB, _MOST_COHORT = 10, 50
_ACCEPTED_RHO = (-0.15, 0.20)  # as ICES has it


def out_of_line(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where a table stock's numbers, history and recruits do not fit together."""
    settings = variant.settings
    stock, table = point.point, settings.stock.table
    if table is None or not use.projects:
        return
    timeline = timeline_of(settings, point)
    start = timeline.years[0]
    if (numbers := stock.start_numbers.get(start)) is None or not numbers.any():
        return
    remedy = "All numbers must be thousands of fish."
    if ".bsn" in table.numbers.lower():
        remedy += " stock.table.bsn_scale is AGEPRO's scale factor divided by 1,000."
    mature = float((numbers * stock.biology.fecundity).sum())
    years, ssb = stock.history("ssb")
    for last in np.flatnonzero((years < start) & (ssb > 0))[-1:]:
        if mature and far_apart(mature, ssb[last], _MOST_CHANGE_OF_SSB):
            yield (
                f"{stock.name}: the mature fish at the start of {start} weigh {amount(mature)} t, "
                f"and the history's SSB in {years[last]} is {amount(ssb[last])} t. {remedy}"
            )
            return
    rule = recruitment_phases(settings, point)[-1][0]
    if rule.keys.model == "estimated":
        return
    expected = mean_recruitment(point, rule, curve_date(point, timeline, timeline.years[-1]))
    recruits = expected.at(np.array([[mature]])).item()
    if recruits and far_apart(numbers.max(), recruits, _MOST_COHORT):
        yield (
            f"{stock.name}: the largest cohort at the start of {start} has "
            f"{amount(numbers.max())} thousand fish, and the scenario expects {amount(recruits)} "
            f"thousand recruits a year. {remedy}"
        )


def retrospective_bias(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the model's peels show a bias in SSB for which the start is not adjusted."""
    stock, (low, high) = point.point, _ACCEPTED_RHO
    rho = mohns_rho(stock.peels, "ssb", 0) or 0.0
    way = "high" if rho > 0 else "low"
    if use.projects and variant.settings.start_multiplier is None and not low <= rho <= high:
        yield (
            f"{stock.name}: Mohn's rho of SSB is {rho:.2f} over {len(stock.peels)} peels, outside "
            f"{low:.2f} to {high:.2f}, so its last SSB may be too {way}. "
            f'Set "start_multiplier: rho" to start from {1 / (1 + rho):.2f} times its numbers, or '
            '"start_multiplier: 1" to leave them.'
        )
