"""Lays biology and F out as the kernel's arrays."""

import math
from collections.abc import Sequence

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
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
NO_ANCHORS = Anchors(np.zeros(0), np.zeros((0, 0)))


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
    catch_weight: FloatArray,
    retained_weight: FloatArray,
    pattern: IntArray,
    channel: IntArray | None = None,
    fixed: BoolArray | None = None,
    max_f: FloatArray | float = 0.0,
) -> Fishing:
    """Collapse f[pattern, season, fleet, cell] to channels, so that solving ignores the fleets.

    `fixed` is by pattern and channel, and so says how many channels there are.
    """
    patterns, _, _, cells = f.shape
    channel = np.zeros(f.shape, np.int64) if channel is None else channel
    fixed = np.zeros((patterns, 1), bool) if fixed is None else fixed
    fleet_yield = np.ascontiguousarray(f * catch_weight)
    rate, yields = by_channel(channel, fixed.shape[1], f, fleet_yield)
    fished, highest = rate > 0, rate.max(axis=3)
    return Fishing(
        pattern=pattern,
        channel=channel,
        fleet_yield=fleet_yield,
        fleet_landed=np.ascontiguousarray(f * retained_weight),
        f=rate,
        yields=yields,
        first_cell=fished.argmax(axis=3),
        end_cell=(cells - fished[..., ::-1].argmax(axis=3)) * (highest > 0),
        most_effort=np.reshape(max_f, (-1, 1, 1)) * ratio(np.ones(1), highest),
        fixed=fixed,
    )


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


def given_recruits(structure: Structure, settlers: FloatArray, per_recruit: FloatArray) -> Recruits:
    """settlers[year, settlement], whatever the SSB."""
    years, lags = len(settlers), structure.lags
    return Recruits(
        curves=curve_row(CONSTANT, 1)[None],
        row=np.zeros((years, max(lags) - min(lags) + 1, 1), np.int64),
        least_lag=min(lags),
        factor=np.ones((years, 1, 2)),
        share=settlers,
        per_recruit=per_recruit,
    )


def no_fishing(population: Population) -> Fishing:
    lives, seasons, cells = population.mortality.shape
    nothing = np.zeros((lives, seasons, 1, cells))
    return fishing_arrays(nothing, nothing, nothing, population.life)


def no_quotas(years: int, seasons: int, channels: int = 1) -> Quotas:
    shape = (years, seasons, channels)
    return Quotas(np.full(shape, -1), np.zeros(shape), np.zeros(0), np.zeros(0))


def no_control(years: int, simulations: int) -> Control:
    return Control(
        scaled=np.ones(years, bool),
        error=np.ones((years, simulations)),
        action=np.full(years, data.NO_RULE),
        ramp=np.zeros((0, 0, 2)),
        floor=np.zeros(years),
        channel=np.zeros(years, np.int64),
        max_change=np.zeros(years),
        initial=np.full(years, np.nan),
    )
