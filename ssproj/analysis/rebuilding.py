"""How long a stock takes to rebuild: with no fishing, and under a variant."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.analysis.columns import first_year
from ssproj.analysis.statistics import Columns, Sample
from ssproj.arrays import FloatArray, ratio
from ssproj.engine.equilibrium import generation_time
from ssproj.engine.plan import levels_of, plan_projection
from ssproj.engine.reference import reference_life
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate, Structure

_USUAL_YEARS = 10  # to rebuild in, where the stock can


class Recovery(NamedTuple):
    """Of one block of trajectories."""

    relative: FloatArray  # [year, simulation]: the stock over the threshold
    generation_time: float


class Course(NamedTuple):
    """Of all a variant's trajectories."""

    years: range  # from the first of rebuilding
    reached: FloatArray  # the chance by each year
    relative: FloatArray  # the median in each
    generation_time: float

    @property
    def median_year(self) -> float:
        return first_year(self.reached, 0.5, self.years)


def without_fishing(settings: Settings, structure: Structure, year: int) -> Settings:
    """From a year on, for the fixed fleets too."""
    fleets = structure.fleet_words
    closed = HarvestPhase.model_validate(
        {"from": year, "f_multiplier": {"value": 0, "fleets": fleets}}
    )
    earlier = [each for each in settings.harvest if (each.begins or (0, 1)) < (year, 1)]
    return settings.model_copy(update={"harvest": (*earlier, closed), "solve": None})


def recovery_of(word: str, year: int, settings: Settings, replicate: Replicate) -> Recovery:
    stock, threshold = replicate.stock, settings.threshold(word)
    quantity = threshold.quantity or "ssb"
    levels = levels_of(settings, replicate, threshold, ("--threshold",), quantity)
    values = simulate(plan_projection(settings, replicate)).totals[quantity]
    rows = slice(year - projected_years(settings, stock)[0], None)
    mean_age = generation_time(reference_life(settings, stock), stock.structure)
    return Recovery(ratio(values[rows], levels[rows], np.inf), mean_age)


def course_of(blocks: list[list[Recovery]], sample: Sample, year: int) -> Course:
    """From the blocks by replicate."""
    relative = np.concatenate([each.relative for own in blocks for each in own], axis=1)
    sample = replace(sample, simulations=relative.shape[1] // len(blocks))
    mean_ages = np.array([own[0].generation_time for own in blocks])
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
            "p_reached_unfished": unfished.reached,
            "ratio": fished.relative,
            "ratio_unfished": unfished.relative,
        },
    }
