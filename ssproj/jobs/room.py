"""How a job is laid out to keep its memory small, and the refusal of one that still cannot fit."""

from collections.abc import Callable
from typing import NamedTuple

from ssproj.analysis.outcome import bytes_in_long_tables, bytes_kept, table_rows
from ssproj.compiled.lanes import WIDTH
from ssproj.execution.resources import require_memory
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.sources.source import Ready
from ssproj.stock import RECENT_YEARS, Stock

BLOCK = 2000  # simulations, at most, that are planned and run together
SORTING = 1.3  # times the bytes of a variant, some of whose arrays are copied to be sorted

# Its numbers and labels, held once for each variant and once more in the whole table.
_BYTES_A_ROW = 330
_BATCH_BYTES = 200e6  # of the trajectories of several variants


class Layout(NamedTuple):
    by_variant: bool  # The replicates are held, and each worker takes whole variants.
    batches: list[list[int]]  # Or else the replicates are read once for each of these.
    bytes: float


def _working_bytes(settings: Settings, ages: int) -> int:
    """Of a trajectory. Where biology is drawn, each takes a whole block of lanes."""
    phases = settings.biology or ()
    lanes = WIDTH if any(phase.draw for phase in phases) else 1
    factors = 8 if any(phase.cv for phase in phases) else 0  # four, and the making of them
    return settings.years * (200 * lanes + 8 * ages * factors)


def require_room(
    inputs: Inputs, kept: float, workers: int, per_trajectory: float = 0, block: float = BLOCK
) -> None:
    """`kept` bytes of results, and what the tasks in hand need for their trajectories."""
    ages = max(len(point.stock.structure.ages) for point in inputs.points)
    most = max(
        (_working_bytes(each.settings, ages) + per_trajectory)
        * min(each.settings.simulations, block)
        for each in inputs.scenario.variants
    )
    require_memory(kept + workers * most, inputs.scenario.path)


def _held_bytes(inputs: Inputs) -> float:
    """Of the replicates that are not in memory yet."""
    unread = sum(not isinstance(each.source, Ready) for each in inputs.replicates)
    point = inputs.points[0].stock
    if not unread:
        return 0.0
    year, needs = point.years[point.structure.last_year], inputs.needs
    arrays = (year.numbers, year.fishing, year.caught, *vars(year.biology).values())
    years = len(needs.years) + RECENT_YEARS + len(point.forecast_years) * needs.forecast
    return float(unread * years * sum(each.nbytes for each in arrays))


def layout_of(
    inputs: Inputs,
    workers: int,
    local: bool,
    size: Callable[[Settings, Stock], float],
) -> Layout:
    """`size` gives the bytes of one replicate of a variant."""
    sizes = [
        len(inputs.replicates) * max(size(variant.settings, point.stock) for point in inputs.points)
        for variant in inputs.scenario.variants
    ]
    batches: list[list[int]] = []
    filled = largest = 0.0
    for place, own in enumerate(sizes):
        if not batches or filled + own > _BATCH_BYTES:
            batches, filled = [*batches, []], 0.0
        batches[-1].append(place)
        filled += own
        largest = max(largest, filled)
    held = _held_bytes(inputs)
    whole = held + workers * max(sizes)
    enough = len(sizes) >= 2 * workers and max(sizes) <= _BATCH_BYTES
    # Holding the replicates pays only where they would otherwise be read more than once.
    if enough and (not held or (local and len(batches) > 1 and whole < sum(sizes))):
        return Layout(True, [], whole)
    return Layout(False, batches, largest)


def table_bytes(inputs: Inputs) -> float:
    """Of the tables of `run`."""
    stock, replicates = inputs.points[0].stock, len(inputs.replicates)
    return float(
        sum(
            _BYTES_A_ROW * table_rows(each.settings, stock, replicates)
            + replicates * bytes_in_long_tables(each.settings, stock)
            for each in inputs.scenario.variants
        )
    )


def check_fits_in_memory(inputs: Inputs, workers: int, local: bool = True) -> None:
    """For `run`."""
    layout = layout_of(inputs, workers, local, bytes_kept)
    require_room(inputs, SORTING * layout.bytes + table_bytes(inputs), workers)
