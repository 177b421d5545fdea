"""The same trajectories without fishing, from the start year or from `unfished_from`."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.case import RECRUIT_KEYS, Case
from ssproj.engine.curves import curve_row, expected
from ssproj.engine.kernel import data
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.plan import (
    dense,
    plain_plan,
    simulate,
)
from ssproj.engine.recruitment import given_recruits
from ssproj.errors import ScenarioError, spans


def unfished_ssb(case: Case, random: bool) -> FloatArray:
    """[year, simulation], from the year before the start."""

    def make() -> FloatArray:
        start = case.start(case.years[0], "start_year")
        if case.settings.unfished_from not in (None, case.years[0]):
            start = _state_at_start(case, case.settings.unfished_from or 0)
        recruits = case.recruits(random)
        plan = plain_plan(case.life, recruits, *start)
        case.check_past_ssb(plan.past_ssb, recruits, plan.control)
        ssb = simulate(plan).series[data.SSB]
        return np.concatenate([np.broadcast_to(plan.past_ssb[-1:], (1, ssb.shape[1])), ssb])

    return case.kept(("unfished", random), (*RECRUIT_KEYS, "unfished_from"), make)


def _state_at_start(case: Case, first: int) -> tuple[FloatArray, FloatArray]:
    """The state at the start, had fishing stopped in an earlier year.

    Each cohort keeps its deviation from the equilibrium recruitment's curve.
    """
    stock, path = case.stock, ("unfished_from",)
    years = range(first, case.years[0])
    if not years:
        raise ScenarioError(path, "it cannot be after the start year")
    numbers, past_ssb = case.start(first, "unfished_from")
    rows = slice(first - stock.structure.first_year, years.stop - stock.structure.first_year)
    share = dense(stock.series.settlers[rows], len(years), -1)
    curve = curve_row(forms.CONSTANT, 1)
    if case.equilibrium_rule[0].depends_on_ssb:
        if len(case.mean_recruitment.curves) > 1:
            raise ScenarioError(
                path, "it needs one curve, not a mixture. Set reference.recruitment."
            )
        curve = case.mean_recruitment.curves[0]
        # SSB from before the history cancels out of the deviation, so any value serves.
        past_ssb = np.nan_to_num(past_ssb, nan=stock.series.ssb[rows][0])
        ssb = np.concatenate([past_ssb[:, 0], stock.series.ssb[rows]])
        spawned = np.arange(len(years))[:, None] + len(past_ssb) - case.life.population.settling_lag
        share /= np.maximum(expected(curve, ssb), 1e-300)[spawned]
    if np.isnan(share).any():
        raise ScenarioError(path, f"the history lacks recruits or SSB in {spans(years)}")
    recruits = given_recruits(share)._replace(curves=curve[None].copy())
    ran = simulate(plain_plan(case.life, recruits, numbers, past_ssb), keep_final=True)
    return ran.final.copy(), np.concatenate([past_ssb, ran.series[data.SSB]])[
        -len(past_ssb) :
    ].copy()
