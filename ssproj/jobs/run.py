"""`run`: project every replicate under every variant, and tabulate."""

from functools import partial

from ssproj.analysis.outcome import bytes_kept, outcome_of
from ssproj.analysis.pooled import Outcome
from ssproj.execution.pools import Local, Pool, Progress, open_pool, silent
from ssproj.jobs.checks import ScenarioLike
from ssproj.jobs.record import Part, finish, unmet_parts
from ssproj.jobs.room import check_fits_in_memory
from ssproj.jobs.study import open_study, resolved
from ssproj.jobs.sweep import Sweep, sweep
from ssproj.jobs.tabulation import Context, Summarised, describe, summarise, tabulated
from ssproj.output.results import Results
from ssproj.scenario.model import Settings
from ssproj.sources.inputs import Inputs
from ssproj.stock import Replicate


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
        check_fits_in_memory(inputs, Local(workers).workers, local=scheduler is None)
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        contexts = [describe(inputs, study, workers) for inputs in study.ready]
        parts = [_part(*each, pool, workers) for each in zip(study.ready, contexts, strict=True)]
    return finish("run", {}, parts + unmet_parts(study, with_tables=True))


def _part(inputs: Inputs, context: Context, pool: Pool, workers: int | None) -> Part:
    return tabulated(context, *sweep(inputs, pool, projection(context), workers))


def projection(context: Context) -> Sweep[Outcome, Summarised]:
    return Sweep("Projecting", _outcome, partial(summarise, context.for_summaries()), bytes_kept)


def _outcome(place: int, settings: Settings, replicate: Replicate) -> Outcome:
    return outcome_of(settings, replicate)
