"""The fishery impact: how much SSB each group of fleets costs."""

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.engine.selection import selector_of
from ssproj.engine.simulate import Plan, Trajectories, simulate
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import Structure


def impact_groups(settings: Settings, structure: Structure) -> dict[str, BoolArray]:
    """Give the fleets of each group, with "other" for those in none."""
    selector, groups = selector_of(settings, structure), {}
    left = selector.fleets(["all"], ())
    for index, word in enumerate(settings.output.impact):
        where = ("output", "impact", index)
        fleets = selector.fleets([word], where)
        if (fleets & ~left).any():
            raise ScenarioError(where, "it shares a fleet with an entry before it")
        groups[selector.describe([word])], left = fleets, left & ~fleets
    rest = "other_" if "other" in groups else "other"
    return groups | ({rest: left} if left.any() else {})


def fishery_impact(groups: dict[str, BoolArray], plan: Plan, ran: Trajectories) -> FloatArray:
    """Give the mean SSB that each group costs, by [group, year, replicate].

    One group at a time stops, while the others keep their F. The gains are scaled to add
    up to the gap between SSB and SSB with no fishing at all from the start year.
    """
    fishing, ssb, effort = plan.fishing, ran.totals["ssb"], ran["effort"]

    def gain(stopped: BoolArray) -> FloatArray:
        segments = fishing.segments.copy()
        segments["end_cell"][stopped[segments["fleet"]]] = 0
        fewer = plan._replace(fishing=fishing._replace(segments=segments))
        return simulate(fewer, effort=effort).totals["ssb"] - ssb

    gains = np.array([gain(fleets) for fleets in groups.values()])
    total = gains.sum(axis=0)
    shares = np.divide(gains, total, out=np.zeros_like(gains), where=np.abs(total) > 1e-12 * ssb)
    lost = shares * gain(np.ones(fishing.f.shape[3], bool))
    return np.asarray(lost.reshape(*lost.shape[:2], *plan.shape).mean(axis=3))
