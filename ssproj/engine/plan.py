"""Lays a stock's arrays out for the kernel, and calls it."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.compiled.lanes import WIDTH
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import Control, Fishing, Population, Quotas, Record, Recruits, Start
from ssproj.engine.kernel.project import project
from ssproj.errors import SsprojError
from ssproj.stock import Biology, Stock, Structure


class Life(NamedTuple):
    population: Population
    catch_weight: FloatArray  # [season, fleet, cell]
    retained_weight: FloatArray


class Plan(NamedTuple):
    """All that the kernel needs for one replicate of one variant."""

    population: Population
    fishing: Fishing
    quotas: Quotas
    control: Control
    recruits: Recruits
    numbers: FloatArray  # [cell, 1 or simulation]
    past_ssb: FloatArray  # [year, 1 or simulation]


class Trajectories(NamedTuple):
    """A Record, with one last axis of trajectories in place of blocks and lanes."""

    series: FloatArray
    periods: FloatArray
    effort: FloatArray
    numbers: FloatArray
    final: FloatArray


def dense(values: FloatArray, *shape: int) -> FloatArray:
    """A writable C-ordered copy: any other kind of array would make Numba compile again."""
    return np.array(values, np.float64, order="C").reshape(shape)


def in_lanes(values: np.ndarray) -> np.ndarray:
    """Split the last axis into blocks and lanes, filling the last block with the last value."""
    count = values.shape[-1]
    padded = np.minimum(np.arange(-(-count // WIDTH) * WIDTH), count - 1)
    return np.ascontiguousarray(values[..., padded]).reshape(*values.shape[:-1], -1, WIDTH)


def by_cell(structure: Structure, values: FloatArray) -> FloatArray:
    """[..., morph, age] as [..., cell]: the same in every area."""
    flat = values.reshape(*values.shape[:-2], -1)
    return np.concatenate([flat] * structure.areas, axis=-1)


def population_arrays(structure: Structure, biology: Biology, shares: FloatArray) -> Population:
    areas, morphs, ages = structure.shape
    season, age, lag = np.array(structure.settlements * areas, np.int64).T.copy()
    cell = np.arange(areas * morphs) * ages + age
    settling = np.zeros((structure.seasons, areas * morphs * ages))
    settling[season, cell] = shares.ravel()
    return Population(
        mortality=dense(biology.natural_mortality, *settling.shape),
        weight=by_cell(structure, biology.weight[0]),
        fecundity=by_cell(structure, biology.fecundity),
        movement=dense(biology.movement, *biology.movement.shape),
        spawning_season=structure.spawning_season,
        spawning_time=float(structure.spawning_time),
        settling_cell=cell,
        settling_season=season,
        settling_lag=lag,
        settling_share=settling,
    )


def fishing_arrays(
    f: FloatArray,
    catch_weight: FloatArray,
    retained_weight: FloatArray,
    pattern: IntArray,
    channel: IntArray | None = None,
    channels: int = 1,
    max_f: FloatArray | float = 0.0,
) -> Fishing:
    """Collapse f[pattern, season, fleet, cell] to channels, so that solving ignores the fleets."""
    patterns, seasons, _, cells = f.shape
    channel = np.zeros(f.shape, np.int64) if channel is None else channel
    steps = np.arange(patterns * seasons).reshape(patterns, seasons, 1, 1)
    place = ((steps * channels + channel) * cells + np.arange(cells)).ravel()
    shape = (patterns, seasons, channels, cells)
    fleet_yield = np.ascontiguousarray(f * catch_weight)
    rate, yields = (
        np.bincount(place, values.ravel(), steps.size * channels * cells)
        .astype(np.float64, copy=False)
        .reshape(shape)
        for values in (f, fleet_yield)
    )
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
    )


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


def simulate(
    plan: Plan,
    scale: FloatArray | None = None,
    simulation: IntArray | None = None,
    *,
    detail: bool = False,
    keep_effort: bool = False,
    keep_numbers: bool = False,
    keep_final: bool = False,
    effort: FloatArray | None = None,
) -> Trajectories:
    """One trajectory for each simulation, or for each pair of `scale` and `simulation`.

    With `effort` from an earlier run, constraints are not solved: the same efforts are applied.
    """
    years, simulations = plan.recruits.row.shape
    simulation = np.arange(simulations) if simulation is None else simulation
    count = len(simulation)
    scale = np.ones(count) if scale is None else scale
    start = Start(plan.numbers, plan.past_ssb, in_lanes(simulation), in_lanes(scale))
    lanes = start.scale.shape
    _, seasons, channels, cells = plan.fishing.f.shape
    areas, fleets = plan.population.movement.shape[3], plan.fishing.channel.shape[2]
    record = Record(
        series=np.zeros((data.FIRST_AREA + areas + fleets if detail else 4, years, *lanes)),
        periods=np.zeros((4, len(plan.quotas.limit) * detail, *lanes)),
        effort=np.zeros((years * keep_effort, seasons, channels, *lanes))
        if effort is None
        else in_lanes(effort),
        numbers=np.zeros((years * keep_numbers, seasons, cells, *lanes)),
        final=np.zeros((cells * keep_final, *lanes)),
        detail=detail,
        effort_given=effort is not None,
    )
    work = data.new_work(plan.population, channels, len(plan.past_ssb) + years)
    solved = project(
        plan.population, plan.fishing, plan.quotas, plan.control, plan.recruits, start, work, record
    )
    if not np.isfinite(record.series).all():
        raise SsprojError("the projection overflowed: the scenario's numbers are out of all scale")
    if not solved:
        raise SsprojError("the catches of a season could not be solved. Try a lower max_f.")
    return Trajectories._make(
        array.reshape(*array.shape[:-2], lanes[0] * WIDTH)[..., :count] for array in record[:5]
    )


def life_of(stock: Stock, biology: Biology) -> Life:
    structure = stock.structure
    return Life(
        population_arrays(structure, biology, stock.recruit_shares),
        by_cell(structure, biology.catch_weight),
        by_cell(structure, biology.retained_weight),
    )


def plain_plan(life: Life, recruits: Recruits, numbers: FloatArray, past_ssb: FloatArray) -> Plan:
    """With no fishing."""
    years, simulations = recruits.row.shape
    nothing = np.zeros((1, *life.catch_weight.shape))
    fishing = fishing_arrays(nothing, nothing, nothing, np.zeros(years, np.int64))
    quotas, control = no_quotas(years, len(life.catch_weight)), no_control(years, simulations)
    return Plan(life.population, fishing, quotas, control, recruits, numbers, past_ssb)
