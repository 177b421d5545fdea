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
from ssproj.execution.pools import Pool, Progress, open_pool, silent
from ssproj.jobs import tasks
from ssproj.jobs.checks import ScenarioLike, point_notices
from ssproj.jobs.record import Part, finish, part_of, unmet_parts
from ssproj.jobs.study import open_study, resolved
from ssproj.output.results import Results
from ssproj.sources.inputs import Inputs


def refpoints(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Reference points at the selectivity of the scenario's current F."""
    study = open_study(scenario)
    for inputs in study.stocks:  # to fail early
        tasks.each_variant(inputs.scenario.variants, inputs.points[0], reference_points)
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        parts = [_part(inputs, pool) for inputs in study.ready]
    return finish("refpoints", {}, parts + unmet_parts(study))


def _part(inputs: Inputs, pool: Pool) -> Part:
    variants = inputs.scenario.variants
    curves = tasks.each_variant(variants, inputs.points[0], equilibrium_table)
    task = partial(tasks.on_variants, reference_points)
    done = pool.map(task, inputs.shared(), inputs.replicates, "Solving equilibria")
    points, sample = tasks.usable(done, inputs.weights, inputs.skip_bad)
    tables, warnings = [], []
    for place, variant in enumerate(variants):
        values = np.stack([each[place] for each in points], axis=-1)
        tables.append(
            {
                "refpoints": refpoints_table(variant.settings, values, sample),
                "equilibrium": curves[place],
            }
        )
        for name, absent in zip(
            point_names(variant.settings.reference.spr),
            np.isnan(values[:, 0]).sum(axis=1),
            strict=True,
        ):
            if absent:
                why = (
                    "has no SSB and recruits in its history, or no F gives their ratio"
                    if name == "Fmed"
                    else "has no such F"
                )
                warnings.append(
                    f"{name} is left out in {absent} of {len(points)} replicates: the stock {why}."
                )
    return part_of(inputs, point_notices(inputs, Use(projects=False)), done, tables, warnings)
