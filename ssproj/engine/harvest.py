"""A replicate's harvest phases: their F, and which constraint covers each fleet and cell."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.caching import cached
from ssproj.engine.calendar import Calendar, calendar_of
from ssproj.engine.current_f import BaseF, current_f
from ssproj.engine.equilibrium import HIGHEST_F, Life, PerRecruit, apical
from ssproj.engine.kernel.data import Fishing, Quotas
from ssproj.engine.layout import fishing_arrays
from ssproj.engine.projected import timeline_of
from ssproj.engine.reference import reference_life
from ssproj.engine.selection import Selector, selector_of
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.harvest import Adjustment, HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.scenario.values import FORECAST
from ssproj.stock import Replicate, Stock


class Harvest(NamedTuple):
    f: FloatArray  # [pattern, season, fleet, cell]
    fishing: Fishing
    quotas: Quotas


class _Pattern(NamedTuple):
    """What some years have in common."""

    f: FloatArray  # [season, fleet, cell]
    channel: IntArray  # [season, fleet, cell]
    fixed: BoolArray  # [channel]
    life: int
    max_f: float


def plan_harvest(settings: Settings, replicate: Replicate) -> Harvest:
    stock, calendar = replicate.stock, calendar_of(settings, replicate)
    timeline, selector, first = timeline_of(settings, stock), calendar.selector, calendar.years[0]
    patterns: list[_Pattern] = []
    pattern, share = np.zeros(len(calendar.years), np.int64), calendar.quotas.share.copy()
    usual_lives, choices = timeline.population.life.tolist(), timeline.choices.tolist()
    for place, positions in calendar.phases.items():
        phase, path = settings.harvest[place], ("harvest", place)
        alike: dict[tuple[BaseF, range], list[int]] = {}
        bases = phase_f(settings, stock, place, calendar.years[positions.start : positions.stop])
        for position, base in zip(positions, bases, strict=True):
            life = usual_lives[position]
            own_lives = range(life, life + choices[position] + 1)
            alike.setdefault((base, own_lives), []).append(first + position)
        fixed, max_f = _fixed_channels(calendar, place), phase.max_f or settings.max_f
        for (base, own_lives), own_years in alike.items():
            weight = timeline.catch_weight[own_lives[0]]
            channels = [_channels(calendar, place, timeline.catch_weight[at]) for at in own_lives]
            at_spr = reference_life(settings, stock) if phase.target_spr else None
            f = _leveled_f(base.f, phase, selector, at_spr, path)
            for years, adjusted in _yearly_f(f, phase, selector, own_years, path):
                rows = np.array(years) - first
                pattern[rows] = len(patterns)
                for life, channel in zip(own_lives, channels, strict=True):
                    patterns.append(_Pattern(adjusted, channel, fixed, life, max_f))
                _split_yearly_catches(share, rows, channels[0], base.tonnes, adjusted, weight)
    f, channel, fixed, lives, highest = (np.array(each) for each in zip(*patterns, strict=True))
    weights = timeline.catch_weight[lives], timeline.retained_weight[lives]
    fishing = fishing_arrays(f, *weights, pattern, channel, fixed, highest)
    return Harvest(f, fishing, calendar.quotas._replace(share=share))


def phase_f(settings: Settings, stock: Stock, phase: int, years: range) -> list[BaseF]:
    """A harvest phase's current F in each of some years."""
    usual, own = settings.current_f, settings.harvest[phase].current_f
    selector, path = selector_of(settings, stock.structure), ("harvest", phase, "current_f")
    if FORECAST in usual.overridden(own).spans:
        return [current_f(stock, selector, usual, own, path, year) for year in years]
    return [current_f(stock, selector, usual, own, path, years[0])] * len(years)


def _channels(calendar: Calendar, phase: int, catch_weight: FloatArray) -> IntArray:
    if any(each.over_kg or each.under_kg < math.inf for each in calendar.channels[phase]):
        return _channel_numbers(calendar, phase, catch_weight)
    return _channels_by_age(calendar, phase, catch_weight.shape)


@cached
def _channels_by_age(calendar: Calendar, phase: int, shape: tuple[int, ...]) -> IntArray:
    return _channel_numbers(calendar, phase, np.ones(shape))


@cached
def _fixed_channels(calendar: Calendar, phase: int) -> BoolArray:
    fleets, fixed = calendar.selector.fixed, np.zeros(calendar.quotas.period.shape[2], bool)
    if fleets.any():
        fixed[-1] = True
        for number, channel in enumerate(calendar.channels[phase], 1):
            fixed[number] = fleets[channel.covers.any(axis=1)].all()
        fixed[calendar.rule_channel.get(phase, 0)] = False  # A rule acts on the fleets it names.
    return fixed


def _leveled_f(
    f: FloatArray, phase: HarvestPhase, selector: Selector, life: Life | None, path: KeyPath
) -> FloatArray:
    """f[season, fleet, cell] scaled to the phase's apical F, or to its target SPR in a `life`."""
    taken = np.zeros(f.shape[1], bool)
    for word, target in phase.apical_f.items():
        where = (*path, "apical_f", word)
        fleets = selector.managed([word], where)
        highest = apical(f[:, fleets])
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its apical F already")
        if target and not highest:
            raise ScenarioError(where, "it has no current F to scale")
        taken |= fleets
        f = f * np.where(fleets, target / (highest or 1), 1)[:, None]
    if phase.target_spr and life:
        per_recruit = PerRecruit(life, f, selector.fixed)
        multiplier = per_recruit.for_spr(phase.target_spr)
        if math.isnan(multiplier):
            cause = f"no F up to {HIGHEST_F:g} gives so low an SPR"
            if (highest := per_recruit.spr(np.zeros(1))[0]) < phase.target_spr:
                cause = f"the fixed fleets alone bring the SPR down to {highest:.3g}"
            raise ScenarioError((*path, "target_spr"), cause)
        f = f * np.where(selector.fixed, 1.0, multiplier)[:, None]
    return f


def _yearly_f(
    f: FloatArray, phase: HarvestPhase, selector: Selector, years: list[int], path: KeyPath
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
        alike[(True,) * len(adjustments)] = years
    for applies, own_years in alike.items():
        adjusted = f
        for (key, each, covered), active in zip(adjustments, applies, strict=True):
            if active and key == "f_multiplier":
                adjusted = adjusted * np.where(covered, each.value, 1.0)
            elif active:
                adjusted = adjusted + each.value * _unit_f(f, covered, selector)
        yield own_years, adjusted


def _covered(adjustment: Adjustment, selector: Selector, path: KeyPath) -> BoolArray:
    fleets = selector.managed(adjustment.fleets, (*path, "fleets"))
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


def _channel_numbers(calendar: Calendar, phase: int, catch_weight: FloatArray) -> IntArray:
    """[season, fleet, cell]: the channel that covers each."""
    channels, selector = calendar.channels[phase], calendar.selector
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
    numbers[(numbers == 0) & selector.fixed[:, None]] = calendar.quotas.period.shape[2] - 1
    return numbers


def _split_yearly_catches(
    share: FloatArray,
    rows: IntArray,
    channel: IntArray,
    tonnes: FloatArray,
    f: FloatArray,
    catch_weight: FloatArray,
) -> None:
    """Fill in share[year, season, channel] where the calendar left it open, in some years."""
    to_split = np.isnan(share[rows, 0])
    for number in np.flatnonzero(to_split.any(axis=0)):
        own = channel == number
        past, now = ((each * own).sum(axis=(1, 2)) for each in (tonnes, f * catch_weight))
        share[rows[to_split[:, number]], :, number] = _seasonal_split(past, now)


def _seasonal_split(tonnes: FloatArray, yields: FloatArray) -> FloatArray:
    """A yearly catch's share in each season, from its past tonnes and the F x weight now at hand.

    A season with no F to scale gets none.
    """
    for weights in (tonnes * (yields > 0), yields, np.ones(len(tonnes))):
        if weights.sum() > 0:
            break
    shares: FloatArray = weights / weights.sum()
    return shares
