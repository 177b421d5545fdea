"""How a replicate splits yearly catches over the seasons, and what caps must keep for them."""

import numpy as np

from ssproj.arrays import FloatArray, IntArray, ratio
from ssproj.caching import cached
from ssproj.engine.harvest.calendar import Calendar
from ssproj.engine.kernel.data import CAP, DEAD, KNOWN, RULED, STATED, Quotas


class Splits:
    def __init__(self, calendar: Calendar) -> None:
        self._calendar, self._share = calendar, calendar.quotas.share.copy()

    def fill(
        self,
        passes: list[int],
        channel: IntArray,
        tonnes: FloatArray,
        f: FloatArray,
        counts: FloatArray,
    ) -> None:
        """For passes of one phase and F. `tonnes` are those of its current F's years."""
        calendar = self._calendar
        if not passes or not _open_slots(calendar, place := calendar.passes[passes[0]].phase):
            return
        phase, own = calendar.phases[place], np.zeros(self._share.shape[:2], bool)
        for each in map(calendar.passes.__getitem__, passes):
            own[each.year - calendar.years[0], each.first_season : each.end_season] = True
        for slot in _open_slots(calendar, place):
            constraint = phase.slots[slot]
            covered, count = (
                np.isin(channel, phase.channels.members[constraint]),
                counts[constraint.basis],
            )
            past = tonnes if constraint.basis == DEAD else tonnes * ratio(count, counts[DEAD])
            split = _seasonal_split(
                *((each * covered).sum(axis=(1, 2)) for each in (past, f * count))
            )
            np.copyto(self._share[..., slot], split, where=own & np.isnan(self._share[..., slot]))

    def quotas(self) -> Quotas:
        quotas = self._calendar.quotas._replace(share=self._share)
        for phase in self._calendar.phases.values():
            steps = phase.steps
            for slot, each in enumerate(phase.slots if steps.start % steps.seasons else ()):
                if each.kind == RULED:  # Its years straddle two, whose splits may differ.
                    whole = (steps.stop - steps.start) // steps.seasons * steps.seasons
                    by_step = self._share.reshape(-1, self._share.shape[2])
                    years = by_step[steps.start : steps.start + whole, slot].reshape(
                        -1, steps.seasons
                    )
                    years = ratio(years, years.sum(axis=1, keepdims=True), 1 / steps.seasons)
                    by_step[steps.start : steps.start + whole, slot] = years.ravel()
        return quotas._replace(reserved=_reserved(self._calendar, quotas))


@cached
def _open_slots(calendar: Calendar, phase: int) -> list[int]:
    steps, share = calendar.phases[phase].steps, calendar.quotas.share
    by_step = share.reshape(len(share) * steps.seasons, share.shape[2])[steps.start : steps.stop]
    slots: list[int] = np.flatnonzero(np.isnan(by_step).any(axis=0)).tolist()
    return slots


def _seasonal_split(past: FloatArray, yields: FloatArray) -> FloatArray:
    """A yearly catch's share in each season, from its past catch and the F x weight now at hand.

    A season with no F to scale gets none.
    """
    for weights in (past * (yields > 0), yields, np.ones(len(past))):
        if weights.sum() > 0:
            break
    shares: FloatArray = weights / weights.sum()
    return shares


@cached
def _set_asides(calendar: Calendar) -> list[tuple[slice, int, int]]:
    """Steps, a cap's slot, and that of a catch which is a known part of it."""
    return [
        (slice(phase.steps.start, phase.steps.stop), cap_slot, slot)
        for phase in calendar.phases.values()
        for cap_slot, cap in enumerate(phase.slots)
        for slot, each in enumerate(phase.slots)
        if cap.kind == CAP and each.kind in (STATED, KNOWN) and each.basis == cap.basis
        if cap.contains(each) and (each.kind == KNOWN or not each.contains(cap))
    ]


def _reserved(calendar: Calendar, quotas: Quotas) -> FloatArray:
    if not _set_asides(calendar):
        return quotas.reserved
    reserved, slots = np.zeros(quotas.share.shape), quotas.share.shape[2]
    period, share = quotas.period.reshape(-1, slots), quotas.share.reshape(-1, slots)
    for steps, cap, slot in _set_asides(calendar):
        so_far = quotas.periods["limit"][period[steps, slot]] * share[steps, slot]
        so_far = np.where(period[steps, slot] >= 0, so_far, 0.0).cumsum()
        last = period[steps, cap].searchsorted(period[steps, cap], "right") - 1
        reserved.reshape(-1, slots)[steps, cap] += so_far[last] - so_far
    return reserved
