"""A replicate's harvest: each pass's F by channel, and how yearly catches split over seasons."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.caching import cached
from ssproj.engine.biology import Timeline
from ssproj.engine.current_f import BaseF
from ssproj.engine.fbar import fbar_weights
from ssproj.engine.harvest.calendar import Calendar, Phase, calendar_of
from ssproj.engine.harvest.constraints import Constraint
from ssproj.engine.harvest.phase_f import base_f, phase_f, terms_in
from ssproj.engine.harvest.splits import Splits
from ssproj.engine.kernel.data import (
    IN_NUMBERS,
    LANDED,
    LIVED,
    OVERFISHING,
    SHARE,
    TIED,
    Fishing,
    Quotas,
)
from ssproj.engine.layout import by_cell, fishing_arrays, most_efforts
from ssproj.engine.projected import timeline_of
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate, Stock


class Harvest(NamedTuple):
    f: FloatArray  # [pattern, season, fleet, cell]
    fishing: Fishing
    quotas: Quotas
    lived: IntArray  # [year, season]: its pattern

    @property
    def f_by_year(self) -> FloatArray:
        """[year, season, fleet, cell], before any rule or constraint."""
        return self.f[self.lived, np.arange(self.lived.shape[1])]


class _Pattern(NamedTuple):
    """What some passes have in common."""

    f: FloatArray  # [season, fleet, cell]
    channel: IntArray  # [season, fleet, cell]
    life: int
    phase: int


def plan_harvest(settings: Settings, replicate: Replicate) -> Harvest:
    stock, calendar = replicate.stock, calendar_of(settings, replicate)
    timeline = timeline_of(settings, stock)
    counts = _counts(stock.same_biology or stock, timeline, calendar.bases)
    patterns: list[_Pattern] = []
    pattern, splits = np.zeros(len(calendar.passes), np.int64), Splits(calendar)
    for (base, lives, place, *_), numbers in _alike_passes(settings, replicate).items():
        phase, first = calendar.phases[place], calendar.passes[numbers[0]]
        f = phase_f(settings, stock, place, base, first.f_year, first.stage == OVERFISHING)
        lived = [number for number in numbers if calendar.passes[number].stage == LIVED]
        if lived:
            f = _ready_for_constraints(f, base, phase, counts[:, lives[0]])
        pattern[numbers] = len(patterns)
        channels = [phase.channels.of(timeline.catch_weight[life]) for life in lives]
        keys = settings.harvest[place]
        of_its_own = first.stage == OVERFISHING and keys.overfishing and keys.overfishing.sets_level
        for channel, life in zip(channels, lives, strict=True):
            scale = np.where(phase.channels.fixed, 1.0, keys.f_scale)
            own = f if keys.f_scale == 1 or of_its_own else f * scale[channel]
            patterns.append(_Pattern(own, channel, life, place))
        splits.fill(lived, channels[0], base.tonnes, f, counts[:, lives[0]])

    f, channel, lives_of, places = (np.array(each) for each in zip(*patterns, strict=True))
    fishing = fishing_arrays(
        f,
        counts[:, lives_of],
        timeline.retained_weight[lives_of] if timeline.discards else None,
        pattern,
        channel,
        _fixed(calendar)[places],
    )
    max_f = np.array([settings.harvest[place].max_f or settings.max_f for place in places])
    fishing = fishing._replace(
        most_effort=most_efforts(fishing, calendar.quotas, places, max_f),
        in_fbar=fbar_weights(settings, stock),
    )
    return Harvest(f, fishing, splits.quotas(), pattern[_lived_passes(calendar)])


def _alike_passes(
    settings: Settings, replicate: Replicate
) -> dict[tuple[BaseF, range, int, int], list[int]]:
    """By current F, the lives that may be drawn, phase and terms."""
    stock, calendar = replicate.stock, calendar_of(settings, replicate)
    timeline, first = timeline_of(settings, stock), calendar.years[0]
    usual, choices = timeline.population.life.tolist(), timeline.choices.tolist()
    lives = [range(life, life + more + 1) for life, more in zip(usual, choices, strict=True)]
    bases = {
        place: dict(
            zip(years := phase.steps.years, base_f(settings, stock, place, years), strict=True)
        )
        for place, phase in calendar.phases.items()
    }
    alike: dict[tuple[BaseF, range, int, int], list[int]] = {}
    for number, (each, terms) in enumerate(
        zip(calendar.passes, _terms(settings, calendar), strict=True)
    ):
        key = (bases[each.phase][each.f_year], lives[each.year - first], each.phase, terms)
        alike.setdefault(key, []).append(number)
    return alike


@cached
def _terms(settings: Settings, calendar: Calendar) -> list[int]:
    """By pass, a number that is the same where the phase's keys give the same F."""
    numbers: dict[object, int] = {}
    terms = (
        (each.stage == OVERFISHING, terms_in(settings.harvest[each.phase], each.f_year))
        for each in calendar.passes
    )
    return [numbers.setdefault(each, len(numbers)) for each in terms]


@cached
def _lived_passes(calendar: Calendar) -> IntArray:
    """[year, season]"""
    lived = np.zeros(calendar.quotas.period.shape[:2], np.int64)
    for number, each in enumerate(calendar.passes):
        if each.stage == LIVED:
            lived[each.year - calendar.years[0], each.first_season : each.end_season] = number
    return lived


@cached
def _fixed(calendar: Calendar) -> BoolArray:
    """[phase, channel]"""
    fixed = np.zeros((max(calendar.phases) + 1, calendar.channels), bool)
    for place, phase in calendar.phases.items():
        fixed[place, : phase.channels.count] = phase.channels.fixed
    return fixed


def _counts(stock: Stock, timeline: Timeline, bases: int) -> FloatArray:
    """[basis, life, season, fleet, cell]: what a fish that is killed counts for."""
    dead, landed = timeline.catch_weight, timeline.retained_weight
    if bases == 1:
        return dead[None]
    counts = [dead, landed, np.ones(dead.shape)]
    if bases > LANDED + IN_NUMBERS:
        size = 1.0 if stock.landed_size is None else by_cell(stock.structure, stock.landed_size)
        counts.append(np.where(landed == dead, 1.0, np.minimum(ratio(landed, dead * size), 1)))
    return np.array(counts[:bases])


def _ready_for_constraints(
    f: FloatArray, base: BaseF, phase: Phase, counts: FloatArray
) -> FloatArray:
    """Shares and tied catches need F to scale. `counts` are by basis, season, fleet and cell."""
    for each in phase.slots:
        if each.kind == SHARE and each.fraction:
            own, all_groups = each.fleets, [one.fleets for one in phase.slots if one.kind == SHARE]
            # Where the phase stops all the groups, there is nothing to share.
            fished = f if f[:, np.any(all_groups, axis=0)].any() else base.f
            if not (fished * counts[each.basis])[:, own].any():
                what = "lands nothing" if fished[:, own].any() else "has no F"
                raise ScenarioError(each.path, f"it {what}, so it cannot take a share")
        elif each.kind == TIED:
            f = _in_every_season(f, base, each)
    return f


def _in_every_season(f: FloatArray, base: BaseF, tie: Constraint) -> FloatArray:
    """Where the tied fleets have no F, they take that of the nearest season in which they do."""
    own = f[:, tie.fleets] if f[:, tie.fleets].any() else base.f[:, tie.fleets]
    fished = np.flatnonzero(own.any(axis=(1, 2)))
    if not len(fished):
        raise ScenarioError(tie.path, "its fleets have no F, so they cannot take a catch")
    nearest = fished[np.abs(np.arange(len(f))[:, None] - fished).argmin(axis=1)]
    filled = f.copy()
    filled[:, tie.fleets] = own[nearest]
    return filled
