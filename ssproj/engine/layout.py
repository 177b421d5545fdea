"""Lays biology and F out as the kernel's arrays."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio, records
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
from ssproj.stock import Biology, Structure

NO_VARIATION = Variation(np.zeros((0, 0), np.int64), np.zeros((0,) * 4), np.zeros(0, np.int64))
NO_ANCHORS = Anchors(np.zeros((0, 0, 0)), np.zeros((0, 0)))


def dense(values: FloatArray | Sequence[FloatArray], *shape: int) -> FloatArray:
    """A writable C-ordered copy: any other kind of array would make Numba compile again."""
    copy = np.array(values, np.float64, order="C")
    return copy.reshape(shape or copy.shape)


def by_cell(structure: Structure, values: FloatArray) -> FloatArray:
    """[..., morph, age] as [..., cell]: the same in every area."""
    flat = values.reshape(*values.shape[:-2], -1)
    return np.concatenate([flat] * structure.areas, axis=-1)


def population_arrays(structure: Structure, lives: Sequence[Biology], life: IntArray) -> Population:
    """`life` holds each year's place in `lives`."""
    areas, morphs, ages = structure.shape
    season, age, lag = np.array([each[:3] for each in structure.settlements] * areas).T.copy()
    cell = np.arange(areas * morphs) * ages + age
    settling = np.zeros((len(lives), structure.seasons, areas * morphs * ages))
    settling[:, season, cell] = [each.recruit_shares.ravel() for each in lives]
    flow, youngest_cell = _flow(structure, lives)
    return Population(
        life=life,
        mortality=dense([each.natural_mortality for each in lives], *settling.shape),
        weight=by_cell(structure, dense([each.weight[0] for each in lives])),
        fecundity=by_cell(structure, dense([each.fecundity for each in lives])),
        flow=flow,
        youngest_cell=youngest_cell,
        areas=areas,
        spawning_season=structure.spawning_season,
        spawning_time=float(structure.spawning_time),
        settling_cell=cell,
        settling_season=season,
        settling_lag=lag,
        settling_share=settling,
    )


def _flow(structure: Structure, lives: Sequence[Biology]) -> tuple[FloatArray, IntArray]:
    """Change of sex and then movement, as one matrix for each family; and its members' cells."""
    areas, morphs, ages = structure.shape
    movement = dense([each.movement for each in lives])
    youngest = (np.arange(areas) * morphs + np.arange(morphs)[:, None]) * ages  # [morph, area]
    if not structure.other_sex:
        return movement, youngest
    pairs = np.array([pair for pair in enumerate(structure.other_sex) if pair[0] < pair[1]])
    changing = dense([each.sex_change for each in lives])[:, :, pairs, :, None]
    # [life, season, family, from sex, age, to sex]
    becoming = np.where(np.eye(2, dtype=bool)[:, None], 1 - changing, changing)
    flow = np.einsum("lsfxay,lsfyapq->lsfaxpyq", becoming, movement[:, :, pairs])
    members = 2 * areas
    return dense(flow, *flow.shape[:4], members, members), youngest[pairs].reshape(-1, members)


def fishing_arrays(
    f: FloatArray,
    counts: FloatArray,
    retained_weight: FloatArray | None,
    pattern: IntArray,
    channel: IntArray | None = None,
    fixed: BoolArray | None = None,
) -> Fishing:
    """Collapse f[pattern, season, fleet, cell] to channels, so that solving ignores the fleets.

    `counts` holds, for each basis, what a dead fish counts for: first its weight. `fixed` is by
    pattern and channel, and so says how many channels there are. Without `retained_weight`, all
    is landed.
    """
    patterns, seasons, _, _ = f.shape
    channel = np.zeros(f.shape, np.int64) if channel is None else channel
    fixed = np.zeros((patterns, 1), bool) if fixed is None else fixed
    by_basis = [np.ascontiguousarray(f * each) for each in counts]
    rate, *yields = by_channel(channel, fixed.shape[1], f, *by_basis)
    first_cell, end_cell = _fished_cells(rate)
    return Fishing(
        pattern=pattern,
        channel=channel,
        fleet_yield=by_basis[data.DEAD],
        fleet_landed=np.zeros((0,) * 4)
        if retained_weight is None
        else np.ascontiguousarray(f * retained_weight),
        fleet_cells=np.stack(_fished_cells(f), axis=-1),
        f=rate,
        yields=np.array(yields),
        first_cell=first_cell,
        end_cell=end_cell,
        most_effort=np.zeros((patterns, seasons, 0)),
        fixed=fixed,
        in_fbar=np.zeros(0),
    )


def _fished_cells(f: FloatArray) -> tuple[IntArray, IntArray]:
    """Along the last axis, the first with any F and the one after the last."""
    fished = f > 0
    end = f.shape[-1] - fished[..., ::-1].argmax(axis=-1)
    return fished.argmax(axis=-1), end * fished.any(axis=-1)


def most_efforts(
    fishing: Fishing, quotas: Quotas, phases: IntArray, max_f: FloatArray
) -> FloatArray:
    """[pattern, season, slot], from each pattern's phase and max_f.

    It is 0 where a constraint's fishing would take nothing that it counts.
    """
    constraints, members = quotas.constraints[phases], quotas.members[phases]
    patterns, seasons, channels, _ = fishing.f.shape
    if not (constraints["kind"] > data.CAP).any():
        return np.zeros((patterns, seasons, constraints.shape[1]))
    covers = np.zeros((*constraints.shape, channels))
    pattern, slot, place = np.nonzero(np.arange(channels) < constraints["channels"][..., None])
    covers[pattern, slot, members[pattern, slot, place]] = 1
    highest = (covers[:, None] @ fishing.f).max(axis=3)
    counted = fishing.yields.sum(axis=4)[constraints["basis"], np.arange(patterns)[:, None]]
    takes = (counted * covers[:, :, None]).any(axis=3).transpose(0, 2, 1)
    return np.ascontiguousarray(max_f[:, None, None] * ratio(np.ones(1), highest) * takes)


def by_channel(channel: IntArray, channels: int, *by_fleet: FloatArray) -> list[FloatArray]:
    """Sums by [pattern, season, channel, cell]."""
    if channels == 1:
        return [np.ascontiguousarray(each.sum(axis=2, keepdims=True)) for each in by_fleet]
    patterns, seasons, _, cells = channel.shape
    steps = np.arange(patterns * seasons).reshape(patterns, seasons, 1, 1)
    place = ((steps * channels + channel) * cells + np.arange(cells)).ravel()
    sums = (np.bincount(place, each.ravel(), steps.size * channels * cells) for each in by_fleet)
    shape = (patterns, seasons, channels, cells)
    return [each.astype(np.float64, copy=False).reshape(shape) for each in sums]


def curve_row(form: int, a: float, b: float = 0, c: float = math.inf, d: float = 0) -> FloatArray:
    return np.array([form, a, b, c, d, 0.0, 1.0, 0.0])


def given_recruits(
    structure: Structure, settlers: FloatArray, per_recruit: FloatArray, simulations: int = 1
) -> Recruits:
    """settlers[year, settlement], whatever the SSB."""
    years, lags = len(settlers), structure.lags
    return Recruits(
        curves=curve_row(CONSTANT, 1)[None],
        row=np.zeros((years, max(lags) - min(lags) + 1, simulations), np.int64),
        least_lag=min(lags),
        factor=np.ones((years, simulations, 2)),
        share=settlers,
        per_recruit=per_recruit,
    )


def no_fishing(population: Population) -> Fishing:
    lives, seasons, cells = population.mortality.shape
    nothing = np.zeros((lives, seasons, 1, cells))
    return fishing_arrays(nothing, nothing[None], None, population.life)


def no_quotas(
    years: int, seasons: int, slots: int = 0, phases: int = 1, channels: int = 1
) -> Quotas:
    shape = (years, seasons, slots)
    return Quotas(
        constraints=np.zeros((phases, slots), data.CONSTRAINT),
        members=np.zeros((phases, slots, channels), np.int64),
        periods=np.zeros(0, data.PERIOD),
        period=np.full(shape, data.NO_PERIOD),
        share=np.zeros(shape),
        reserved=np.zeros(shape),
    )


@functools.lru_cache(maxsize=16)
def no_control(years: int, seasons: int) -> Control:
    """Each year is lived in one pass."""
    lived = {"stage": data.LIVED, "end_season": seasons, "scaled": True}
    lived |= {"error": data.NONE, "decision": data.NONE, "f_buffer": 1, "catch_buffer": 1}
    return Control(
        first_pass=np.arange(years + 1),
        passes=records(data.PASS, [lived]).repeat(years),
        decisions=np.zeros(0, data.DECISION),
        levels=np.zeros((0, data.LEVELS, 0)),
        error=np.zeros((0, 0)),
    )
