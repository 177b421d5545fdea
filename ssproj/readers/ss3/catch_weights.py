"""The weight of a fish that a fleet kills, and how much of it is landed.

`bodywt` is each year's weight of the fish that a fleet meets. Other rows give the weights of those
that die and of those landed, but for one year alone. They are applied as ratios, and then fitted
to each year's printed tonnes, which is what shows a change of retention.
"""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.readers.ss3.tables import Tables

_ROUNDING = 2e-5


class Discarding(NamedTuple):
    """[1, season, fleet, morph, age], in the one year for which it is printed."""

    dying: FloatArray  # of the fish met
    killed_weight: FloatArray
    killed_over_met: FloatArray  # by weight of a fish
    landed: FloatArray  # of the tonnes killed


def read_discarding(tables: Tables) -> Discarding | None:
    """Read what the report prints of discards, if any fleet has them."""
    if not len(tables.rows_of("dead*wt")):
        return None
    selected, selected_weight, dead, dead_weight, landed_weight = map(
        tables.by_fleet, ("sel_nums", "sel*wt", "dead_nums", "dead*wt", "sel*ret*wt")
    )
    killed = ratio(dead_weight, dead)
    return Discarding(
        dying=ratio(dead, selected, 1.0),
        killed_weight=killed,
        killed_over_met=ratio(killed, ratio(selected_weight, selected), 1.0),
        landed=ratio(landed_weight, dead_weight, 1.0),
    )


def landed_size(tables: Tables) -> FloatArray | None:
    """Give a landed fish's weight over a killed one's by [season, fleet, morph, age], if not 1."""
    layout = tables.layout
    if (layout.dead == layout.landed).all() or not len(tables.rows_of("sel*ret_nums")):
        return None
    landed, landed_weight, dead, dead_weight = map(
        tables.by_fleet, ("sel*ret_nums", "sel*ret*wt", "dead_nums", "dead*wt")
    )
    size: FloatArray = ratio(ratio(landed_weight, landed), ratio(dead_weight, dead), 1.0)[0]
    return size


def catch_weights(
    tables: Tables, years: list[int], caught: FloatArray, stock_weight: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Dead and landed weight for each fish killed: [year, season, fleet, morph, age]."""
    layout, rows, caught = tables.layout, tables.layout.rows(years), caught.sum(axis=3)
    if years[0] > layout.last_year:
        met, borrowed = tables.latest_by_fleet("bodywt", years)
    else:  # Where a fleet selects no length of an age, its weight is 0 / 0 and printed as nan.
        met, borrowed = tables.by_fleet("bodywt", years, caught == 0), np.zeros(len(years), bool)
    undefined, met = np.isnan(met), np.broadcast_to(np.nan_to_num(met), caught.shape)
    discards = (layout.met != layout.landed).any()
    if met.all() and not discards and not borrowed.any():
        return met, met
    discarding = read_discarding(tables)
    if discarding is None:
        if discards:
            raise tables.selex.error("fleets discard, but there are no dead*wt rows")
        return (np.where(undefined, stock_weight[:, :, None], met),) * 2

    def shown(tonnes: FloatArray) -> BoolArray:
        """Where tonnes differ from the dead ones; and where a fleet did not fish, so may have."""
        differs = (tonnes != layout.dead)[rows].any(axis=1) | ~layout.met[rows].any(axis=1)
        return np.asarray(differs)[:, None, :, None, None]

    releases, loses = shown(layout.met), shown(layout.landed)
    dead = np.where(releases, met * discarding.killed_over_met, met)
    dead = np.where(met > 0, dead, discarding.killed_weight)
    dead = np.where(undefined & (dead == 0), stock_weight[:, :, None], dead)
    inexact = releases | borrowed[:, None, None, None, None]
    dead = dead * np.where(inexact, _fitting(caught * dead, layout.dead[rows]), 1.0)
    return dead, np.where(loses, _landed(caught, dead, discarding, layout.landed[rows]), dead)


def _landed(
    caught: FloatArray, dead: FloatArray, discarding: Discarding, tonnes: FloatArray
) -> FloatArray:
    """Too much is mended by landing less of every age, and too little by discarding less."""
    landed = dead * discarding.landed
    more = _fitting(caught * landed, tonnes)
    lost = _fitting(caught * (dead - landed), (caught * dead).sum(axis=(3, 4)) - tonnes)
    none_landed = ~(caught * landed).any(axis=(3, 4), keepdims=True) & (tonnes > 0)[..., None, None]
    return np.where((more > 1) | none_landed, dead - (dead - landed) * lost, landed * more)


def _fitting(tonnes_at_age: FloatArray, printed: FloatArray) -> FloatArray:
    """[year, season, fleet, 1, 1]: the factor that gives the printed tonnes; 1 within rounding."""
    factor = ratio(np.maximum(printed, 0), tonnes_at_age.sum(axis=(3, 4)), 1.0)
    return np.where(np.abs(factor - 1) < _ROUNDING, 1.0, factor)[..., None, None]
