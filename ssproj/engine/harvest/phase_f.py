"""A phase's F: current F, scaled to its level, multiplied and added to.

F is by [replicate, season, fleet, cell].
"""

from collections.abc import Iterable

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.current_f import BaseF, current_f
from ssproj.engine.fishing.effort import with_efforts
from ssproj.engine.harvest.level import leveled
from ssproj.engine.selection import Selector, selector_of
from ssproj.errors import KeyPath
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import Adjustment, HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.scenario.values import in_year


def base_f(settings: Settings, replicates: Replicates, phase: int, years: range) -> list[BaseF]:
    """Give a harvest phase's current F in each of some years."""
    usual, own = settings.current_f, settings.harvest[phase].current_f
    selector, path = selector_of(settings, replicates.structure), ("harvest", phase, "current_f")
    if usual.overridden(own).changes_by_year:
        return [current_f(replicates, selector, usual, own, path, year) for year in years]
    return [current_f(replicates, selector, usual, own, path, years[0])] * len(years)


def terms_in(phase: HarvestPhase, year: int) -> tuple[object, ...]:
    """Give what F depends on in a year. Years with the same terms and current F have the same F."""
    levels = [
        (level.target_spr, level.fbar, level.annual_f)
        for level in (phase, phase.overfishing)
        if level
    ]
    by_year: list[Iterable[int]] = [
        value for own in levels for value in own if isinstance(value, dict)
    ]
    by_year += [value for value in (phase.fixed_f or {}).values() if isinstance(value, dict)]
    return (
        *(sum(listed <= year for listed in value) for value in by_year),
        *(_applies(adjustment, year) for adjustment in (*phase.f_multiplier, *phase.added_f)),
    )


def _applies(adjustment: Adjustment, year: int) -> bool:
    return not adjustment.years or adjustment.years[0] <= year <= adjustment.years[1]


def phase_f(
    settings: Settings,
    replicates: Replicates,
    index: int,
    base: BaseF,
    year: int,
    overfishing: bool = False,
) -> FloatArray:
    """Give the F before any rule; or else the F of the phase's overfishing limit."""
    phase, path = settings.harvest[index], ("harvest", index)
    if overfishing and phase.overfishing and phase.overfishing.sets_level:
        return leveled(settings, replicates, base, phase.overfishing, year, (*path, "overfishing"))
    selector = selector_of(settings, replicates.structure)
    f = at_level = leveled(settings, replicates, base, phase, year, path, phase.shares)
    for key in ("f_multiplier", "added_f"):
        for number, adjustment in enumerate(getattr(phase, key)):
            covered = _covered(adjustment, selector, (*path, key, number))
            if _applies(adjustment, year) and key == "added_f":
                f = f + adjustment.value * _unit_f(at_level, covered, selector)
            elif _applies(adjustment, year) and adjustment.value != 1:
                f = f * np.where(covered, adjustment.value, 1.0)
    if overfishing or not phase.fixed_f:
        return f
    where = (*path, "fixed_f")
    efforts = {word: in_year(own, year, (*where, word)) for word, own in phase.fixed_f.items()}
    return base.as_f(with_efforts(base.linear(f), base.unit, efforts, selector, where))


def _covered(adjustment: Adjustment, selector: Selector, path: KeyPath) -> BoolArray:
    fleets = selector.managed(adjustment.fleets, (*path, "fleets"))
    return fleets[:, None] & selector.cells(adjustment.ages, (*path, "ages"))


def _unit_f(f: FloatArray, covered: BoolArray, selector: Selector) -> FloatArray:
    """A yearly F of 1 at every covered age, spread evenly over time.

    Fleets share it as they share current F there; where they have none, as they share the area's.
    """
    structure = selector.structure
    in_area = f.reshape(*f.shape[:3], structure.areas, -1).sum(axis=4).sum(axis=1, keepdims=True)
    in_area = in_area.repeat(f.shape[3] // structure.areas, axis=3) * covered
    in_area = np.where(in_area.any(axis=(1, 2, 3), keepdims=True), in_area, covered)
    own, of_area = f * covered, ratio(in_area, in_area.sum(axis=2, keepdims=True))
    shares = ratio(own, own.sum(axis=2, keepdims=True), of_area)
    lengths = np.array(structure.season_lengths)
    unit: FloatArray = shares * (lengths / lengths.sum())[:, None, None]
    return unit
