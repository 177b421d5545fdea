"""What chance does to each simulation's biology, and to a table stock's starting numbers."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.biology import Timeline
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.kernel.data import Recruits, Variation
from ssproj.engine.layout import NO_VARIATION
from ssproj.engine.recruitment import Phases
from ssproj.engine.simulate import State
from ssproj.errors import ScenarioError
from ssproj.scenario.stock import TableStock
from ssproj.stock import Stock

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


@cached
def plan_variation(stock: Stock, timeline: Timeline, draws: Draws | None) -> Variation:
    variation, years, ages = NO_VARIATION, timeline.years, len(stock.structure.ages)
    if draws and timeline.choices.any():
        choices = timeline.choices[:, None]
        drawn = (draws.uniform(Purpose.BIOLOGY_YEAR, years) * choices).astype(np.int64)
        variation = variation._replace(choice=(1 + drawn) * (choices > 0))
    if draws and timeline.cv.any():
        used = timeline.cv.any(axis=0)
        factor = np.empty((used.sum(), len(years), ages, draws.simulations))
        for place, row in enumerate(np.flatnonzero(used)):
            normal = draws.by_age(_PURPOSES[row], years, ages)
            factor[place] = _lognormal(normal, timeline.cv[:, row, None, None])
        variation = variation._replace(factor=factor, source=np.where(used, used.cumsum() - 1, -1))
    return variation


def starting_errors(
    stock: Stock, table: TableStock | None, draws: Draws | None
) -> FloatArray | None:
    """[age, simulation]: the factors on the numbers at the start, if they have any."""
    if draws is None or table is None or table.numbers_cv is None:
        return None
    ages, shared = len(stock.structure.ages), table.numbers_correlation or 0.0
    if len(table.numbers_cv) not in (1, ages):
        cause = f"give one CV, or one for each of the {ages} ages, not {len(table.numbers_cv)}"
        raise ScenarioError(("stock", "table", "numbers_cv"), cause)
    common, *own = draws.by_age(Purpose.NUMBERS_RADIUS, range(1), ages + 1)[0]
    normal = np.sqrt(shared) * common + np.sqrt(1 - shared) * np.array(own)
    return _lognormal(normal, np.array(table.numbers_cv)[:, None])


def with_errors(
    state: State, recruits: Recruits, phases: Phases, errors: FloatArray
) -> tuple[State, Recruits]:
    """The youngest age is among the starting numbers only where its recruits are estimated."""
    if phases[0][0].keys.model == "estimated":
        factor = recruits.factor.copy()
        factor[0] *= errors[0, :, None]
        recruits = recruits._replace(factor=factor)
    return State(state.numbers * errors, state.past_ssb.repeat(errors.shape[1], axis=1)), recruits
