"""The assessed years again, with each fleet's real catch at the fit's selectivity.

One more year follows, at the F of the report's forecast or else of its last year.
"""

from dataclasses import dataclass

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio, stack
from ssproj.caching import remembered
from ssproj.engine.kernel.data import Anchors
from ssproj.engine.layout import (
    by_cell,
    catches_by_channel,
    fishing_by_fleet,
    flat_cells,
    given_recruits,
    no_control,
    population_arrays,
)
from ssproj.engine.simulate import Plan
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.start import start_in
from ssproj.stock import Biology, Stock, settling_factor
from ssproj.structure import Structure

# A fleet may fish this much harder than in the fit to take its catch, or up to the usual max_f.
_MOST_RISE, _USUAL_MAX_F = 3.0, 3.0


@dataclass(frozen=True, eq=False)
class FishedHistory:
    plan: Plan  # Channel k + 1 is fleet k.
    rows: IntArray  # [year of the plan]: along the series, whose last stands for a later year
    catch: FloatArray  # [assessed year], tonnes
    settling: FloatArray  # [year of the series, area, morph]: see `settling_factor`
    first_m: FloatArray  # [season, area, morph, age] in the first year; 0 before fish settle


@remembered
def fished_history(stock: Stock) -> FishedHistory:
    """Plan the point estimate's own history, which each draw then changes."""
    structure, series, fitted = stock.structure, stock.series, batch_of_one(stock)
    along_series = np.minimum(series.years, max(stock.years))
    known = [stock.years[year] for year in along_series.tolist()]
    assessed = structure.last_year - structure.first_year + 1
    rows = np.minimum(np.arange(assessed + 1), len(known) - 1)
    years, lives = [known[row] for row in rows], [known[row].biology for row in rows]

    f = flat_cells(stack([year.fishing for year in years], axis=0))
    weight = by_cell(structure, stack([life.catch_weight for life in lives], axis=0))
    tonnes = (flat_cells(stack([year.caught for year in years], axis=0)) * weight).sum(axis=3)
    tonnes[assessed:] = 0
    channels = np.arange(len(structure.fleets) + 1)
    fishing = fishing_by_fleet(f[None], weight[None], channels[1:], np.zeros(len(channels), bool))
    fishing.patterns["max_f"] = np.maximum(_MOST_RISE * f.max(axis=(1, 2, 3)), _USUAL_MAX_F)
    settlers = np.nan_to_num(series.settlers[rows].reshape(1, len(rows), -1))
    biologies = [fitted.biologies[year] for year in along_series[rows].tolist()]
    plan = Plan(
        (1, 1),
        population_arrays(structure, biologies, np.arange(len(rows))),
        fishing,
        catches_by_channel(tonnes, tonnes > 0),
        no_control(len(years), structure.seasons),
        given_recruits(structure, settlers, np.ones(settlers.shape)),
        start_in(fitted, structure.first_year, "start_year"),
        anchors=Anchors(
            series.ssb[None, :assessed],
            np.array([_maturity(structure, life) for life in lives[:assessed]]),
        ),
    )
    return FishedHistory(
        plan=plan,
        rows=rows,
        catch=tonnes[:assessed].sum(axis=(1, 2)),
        settling=np.array([settling_factor(structure, e.biology.natural_mortality) for e in known]),
        first_m=lives[0].natural_mortality * _has_settled(structure),
    )


def _maturity(structure: Structure, biology: Biology) -> FloatArray:
    """[cell]: SSB for each kg at an age, relative to its highest. Males go with their females."""
    weight = biology.weight[structure.spawning_season]
    by_age = ratio(biology.fecundity, weight).sum(axis=0)
    areas, morphs, _ = structure.shape
    return np.tile(ratio(by_age, by_age.max(keepdims=True)), areas * morphs)


def _has_settled(structure: Structure) -> BoolArray:
    """[morph, age]"""
    return np.arange(structure.shape[2]) >= np.array([[each.age] for each in structure.settlements])
