"""Lays biology and F out as the kernel's arrays."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, Records, records, stack
from ssproj.engine.curves import curve_row
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import (
    Anchors,
    Control,
    Fishing,
    Population,
    Quotas,
    Recruits,
    Variation,
)
from ssproj.engine.kernel.recruits import CONSTANT
from ssproj.stock import Biology
from ssproj.structure import Structure

_NO_CHOICE = np.zeros((0,) * 3, np.int64)
NO_VARIATION = Variation(_NO_CHOICE, np.zeros((0,) * 5), np.zeros(0, np.int64), _NO_CHOICE)
LANDED_AS_BIOLOGY = np.zeros((0,) * 6)
NO_ANCHORS = Anchors(np.zeros((0, 0)), np.zeros((0, 0)))


def by_cell(structure: Structure, values: FloatArray) -> FloatArray:
    """Turn [..., morph, age] into [..., cell], with the same values in every area."""
    flat = values.reshape(*values.shape[:-2], -1)
    return np.concatenate([flat] * structure.areas, axis=-1) if structure.areas > 1 else flat


def flat_cells(values: FloatArray) -> FloatArray:
    """Turn [..., area, morph, age] into [..., cell]."""
    return values.reshape(*values.shape[:-3], -1)


def population_arrays(structure: Structure, lives: Sequence[Biology], life: IntArray) -> Population:
    """Stack the biologies of a batch. `life` holds each year's position among them."""
    areas, morphs, ages = structure.shape
    season, age, lag = np.array([each[:3] for each in structure.settlements] * areas).T.copy()
    flow, youngest_cell = _flow(structure, lives)
    shares = stack([biology.recruit_shares for biology in lives])
    return Population(
        life=life,
        mortality=flat_cells(stack([biology.natural_mortality for biology in lives])),
        weight=by_cell(structure, stack([biology.weight[:, 0] for biology in lives])),
        fecundity=by_cell(structure, stack([biology.fecundity for biology in lives])),
        flow=flow,
        settling_share=shares.reshape(*shares.shape[:2], -1),
        youngest_cell=youngest_cell,
        areas=areas,
        spawning_season=structure.spawning_season,
        spawning_time=float(structure.spawning_time),
        mid_season_catch=structure.mid_season_catch,
        settling_cell=np.arange(areas * morphs) * ages + age,
        settling_season=season,
        settling_lag=lag,
    )


def _flow(structure: Structure, lives: Sequence[Biology]) -> tuple[FloatArray, IntArray]:
    """Change of sex and then movement, as one matrix for each family; and its members' cells."""
    areas, morphs, ages = structure.shape
    movement = stack([biology.movement for biology in lives])
    youngest = (np.arange(areas) * morphs + np.arange(morphs)[:, None]) * ages  # [morph, area]
    if not structure.other_sex and (movement == np.eye(areas)).all():  # Each keeps to itself.
        shape = (*movement.shape[1:3], areas * morphs, ages, 1, 1)
        return np.ones((1, *shape)), np.sort(youngest, axis=None)[:, None]
    if not structure.other_sex:
        return movement, youngest
    pairs = np.array([pair for pair in enumerate(structure.other_sex) if pair[0] < pair[1]])
    changing = stack([biology.sex_change for biology in lives])[:, :, :, pairs, :, None]
    # [replicate, life, season, family, from sex, age, to sex]
    becoming = np.where(np.eye(2, dtype=bool)[:, None], 1 - changing, changing)
    flow = np.einsum("...fxay,...fyapq->...faxpyq", becoming, movement[:, :, :, pairs])
    members = 2 * areas
    flow = np.ascontiguousarray(flow).reshape(*flow.shape[:5], members, members)
    return flow, youngest[pairs].reshape(-1, members)


def segments_of(channel: IntArray, edges: Sequence[float] = ()) -> Records:
    """Cut channel[fleet, cell, class of weight] into segments. The `edges` part the classes."""
    bounds, rows, entries = [-np.inf, *edges, np.inf], [], 0
    for fleet, table in enumerate(channel):
        by_weight = (table != table[:, :1]).any()
        for size, channels in enumerate(table.T if by_weight else table.T[:1]):
            weights = bounds[size : size + 2] if by_weight else (-np.inf, np.inf)
            cuts = [0, *(np.flatnonzero(np.diff(channels)) + 1).tolist(), len(channels)]
            for first, end in pairwise(cuts):
                rows.append((fleet, channels[first], first, end, *weights, entries - first))
                entries += end - first
    return np.array(rows, data.SEGMENT)


def fishing_by_fleet(
    f: FloatArray, catch_weight: FloatArray, channel: IntArray, fixed: BoolArray
) -> Fishing:
    """Lay out f[replicate, year, season, fleet, cell] with each whole fleet in one `channel`.

    The catch weights are by life in place of year. `fixed` is by channel.
    """
    rows = np.zeros(f.shape[1], data.PATTERN)
    rows["f_row"] = np.arange(len(rows))
    segments = [
        (fleet, own, 0, f.shape[4], -np.inf, np.inf, fleet * f.shape[4])
        for fleet, own in enumerate(channel.tolist())
    ]
    return Fishing(
        pattern=np.arange(len(rows)),
        patterns=rows,
        f=f,
        counts=catch_weight[:, :, None],
        landed=LANDED_AS_BIOLOGY,
        bases=1,
        discards=False,
        segments=np.array(segments, data.SEGMENT)[None],
        fixed=fixed[None],
        in_yield=np.ones(f.shape[3], bool),
        in_fbar=np.zeros((1, 0)),
    )


def no_fishing(population: Population) -> Fishing:
    """Give each life a pattern in which no fleet fishes."""
    _, lives, seasons, cells = population.mortality.shape
    nothing = np.zeros((1, lives, seasons, 0, cells))
    fishing = fishing_by_fleet(nothing, nothing, np.zeros(0, np.int64), np.zeros(1, bool))
    return fishing._replace(pattern=population.life)


def given_recruits(structure: Structure, settlers: FloatArray, per_recruit: FloatArray) -> Recruits:
    """Make the recruits settlers[replicate, year, settlement], whatever the SSB."""
    (replicates, years, _), lags = settlers.shape, structure.lags
    return Recruits(
        curves=curve_row(CONSTANT, np.ones((replicates, 1))),
        row=np.zeros((years, max(lags) - min(lags) + 1, replicates, 1), np.int64),
        least_lag=min(lags),
        factor=np.ones((years, 2, replicates, 1)),
        share=settlers,
        per_recruit=per_recruit,
    )


def no_quotas(
    years: int, seasons: int, slots: int = 0, phases: int = 1, channels: int = 1
) -> Quotas:
    """Make room for some constraints, none of which applies yet."""
    shape = (years, seasons, slots)
    return Quotas(
        constraints=np.zeros((phases, slots), data.CONSTRAINT),
        members=np.zeros((phases, slots, channels), np.int64),
        periods=np.zeros(0, data.PERIOD),
        period=np.full(shape, data.NO_PERIOD),
        share=np.zeros((1, *shape)),
        reserved=np.zeros((1, *shape)),
    )


def catches_by_channel(tonnes: FloatArray, is_fished: BoolArray, phases: int = 1) -> Quotas:
    """Have each channel but the first take tonnes[year, season, channel - 1], if it fishes."""
    years, seasons, slots = is_fished.shape
    quotas, stages = no_quotas(years, seasons, slots, phases, slots + 1), data.LIVED
    known = {"kind": data.KNOWN, "channels": 1, "first_stage": stages, "last_stage": stages}
    quotas.constraints[:] = records(data.CONSTRAINT, [known])
    quotas.members[:, :, 0] = np.arange(1, slots + 1)
    quotas.period[is_fished], quotas.share[:] = np.arange(is_fished.sum()), 1
    periods = np.zeros(is_fished.sum(), data.PERIOD)
    periods["limit"] = tonnes[is_fished]
    return quotas._replace(periods=periods)


def no_control(years: int, seasons: int) -> Control:
    """Let each year be lived in one pass."""
    lived = {"stage": data.LIVED, "end_season": seasons, "scaled": True}
    lived |= {"error": data.NONE, "decision": data.NONE, "f_buffer": 1, "catch_buffer": 1}
    return Control(
        first_pass=np.arange(years + 1),
        passes=records(data.PASS, [lived]).repeat(years),
        decisions=np.zeros(0, data.DECISION),
        levels=np.zeros((0, data.LEVELS, 0, 0)),
        error=np.zeros((0, 0, 0)),
    )
