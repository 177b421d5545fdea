"""The refusal of a job that cannot fit in memory."""

from ssproj.analysis.outcome import bytes_kept, table_rows
from ssproj.compiled.lanes import WIDTH
from ssproj.execution.resources import require_memory
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs

# Its numbers and labels, held once for each variant and once more in the whole table.
_BYTES_A_ROW = 330


def _working_bytes(settings: Settings, ages: int) -> int:
    """Of a trajectory. Where biology is drawn, each takes a whole block of lanes."""
    phases = settings.biology or ()
    lanes = WIDTH if any(phase.draw for phase in phases) else 1
    factors = 8 if any(phase.cv for phase in phases) else 0  # four, and the making of them
    return settings.years * (200 * lanes + 8 * ages * factors)


def require_room(inputs: Inputs, kept: float, workers: int, per_trajectory: float = 0) -> None:
    """`kept` bytes of results, and what the tasks in hand need for their trajectories."""
    ages = max(len(point.stock.structure.ages) for point in inputs.points)
    most = max(
        (_working_bytes(each.settings, ages) + per_trajectory) * each.settings.simulations
        for each in inputs.scenario.variants
    )
    require_memory(kept + min(workers, len(inputs.replicates)) * most, inputs.scenario.path)


def check_fits_in_memory(inputs: Inputs, replicates: int, workers: int) -> None:
    sizes = [
        max(bytes_kept(variant.settings, point.stock) for point in inputs.points)
        for variant in inputs.scenario.variants
    ]
    # A variant's outcomes are copied to be sorted, and each variant has rows in many tables.
    working = max(sizes) * (min(workers, len(sizes)) * replicates + 2 * min(workers, replicates))
    tables = _BYTES_A_ROW * sum(
        table_rows(each.settings, inputs.points[0].stock, replicates)
        for each in inputs.scenario.variants
    )
    require_room(inputs, sum(sizes) * replicates + working + tables, workers)
