"""The twin's constraints in one season. Effort is by fleet and cell: it knows of no channels."""

from dataclasses import dataclass

import numpy as np

from ssproj.engine.harvest.constraints import Constraint
from ssproj.engine.kernel.data import CAP, CUT, KNOWN, RULED, SHARE, STATED, TIED


@dataclass
class InForce:
    constraint: Constraint
    wanted: float
    reserved: float = 0.0


class Season:
    """`f` is by fleet and cell, and `counts` by basis too. `sizes` are the usual catch weights."""

    def __init__(self, constraints, f, counts, sizes):
        self.f, self.counts = f, counts
        self.covered = {
            each: each.covers & (sizes >= each.over_kg) & (sizes < each.under_kg)
            for each in constraints
        }
        for cut in (each for each in constraints if each.kind == CUT):
            for other in constraints:
                if other.kind in (STATED, RULED, TIED):
                    self.covered[cut] = self.covered[cut] & ~self.covered[other]

    def catch(self, constraint, caught, basis=None):
        counts = self.counts[constraint.basis if basis is None else basis]
        return (caught * counts)[self.covered[constraint]].sum()

    def most_effort(self, constraint, usual_f, max_f):
        f = usual_f * self.covered[constraint]
        return max_f / f.sum(axis=0).max() if (f * self.counts[constraint.basis]).any() else 0.0

    def meet(self, limits, owned, most, numbers, m):
        """By plain repetition. `owned` has the fishing that each catch to take has to itself."""
        effort = most
        for _ in range(500_000):
            z = m + (self.f * effort).sum(axis=0)
            exposed = self.f / z * -np.expm1(-z) * numbers
            needed = self._allocate(limits, owned, most, exposed)
            if (abs(needed - effort) * self.f <= (1e-13 * needed * self.f + 1e-16 * z)).all():
                return needed
            effort = needed
        raise AssertionError("the constraints were not met")

    def _allocate(self, limits, owned, most, exposed):
        effort, base = most.copy(), most.copy()
        taken_by = {kind: np.zeros(most.shape, bool) for kind in range(TIED + 1)}
        ties = [each.constraint for each in limits if each.constraint.kind == TIED]
        for each in ties + [one.constraint for one in limits if one.constraint.kind == KNOWN]:
            taken_by[each.kind] |= owned[each]
        for limit in limits:
            own = limit.constraint
            if own.kind == TIED:
                limit.wanted = own.fraction * self.catch(own.of, effort * exposed, own.basis)
            if own.kind == CAP:
                movable = self.covered[own] & ~taken_by[KNOWN] & ~taken_by[TIED]
                first = movable & ~taken_by[STATED] & ~taken_by[RULED]
                turns = [(first, limit.wanted - limit.reserved), (movable, limit.wanted)]
            else:
                turns = [(owned[own], limit.wanted)]
            for lowered, room in turns:
                effort = self._lowered(own, ties, effort, base, lowered, room, exposed)
            if own.kind in (CUT, SHARE, STATED, RULED):
                base[owned[own]] = effort[owned[own]]
                taken_by[own.kind] |= owned[own]
        return effort

    def _lowered(self, own, ties, effort, base, lowered, room, exposed):
        """The catch is a broken line in the ceiling, with a corner at each effort."""

        def under(ceiling):
            return np.where(lowered, np.minimum(effort, ceiling * base), effort)

        def catch(efforts):
            caught = efforts * exposed
            for tie in ties if own.kind != TIED else ():
                each = self.catch(tie, exposed)
                due = tie.fraction * self.catch(tie.of, efforts * exposed, tie.basis)
                caught = np.where(self.covered[tie], exposed * (due / each if each else 0), caught)
            return self.catch(own, caught)

        if catch(effort) <= room:
            return effort
        corners = np.unique(np.append(0, effort[lowered & (base > 0)] / base[lowered & (base > 0)]))
        catches = [catch(under(corner)) for corner in corners]
        return under(np.interp(room, catches, corners) if room > catches[0] else 0)
