"""A variant's harvest phases as slots, quota periods and passes. All replicates share them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, IntArray, Records, records
from ssproj.engine.harvest.channels import Channels
from ssproj.engine.harvest.constraints import (
    TOTALS,
    Constraint,
    constraints_of,
    holds_tie,
    in_acting_order,
    sharing,
    unit_text,
)
from ssproj.engine.harvest.known import KnownSeries, known_series
from ssproj.engine.harvest.passes import Programme
from ssproj.engine.harvest.periods import check_transfers, periods_of
from ssproj.engine.harvest.steps import Steps, steps_of
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import CAP, CUT, CUTTING, LIVED, RULED, SHARE, SHARING, Control
from ssproj.engine.layout import no_quotas
from ssproj.engine.selection import Selector, projected_years, selector_of
from ssproj.errors import ScenarioError
from ssproj.notices import Notice
from ssproj.scenario.constraints import Cap
from ssproj.scenario.control import CatchLimit
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import KnownCatches, Stock

_UNBOUNDED = 1e100


class LimitPeriod(NamedTuple):
    """A row of the limits table."""

    name: str
    is_cap: bool
    year: int
    season: int  # from 1
    seasons: int  # how many of its seasons are projected
    unit: str = unit_text(data.DEAD)


class PlannedPhase(NamedTuple):
    steps: Steps
    constraints: list[Constraint]  # in the order of the limits table
    slots: list[Constraint]
    channels: Channels
    fixed_fleets: BoolArray


def calendar_of(variant: ResolvedVariant, stock: Stock) -> "Calendar":
    """Give the calendar of a variant's harvest phases on a model."""
    settings, known = variant.settings, tuple(variant.known_catches.items())
    years, selector = projected_years(settings, stock), selector_of(settings, stock.structure)
    return _calendar(settings.harvest, years, selector, known)


@lru_cache(maxsize=128)
def _calendar(
    phases: tuple[HarvestPhase, ...],
    years: range,
    selector: Selector,
    known_catches: tuple[tuple[int, KnownCatches], ...],
) -> "Calendar":
    return Calendar(phases, years, selector, dict(known_catches))


class Calendar:
    def __init__(
        self,
        phases: Sequence[HarvestPhase],
        years: range,
        selector: Selector,
        known_catches: Mapping[int, KnownCatches],
    ) -> None:
        self.years, self.selector = years, selector
        self.notices: list[Notice] = []
        all_steps = steps_of(phases, years, selector.structure.seasons)
        # Phases outside the years are checked all the same.
        planned = [
            self._phase(index, phase, steps, known_catches.get(index))
            for index, (phase, steps) in enumerate(zip(phases, all_steps, strict=True))
        ]
        self.phases = {index: phase for index, phase in enumerate(planned) if phase.steps.years}
        self.channels = max(phase.channels.count for phase in self.phases.values())
        self.bases = 1 + max(
            (each.basis for phase in self.phases.values() for each in phase.slots), default=0
        )
        self.programme = Programme(selector.structure.spawns_first)
        for index, phase in self.phases.items():
            kinds = {each.kind for each in phase.slots}
            self.programme.add(index, phases[index], phase.steps, kinds, index == max(self.phases))
        self.passes = self.programme.passes
        self.control = self._control()
        self.periods: list[LimitPeriod] = []
        self.quotas = self._quotas(phases, planned)
        self.fixed = np.zeros((len(planned), self.channels), bool)
        most = max(len(phase.channels.segments) for phase in self.phases.values())
        self.segments = np.zeros((len(planned), most), data.SEGMENT)
        for index, phase in self.phases.items():
            self.fixed[index, : phase.channels.count] = phase.channels.fixed
            self.segments[index, : len(phase.channels.segments)] = phase.channels.segments

    @property
    def lived(self) -> IntArray:
        """The pass in which each [year, season] is lived."""
        lived = np.zeros(self.quotas.period.shape[:2], np.int64)
        for number, this in enumerate(self.passes):
            if this.stage == LIVED:
                lived[this.year - self.years[0], this.first_season : this.end_season] = number
        return lived

    def _phase(
        self, index: int, keys: HarvestPhase, steps: Steps, catches: KnownCatches | None
    ) -> PlannedPhase:
        path = ("harvest", index)
        selector = self.selector.holding(keys.fixed_f or (), (*path, "fixed_f"))
        known: list[KnownSeries] = []
        if catches:
            known, notices = known_series(catches, steps, selector)
            self.notices += [] if keys.catch_from else notices
        constraints = constraints_of(keys, path, selector, known)
        check_transfers(keys, path)
        shared = sharing(constraints)
        divided = shared and any(each.kind == RULED and each.meets(shared) for each in constraints)
        if divided and steps.years and steps.start % steps.seasons:
            cause = "they divide a year's catch limit, so their phase must begin in season 1"
            raise ScenarioError((*path, "shares"), cause)
        channels = Channels(constraints, selector)
        return PlannedPhase(
            steps, constraints, in_acting_order(constraints), channels, selector.fixed
        )

    def _control(self) -> Control:
        """All but what differs among simulations."""
        years = np.array([each.year for each in self.passes])
        return Control(
            first_pass=years.searchsorted(range(self.years.start, self.years.stop + 1)),
            passes=records(data.PASS, [each._asdict() for each in self.passes]),
            decisions=records(data.DECISION, [each._asdict() for each in self.programme.decisions]),
            levels=np.zeros((0, data.LEVELS, 0, 0)),
            error=np.zeros((0, 0, 0)),
        )

    def _quotas(
        self, phases: Sequence[HarvestPhase], planned: Sequence[PlannedPhase]
    ) -> data.Quotas:
        slots, seasons = max(len(each.slots) for each in planned), self.selector.structure.seasons
        quotas = no_quotas(len(self.years), seasons, slots, len(planned), self.channels)
        period, share = (
            each.reshape(len(self.years) * seasons, slots) for each in (quotas.period, quotas.share)
        )
        limits: list[dict[str, object]] = []
        for index, phase in enumerate(planned):
            steps = phase.steps
            if steps.years:
                quotas.constraints[index, : len(phase.slots)] = _slot_records(phase, phases[index])
            for constraint in phase.constraints:
                slot, members = phase.slots.index(constraint), phase.channels.members[constraint]
                if steps.years:
                    quotas.members[index, slot, : len(members)] = members
                if constraint.kind == CUT:
                    period[steps.start : steps.stop, slot] = data.UNLISTED
                for each in periods_of(constraint, phases[index], ("harvest", index), steps):
                    own, (year, season) = list(each.shares), steps.moment(min(each.shares))
                    period[own, slot], share[own, slot] = len(limits), list(each.shares.values())
                    ruled = constraint.kind == RULED
                    decision = self.programme.decision_in(index, year) if ruled else data.NONE
                    limits.append(each._asdict() | {"decision": decision})
                    is_cap, unit = constraint.kind == CAP, unit_text(constraint.basis)
                    self.periods.append(
                        LimitPeriod(constraint.name, is_cap, year, season + 1, len(own), unit)
                    )
        return quotas._replace(periods=records(data.PERIOD, limits))


def _slot_records(phase: PlannedPhase, keys: HarvestPhase) -> Records:
    shared, rows = sharing(phase.slots), []
    pro_rata = bool(keys.shares and keys.shares.pro_rata)
    for each in phase.slots:
        first, last = _stages(each, shared, pro_rata)
        others = [other for other in phase.slots if other is not each and other.meets(each)]
        row = {
            "kind": each.kind,
            "basis": each.basis,
            "channels": len(phase.channels.members[each]),
            "first_stage": first,
            "last_stage": last,
            "holds_catches": each.kind == CAP and any(other.kind in TOTALS for other in others),
            "holds_reserve": each.kind == CAP
            and any(other.kind in (data.STATED, data.KNOWN) for other in others),
            "holds_ties": each.kind in (CAP, *TOTALS)
            and any(holds_tie(each, tie) for tie in others),
            "prorated": pro_rata
            if each.kind == SHARE
            else bool(keys.as_catch) and _is_plain_cap(each),
            "held": each.held,
            "fraction": each.fraction,
            "of": phase.slots.index(each.of) if each.of else data.NONE,
        }
        rows.append(row | (_bounds(each.keys) if isinstance(each.keys, CatchLimit) else {}))
    return records(data.CONSTRAINT, rows)


def _is_plain_cap(constraint: Constraint) -> bool:
    """Whether it is on whole fleets, and for the calendar year."""
    cap = constraint.keys
    if not isinstance(cap, Cap) or cap.ages or cap.under_kg or cap.over_kg:
        return False
    if any(each.ages for each in cap.also or ()):
        return False
    return (cap.reset_season, cap.block_years) == ((1,), 1)


def _stages(constraint: Constraint, shared: Constraint | None, pro_rata: bool) -> tuple[int, int]:
    """The first and last in which it is in force. What shares divide gives way to them.

    Shares that act pro rata are never in force themselves: they change the fleets' own catches.
    """
    divided = shared is not None and shared.meets(constraint) and not pro_rata
    if constraint.kind == CAP:
        return SHARING if shared and constraint.contains(shared) else LIVED, LIVED
    if constraint.kind == SHARE:
        return LIVED, data.NONE if pro_rata else LIVED
    return SHARING if constraint.kind == CUT else CUTTING, SHARING if divided else LIVED


def _bounds(limit: CatchLimit) -> dict[str, float]:
    def bound(own: float | None) -> float:
        return next(each for each in (own, limit.max_change, _UNBOUNDED) if each is not None)

    return {
        "every": limit.every,
        "initial": limit.initial or 0.0,
        "max_increase": bound(limit.max_increase),
        "max_decrease": bound(limit.max_decrease),
        "bound_below_limit": limit.bound_below_limit is not False,
    }
