"""The level of a phase's F: the multiple of current F that meets its target at equilibrium."""

from dataclasses import replace
from functools import partial

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.fishing.basis import f_basis_of
from ssproj.engine.fishing.current_f import BaseF
from ssproj.engine.fishing.fbar import needed_fbar_weights
from ssproj.engine.layout import by_cell
from ssproj.engine.reference.annual_f import annual_f_at
from ssproj.engine.reference.equilibrium import HIGHEST_F, Life, PerRecruit, apical
from ssproj.engine.reference.points import (
    multiplier_at,
    per_recruit_of,
    reference_biology,
    reference_f,
)
from ssproj.engine.selection import Selector, selector_of
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.constraints import Shares
from ssproj.scenario.harvest import FLevel
from ssproj.scenario.model import Settings
from ssproj.scenario.values import in_year

_HARVEST_RATE_STEPS = 6
_MOST_STEPS, _SHARE_TOLERANCE = 200, 1e-7


def leveled(
    settings: Settings,
    replicates: Replicates,
    base: BaseF,
    level: FLevel,
    year: int,
    path: KeyPath,
    shares: Shares | None = None,
) -> FloatArray:
    """Scale current F to a level, by [replicate, season, fleet, cell]."""
    selector = selector_of(settings, replicates.structure)
    if level.apical_f or not level.sets_level:
        return _at_apical_f(base.f, level, selector, path)
    if shares and shares.hold_level:
        return _with_shares(settings, replicates, base, level, year, path, shares)
    return base.times(~selector.fixed, _multiple(settings, replicates, base, level, year, path))


def _multiple(
    settings: Settings, replicates: Replicates, base: BaseF, level: FLevel, year: int, path: KeyPath
) -> FloatArray:
    at_reference = level.found_at == "reference"
    per_recruit = per_recruit_of(settings, replicates, None if at_reference else base)
    found_with = reference_f(settings, replicates) if at_reference else base
    scaled = ~selector_of(settings, replicates.structure).fixed
    multiple = _search(settings, replicates, per_recruit, found_with, level, year, path)
    # F rises faster than a harvest rate, so the shape of F is found along with its level.
    for _ in range(_HARVEST_RATE_STEPS if found_with.by_harvest_rate else 0):
        near = replace(found_with, f=found_with.times(scaled, multiple))
        curves = per_recruit.with_f(near.f)
        multiple = multiple * _search(settings, replicates, curves, near, level, year, path)
    if not at_reference:
        return multiple
    return multiple * ratio(found_with.total_effort(scaled), base.total_effort(scaled))


def _search(
    settings: Settings,
    replicates: Replicates,
    per_recruit: PerRecruit,
    base: BaseF,
    level: FLevel,
    year: int,
    path: KeyPath,
) -> FloatArray:
    if level.target_spr is not None:
        path = (*path, "target_spr")
        multiple = _for_spr(per_recruit, in_year(level.target_spr, year, path), path)
    elif level.fbar is not None:
        path = (*path, "fbar")
        weights = needed_fbar_weights(settings, replicates, path)
        multiple = _for_fbar(per_recruit, weights, in_year(level.fbar, year, path), path)
    elif level.annual_f is not None:
        path = (*path, "annual_f")
        f_basis_of(settings, replicates.point, path)
        rising = partial(annual_f_at, settings, replicates.point, per_recruit, base)
        wanted = np.full((1, 1), 1 / (1 + in_year(level.annual_f, year, path)))
        multiple = per_recruit.falling_to(lambda by: 1 / (1 + rising(by)), wanted)
        if np.isnan(multiple).any():
            raise ScenarioError(
                path, f"no F up to {HIGHEST_F:g}, beside any fixed fleets', gives it"
            )
    else:
        assert level.f_at is not None
        path = (*path, "f_at")
        if isinstance(level.f_at, str):
            multiple = per_recruit.f_01
        else:
            multiple = multiplier_at(settings, replicates, per_recruit, level.f_at, path)
        if (absent := np.isnan(multiple)).any():
            cause = f"no F up to {HIGHEST_F:g} gives this in {replicates.first_name(absent)}"
            if replicates.numbers[absent.argmax()]:
                cause += (
                    ". A replicate may lack a point that the estimate has, as it lacks Fmsy if its "
                    'steepness is near 1. Set F by "target_spr", or project the estimate alone '
                    'with "replicates: 0".'
                )
            raise ScenarioError(path, cause)
    return multiple


def _with_shares(
    settings: Settings,
    replicates: Replicates,
    base: BaseF,
    level: FLevel,
    year: int,
    path: KeyPath,
    shares: Shares,
) -> FloatArray:
    """Move effort among the groups until their yields at the level have the shares."""
    where = (*path, "shares", "hold_level")
    if level.found_at == "reference":
        raise ScenarioError(where, "the level cannot also be found at the reference's F")
    selector, biology = (
        selector_of(settings, replicates.structure),
        reference_biology(settings, replicates),
    )
    groups = [selector.managed([word], (*path, "shares", "of", word)) for word in shares.of]
    counts = biology.retained_weight if shares.basis == "landed" else biology.catch_weight
    counts = ratio(counts, biology.catch_weight) if shares.thousands else counts
    population = per_recruit_of(settings, replicates, base).life.population
    life, wanted = (
        Life(population, by_cell(replicates.structure, counts)),
        np.array([*shares.of.values()]),
    )
    sharing, one = np.any(groups, axis=0), np.ones((1, 1))
    effort = base.total_effort(sharing)
    for _ in range(_MOST_STEPS):
        f = base.times(~selector.fixed, _multiple(settings, replicates, base, level, year, path))
        yields = np.hstack([PerRecruit(life, f, None, group).at(one).catch for group in groups])
        taken = ratio(yields, yields.sum(axis=1, keepdims=True))
        # A replicate that has its answer keeps it, however long the others of its batch take.
        is_off = np.abs(taken - wanted).max(axis=1, keepdims=True) > _SHARE_TOLERANCE
        if not is_off.any():
            return f
        f = base.f
        for group, factor in zip(
            groups, np.where(is_off, ratio(wanted[None], taken), 1).T, strict=True
        ):
            f = _scaled(f, group, factor)
        kept = ratio(effort, replace(base, f=f).total_effort(sharing))
        base = replace(base, f=_scaled(f, sharing, np.where(is_off[:, 0], kept, 1)))
    raise ScenarioError(where, "no division of F gives these shares at this level")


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
