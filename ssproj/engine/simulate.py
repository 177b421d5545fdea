"""Runs a plan through the kernel. Every projection, replay and proof goes this way."""

from collections.abc import Collection
from typing import NamedTuple, TypeVar

import numpy as np

from ssproj.arrays import FloatArray, IntArray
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
from ssproj.engine.kernel.space import Sizes, new_conditions, new_work
from ssproj.engine.layout import NO_ANCHORS, NO_VARIATION
from ssproj.engine.seating import Seating, seat_all, seat_these
from ssproj.errors import SsprojError

_Arrays = TypeVar("_Arrays", bound=NamedTuple)


class Plan(NamedTuple):
    """All that the kernel needs for some simulations of a batch of replicates, in one variant."""

    shape: tuple[int, int]  # replicates, and the simulations of each
    population: Population
    fishing: Fishing
    quotas: Quotas
    control: Control
    recruits: Recruits
    start: Start
    variation: Variation = NO_VARIATION
    anchors: Anchors = NO_ANCHORS
    f_scale: float = 1.0  # on the last phase's F

    @property
    def lives(self) -> IntArray:
        """Each trajectory's life, by [year, replicate, simulation]."""
        choice = self.variation.choice
        return self.population.life[:, None, None] + (choice if choice.size else 0)


class Trajectories:
    """What the kernel recorded, with one last axis of trajectories in place of packs and lanes."""

    def __init__(self, record: Record, seating: Seating) -> None:
        self._record, self._seating = record, seating
        self.totals: dict[str, FloatArray] = dict(zip(data.TOTALS, self["totals"], strict=False))

    def __getitem__(self, name: str) -> FloatArray:
        """Give one of the arrays of `Record`."""
        return self._seating.in_order(getattr(self._record, name))

    @property
    def periods(self) -> dict[str, FloatArray]:
        return dict(zip(data.OF_PERIODS, self["periods"], strict=True))


def for_kernel(arrays: _Arrays) -> _Arrays:
    """Make every array writable and C-ordered: any other kind would make Numba compile again."""
    return arrays._make(
        each.copy() if isinstance(each, np.ndarray) and not each.flags.carray else each
        for each in arrays
    )


def simulate(
    plan: Plan,
    chosen: tuple[IntArray, FloatArray] | None = None,
    *,
    detail: bool = False,
    keep: Collection[str] = (),
    effort: FloatArray | None = None,
    limits: FloatArray | None = None,
    may_overflow: bool = False,
) -> Trajectories:
    """Project every trajectory; or the `chosen` ones, each with its own factor on F.

    `keep` names any of the record's seasons, effort, numbers, f and final. With the `effort` of an
    earlier run, constraints are not solved: the same efforts are applied. `limits` gives each
    trajectory its own amount for each quota period.
    """
    if chosen is None:
        seating = seat_all(np.full(plan.shape, plan.f_scale))
    else:
        seating = seat_these(chosen[0], plan.shape[1], plan.f_scale * chosen[1])
    record = _empty_record(plan, seating.seats.scale.shape, detail, keep)
    if effort is not None:
        record = record._replace(effort=seating.as_seated(effort), effort_given=True)
    if limits is not None:
        record = record._replace(limits=seating.as_seated(limits))
    population, fishing, slots = plan.population, plan.fishing, plan.quotas.period.shape[2]
    sizes = Sizes(
        years=plan.start.past_ssb.shape[1] + len(population.life),
        slots=slots,
        decisions=len(plan.control.decisions),
        has_factors=bool(plan.variation.factor.size),
    )
    solved = project(
        for_kernel(population),
        for_kernel(fishing),
        for_kernel(plan.quotas),
        for_kernel(plan.control),
        for_kernel(plan.recruits),
        for_kernel(plan.variation),
        for_kernel(plan.anchors),
        for_kernel(plan.start),
        seating.seats,
        new_conditions(population, fishing, slots),
        new_work(population, fishing, sizes),
        record,
    )
    if not (may_overflow or np.isfinite(record.totals).all()):
        raise SsprojError("the projection overflowed: the scenario's numbers are out of all scale")
    if not solved:
        raise SsprojError("the catches of a season could not be solved. Try a lower max_f.")
    return Trajectories(record, seating)


def _empty_record(
    plan: Plan, lanes: tuple[int, ...], detail: bool, keep: Collection[str]
) -> Record:
    _, _, seasons, fleets, cells = plan.fishing.f.shape
    years, channels = len(plan.population.life), plan.fishing.fixed.shape[1]
    return Record(
        totals=np.zeros((len(data.TOTALS) if detail else data.CATCH + 1, years, *lanes)),
        areas=np.zeros((plan.population.areas * detail, years, *lanes)),
        fleets=np.zeros((fleets * detail, years, *lanes)),
        seasons=np.zeros((seasons * ("seasons" in keep), fleets, years, *lanes)),
        landed=np.zeros((fleets * (detail and plan.fishing.discards), years, *lanes)),
        periods=np.zeros((len(data.OF_PERIODS), len(plan.quotas.periods) * detail, *lanes)),
        effort=np.zeros((years * ("effort" in keep), seasons, channels, *lanes)),
        numbers=np.zeros((years * ("numbers" in keep), seasons, cells, *lanes)),
        f=np.zeros((years * ("f" in keep), seasons, cells, *lanes)),
        final=np.zeros((cells * ("final" in keep), *lanes)),
        limits=np.zeros((0, *lanes)),
        detail=detail,
        effort_given=False,
    )
