"""A phase's F: current F, scaled to its level, multiplied and added to."""

import math

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.current_f import BaseF, current_f
from ssproj.engine.equilibrium import HIGHEST_F, PerRecruit, apical
from ssproj.engine.fbar import needed_fbar_weights
from ssproj.engine.reference import reference_life
from ssproj.engine.selection import Selector, selector_of
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.harvest import Adjustment, FLevel, HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.scenario.values import FORECAST, in_year
from ssproj.stock import Stock


def base_f(settings: Settings, stock: Stock, phase: int, years: range) -> list[BaseF]:
    """A harvest phase's current F in each of some years."""
    usual, own = settings.current_f, settings.harvest[phase].current_f
    selector, path = selector_of(settings, stock.structure), ("harvest", phase, "current_f")
    if FORECAST in usual.overridden(own).spans:
        return [current_f(stock, selector, usual, own, path, year) for year in years]
    return [current_f(stock, selector, usual, own, path, years[0])] * len(years)


def terms_in(phase: HarvestPhase, year: int) -> tuple[object, ...]:
    """Years with the same terms and the same current F have the same F."""
    levels = [(each.target_spr, each.fbar) for each in (phase, phase.overfishing) if each]
    by_year = [value for pair in levels for value in pair if isinstance(value, dict)]
    return (
        *(sum(listed <= year for listed in value) for value in by_year),
        *(_applies(each, year) for each in (*phase.f_multiplier, *phase.added_f)),
    )


def _applies(adjustment: Adjustment, year: int) -> bool:
    return not adjustment.years or adjustment.years[0] <= year <= adjustment.years[1]


def phase_f(
    settings: Settings, stock: Stock, place: int, base: BaseF, year: int, overfishing: bool = False
) -> FloatArray:
    """[season, fleet, cell], before any rule; or else the F of the phase's overfishing limit."""
    phase, path = settings.harvest[place], ("harvest", place)
    if overfishing and phase.overfishing and phase.overfishing.sets_level:
        return _leveled(settings, stock, base.f, phase.overfishing, year, (*path, "overfishing"))
    selector = selector_of(settings, stock.structure)
    f = leveled = _leveled(settings, stock, base.f, phase, year, path)
    for key in ("f_multiplier", "added_f"):
        for number, each in enumerate(getattr(phase, key)):
            covered = _covered(each, selector, (*path, key, number))
            if _applies(each, year) and key == "f_multiplier":
                f = f * np.where(covered, each.value, 1.0)
            elif _applies(each, year):
                f = f + each.value * _unit_f(leveled, covered, selector)
    return f


def _leveled(
    settings: Settings, stock: Stock, f: FloatArray, level: FLevel, year: int, path: KeyPath
) -> FloatArray:
    selector = selector_of(settings, stock.structure)
    if level.target_spr is not None:
        path = (*path, "target_spr")
        per_recruit = PerRecruit(reference_life(settings, stock), f, selector.fixed)
        multiplier = _for_spr(per_recruit, in_year(level.target_spr, year, path), path)
    elif level.fbar is not None:
        path = (*path, "fbar")
        by_fleet = f.sum(axis=0) @ needed_fbar_weights(settings, stock, path)
        multiplier = _for_fbar(by_fleet, selector.fixed, in_year(level.fbar, year, path), path)
    else:
        return _at_apical_f(f, level, selector, path)
    return f * np.where(selector.fixed, 1.0, multiplier)[:, None]


def _for_spr(per_recruit: PerRecruit, spr: float, path: KeyPath) -> float:
    multiplier = per_recruit.for_spr(spr)
    if math.isnan(multiplier):
        cause = f"no F up to {HIGHEST_F:g} gives so low an SPR"
        if (highest := per_recruit.spr(np.zeros(1))[0]) < spr:
            cause = f"the fixed fleets alone bring the SPR down to {highest:.3g}"
        raise ScenarioError(path, cause)
    return multiplier


def _for_fbar(by_fleet: FloatArray, fixed: BoolArray, fbar: float, path: KeyPath) -> float:
    held, scaled = float(by_fleet[fixed].sum()), float(by_fleet[~fixed].sum())
    if fbar < held:
        raise ScenarioError(path, f"the fixed fleets alone have an Fbar of {held:.3g}")
    if fbar > held and not scaled:
        raise ScenarioError(path, "there is no current F at fbar_ages to scale")
    return (fbar - held) / (scaled or 1)


def _at_apical_f(f: FloatArray, level: FLevel, selector: Selector, path: KeyPath) -> FloatArray:
    taken = np.zeros(f.shape[1], bool)
    for word, target in level.apical_f.items():
        where = (*path, "apical_f", word)
        fleets = selector.managed([word], where)
        highest = apical(f[:, fleets])
        if (taken & fleets).any():
            raise ScenarioError(where, "a fleet of this group has its apical F already")
        if target and not highest:
            raise ScenarioError(where, "it has no current F to scale")
        taken |= fleets
        f = f * np.where(fleets, target / (highest or 1), 1)[:, None]
    return f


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
