"""Runs a plan through the kernel. Every projection, replay and proof goes this way."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.compiled.lanes import WIDTH
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import (
    Anchors,
    Control,
    Fishing,
    Population,
    Quotas,
    Record,
    Recruits,
    Start,
    Variation,
)
from ssproj.engine.kernel.project import project
from ssproj.engine.layout import NO_ANCHORS, NO_VARIATION
from ssproj.errors import SsprojError


class State(NamedTuple):
    """The stock at the start of a year."""

    numbers: FloatArray  # [cell, 1 or simulation], without that year's recruits
    past_ssb: FloatArray  # [year before it, 1 or simulation]


class Plan(NamedTuple):
    """All that the kernel needs for one replicate of one variant."""

    population: Population
    fishing: Fishing
    quotas: Quotas
    control: Control
    recruits: Recruits
    start: State
    variation: Variation = NO_VARIATION
    anchors: Anchors = NO_ANCHORS

    @property
    def lives(self) -> IntArray:
        """[year, 1 or simulation]"""
        choice = self.variation.choice
        return self.population.life[:, None] + (choice if choice.size else 0)


class Trajectories:
    """A Record by name, with one last axis of trajectories in place of blocks and lanes."""

    def __init__(self, record: Record, lane: IntArray | slice) -> None:
        self._record, self._lane = record, lane
        totals = zip(data.TOTALS, self._flat(record.totals), strict=False)
        self.totals: dict[str, FloatArray] = dict(totals)

    def _flat(self, array: FloatArray) -> FloatArray:
        *others, blocks, _ = array.shape
        return array.reshape(*others, blocks * WIDTH)[..., self._lane]

    @cached_property
    def areas(self) -> FloatArray:
        return self._flat(self._record.areas)

    @cached_property
    def fleets(self) -> FloatArray:
        """[fleet, year, trajectory]"""
        (whole_year,) = self.fleets_by_season
        return np.asarray(whole_year)

    @cached_property
    def fleets_by_season(self) -> FloatArray:
        return self._flat(self._record.fleets)

    @cached_property
    def periods(self) -> dict[str, FloatArray]:
        return dict(zip(data.OF_PERIODS, self._flat(self._record.periods), strict=True))

    @cached_property
    def effort(self) -> FloatArray:
        return self._flat(self._record.effort)

    @cached_property
    def numbers(self) -> FloatArray:
        return self._flat(self._record.numbers)

    @cached_property
    def final(self) -> FloatArray:
        return self._flat(self._record.final)


def in_lanes(values: np.ndarray) -> np.ndarray:
    """Split the last axis into blocks and lanes, filling the last block with the last value."""
    *others, count = values.shape
    if not count % WIDTH:
        return values.copy().reshape(*others, count // WIDTH, WIDTH)
    padded = np.empty((*others, -(-count // WIDTH) * WIDTH), values.dtype)
    padded[..., :count], padded[..., count:] = values, values[..., -1:]
    return padded.reshape(*others, -1, WIDTH)


class _Seating(NamedTuple):
    simulation: IntArray  # [block] lanes
    scale: FloatArray  # [block] lanes
    trajectory: IntArray | slice  # in each lane
    lane: IntArray | slice  # of each trajectory


@lru_cache(maxsize=8)
def _usual_seating(simulations: int, apart: bool) -> _Seating:
    return _seating(np.arange(simulations), np.ones(simulations), apart)


def _seating(simulation: IntArray, scale: FloatArray, apart: bool) -> _Seating:
    """Simulations that must be kept `apart` share no block. Spare lanes repeat a trajectory."""
    count = len(simulation)
    if not apart:
        return _Seating(in_lanes(simulation), in_lanes(scale), slice(count), slice(count))
    order = np.argsort(simulation, kind="stable")
    _, firsts, sizes = np.unique(simulation[order], return_index=True, return_counts=True)
    widths = -(-sizes // WIDTH) * WIDTH
    seated, lane = np.repeat(order[firsts], widths), np.empty(count, np.int64)
    lane[order] = np.arange(count) + np.repeat(widths.cumsum() - widths - firsts, sizes)
    seated[lane] = np.arange(count)
    return _Seating(in_lanes(simulation[seated]), in_lanes(scale[seated]), seated, lane)


def simulate(
    plan: Plan,
    scale: FloatArray | None = None,
    simulation: IntArray | None = None,
    *,
    detail: bool = False,
    by_season: bool = False,
    keep_effort: bool = False,
    keep_numbers: bool = False,
    keep_final: bool = False,
    effort: FloatArray | None = None,
) -> Trajectories:
    """One trajectory for each simulation, or for each pair of `scale` and `simulation`.

    With `effort` from an earlier run, constraints are not solved: the same efforts are applied.
    """
    years, _, simulations = plan.recruits.row.shape
    variation, apart = plan.variation, bool(plan.variation.choice.size)
    if simulation is None and scale is None:
        seating = _usual_seating(simulations, apart)
    else:
        simulation = np.arange(simulations) if simulation is None else simulation
        seating = _seating(simulation, np.ones(len(simulation)) if scale is None else scale, apart)
    start = Start(*plan.start, seating.simulation, seating.scale)
    lanes = start.scale.shape
    _, seasons, channels, cells = plan.fishing.f.shape
    record = Record(
        totals=np.zeros((len(data.TOTALS) if detail else data.CATCH + 1, years, *lanes)),
        areas=np.zeros((plan.population.areas * detail, years, *lanes)),
        fleets=np.zeros(
            (seasons if by_season else 1, plan.fishing.channel.shape[2] * detail, years, *lanes)
        ),
        periods=np.zeros((len(data.OF_PERIODS), len(plan.quotas.periods) * detail, *lanes)),
        effort=np.zeros((years * keep_effort, seasons, channels, *lanes))
        if effort is None
        else in_lanes(effort[..., seating.trajectory]),
        numbers=np.zeros((years * keep_numbers, seasons, cells, *lanes)),
        final=np.zeros((cells * keep_final, *lanes)),
        detail=detail,
        effort_given=effort is not None,
    )
    sizes = data.Sizes(
        channels=channels,
        years=len(start.past_ssb) + years,
        varied_ages=variation.factor.shape[2],
        slots=plan.quotas.period.shape[2],
        bases=len(plan.fishing.yields),
        decisions=len(plan.control.decisions),
    )
    work = data.work_for(plan.population, sizes)
    solved = project(
        plan.population,
        plan.fishing,
        plan.quotas,
        plan.control,
        plan.recruits,
        variation,
        plan.anchors,
        start,
        work,
        record,
    )
    if not np.isfinite(record.totals).all():
        raise SsprojError("the projection overflowed: the scenario's numbers are out of all scale")
    if not solved:
        raise SsprojError("the catches of a season could not be solved. Try a lower max_f.")
    return Trajectories(record, seating.lane)
