"""Fssb: the F with a given risk of falling below a threshold (Conser et al. 2005).

With its draws fixed, a trajectory is either below the threshold or not at each F. Every replicate
finds the multipliers at which its own trajectories cross over. Together these give risk as an exact
step function of F, from which roots and the profile are read without another pass.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ssproj.analysis.goal import Goal, Margins
from ssproj.analysis.statistics import Z_95, Columns, Sample
from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.plan import plan_harvest
from ssproj.engine.reference.equilibrium import HIGHEST_F, PerRecruit
from ssproj.engine.reference.points import reference_life
from ssproj.engine.selection import selector_of
from ssproj.engine.simulations import Simulations
from ssproj.replicates import Replicates
from ssproj.roots import sign_changes
from ssproj.scenario.resolved import ResolvedVariant

_PRECISION = 1e-7


class Crossings(NamedTuple):
    """Where some trajectories cross one threshold."""

    below_at_zero: IntArray  # [replicate]
    replicates: IntArray  # [crossing]: the position of its replicate
    multipliers: FloatArray
    directions: FloatArray  # +1 where a trajectory falls below as F rises, -1 where it comes back


def together(batches: Sequence[Sequence[Crossings]]) -> Crossings:
    """Join those of every span of simulations in every batch."""
    below = [np.sum([span.below_at_zero for span in spans], axis=0) for spans in batches]
    parts = [
        (span.replicates + earlier, span.multipliers, span.directions)
        for spans, earlier in zip(batches, accumulate(map(len, below), initial=0), strict=False)
        for span in spans
    ]
    return Crossings(np.concatenate(below), *map(np.concatenate, zip(*parts, strict=True)))


def scaled_f(variant: ResolvedVariant, point: Replicates) -> PerRecruit:
    """Give the F that the multiplier scales, as it is in the last year."""
    settings, (fishing, _) = variant.settings, plan_harvest(variant, point)
    pattern = fishing.pattern[calendar_of(variant, point.point).lived[-1, -1]]
    fixed = selector_of(settings, point.structure).fixed
    f = fishing.f[:, fishing.patterns["f_row"][pattern]]
    f = f * np.where(fixed, 1, variant.f_scale)[:, None]
    return PerRecruit(reference_life(settings, point), f, fixed)


def search_grid(profile: FloatArray, apical_f: float) -> FloatArray:
    """Give the profile's levels, and others that reach any root outside or between them."""
    wide = np.geomspace(1e-3, HIGHEST_F, 60) / (apical_f or 1)
    if len(profile):
        wide = wide[(wide > profile[-1]) | (wide < 5 * profile[1])]
    return np.unique(np.concatenate([[0.0], profile, wide]))


def find_crossings(
    goal: Goal, grid: FloatArray, variant: ResolvedVariant, simulations: Simulations
) -> list[Crossings]:
    """Find, for each threshold, every multiplier at which a trajectory crosses it."""
    margins, count = Margins(variant, simulations, goal), math.prod(simulations.shape)
    on_grid = margins.at(np.arange(count).repeat(len(grid)), np.tile(grid, count))
    on_grid = on_grid.reshape(-1, count, len(grid))
    below = on_grid < 0
    threshold, trajectory, level = np.nonzero(below[..., 1:] != below[..., :-1])

    def margins_at(some: IntArray, scale: FloatArray) -> FloatArray:
        return margins.at(trajectory[some], scale)[threshold[some], np.arange(len(some))]

    before, after = (on_grid[threshold, trajectory, level + step] for step in (0, 1))
    ends = grid[level], grid[level + 1]
    crossed_at = sign_changes(margins_at, ends, (before, after), _PRECISION)
    directions = np.where(before < 0, -1.0, 1.0)
    found = trajectory // len(simulations.span), crossed_at, directions
    at_zero = below[..., 0].reshape(-1, *simulations.shape).sum(axis=2)
    return [
        Crossings(counts, *(values[threshold == row] for values in found))
        for row, counts in enumerate(at_zero)
    ]


class Root(NamedTuple):
    risk: float
    multiplier: float
    se: float
    status: str


class RiskCurve:
    """`risks[i]` holds from `edges[i]` up to the next edge."""

    def __init__(self, crossings: Crossings, sample: Sample) -> None:
        self._crossings, self._sample = crossings, sample
        weights = sample.replicate_weights / sample.simulations
        crossed_at, steps = (
            crossings.multipliers,
            crossings.directions * weights[crossings.replicates],
        )
        order = np.lexsort((crossings.replicates, crossed_at))
        first = float((weights * crossings.below_at_zero).sum())
        self.edges = np.concatenate([[0.0], crossed_at[order]])
        self.risks = np.clip(np.concatenate([[first], steps[order]]).cumsum().round(10), 0, 1) + 0.0

    def at(self, multipliers: FloatArray) -> FloatArray:
        risks: FloatArray = self.risks[self.edges.searchsorted(multipliers, "right") - 1]
        return risks

    def minimum(self) -> Root:
        lowest = int(self.risks.argmin())
        middle = self.edges[lowest : lowest + 2].mean() if lowest else 0.0
        return Root(float(self.risks[lowest]), float(middle), math.nan, "minimum")

    def _passing(self, risk: float, rising: bool) -> float:
        """Where risk first passes a value, going up or down in F from its minimum; or NaN."""
        lowest = int(self.risks.argmin())
        risks = self.risks[lowest:] if rising else self.risks[lowest::-1]
        edges = (
            self.edges[lowest:] if rising else np.append(self.edges, math.nan)[lowest + 1 : 0 : -1]
        )
        if risks[0] > risk or not (risks > risk).any():
            return math.nan
        # Where the steps rest exactly on the value, the middle of that stretch is taken.
        beyond = int((risks > risk).argmax())
        return float(edges[max(int((risks >= risk).argmax()), 1)] + edges[beyond]) / 2

    def roots(self, risk: float) -> list[Root]:
        if self.risks.min() > risk:
            return [Root(risk, math.nan, math.nan, "risk_always_higher")]
        two_sided = self.risks[0] > risk
        roots = []
        for rising in (False, True) if two_sided else (True,):
            multiplier = self._passing(risk, rising)
            status = ("upper" if rising else "lower") if two_sided else "ok"
            if math.isnan(multiplier):
                roots.append(Root(risk, math.nan, math.nan, "risk_never_reached"))
            else:
                roots.append(Root(risk, multiplier, self._error(risk, multiplier, rising), status))
        return roots

    def _error(self, risk: float, multiplier: float, rising: bool) -> float:
        """The standard error of the risk, carried through the curve's slope (Woodruff's method)."""
        at_zero, replicates, multipliers, directions = self._crossings
        since = np.bincount(replicates, directions * (multipliers <= multiplier), len(at_zero))
        error = self._sample.standard_error((at_zero + since) / self._sample.simulations)
        if not error:
            return 0.0
        lowest = int(self.risks.argmin())
        highest = (self.risks[lowest:] if rising else self.risks[: lowest + 1]).max()
        low, high = (
            max(risk - Z_95 * error, self.risks[lowest]),
            min(risk + Z_95 * error, highest - 1e-10),
        )
        return (
            abs(self._passing(high, rising) - self._passing(low, rising)) / (high - low) * error
            if high > low
            else math.nan
        )


def profile_levels(curves: Sequence[RiskCurve], risks: Sequence[float], count: int) -> FloatArray:
    """Give levels from 0 to a round multiplier that shows the curves' roots, and is at least 2."""
    roots = [root.multiplier for each in curves for risk in risks for root in each.roots(risk)]
    top = max([2.0, *(1.5 * root for root in roots if not math.isnan(root))])
    unit = 10.0 ** math.floor(math.log10(top))
    return np.linspace(0, math.ceil(top / unit) * unit, count).round(12)


def fssb_tables(
    per_recruit: PerRecruit,
    quantities: dict[str, str],
    risks: Sequence[float],
    curves: Sequence[RiskCurve],
    profile: FloatArray,
    in_fbar: FloatArray,
) -> dict[str, Columns]:
    """Tabulate Fssb and its profile. `per_recruit` gives the estimate's apical F, SPR and Fbar.

    `quantities` has each threshold's, by its name.
    """

    def fbar(multipliers: FloatArray) -> Columns:
        return {"fbar": per_recruit.fbar_at(multipliers[None], in_fbar)[0]} if in_fbar.size else {}

    names = list(quantities)
    rows = []
    for name, curve in zip(names, curves, strict=True):
        roots = [root for risk in risks for root in curve.roots(risk)]
        rows += [
            (name, *root) for root in roots + [curve.minimum()] * (quantities[name] == "catch")
        ]
    threshold, risk, found, se, status = zip(*rows, strict=True)
    multipliers, levels = np.array(found), np.tile(profile, len(names))
    return {
        "fssb": {
            "quantity": [quantities[name] for name in threshold],
            "threshold": threshold,
            "risk": risk,
            "f_multiplier": multipliers,
            "apical_f": per_recruit.apical_at(multipliers[None])[0],
            **fbar(multipliers),
            "spr": np.where(
                np.isnan(multipliers), np.nan, per_recruit.spr(np.nan_to_num([multipliers]))[0]
            ),
            "se": se,
            "status": status,
        },
        "fssb_profile": {
            "quantity": np.repeat(list(quantities.values()), len(profile)),
            "threshold": np.repeat(names, len(profile)),
            "f_multiplier": levels,
            "apical_f": per_recruit.apical_at(levels[None])[0],
            **fbar(levels),
            "risk": np.concatenate([curve.at(profile) for curve in curves]),
        },
    }
