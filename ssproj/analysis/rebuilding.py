"""How long a stock takes to rebuild: with no fishing, and under a variant."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.analysis.columns import first_year
from ssproj.analysis.statistics import Columns, Sample
from ssproj.arrays import FloatArray, ratio
from ssproj.engine.plan import levels_of, plan_projection
from ssproj.engine.reference.equilibrium import generation_time
from ssproj.engine.reference.points import reference_life
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.engine.simulations import Simulations
from ssproj.scenario.harvest import Adjustment, HarvestPhase
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.structure import Structure

_USUAL_YEARS = 10  # to rebuild in, where the stock can


class Recovery(NamedTuple):
    """Of the trajectories of one task."""

    relative: FloatArray  # [year, trajectory]: the stock over the threshold
    generation_time: FloatArray  # [replicate]


class Course(NamedTuple):
    """Of all a variant's trajectories."""

    years: range  # from the first of rebuilding
    reached: FloatArray  # the chance by each year
    relative: FloatArray  # the median in each
    generation_time: float

    @property
    def median_year(self) -> float:
        return first_year(self.reached, 0.5, self.years)


def without_fishing(variant: ResolvedVariant, structure: Structure, year: int) -> ResolvedVariant:
    """Close the fishery from a year on, for the fixed fleets too."""
    fleets, phases = structure.fleet_words, variant.settings.harvest
    closed = HarvestPhase.model_validate(
        {"from": year, "f_multiplier": {"value": 0, "fleets": fleets}}
    )
    earlier = [phase for phase in phases if (phase.begins or (0, 1)) < (year, 1)]
    known = {index: own for index, own in variant.known_catches.items() if index < len(earlier)}
    # A solution scales the last phase that is projected, which the closure now is.
    if earlier and len(earlier) == len(phases) and variant.f_scale != 1:
        scaled = (*earlier[-1].f_multiplier, Adjustment(value=variant.f_scale))
        earlier[-1] = earlier[-1].model_copy(update={"f_multiplier": scaled})
    changed = variant.changed(harvest=(*earlier, closed), solve=None)
    return replace(changed, known_catches=known, f_scale=1.0)


def recovery_of(
    word: str, year: int, variant: ResolvedVariant, simulations: Simulations
) -> Recovery:
    """Project some trajectories, and hold them to a threshold from a year on."""
    settings, replicates = variant.settings, simulations.replicates
    threshold = settings.threshold(word)
    quantity = threshold.quantity or "ssb"
    levels = levels_of(settings, simulations, threshold, ("--threshold",), quantity)
    values = simulate(plan_projection(variant, simulations)).totals[quantity]
    rows = slice(year - projected_years(settings, replicates.point)[0], None)
    mean_age = generation_time(reference_life(settings, replicates), replicates.structure)
    return Recovery(ratio(values[rows], levels[rows], np.inf), np.full(len(replicates), mean_age))


def course_of(batches: Sequence[Sequence[Recovery]], sample: Sample, year: int) -> Course:
    """Join each batch's spans of simulations into the course of the whole variant."""
    relative = np.concatenate([span.relative for spans in batches for span in spans], axis=1)
    mean_ages = np.concatenate([spans[0].generation_time for spans in batches])
    return Course(
        range(year, year + len(relative)),
        sample.mean(np.logical_or.accumulate(relative >= 1)),
        sample.median(np.minimum(relative, 1e100)),
        float(sample.of_replicates().median(mean_ages)),
    )


def latest_year(unfished: Course, structure: Structure) -> float:
    """Tmax. A model in quarters counts its years, and so these ten, in quarters."""
    usual = unfished.years[0] + round(_USUAL_YEARS / sum(structure.season_lengths))
    t_min = unfished.median_year
    return usual if t_min <= usual else t_min + round(unfished.generation_time)


def rebuilding_tables(fished: Course, unfished: Course, t_max: float) -> dict[str, Columns]:
    """Tabulate the times to rebuild, and each variant's chances by year."""
    years = fished.years
    row = {
        "t_min": unfished.median_year,
        "generation_time": unfished.generation_time,
        "t_max": t_max,
        "t_target": fished.median_year,
        "p_by_t_max": fished.reached[years.index(int(t_max))] if t_max in years else math.nan,
    }
    return {
        "rebuilding": {name: [value] for name, value in row.items()},
        "rebuilding_by_year": {
            "year": years,
            "p_reached": fished.reached,
            "p_reached_unfished": unfished.reached[: len(years)],
            "ratio": fished.relative,
            "ratio_unfished": unfished.relative[: len(years)],
        },
    }
