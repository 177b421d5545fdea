"""How each replicate splits yearly catches over the seasons, and what caps must keep for them."""

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.fishing.current_f import BaseF, past_catch
from ssproj.engine.harvest.calendar import Calendar
from ssproj.engine.kernel.data import CAP, DEAD, KNOWN, RULED, STATED, Quotas
from ssproj.replicates import Replicates


class Splits:
    """Fills in the seasons' shares that the calendar leaves open."""

    def __init__(self, calendar: Calendar, replicates: Replicates) -> None:
        self._calendar, self._replicates, share = calendar, replicates, calendar.quotas.share
        if replicates.structure.seasons == 1:
            share = np.nan_to_num(share, nan=1.0)
        self._open = np.isnan(share[0])  # [year, season, slot]
        self._share = share.repeat(len(replicates) if self._open.any() else 1, axis=0)

    def fill(self, passes: list[int], base: BaseF, f: FloatArray, counts: FloatArray) -> None:
        """Split the catches of some passes that have one phase, F and biology."""
        calendar, to_fill = self._calendar, np.zeros(self._open.shape, bool)
        for this in map(calendar.passes.__getitem__, passes if self._open.any() else ()):
            own = this.year - calendar.years[0], slice(this.first_season, this.end_season)
            to_fill[own] = self._open[own]
        for slot in np.flatnonzero(to_fill.any(axis=(0, 1))):
            phase = calendar.phases[calendar.passes[passes[0]].phase]
            constraint, dead = phase.slots[slot], counts[:, DEAD]
            covered, count = phase.channels.covers(constraint, dead), counts[:, constraint.basis]
            past = past_catch(self._replicates, base)
            past = past if constraint.basis == DEAD else past * ratio(count, dead)
            split = _seasonal_split(*((by * covered).sum(axis=(2, 3)) for by in (past, f * count)))
            np.copyto(self._share[..., slot], split[:, None], where=to_fill[..., slot])

    def quotas(self) -> Quotas:
        """Give the calendar's quotas, with every share and what is reserved."""
        replicates, years, seasons, slots = self._share.shape
        by_step = self._share.reshape(replicates, years * seasons, slots)
        for phase in self._calendar.phases.values():
            steps = phase.steps
            for slot, constraint in enumerate(phase.slots if steps.start % seasons else ()):
                if constraint.kind == RULED:  # Its years straddle two, whose splits may differ.
                    whole = slice(steps.start, steps.stop - (steps.stop - steps.start) % seasons)
                    own = by_step[:, whole, slot].reshape(replicates, -1, seasons).copy()
                    own = ratio(own, own.sum(axis=2, keepdims=True), 1 / seasons)
                    by_step[:, whole, slot] = own.reshape(replicates, -1)
        reserved = _reserved(self._calendar, by_step).reshape(self._share.shape)
        return self._calendar.quotas._replace(share=self._share, reserved=reserved)


def _seasonal_split(past: FloatArray, yields: FloatArray) -> FloatArray:
    """A yearly catch's share by [replicate, season], from its past catch and the F x weight now.

    A season with no F to scale gets none.
    """
    weights = np.ones(yields.shape[1])
    for better in (yields, past * (yields > 0)):
        weights = np.where(better.sum(axis=1, keepdims=True) > 0, better, weights)
    shares: FloatArray = weights / weights.sum(axis=1, keepdims=True)
    return shares


def _reserved(calendar: Calendar, share: FloatArray) -> FloatArray:
    """What each cap keeps for the catches that are a known part of it, by replicate, step, slot."""
    quotas, reserved = calendar.quotas, np.zeros(share.shape)
    period = quotas.period.reshape(share.shape[1:])
    for phase in calendar.phases.values():
        steps, slots = slice(phase.steps.start, phase.steps.stop), list(enumerate(phase.slots))
        for slot, catch in ((slot, each) for slot, each in slots if each.kind in (STATED, KNOWN)):
            for cap_slot, cap in slots:
                if not (cap.kind == CAP and cap.basis == catch.basis and cap.contains(catch)):
                    continue
                if catch.kind == STATED and catch.contains(cap):
                    continue
                due = quotas.periods["limit"][period[steps, slot]] * share[:, steps, slot]
                so_far = np.where(period[steps, slot] >= 0, due, 0.0).cumsum(axis=1)
                last = period[steps, cap_slot].searchsorted(period[steps, cap_slot], "right") - 1
                reserved[:, steps, cap_slot] += so_far[:, last] - so_far
    return reserved
