"""A phase's F: current F, scaled to its level, multiplied and added to.

F is by [replicate, season, fleet, cell].
"""

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.current_f import BaseF, current_f
from ssproj.engine.fishing.fbar import needed_fbar_weights
from ssproj.engine.reference.equilibrium import HIGHEST_F, PerRecruit, apical
from ssproj.engine.reference.points import per_recruit_of
from ssproj.engine.selection import Selector, selector_of
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.harvest import Adjustment, FLevel, HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.scenario.values import FORECAST, in_year


def base_f(settings: Settings, replicates: Replicates, phase: int, years: range) -> list[BaseF]:
    """Give a harvest phase's current F in each of some years."""
    usual, own = settings.current_f, settings.harvest[phase].current_f
    selector, path = selector_of(settings, replicates.structure), ("harvest", phase, "current_f")
    if FORECAST in usual.overridden(own).spans:
        return [current_f(replicates, selector, usual, own, path, year) for year in years]
    return [current_f(replicates, selector, usual, own, path, years[0])] * len(years)


def terms_in(phase: HarvestPhase, year: int) -> tuple[object, ...]:
    """Give what F depends on in a year. Years with the same terms and current F have the same F."""
    levels = [(level.target_spr, level.fbar) for level in (phase, phase.overfishing) if level]
    by_year = [value for pair in levels for value in pair if isinstance(value, dict)]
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
        return _leveled(settings, replicates, base, phase.overfishing, year, (*path, "overfishing"))
    selector = selector_of(settings, replicates.structure)
    f = leveled = _leveled(settings, replicates, base, phase, year, path)
    for key in ("f_multiplier", "added_f"):
        for number, adjustment in enumerate(getattr(phase, key)):
            covered = _covered(adjustment, selector, (*path, key, number))
            if _applies(adjustment, year) and key == "added_f":
                f = f + adjustment.value * _unit_f(leveled, covered, selector)
            elif _applies(adjustment, year) and adjustment.value != 1:
                f = f * np.where(covered, adjustment.value, 1.0)
    return f


def _leveled(
    settings: Settings, replicates: Replicates, base: BaseF, level: FLevel, year: int, path: KeyPath
) -> FloatArray:
    selector = selector_of(settings, replicates.structure)
    if level.target_spr is not None:
        path, per_recruit = (*path, "target_spr"), per_recruit_of(settings, replicates, base)
        multiplier = _for_spr(per_recruit, in_year(level.target_spr, year, path), path)
    elif level.fbar is not None:
        path = (*path, "fbar")
        weights = needed_fbar_weights(settings, replicates, path)
        per_recruit = per_recruit_of(settings, replicates, base)
        multiplier = _for_fbar(per_recruit, weights, in_year(level.fbar, year, path), path)
    else:
        return _at_apical_f(base.f, level, selector, path)
    return _scaled(base.f, ~selector.fixed, multiplier)


def _scaled(f: FloatArray, fleets: BoolArray, multiplier: FloatArray) -> FloatArray:
    return f * np.where(fleets, multiplier[:, None], 1.0)[:, None, :, None]


def _for_spr(per_recruit: PerRecruit, spr: float, path: KeyPath) -> FloatArray:
    multiplier = per_recruit.for_spr(spr)
    if (absent := np.isnan(multiplier)).any():
        cause = f"no F up to {HIGHEST_F:g} gives so low an SPR"
        if (highest := per_recruit.spr(np.zeros((1, 1)))[absent.argmax(), 0]) < spr:
            cause = f"the fixed fleets alone bring the SPR down to {highest:.3g}"
        raise ScenarioError(path, cause)
    return multiplier


def _for_fbar(
    per_recruit: PerRecruit, weights: FloatArray, fbar: float, path: KeyPath
) -> FloatArray:
    scaled, held = (part[:, 0] for part in per_recruit.fbar_parts(weights))
    if (fbar < held).any():
        cause = f"the fixed fleets alone have an Fbar of {held[fbar < held][0]:.3g}"
        raise ScenarioError(path, cause)
    if ((fbar > held) & (scaled == 0)).any():
        raise ScenarioError(path, "there is no current F at fbar_ages to scale")
    return (fbar - held) / np.where(scaled, scaled, 1)


def _at_apical_f(f: FloatArray, level: FLevel, selector: Selector, path: KeyPath) -> FloatArray:
    taken = np.zeros(f.shape[2], bool)
    for word, target in level.apical_f.items():
        where = (*path, "apical_f", word)
        fleets = selector.managed([word], where)
        highest = apical(f.compress(fleets, axis=2))
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its apical F already")
        if target and not highest.all():
            raise ScenarioError(where, "it has no current F to scale")
        taken |= fleets
        f = _scaled(f, fleets, target / np.where(highest, highest, 1))
    return f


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
