"""The stock as the assessment has it at the start of a year."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.data import Control
from ssproj.engine.layout import dense
from ssproj.engine.simulate import Plan, State
from ssproj.errors import ScenarioError, spans
from ssproj.stock import Stock, Structure


@cached
def state_in(stock: Stock, year: int, key: str) -> State:
    structure = stock.structure
    if year not in stock.start_numbers:
        known = range(structure.first_year, stock.default_start + 1)
        listed = spans(known if stock.from_report else stock.start_numbers)
        raise ScenarioError((key,), f"the assessment has numbers at age for {listed}, not {year}")
    numbers = without_settlers(structure, stock.start_numbers[year])
    return State(numbers, assessed_ssb(stock, range(year - max(1, *structure.lags), year)))


def assessed_ssb(stock: Stock, years: range) -> FloatArray:
    """[year, 1], NaN where it is not known."""
    ssb = dict(zip(stock.series.years.tolist(), stock.series.ssb.tolist(), strict=True))
    return np.array([ssb.get(each, math.nan) for each in years]).reshape(-1, 1)


def reaching_back(state: State, stock: Stock, year: int, control: Control) -> State:
    """With the SSB of all the earlier years that a control rule goes by."""
    before = -int(control.decisions["seen"].min(initial=0))
    if before <= len(state.past_ssb):
        return state
    return state._replace(past_ssb=assessed_ssb(stock, range(year - before, year)))


def without_settlers(structure: Structure, numbers: FloatArray) -> FloatArray:
    """numbers[area, morph, age] as a State holds them."""
    numbers = dense(numbers)
    for morph, settlement in enumerate(structure.settlements):
        numbers[:, morph, settlement.age] = 0
    return numbers.reshape(-1, 1)


def check_past_ssb(structure: Structure, plan: Plan, first_year: int) -> None:
    recruits, past_ssb = plan.recruits, plan.start.past_ssb
    if not np.isnan(past_ssb).any():
        return
    needed = {year for year in plan.control.decisions["seen"].tolist() if year < 0}
    uses_ssb = (recruits.curves[:, 0] != forms.CONSTANT) | (recruits.curves[:, forms.STICK] > 0)
    for lag in set(structure.lags):
        rows = recruits.row[:lag, lag - recruits.least_lag]
        needed.update(year - lag for year, row in enumerate(rows) if uses_ssb[row].any())
    if absent := [first_year + year for year in needed if np.isnan(past_ssb[year, 0])]:
        raise ScenarioError(
            ("start_year",),
            f"the first years' rules need the SSB of {spans(absent)}, which the "
            "stock's history lacks",
        )
