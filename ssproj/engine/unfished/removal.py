"""The same years again without some fleets, while the others keep their F or their catch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, stack
from ssproj.engine.biology.timeline import AS_REPORTED, new_timeline
from ssproj.engine.kernel.data import LIVED, NONE, Recruits, Start
from ssproj.engine.layout import by_cell, catches_by_channel, fishing_by_fleet, flat_cells
from ssproj.engine.recruitment.rules import Rule
from ssproj.engine.selection import assessed_years
from ssproj.engine.simulate import Plan, Trajectories, simulate
from ssproj.engine.unfished.history import plan_unfished_history
from ssproj.replicates import Replicates

_AT_ONCE = 256  # trajectories, each with a catch for every season and channel
_MOST_F = 30.0  # Without a rival a fleet seldom needs more F, and no bound is meant to stop it.


class Removal(NamedTuple):
    """Some fleets that stop, with the start and the recruits that go with that."""

    stopped: BoolArray  # [fleet]
    start: Start
    recruits: Recruits


class Rerun(NamedTuple):
    ssb: FloatArray  # [year, trajectory]
    final: FloatArray  # [cell, trajectory]

    @classmethod
    def of(cls, parts: Sequence[Trajectories]) -> "Rerun":
        """Join the runs of some trajectories."""
        ssb, final = zip(*((ran.totals["ssb"], ran["final"]) for ran in parts), strict=True)
        return cls(np.concatenate(ssb, axis=1), np.concatenate(final, axis=1))


def plan_fished_history(
    replicates: Replicates, years: range, rule: Rule | None
) -> tuple[Plan, FloatArray]:
    """Plan assessed years as they were fished, with effort[year, season, channel, replicate]."""
    structure = replicates.structure
    assessed_years(replicates, (years[0], years[-1]), ("unfished_from",))
    fished = [replicates.fished_years[year] for year in years]
    lives = new_timeline(replicates, AS_REPORTED, years).lives
    weights = by_cell(structure, stack([life.catch_weight for life in lives]))
    channels = np.arange(len(structure.fleets) + 1)
    f = flat_cells(stack([year.fitted_f for year in fished]))
    fishing = fishing_by_fleet(f, weights, channels[1:], np.zeros(len(channels), bool))
    effort = np.ones((len(years), structure.seasons, len(channels), len(replicates)))
    for own, year in zip(effort, fished, strict=True):
        own[:, 1:] = 1.0 if year.effort is None else np.moveaxis(year.effort, 0, -1)
    return plan_unfished_history(replicates, years, rule)._replace(fishing=fishing), effort


def at_their_f(plan: Plan, effort: FloatArray, removal: Removal) -> Rerun:
    """Rerun a plan that had some efforts, with those of the fleets that are left."""
    segments = plan.fishing.segments.copy()
    segments["end_cell"][removal.stopped[segments["fleet"]]] = 0
    fishing = plan.fishing._replace(segments=segments)
    fewer = plan._replace(fishing=fishing, start=removal.start, recruits=removal.recruits)
    return Rerun.of([simulate(fewer, effort=effort, keep=["final"])])


def at_their_catch(plan: Plan, effort: FloatArray, removals: Sequence[Removal]) -> list[Rerun]:
    """Rerun it so that each fleet that is left takes what it took in each season.

    Where caps parted a fleet's catch by age or weight, it keeps each part.
    """
    held, fleet, channel = _by_fleet_and_channel(plan)
    in_period = held.quotas.period >= 0
    parts: list[list[Trajectories]] = [[] for _ in removals]
    for first in range(0, effort.shape[-1], _AT_ONCE):
        trajectories = np.arange(first, min(first + _AT_ONCE, effort.shape[-1]))
        chosen = trajectories, np.ones(len(trajectories))
        own = np.take_along_axis(effort[..., trajectories], channel[..., None], axis=2)
        taken = simulate(held, chosen, detail=True, effort=own).periods["taken"]
        for found, (stopped, start, recruits) in zip(parts, removals, strict=True):
            limits = taken * ~stopped[fleet[..., 1:][in_period], None]
            without = held._replace(start=start, recruits=recruits)
            found.append(simulate(without, chosen, limits=limits, keep=["final"]))
    return list(map(Rerun.of, parts))


def _by_fleet_and_channel(plan: Plan) -> tuple[Plan, IntArray, IntArray]:
    """Give each fleet's part of each channel a channel and a catch of its own, under no rule.

    With it come the fleet and the old channel of each, by [year, season, new channel].
    """
    fishing, control, segments = plan.fishing, plan.control, plan.fishing.segments.copy()
    origins = np.zeros((len(segments), segments.shape[1] + 1, 2), np.int64)
    for own, origin in zip(segments, origins, strict=True):
        used = own["end_cell"] > own["first_cell"]
        pairs = np.stack([own["fleet"][used], own["channel"][used]], axis=1)
        pairs, places = np.unique(pairs, axis=0, return_inverse=True)
        own["channel"][used], origin[1 : len(pairs) + 1] = 1 + places.ravel(), pairs
    counts = segments["channel"].max(axis=1, initial=0)

    is_lived = control.passes["stage"] == LIVED
    passes, years = control.passes[is_lived], len(control.first_pass) - 1
    passes["error"], passes["decision"], passes["scaled"] = NONE, NONE, False
    passes["f_buffer"], passes["catch_buffer"] = 1, 1
    first_pass = np.append(0, is_lived.cumsum())[control.first_pass]
    phase = passes["phase"].repeat(passes["end_season"] - passes["first_season"]).reshape(years, -1)
    fleet, channel = np.moveaxis(origins[phase, : counts.max() + 1], -1, 0)

    patterns, drawn = fishing.patterns.copy(), plan.variation.f_choice
    patterns["max_f"] = np.maximum(patterns["max_f"], _MOST_F)
    exists = np.arange(counts.max()) < counts[phase][..., None]
    held = plan._replace(
        fishing=fishing._replace(
            pattern=fishing.pattern[is_lived],
            patterns=patterns,
            segments=segments,
            fixed=np.zeros((len(segments), counts.max() + 1), bool),
        ),
        quotas=catches_by_channel(np.zeros(exists.shape), exists, len(segments)),
        control=control._replace(first_pass=first_pass, passes=passes),
        variation=plan.variation._replace(f_choice=drawn[is_lived] if drawn.size else drawn),
    )
    return held, fleet, channel
