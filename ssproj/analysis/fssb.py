"""Fssb: the F with a given risk of falling below a threshold (Conser et al. 2005).

With its draws fixed, a trajectory is either below the threshold or not at each F. Every replicate
finds the multipliers at which its own trajectories cross over. Together these give risk as an exact
step function of F, from which roots and the profile are read without another pass.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssproj.analysis.goal import Goal, Margins
from ssproj.analysis.statistics import Z_95, Columns, Sample
from ssproj.arrays import FloatArray
from ssproj.engine.equilibrium import HIGHEST_F, PerRecruit
from ssproj.engine.harvest.plan import plan_harvest
from ssproj.engine.reference import reference_life
from ssproj.engine.selection import selector_of
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate

_PRECISION = 1e-7


class Crossings(NamedTuple):
    """Of one replicate and threshold."""

    below_at_zero: int
    multipliers: FloatArray
    directions: FloatArray  # +1 where a trajectory falls below as F rises, -1 where it comes back


def together(blocks: Sequence[Crossings]) -> Crossings:
    """Of a replicate, from those of its blocks."""
    below, multipliers, directions = zip(*blocks, strict=True)
    return Crossings(sum(below), np.concatenate(multipliers), np.concatenate(directions))


def scaled_f(settings: Settings, replicate: Replicate) -> PerRecruit:
    """The F that the multiplier scales, as it is in the last year."""
    stock, harvest = replicate.stock, plan_harvest(settings, replicate)
    fixed = selector_of(settings, stock.structure).fixed
    return PerRecruit(reference_life(settings, stock), harvest.f[harvest.lived[-1, -1]], fixed)


def search_grid(profile: FloatArray, apical_f: float) -> FloatArray:
    """The profile's levels, and others that reach any root outside or between them."""
    wide = np.geomspace(1e-3, HIGHEST_F, 60) / (apical_f or 1)
    if len(profile):
        wide = wide[(wide > profile[-1]) | (wide < 5 * profile[1])]
    return np.unique(np.concatenate([[0.0], profile, wide]))


def find_crossings(
    settings: Settings, replicate: Replicate, goal: Goal, grid: FloatArray
) -> list[Crossings]:
    margins, simulations = Margins(settings, replicate, goal), settings.simulations
    on_grid = margins.at(np.repeat(grid, simulations), np.tile(np.arange(simulations), len(grid)))
    on_grid = on_grid.reshape(-1, len(grid), simulations)
    below = on_grid < 0
    threshold, level, simulation = np.nonzero(below[:, 1:] != below[:, :-1])

    # Regula falsi in its Illinois form, on all crossings at once.
    old, new = grid[level], grid[level + 1]
    at_old, at_new = (
        on_grid[threshold, level, simulation],
        on_grid[threshold, level + 1, simulation],
    )
    for step in range(80):
        open_ = np.flatnonzero(np.abs(new - old) > _PRECISION * np.maximum(old, new))
        if not len(open_):
            break
        part = at_new[open_] / (at_new[open_] - at_old[open_])
        # A step is at least as long as the precision, so that it closes a bracket that it can.
        least = 0.5 * _PRECISION * new[open_] / np.abs(new - old)[open_]
        part = np.clip(part, least, 1 - least) if step < 8 or step % 2 else np.full(len(open_), 0.5)
        trial = new[open_] + part * (old - new)[open_]
        at_trial = margins.at(trial, simulation[open_])[threshold[open_], np.arange(len(open_))]
        passed = (at_trial < 0) != (at_new[open_] < 0)
        old[open_] = np.where(passed, new[open_], old[open_])
        at_old[open_] = np.where(passed, at_new[open_], at_old[open_] / 2)
        new[open_], at_new[open_] = trial, at_trial

    places, directions = (old + new) / 2, np.where(below[threshold, level, simulation], -1.0, 1.0)
    return [
        Crossings(int(each[0].sum()), places[threshold == row], directions[threshold == row])
        for row, each in enumerate(below)
    ]


class Root(NamedTuple):
    risk: float
    multiplier: float
    se: float
    status: str


class RiskCurve:
    """`risks[i]` holds from `edges[i]` up to the next edge."""

    def __init__(self, replicates: Sequence[Crossings], sample: Sample) -> None:
        self._replicates, self._sample = replicates, sample
        weights = sample.replicate_weights / sample.simulations
        places = np.concatenate([each.multipliers for each in replicates])
        steps = np.concatenate(
            [each.directions * weight for each, weight in zip(replicates, weights, strict=True)]
        )
        order = places.argsort(kind="stable")
        first = float((weights * [each.below_at_zero for each in replicates]).sum())
        self.edges = np.concatenate([[0.0], places[order]])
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
        counts = [
            each.below_at_zero + each.directions[each.multipliers <= multiplier].sum()
            for each in self._replicates
        ]
        error = self._sample.standard_error(np.array(counts) / self._sample.simulations)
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
    """From 0 to a round multiplier that shows the curves' roots, and is at least 2."""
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
    """`per_recruit` gives the point estimate's apical F, SPR and any Fbar at each multiplier.

    `quantities` has each threshold's, by its name.
    """

    def fbar(multipliers: FloatArray) -> Columns:
        return {"fbar": per_recruit.fbar_at(multipliers, in_fbar)} if len(in_fbar) else {}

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
            "apical_f": per_recruit.apical_at(multipliers),
            **fbar(multipliers),
            "spr": np.where(
                np.isnan(multipliers), np.nan, per_recruit.spr(np.nan_to_num(multipliers))
            ),
            "se": se,
            "status": status,
        },
        "fssb_profile": {
            "quantity": np.repeat(list(quantities.values()), len(profile)),
            "threshold": np.repeat(names, len(profile)),
            "f_multiplier": levels,
            "apical_f": per_recruit.apical_at(levels),
            **fbar(levels),
            "risk": np.concatenate([curve.at(profile) for curve in curves]),
        },
    }
