"""The fishery impact: how much SSB each group of fleets costs."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import remembered
from ssproj.engine.kernel.data import Start
from ssproj.engine.reference.points import recruitment_phases
from ssproj.engine.selection import projected_years, selector_of
from ssproj.engine.simulate import Plan, Trajectories
from ssproj.engine.unfished.history import plan_unfished_history
from ssproj.engine.unfished.projection import UnfishedPast, following_ssb, unfished_past
from ssproj.engine.unfished.removal import (
    Removal,
    Rerun,
    at_their_catch,
    at_their_f,
    plan_fished_history,
)
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Impact, Settings
from ssproj.structure import Structure

_PATH = ("output", "impact")


class _Gains(NamedTuple):
    """What the assessed years gain without each group, and last without any fishing."""

    ssb: FloatArray  # [removal, year, replicate]
    numbers: FloatArray  # [removal, cell, replicate], at the start of the projection
    base: FloatArray  # [year, replicate], the SSB to which they add


def impact_groups(settings: Settings, structure: Structure) -> dict[str, BoolArray]:
    """Give the fleets of each group, with "other" for those in none."""
    selector, groups = selector_of(settings, structure), {}
    left = selector.fleets(["all"], ())
    path: KeyPath = (*_PATH, "groups") if isinstance(settings.output.impact, Impact) else _PATH
    for index, word in enumerate(settings.impact.groups if settings.impact else ()):
        fleets = selector.fleets([word], (*path, index))
        if (fleets & ~left).any():
            raise ScenarioError((*path, index), "it shares a fleet with an entry before it")
        groups[selector.describe([word])], left = fleets, left & ~fleets
    rest = "other_" if "other" in groups else "other"
    return groups | ({rest: left} if left.any() else {})


def method_of(keys: Impact, first_year: int) -> str:
    """Name the method, for the table and the figure."""
    return f"from {first_year}; others keep their {'catch' if keys.others == 'catch' else 'F'}"


def past_gains(settings: Settings, replicates: Replicates) -> tuple[UnfishedPast, _Gains]:
    """Rerun the assessed years from the one in which the groups stop, if there are any."""
    keys = settings.impact
    assert keys is not None
    groups = tuple(
        tuple(own.tolist()) for own in impact_groups(settings, replicates.structure).values()
    )
    try:
        past = unfished_past(settings, replicates, keys.first_year)
        if past.first > past.start:
            raise ScenarioError(("unfished_from",), "it cannot be after the start year")
        return past, _past_gains(replicates, past, groups, keys.others == "catch")
    except ScenarioError as error:
        if error.path != ("unfished_from",):
            raise
        raise ScenarioError((*_PATH, "from"), error.cause) from None


@remembered
def _past_gains(
    replicates: Replicates, past: UnfishedPast, groups: tuple[tuple[bool, ...], ...], by_catch: bool
) -> _Gains:
    """Each rerun is set against one with every fleet, so that their inexactness cancels."""
    stopped = np.array([*groups, np.ones(len(groups[0]), bool)])
    years = range(max(past.first, replicates.structure.first_year), past.start)
    if not years:
        nothing = np.zeros((len(stopped), 0, len(replicates)))
        return _Gains(nothing, np.zeros((len(stopped), 1, 1)), nothing[0])
    spared = plan_unfished_history(replicates, range(past.first, past.start), past.rule)
    plan, effort = plan_fished_history(replicates, years, past.rule)
    base = at_their_f(plan, effort, Removal(~stopped[-1], plan.start, plan.recruits))
    removals = [Removal(fleets, spared.start, spared.recruits) for fleets in stopped]
    ssb, numbers = map(np.array, zip(*_reruns(plan, effort, removals, by_catch), strict=True))
    return _Gains(ssb - base.ssb, numbers - base.final, base.ssb)


def _reruns(plan: Plan, effort: FloatArray, removals: list[Removal], by_catch: bool) -> list[Rerun]:
    """The last removal is of every fleet, which leaves no catch to keep."""
    with_catch = at_their_catch(plan, effort, removals[:-1]) if by_catch else []
    return with_catch + [at_their_f(plan, effort, each) for each in removals[len(with_catch) :]]


def fishery_impact(
    settings: Settings, replicates: Replicates, plan: Plan, ran: Trajectories
) -> FloatArray:
    """Give the mean SSB that each group costs by [group, year, replicate], from when they stop.

    One group at a time stops. The gains are scaled to add up to that with no fishing at all.
    """
    assert settings.impact is not None
    groups = list(impact_groups(settings, replicates.structure).values())
    past, before = past_gains(settings, replicates)
    years, phases = (
        projected_years(settings, replicates.point),
        recruitment_phases(settings, replicates),
    )
    recruits = following_ssb(replicates, plan.recruits, years, phases, past)
    removals = [
        Removal(fleets, _start_with(plan.start, ssb, numbers), recruits)
        for fleets, ssb, numbers in zip([*groups, np.any(groups, axis=0)], *before[:2], strict=True)
    ]
    reruns = _reruns(plan, ran["effort"], removals, settings.impact.others == "catch")
    lost = _shared_out(
        np.array([each.ssb for each in reruns]) - ran.totals["ssb"], ran.totals["ssb"]
    )
    projected = lost.reshape(*lost.shape[:2], *plan.shape).mean(axis=3)
    return np.concatenate([_shared_out(before.ssb, before.base), projected], axis=1)


def _start_with(start: Start, more_ssb: FloatArray, more_numbers: FloatArray) -> Start:
    """Add what the assessed years have gained."""
    if not len(more_ssb):
        return start
    years = start.past_ssb.shape[1]
    gained = np.pad(more_ssb, ((years, 0), (0, 0)))[-years:].T
    return Start(np.maximum(start.numbers + more_numbers.T[:, None], 0), start.past_ssb + gained)


def _shared_out(gains: FloatArray, ssb: FloatArray) -> FloatArray:
    """Divide the last of gains[removal, ...] in proportion to the others."""
    own, total = gains[:-1], gains[:-1].sum(axis=0)
    # Before a group has caught anything its gain is only the residue of solving for the catches.
    shares = np.divide(own, total, out=np.zeros_like(own), where=np.abs(total) > 1e-9 * ssb)
    return np.asarray(shares * gains[-1])
