"""Every estimate of the memory that a job needs, and the refusal of one that cannot fit."""

import math

from ssproj.analysis.msy import Question
from ssproj.analysis.outcome import CLOUD, SAMPLED
from ssproj.engine.kernel.data import TOTALS
from ssproj.engine.selection import projected_years
from ssproj.execution.resources import require_memory, usable_cores
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import RECENT_YEARS, Stock

TRAJECTORIES_AT_ONCE = 2000  # about the most that are planned and run together
SORTING = 1.3  # times the bytes of a variant, some of whose arrays are copied to be sorted

# Its numbers and labels, held once for each variant and once more in the whole table.
_BYTES_A_ROW = 330


def outcome_bytes(settings: Settings, stock: Stock) -> float:
    """Estimate what `run` keeps of one trajectory."""
    structure = stock.structure
    fleets, cells = len(structure.fleets), math.prod(structure.shape)
    periods = max(
        len(phase.catch)
        + sum(len(cap.reset_season) for cap in phase.caps)
        + fleets * bool(phase.catch_file or phase.catch_from or phase.shares or phase.control_rule)
        for phase in settings.harvest
    )
    yearly = len(TOTALS) + structure.areas + fleets + periods * (1 + 4 / settings.simulations)
    if settings.output.trajectories or settings.output.at_age:
        yearly += structure.seasons * (4 + fleets + 2 * cells * settings.output.at_age)
    return 8 * settings.years * yearly


def seasonal_catch_bytes(settings: Settings, stock: Stock) -> float:
    """Estimate one trajectory's catches by year, season and fleet."""
    return 8 * settings.years * stock.structure.seasons * len(stock.structure.fleets)


def series_bytes(settings: Settings, stock: Stock) -> float:
    """Estimate one quantity of one trajectory by year, with the copies that its summary makes."""
    return 3 * 8 * settings.years


def search_bytes(settings: Settings, stock: Stock) -> float:
    """Estimate what a search keeps of one trajectory: its margins, or where it crosses levels."""
    return 400


def long_term_bytes(levels: int, question: Question, settings: Settings, stock: Stock) -> float:
    """Estimate one trajectory's pooled years at every level of F, and their copy in a group."""
    return 2 * 9 * levels * len(question.pooled_among(projected_years(settings, stock)))


def replicate_bytes(inputs: Inputs, stock: Stock, from_file: bool) -> float:
    """Estimate one replicate of a model once it is read, with what is worked out from it."""
    structure, needs = stock.structure, inputs.needs
    at_age = structure.seasons * math.prod(structure.shape) * (len(structure.fleets) + 1)
    years = len(needs.years.union(needs.fished_years)) + len(stock.forecast_years) * needs.forecast
    return 8 * at_age * (4 * years if from_file else 2 * RECENT_YEARS)


def _table_bytes(inputs: Inputs) -> float:
    """Estimate the tables of `run`."""
    stock, replicates, total = inputs.points[0], len(inputs.numbers), 0.0
    structure = stock.structure
    fleets = len(structure.fleets)
    for settings in (variant.settings for variant in inputs.variants):
        output, trajectories = settings.output, replicates * settings.simulations
        limits = max(len(phase.catch) + len(phase.caps) for phase in settings.harvest)
        yearly = 10 + fleets + len(settings.thresholds) + limits + min(trajectories, SAMPLED)
        past = 6 * len(stock.series.years) + fleets * len(structure.ages) + 13 * (fleets + 3) + 110
        past += min(replicates, CLOUD) + min(trajectories, CLOUD)
        # The tables of trajectories repeat their labels in every row, and are copied to be written.
        seasonal = 2 * (10 + fleets) * (output.trajectories or output.at_age)
        seasonal += 22 * math.prod(structure.shape) * output.at_age
        total += _BYTES_A_ROW * (past + settings.years * yearly)
        total += 8 * settings.years * structure.seasons * trajectories * seasonal
    return total


def require_room(inputs: Inputs, kept: float, workers: int) -> None:
    """Refuse a job whose `kept` bytes of results do not fit beside its tasks in hand."""
    ages, most = max(len(point.structure.ages) for point in inputs.points), 0
    cells = max(
        point.structure.seasons * math.prod(point.structure.shape) for point in inputs.points
    )
    for settings in (variant.settings for variant in inputs.variants):
        factors = 8 if any(phase.cv for phase in settings.biology or ()) else 0
        at_once = min(settings.simulations * len(inputs.numbers), TRAJECTORIES_AT_ONCE)
        at_age = 32 * cells * bool(settings.f_basis)
        most = max(most, at_once * settings.years * (200 + 8 * ages * factors + at_age))
    require_memory(kept + workers * most, inputs.path)


def require_room_to_run(inputs: Inputs, workers: int | None) -> None:
    """Refuse at once a `run` whose largest variant cannot fit beside its tables."""
    largest = max(
        variant.settings.simulations * outcome_bytes(variant.settings, point)
        for variant in inputs.variants
        for point in inputs.points
    )
    kept = SORTING * largest * len(inputs.numbers) + _table_bytes(inputs)
    require_room(inputs, kept, workers or usable_cores())
