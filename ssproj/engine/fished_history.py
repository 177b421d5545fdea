"""The assessed years again, with each fleet's real catch at the fit's selectivity.

One more year follows, at the F of the report's forecast or else of its last year.
"""

from dataclasses import dataclass

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio, records
from ssproj.caching import cached
from ssproj.engine.kernel.data import CONSTRAINT, KNOWN, LIVED, PERIOD, Anchors, Quotas
from ssproj.engine.layout import (
    by_cell,
    dense,
    fishing_arrays,
    given_recruits,
    most_efforts,
    no_control,
    no_quotas,
    population_arrays,
)
from ssproj.engine.simulate import Plan, in_lanes
from ssproj.engine.start import state_in
from ssproj.stock import Biology, Stock, Structure, settling_factor

# A fleet may fish this much harder than in the fit to take its catch, or up to the usual max_f.
_MOST_RISE, _USUAL_MAX_F = 3.0, 3.0


@dataclass(frozen=True, eq=False)
class FishedHistory:
    plan: Plan  # Channel k + 1 is fleet k.
    rows: IntArray  # [year of the plan]: along the series, whose last stands for a later year
    catch: FloatArray  # [assessed year], tonnes
    settling: FloatArray  # [year of the series, area, morph]: see `settling_factor`
    m_since_settling: FloatArray  # [morph, age], under the first year's biology


@cached
def fished_history(stock: Stock) -> FishedHistory:
    structure, series = stock.structure, stock.series
    known = [stock.years[min(year, max(stock.years))] for year in series.years.tolist()]
    assessed = structure.last_year - structure.first_year + 1
    rows = np.minimum(np.arange(assessed + 1), len(known) - 1)
    years = [known[row] for row in rows]
    lives = [each.biology for each in years]

    f = np.array([each.fishing for each in years])
    flat = f.reshape(*f.shape[:3], -1)
    weight = by_cell(structure, np.array([each.catch_weight for each in lives]))
    tonnes = (dense([each.caught for each in years], *flat.shape) * weight).sum(axis=3)
    tonnes[assessed:] = 0
    fleets, own = flat.shape[2], np.arange(len(years))
    fishing = fishing_arrays(
        flat,
        weight[None],
        None,
        pattern=own,
        channel=np.broadcast_to(np.arange(1, fleets + 1)[:, None], flat.shape).copy(),
        fixed=np.zeros((len(years), fleets + 1), bool),
    )
    quotas, max_f = _quotas(tonnes), np.maximum(_MOST_RISE * flat.max(axis=(1, 2, 3)), _USUAL_MAX_F)
    fishing = fishing._replace(most_effort=most_efforts(fishing, quotas, 0 * own, max_f))
    settlers = np.nan_to_num(dense(series.settlers[rows], len(years), -1))
    plan = Plan(
        population_arrays(structure, lives, own),
        fishing,
        quotas,
        no_control(len(years), structure.seasons),
        given_recruits(structure, settlers, np.ones(settlers.shape)),
        state_in(stock, structure.first_year, "start_year"),
        anchors=Anchors(
            in_lanes(series.ssb[:assessed, None]),
            dense([_maturity(structure, each) for each in lives[:assessed]]),
        ),
    )
    return FishedHistory(
        plan=plan,
        rows=rows,
        catch=tonnes[:assessed].sum(axis=(1, 2)),
        settling=np.array([settling_factor(structure, e.biology.natural_mortality) for e in known]),
        m_since_settling=_m_since_settling(structure, lives[0]),
    )


def _quotas(tonnes: FloatArray) -> Quotas:
    """A period for each catch in tonnes[year, season, fleet]."""
    (years, seasons, fleets), fished = tonnes.shape, tonnes > 0
    quotas = no_quotas(years, seasons, fleets, channels=fleets + 1)
    known = {"kind": KNOWN, "channels": 1, "first_stage": LIVED, "last_stage": LIVED}
    quotas.constraints[:] = records(CONSTRAINT, [known])
    quotas.members[0, :, 0] = np.arange(1, fleets + 1)
    quotas.period[fished], quotas.share[:] = np.arange(fished.sum()), 1
    return quotas._replace(periods=records(PERIOD, [{"limit": each} for each in tonnes[fished]]))


def _maturity(structure: Structure, biology: Biology) -> FloatArray:
    """[cell]: SSB for each kg at an age, relative to its highest. Males go with their females."""
    weight = biology.weight[structure.spawning_season]
    by_age = ratio(biology.fecundity, weight).sum(axis=0)
    areas, morphs, _ = structure.shape
    return np.tile(ratio(by_age, by_age.max(keepdims=True)), areas * morphs)


def _m_since_settling(structure: Structure, biology: Biology) -> FloatArray:
    """At the year's start, in whole years."""
    yearly = biology.natural_mortality.mean(axis=1).sum(axis=0)
    settled = np.arange(yearly.shape[1]) >= np.array([[each.age] for each in structure.settlements])
    lived: FloatArray = (yearly * settled).cumsum(axis=1) - yearly * settled
    return lived
