"""What chance does to each simulation's biology, and to a table stock's starting numbers."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import Timeline
from ssproj.engine.kernel.data import NONE, Variation
from ssproj.engine.layout import NO_VARIATION
from ssproj.engine.simulate import Plan
from ssproj.engine.simulations import Purpose, Simulations
from ssproj.errors import ScenarioError
from ssproj.scenario.stock import TableStock

# In the order of Timeline.cv, and of the kernel's rows.
_PURPOSES = (
    Purpose.M_RADIUS,
    Purpose.WEIGHT_RADIUS,
    Purpose.MATURITY_RADIUS,
    Purpose.SELECTIVITY_RADIUS,
)


def _lognormal(normal: FloatArray, cv: FloatArray) -> FloatArray:
    """With mean 1."""
    variance = np.log1p(cv**2)
    factors: FloatArray = np.exp(np.sqrt(variance) * normal - variance / 2)
    return factors


@remembered
def plan_variation(simulations: Simulations, timeline: Timeline) -> Variation:
    """Draw each trajectory's year of biology, and its factors on that."""
    variation, years = NO_VARIATION, timeline.years
    if simulations.is_random and timeline.choices.any():
        choices = timeline.choices[:, None, None]
        drawn = (simulations.uniform(Purpose.BIOLOGY_YEAR, years) * choices).astype(np.int64)
        variation = variation._replace(choice=(1 + drawn) * (choices > 0))
    if simulations.is_random and timeline.cv.any():
        used, ages = timeline.cv.any(axis=0), simulations.replicates.structure.ages
        factor = np.empty((used.sum(), len(years), len(ages), *simulations.shape))
        for source, row in enumerate(np.flatnonzero(used)):
            normal = simulations.normal_by_age(_PURPOSES[row], years)
            factor[source] = _lognormal(normal, timeline.cv[:, row, None, None, None])
        sources = np.where(used, used.cumsum() - 1, NONE)
        variation = variation._replace(factor=factor, source=sources)
    return variation


def with_starting_errors(
    plan: Plan, simulations: Simulations, table: TableStock | None, recruits_estimated: bool
) -> Plan:
    """Give each simulation its own starting numbers, if the table has a CV for them.

    The youngest age is among them only where the first year's recruits are estimated.
    """
    if not simulations.is_random or table is None or table.numbers_cv is None:
        return plan
    errors, factor = _starting_errors(simulations, table), plan.recruits.factor.copy()
    if recruits_estimated:
        factor[0] *= errors[..., 0]
    return plan._replace(
        start=plan.start._replace(numbers=plan.start.numbers * errors),
        recruits=plan.recruits._replace(factor=factor),
    )


@remembered
def _starting_errors(simulations: Simulations, table: TableStock) -> FloatArray:
    """[replicate, simulation, age]"""
    ages, cv = len(simulations.replicates.structure.ages), np.array(table.numbers_cv)
    if len(cv) not in (1, ages):
        cause = f"give one CV, or one for each of the {ages} ages, not {len(cv)}"
        raise ScenarioError(("stock", "table", "numbers_cv"), cause)
    shared = table.numbers_correlation or 0.0
    common, *own = simulations.normal_rows(Purpose.NUMBERS_RADIUS, range(ages + 1))
    normal = np.sqrt(shared) * common[..., None] + np.sqrt(1 - shared) * np.stack(own, axis=-1)
    return _lognormal(normal, cv)
