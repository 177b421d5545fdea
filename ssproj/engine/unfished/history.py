"""The assessed years again, without fishing."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.biology.timeline import AS_REPORTED, Timeline, new_timeline
from ssproj.engine.curves import curve_row, expected
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Recruits, Start
from ssproj.engine.layout import given_recruits, no_control, no_fishing, no_quotas
from ssproj.engine.recruitment.report_curve import CurveDate
from ssproj.engine.recruitment.rules import Rule, mean_recruitment, past_curves, takes_report_curve
from ssproj.engine.simulate import Plan
from ssproj.engine.start import start_in, without_settlers
from ssproj.engine.yearly_curves import SSB_OFFSET
from ssproj.errors import ScenarioError, spans
from ssproj.replicates import Replicates

_PATH = ("unfished_from",)


def plan_without_fishing(
    shape: tuple[int, int], timeline: Timeline, recruits: Recruits, start: Start
) -> Plan:
    """Plan some years in which no fleet fishes."""
    population, years = timeline.population, len(timeline.years)
    seasons = population.mortality.shape[2]
    quotas, control = no_quotas(years, seasons), no_control(years, seasons)
    return Plan(shape, population, no_fishing(population), quotas, control, recruits, start)


def first_unfished_start(replicates: Replicates, first: int) -> tuple[Start, FloatArray]:
    """Give the stock when fishing stops, and each replicate's factor on earlier cohorts."""
    structure, unfished = replicates.structure, replicates.unfished
    if first != structure.first_year - 1 or not unfished:
        return start_in(replicates, first, "unfished_from"), np.ones(1)
    start = start_in(replicates, structure.first_year, "unfished_from")
    numbers = without_settlers(structure, unfished.numbers)
    return start._replace(numbers=numbers), np.asarray(unfished.recruit_factor)


def plan_unfished_history(replicates: Replicates, years: range, rule: Rule | None) -> Plan:
    """Give each year its own biology, and let each cohort keep its deviation from the rule's curve.

    Without a rule, a cohort keeps its size.
    """
    structure, series = replicates.structure, replicates.series
    start, earlier_factor = first_unfished_start(replicates, years[0])
    years = range(max(years[0], structure.first_year), years.stop)
    rows = slice(years[0] - structure.first_year, years.stop - structure.first_year)
    settlers, ssb = series.settlers[:, rows], series.ssb[:, rows]
    if np.isnan(settlers).any() or (rule and np.isnan(ssb).any()):
        raise ScenarioError(_PATH, f"the history lacks recruits or SSB in {spans(years)}")
    spawned_before = np.arange(len(years))[:, None] < structure.lags * structure.areas
    settlers = settlers.reshape(len(settlers), len(years), -1)
    settlers = settlers * np.where(spawned_before, earlier_factor[:, None, None], 1)
    past = new_timeline(replicates, AS_REPORTED, years)
    recruits = given_recruits(structure, settlers, past.per_recruit)
    if rule:
        recruits = keeping_deviations(
            replicates, recruits, years, range(len(years)), years[0], rule
        )
        # Of SSB from before the history no cohort needs to know, so any value serves.
        past_ssb = np.where(np.isnan(start.past_ssb), ssb[:, :1], start.past_ssb)
        start = start._replace(past_ssb=past_ssb)
    return plan_without_fishing((len(replicates), 1), past, recruits, start)


def keeping_deviations(
    replicates: Replicates,
    recruits: Recruits,
    years: range,
    estimated: range,
    first: int,
    rule: Rule,
) -> Recruits:
    """Make the cohorts that are `estimated`, by position among the years, follow SSB.

    Those spawned from `first` on become the rule's curve times the deviation that they had.
    """
    structure, lags = replicates.structure, replicates.structure.lags
    spawning = range(max(first, structure.first_year), years[estimated[-1]] - min(lags) + 1)
    if not spawning:
        return recruits
    ssb = replicates.series.ssb.take(np.array(spawning) - structure.first_year, axis=1)
    curves = _history_curves(replicates, rule, spawning)
    curves[np.isnan(ssb)] = curve_row(forms.CONSTANT, 1)
    on_curve = np.maximum(expected(curves, ssb), 1e-300)

    since_first = np.array(years)[estimated, None] - spawning[0]
    row, share = recruits.row.copy(), recruits.share.copy()
    cohort = since_first - lags * structure.areas  # [year, settlement]
    share[:, estimated] /= np.where(cohort >= 0, on_curve[:, np.maximum(cohort, 0)], 1)
    cohort = (since_first - range(min(lags), max(lags) + 1))[..., None, None]
    row[estimated] = np.where(cohort >= 0, recruits.curves.shape[1] + cohort, row[estimated])
    curves = np.concatenate([recruits.curves, curves], axis=1)
    return recruits._replace(curves=curves, row=row, share=share)


def _history_curves(replicates: Replicates, rule: Rule, years: range) -> FloatArray:
    structure = replicates.structure
    if len(mean_recruitment(replicates, rule, CurveDate(structure.last_year)).weights) > 1:
        raise ScenarioError(_PATH, "it needs one curve, not a mixture. Set reference.recruitment.")
    only = rule.parts[0] if rule.parts else rule
    curves = rule.with_stick(only.with_stick(past_curves(replicates, only, years, as_run=False)))
    if replicates.curve and takes_report_curve(only.keys):
        curves[..., forms.OFFSET] = SSB_OFFSET
        on_curve = replicates.curve.on_curve[0, np.array(years) - structure.first_year]
        curves[:, ~on_curve] = curve_row(forms.CONSTANT, 1)
    return curves
