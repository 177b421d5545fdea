"""The assessed years again, without fishing."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.biology import AS_REPORTED, Timeline, timeline
from ssproj.engine.curves import expected
from ssproj.engine.expectation import Rule, mean_recruitment, past_curves, takes_report_curve
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Fishing, Recruits
from ssproj.engine.layout import curve_row, dense, given_recruits, no_control, no_fishing, no_quotas
from ssproj.engine.report_curve import SSB_OFFSET, Dated
from ssproj.engine.simulate import Plan, State
from ssproj.engine.start import state_in, without_settlers
from ssproj.errors import ScenarioError, spans
from ssproj.stock import Stock

_PATH = ("unfished_from",)


def plan_without_fishing(years: Timeline, recruits: Recruits, state: State) -> Plan:
    population, count = years.population, len(recruits.row)
    seasons = population.mortality.shape[1]
    quotas, control = no_quotas(count, seasons), no_control(count, seasons)
    return Plan(population, _no_fishing(years), quotas, control, recruits, state)


@cached
def _no_fishing(years: Timeline) -> Fishing:
    return no_fishing(years.population)


def first_state(stock: Stock, first: int) -> tuple[State, float]:
    """With the factor on the cohorts that were spawned before it."""
    structure = stock.structure
    if first != structure.first_year - 1 or not stock.unfished:
        return state_in(stock, first, "unfished_from"), 1.0
    state = state_in(stock, structure.first_year, "unfished_from")
    numbers = without_settlers(structure, stock.unfished.numbers)
    return state._replace(numbers=numbers), stock.unfished.recruit_factor


def plan_unfished_history(stock: Stock, years: range, rule: Rule | None) -> Plan:
    """Each year has its own biology, and each cohort keeps its deviation from the rule's curve.

    Without a rule, it keeps its size.
    """
    structure, series, lags = stock.structure, stock.series, stock.structure.lags
    state, earlier_factor = first_state(stock, years[0])
    years = range(max(years[0], structure.first_year), years.stop)
    rows = slice(years[0] - structure.first_year, years.stop - structure.first_year)
    settlers = dense(series.settlers[rows], len(years), -1)
    if np.isnan(settlers).any() or (rule and np.isnan(series.ssb[rows]).any()):
        raise ScenarioError(_PATH, f"the history lacks recruits or SSB in {spans(years)}")
    spawned_before = np.arange(len(years))[:, None] < lags * structure.areas
    past = timeline(stock, AS_REPORTED, years)
    settlers *= np.where(spawned_before, earlier_factor, 1)
    recruits = given_recruits(structure, settlers, past.per_recruit)
    if rule:
        recruits = keeping_deviations(stock, recruits, years, range(len(years)), years[0], rule)
        # Of SSB from before the history no cohort needs to know, so any value serves.
        state = state._replace(past_ssb=np.nan_to_num(state.past_ssb, nan=series.ssb[rows][0]))
    return plan_without_fishing(past, recruits, state)


def keeping_deviations(
    stock: Stock, recruits: Recruits, years: range, estimated: range, first: int, rule: Rule
) -> Recruits:
    """Make the cohorts that are `estimated`, by position among the years, follow SSB.

    Those spawned from `first` on become the rule's curve times the deviation that they had.
    """
    structure, lags = stock.structure, stock.structure.lags
    appearing = np.array(years)[estimated, None]
    spawning = range(max(first, structure.first_year), years[estimated[-1]] - min(lags) + 1)
    if not spawning:
        return recruits
    ssb = stock.series.ssb[np.array(spawning) - structure.first_year]
    curves = _history_curves(stock, rule, spawning)
    curves[np.isnan(ssb)] = curve_row(forms.CONSTANT, 1)
    on_curve = np.maximum(expected(curves, ssb), 1e-300)
    row, share = recruits.row.copy(), recruits.share.copy()
    place = appearing - spawning[0] - lags * structure.areas
    share[estimated] /= np.where(place >= 0, on_curve[np.maximum(place, 0)], 1)
    place = (appearing - spawning[0] - range(min(lags), max(lags) + 1))[..., None]
    row[estimated] = np.where(place >= 0, len(recruits.curves) + place, row[estimated])
    return recruits._replace(curves=np.concatenate([recruits.curves, curves]), row=row, share=share)


def _history_curves(stock: Stock, rule: Rule, years: range) -> FloatArray:
    if len(mean_recruitment(stock, rule, Dated(stock.structure.last_year)).curves) > 1:
        raise ScenarioError(_PATH, "it needs one curve, not a mixture. Set reference.recruitment.")
    only = rule.parts[0] if rule.parts else rule
    curves = rule.with_stick(only.with_stick(past_curves(stock, only, years, as_run=False)))
    if stock.curve and takes_report_curve(only.keys):
        curves[:, forms.OFFSET] = SSB_OFFSET
        on_curve = stock.curve.on_curve[np.array(years) - stock.structure.first_year]
        curves[~on_curve] = curve_row(forms.CONSTANT, 1)
    return curves
