"""`refpoints`: equilibrium reference points, with their spread over replicates."""

from functools import partial

import numpy as np

from ssproj.analysis.cautions.use import Use
from ssproj.analysis.refpoints import (
    equilibrium_table,
    point_names,
    reference_points,
    refpoints_table,
)
from ssproj.arrays import FloatArray
from ssproj.engine.simulations import Simulations
from ssproj.execution.progress import Progress, silent
from ssproj.notices import Gravity, Notice
from ssproj.output.results import Results
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import search_bytes
from ssproj.scheduling.scheduler import AllFindings, Job, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.study.checks import for_each, point_notices
from ssproj.study.record import StockResults, finish, results_of, unmet_results
from ssproj.study.resolving import ScenarioLike, open_study, resolved


def refpoints(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Find the reference points at the selectivity of the scenario's current F."""
    study = open_study(scenario)
    for inputs in study.stocks:  # to fail early
        for_each(inputs.variants, partial(_points, simulations=Simulations(inputs.estimates[0])))
    with resolved(study, workers, scheduler, progress) as stocks:
        results = [_tabulated(*stock) for stock in stocks.ready]
    return finish("refpoints", {}, results + unmet_results(stocks.unmet))


def _points(variant: ResolvedVariant, simulations: Simulations) -> FloatArray:
    return reference_points(variant.settings, simulations.replicates)


def _joined(variant: ResolvedVariant, points: AllFindings[FloatArray], threads: int) -> FloatArray:
    return np.concatenate([spans[0] for spans in points.batches], axis=-1)


def _tabulated(inputs: Inputs, scheduler: Scheduler) -> StockResults:
    variants, point = inputs.variants, inputs.estimates[0]
    curves = for_each(variants, lambda variant: equilibrium_table(variant.settings, point))
    once = [variant.changed(simulations=1) for variant in variants]
    points = scheduler.run(Job("Solving equilibria", _points, search_bytes), once, _joined)
    tables, warnings, sample = [], list[list[Notice]](), scheduler.sample()
    for variant, values, equilibrium in zip(variants, points, curves, strict=True):
        table = refpoints_table(variant.settings, values, sample)
        tables.append({"refpoints": table, "equilibrium": equilibrium})
        warnings.append([])
        for name, absent in zip(
            point_names(variant.settings.reference),
            np.isnan(values[:, 0]).sum(axis=1),
            strict=True,
        ):
            if absent:
                why = (
                    "has no SSB and recruits in its history, or no F gives their ratio"
                    if name == "Fmed"
                    else "has no such F"
                )
                text = (
                    f"{name} is left out in {absent} of {values.shape[-1]} replicates: "
                    f"the stock {why}. Use another point."
                )
                warnings[-1].append(Notice(f"no {name}", text, Gravity.DETAIL, int(absent)))
    notices = point_notices(inputs, Use(projects=False))
    return results_of(inputs, notices, scheduler.readings, tables, warnings)
