"""A replicate's harvest phases: their F, and which constraint covers each fleet and cell."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.engine.calendar import Channel
from ssproj.engine.case import Case
from ssproj.engine.equilibrium import HIGHEST_F, PerRecruit, apical
from ssproj.engine.kernel.data import Fishing, Population, Quotas
from ssproj.engine.plan import fishing_arrays
from ssproj.engine.selection import Selector
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.harvest import Adjustment, HarvestPhase


class Harvest(NamedTuple):
    f: FloatArray  # [pattern, season, fleet, cell]
    fishing: Fishing
    quotas: Quotas


def plan_harvest(case: Case) -> Harvest:
    calendar, life, selector = case.calendar, case.life, case.selector
    case.replicate.notices.extend(calendar.notices)
    patterns: list[tuple[FloatArray, IntArray, float]] = []
    pattern, share = np.zeros(len(case.years), np.int64), calendar.quotas.share.copy()
    for place, positions in calendar.phases.items():
        phase, path = case.settings.harvest[place], ("harvest", place)
        base, channel = case.base_f(place), _phase_channels(case, place)
        f = _leveled_f(base.f, phase, selector, life.population, life.catch_weight, path)
        own_years = case.years[positions.start : positions.stop]
        for years, adjusted in _yearly_f(f, phase, selector, own_years, path):
            rows = np.array(years) - case.years[0]
            pattern[rows] = len(patterns)
            patterns.append((adjusted, channel, phase.max_f or case.settings.max_f))
            to_split = np.isnan(share[rows, 0])
            for number in np.flatnonzero(to_split.any(axis=0)):
                past, now = (
                    (values * (channel == number)).sum(axis=(1, 2))
                    for values in (base.tonnes, adjusted * life.catch_weight)
                )
                share[rows[to_split[:, number]], :, number] = _seasonal_split(past, now)
    f, channel, max_f = (np.array(each) for each in zip(*patterns, strict=True))
    fishing = fishing_arrays(
        f, life.catch_weight, life.retained_weight, pattern, channel, share.shape[2], max_f
    )
    return Harvest(f, fishing, calendar.quotas._replace(share=share))


def _phase_channels(case: Case, phase: int) -> IntArray:
    channels = case.calendar.channels[phase]

    def make() -> IntArray:
        return _channel_numbers(channels, case.life.catch_weight, case.selector)

    by_weight = any(each.over_kg or each.under_kg < math.inf for each in channels)
    return make() if by_weight else case.shared(("channels", phase), make)


def _leveled_f(
    f: FloatArray,
    phase: HarvestPhase,
    selector: Selector,
    population: Population,
    catch_weight: FloatArray,
    path: KeyPath,
) -> FloatArray:
    """f[season, fleet, cell] scaled to the phase's apical F or target SPR."""
    taken = np.zeros(f.shape[1], bool)
    for word, target in phase.apical_f.items():
        where = (*path, "apical_f", word)
        fleets = selector.fleets([word], where)
        highest = apical(f[:, fleets])
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its apical F already")
        if target and not highest:
            raise ScenarioError(where, "it has no current F to scale")
        taken |= fleets
        f = f * np.where(fleets, target / (highest or 1), 1)[:, None]
    if phase.target_spr:
        multiplier = PerRecruit(population, f, catch_weight).for_spr(phase.target_spr)
        if math.isnan(multiplier):
            raise ScenarioError(
                (*path, "target_spr"), f"no F up to {HIGHEST_F:g} gives so low an SPR"
            )
        f = f * multiplier
    return f


def _yearly_f(
    f: FloatArray, phase: HarvestPhase, selector: Selector, years: range, path: KeyPath
) -> Iterator[tuple[list[int], FloatArray]]:
    """Each different F of a phase, after its multipliers and added F, with its years."""
    adjustments = [
        (key, each, _covered(each, selector, (*path, key, place)))
        for key in ("f_multiplier", "added_f")
        for place, each in enumerate(getattr(phase, key))
    ]
    alike: dict[tuple[bool, ...], list[int]] = {}
    if any(each.years for _, each, _ in adjustments):
        for year in years:
            spans = (each.years or (year, year) for _, each, _ in adjustments)
            alike.setdefault(tuple(first <= year <= last for first, last in spans), []).append(year)
    else:
        alike[(True,) * len(adjustments)] = list(years)
    for applies, own_years in alike.items():
        adjusted = f
        for (key, each, covered), active in zip(adjustments, applies, strict=True):
            if active and key == "f_multiplier":
                adjusted = adjusted * np.where(covered, each.value, 1.0)
            elif active:
                adjusted = adjusted + each.value * _unit_f(f, covered, selector)
        yield own_years, adjusted


def _covered(adjustment: Adjustment, selector: Selector, path: KeyPath) -> BoolArray:
    fleets = selector.fleets(adjustment.fleets, (*path, "fleets"))
    return fleets[:, None] & selector.cells(adjustment.ages, (*path, "ages"))


def _unit_f(f: FloatArray, covered: BoolArray, selector: Selector) -> FloatArray:
    """A yearly F of 1 at every covered age, spread evenly over time.

    Fleets share it as they share current F there; where they have none, as they share the area's.
    """
    structure = selector.structure
    in_area = f.reshape(*f.shape[:2], structure.areas, -1).sum(axis=(0, 3))
    in_area = np.repeat(in_area, f.shape[2] // structure.areas, axis=1) * covered
    if not in_area.any():
        in_area = covered.astype(float)
    own = f * covered
    shares = ratio(own, own.sum(axis=1, keepdims=True), ratio(in_area, in_area.sum(axis=0)))
    lengths = np.array(structure.season_lengths)
    unit: FloatArray = shares * (lengths / lengths.sum())[:, None, None]
    return unit


def _channel_numbers(
    channels: Sequence[Channel], catch_weight: FloatArray, selector: Selector
) -> IntArray:
    """[season, fleet, cell]: the channel that covers each, or 0."""
    numbers = np.zeros(catch_weight.shape, np.int64)
    for number, channel in enumerate(channels, 1):
        covered = (
            channel.covers & (catch_weight >= channel.over_kg) & (catch_weight < channel.under_kg)
        )
        if numbers[covered].any():
            season, fleet, cell = np.argwhere(covered & (numbers > 0))[0]
            other, structure = channels[numbers[season, fleet, cell] - 1], selector.structure
            age = structure.ages[cell % len(structure.ages)]
            raise ScenarioError(
                channel.path,
                f'it overlaps "{other.name}": both cover '
                f"{structure.fleets[fleet].name} at age {age}",
            )
        numbers[covered] = number
    return numbers


def _seasonal_split(tonnes: FloatArray, yields: FloatArray) -> FloatArray:
    """A yearly catch's share in each season, from its past tonnes and the F x weight now at hand.

    A season with no F to scale gets none.
    """
    for weights in (tonnes * (yields > 0), yields, np.ones(len(tonnes))):
        if weights.sum() > 0:
            break
    shares: FloatArray = weights / weights.sum()
    return shares
