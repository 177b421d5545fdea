"""A phase's channels: the classes of fishing that lie under the same constraints."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.engine.harvest.constraints import TOTALS, Constraint, may_overlap
from ssproj.engine.kernel.data import CAP, CUT, RULED, TIED
from ssproj.engine.layout import segments_of
from ssproj.engine.selection import Selector
from ssproj.errors import ScenarioError


class Channels:
    """`constraints` are in the order in which the scenario gives them."""

    def __init__(self, constraints: Sequence[Constraint], selector: Selector) -> None:
        self._structure = selector.structure
        bounds = {kg for each in constraints for kg in (each.over_kg, each.under_kg)}
        self._edges = np.array(sorted(bounds - {0.0, math.inf}))
        covered = {each: self._covered(each) for each in constraints}
        shape = (len(selector.fixed), math.prod(self._structure.shape), len(self._edges) + 1)

        def under(*kinds: int) -> BoolArray:
            masks = [mask for each, mask in covered.items() if each.kind in kinds]
            return np.asarray(np.any([np.zeros(shape, bool), *masks], axis=0))

        is_set = under(*TOTALS, TIED)
        covered |= {each: mask & ~is_set for each, mask in covered.items() if each.kind == CUT}
        # A rule acts on the fleets that it names, and a tied catch needs one effort.
        fixed = selector.fixed[:, None, None] & ~under(RULED, TIED)
        self._table = _classes([*covered.values(), fixed])  # [fleet, cell, class of weight]
        self.count = int(self._table.max()) + 1
        self.fixed: BoolArray = np.isin(np.arange(self.count), self._table[fixed])
        self.members = {each: np.unique(self._table[mask]) for each, mask in covered.items()}
        self._clashes = [
            (one, other, shared)
            for one, other in combinations(constraints, 2)
            if one.meets(other)
            and not may_overlap(one, other)
            and len(shared := np.intersect1d(self.members[one], self.members[other]))
        ]
        self.segments = segments_of(self._table, self._edges.tolist())

    def _covered(self, constraint: Constraint) -> BoolArray:
        lightest = np.append(0.0, self._edges)
        weights = (lightest >= constraint.over_kg) & (lightest < constraint.under_kg)
        covered: BoolArray = constraint.covers[..., None] & weights
        return covered

    def of(self, catch_weight: FloatArray) -> IntArray:
        """Give the channel of each [..., fleet, cell], or of [fleet, cell] if weight is idle."""
        fleets, cells = np.arange(len(self._table))[:, None], np.arange(self._table.shape[1])
        sizes = self._edges.searchsorted(catch_weight, "right") if len(self._edges) else 0
        channel: IntArray = self._table[fleets, cells, sizes]
        return channel

    def covers(self, constraint: Constraint, catch_weight: FloatArray) -> BoolArray:
        """Say which fishing lies under a constraint, in the shape that `of` gives."""
        return np.isin(np.arange(self.count), self.members[constraint])[self.of(catch_weight)]

    def refuse_clashes(self, catch_weight: FloatArray) -> None:
        """Refuse classes of age and of weight that these weights at age make overlap."""
        for one, other, shared in self._clashes:
            for *_, fleet, cell in np.argwhere(np.isin(self.of(catch_weight), shared))[:1]:
                ages, name = self._structure.ages, self._structure.fleets[fleet].name
                hint = "Only a cap may overlap a catch."
                if one.kind == other.kind == CAP:
                    hint = "Two caps overlap only where one lies wholly inside the other."
                raise ScenarioError(
                    other.path,
                    f'it overlaps "{one.name}": both cover {name} at age '
                    f"{ages[cell % len(ages)]}. {hint}",
                )


def _classes(masks: Sequence[BoolArray]) -> IntArray:
    """Numbers the places that are in the same masks alike; 0 is for those in none."""
    numbers = np.zeros(masks[0].size + 1, np.int64)  # The last place keeps 0 taken.
    for mask in masks:
        if mask.any():
            numbers = np.unique(2 * numbers + np.append(mask, False), return_inverse=True)[1]
    return numbers[:-1].reshape(masks[0].shape)
