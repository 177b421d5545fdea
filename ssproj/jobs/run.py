"""`run`: project every replicate under every variant, and tabulate."""

from ssproj.analysis.pooled import Outcome
from ssproj.execution.progress import Progress, silent
from ssproj.output.results import Results
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import require_room_to_run
from ssproj.scheduling.scheduler import AllFindings, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.study.record import StockResults, finish, unmet_results
from ssproj.study.resolving import ScenarioLike, open_study, resolved
from ssproj.study.tabulation import (
    PROJECTING,
    Description,
    VariantTables,
    describe,
    summarise,
    tabulated,
)


def run(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Project a scenario, given as loaded or by its path."""
    study = open_study(scenario)
    for inputs in study.stocks:
        require_room_to_run(inputs, workers)
    with resolved(study, workers, scheduler, progress) as stocks:
        descriptions = [describe(inputs) for inputs, _ in stocks.ready]
        results = [
            _projected(*stock, description)
            for stock, description in zip(stocks.ready, descriptions, strict=True)
        ]
    return finish("run", {}, results + unmet_results(stocks.unmet, with_tables=True))


def _projected(inputs: Inputs, scheduler: Scheduler, description: Description) -> StockResults:
    def tables(
        variant: ResolvedVariant, outcomes: AllFindings[Outcome], threads: int
    ) -> VariantTables:
        index = description.numbers.index(variant.number)
        return summarise(
            description, index, outcomes, scheduler.readings, scheduler.history, threads
        )

    summaries = scheduler.run(PROJECTING, inputs.variants, tables)
    return tabulated(description, scheduler.readings, scheduler.history, summaries)
