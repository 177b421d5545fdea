"""The stock as the assessment has it at the start of a year."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.curves import depends_on_ssb
from ssproj.engine.kernel.data import Control, Start
from ssproj.engine.simulate import Plan
from ssproj.errors import ScenarioError, spans
from ssproj.peels import mohns_rho
from ssproj.replicates import Replicates
from ssproj.structure import Structure


def start_in(replicates: Replicates, year: int, key: str) -> Start:
    """Give the numbers and the earlier SSB. `key` is the scenario's that asks for this year."""
    structure, point = replicates.structure, replicates.point
    if year not in replicates.start_numbers:
        known = range(structure.first_year, point.default_start + 1)
        listed = spans(known if point.from_report else replicates.start_numbers)
        raise ScenarioError((key,), f"the assessment has numbers at age for {listed}, not {year}")
    numbers = without_settlers(structure, replicates.start_numbers[year])
    return Start(numbers, assessed_ssb(replicates, range(year - max(1, *structure.lags), year)))


def assessed_ssb(replicates: Replicates, years: range) -> FloatArray:
    """Give SSB by [replicate, year], with NaN where it is not known."""
    series = replicates.series
    rows = np.array(years, np.int64) - series.years[0]
    known = (rows >= 0) & (rows < len(series.years))
    return np.where(known, series.ssb.take(rows, axis=1, mode="clip"), np.nan)


def reaching_back(start: Start, replicates: Replicates, year: int, control: Control) -> Start:
    """Add the SSB of all the earlier years that a control rule goes by."""
    before = -int(control.decisions["seen"].min(initial=0))
    if before <= start.past_ssb.shape[1]:
        return start
    return start._replace(past_ssb=assessed_ssb(replicates, range(year - before, year)))


def with_multiplied_start(
    plan: Plan, replicates: Replicates, by: tuple[float, ...] | str | None, recruits_estimated: bool
) -> Plan:
    """Apply `start_multiplier`. First recruits are starting numbers only if they are estimated."""
    if by is None:
        return plan
    structure, path = replicates.structure, ("start_multiplier",)
    if isinstance(by, str):
        if (rho := mohns_rho(replicates.point.peels, "ssb", 0)) is None:
            raise ScenarioError(path, f'rho needs the "retrospectives" of {replicates.point.name}')
        by = (1 / (1 + rho),)
    if len(by) not in (1, len(structure.ages)):
        cause = f"give one number, or one for each of the ages {spans(structure.ages)}"
        raise ScenarioError(path, f"{cause}, not {len(by)}")
    by_cell, share = np.resize(by, plan.start.numbers.shape[2]), plan.recruits.share.copy()
    if recruits_estimated:
        share[:, 0] *= by_cell[plan.population.settling_cell]
    return plan._replace(
        start=plan.start._replace(numbers=plan.start.numbers * by_cell),
        recruits=plan.recruits._replace(share=share),
    )


def without_settlers(structure: Structure, numbers: FloatArray) -> FloatArray:
    """Turn numbers[replicate, area, morph, age] into those of a `Start`."""
    numbers = numbers.copy()
    for morph, settlement in enumerate(structure.settlements):
        numbers[:, :, morph, settlement.age] = 0
    return numbers.reshape(len(numbers), 1, -1)


def check_past_ssb(structure: Structure, plan: Plan, first_year: int) -> None:
    """Refuse a plan whose first years need an SSB that the history lacks."""
    recruits, unknown = plan.recruits, np.isnan(plan.start.past_ssb)
    if not unknown.any():
        return
    needed = {year for year in plan.control.decisions["seen"].tolist() if year < 0}
    uses_ssb = depends_on_ssb(recruits.curves)
    for lag in set(structure.lags):
        rows = recruits.row[:lag, lag - recruits.least_lag]
        needed.update(year - lag for year, row in enumerate(rows) if uses_ssb[:, row].any())
    if absent := [first_year + year for year in needed if unknown[:, year].any()]:
        raise ScenarioError(
            ("start_year",),
            f"the first years' rules need the SSB of {spans(absent)}, which the "
            "stock's history lacks",
        )
