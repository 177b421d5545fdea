"""Per-recruit and equilibrium reference points, as multiples of current F."""

import math

import numpy as np

from ssproj.analysis.statistics import Columns, Sample, crossed, statistics_columns
from ssproj.arrays import FloatArray, stack
from ssproj.caching import remembered
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.recruitment.rules import MeanRecruitment
from ssproj.engine.reference.annual_f import annual_f_at
from ssproj.engine.reference.equilibrium import PerRecruit
from ssproj.engine.reference.points import (
    multiplier_at,
    per_recruit_of,
    reference_f,
    reference_recruitment,
)
from ssproj.errors import ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Reference, Settings

_QUANTITIES = ("f_multiplier", "apical_f", "spr", "ypr", "yield", "ssb", "biomass")
_CURVE_LEVELS = 101


def _quantities(settings: Settings) -> tuple[str, ...]:
    return (
        _QUANTITIES + ("fbar",) * bool(settings.fbar_ages) + ("annual_f",) * bool(settings.f_basis)
    )


def point_names(reference: Reference) -> list[str]:
    """Name the reference points, in the order of their table."""
    sprs = (f"F{100 * spr:.10g}%" for spr in reference.spr)
    levels = (each.level for each in reference.ssb or ())
    targets = (
        f"F at {level:.10g}" if isinstance(level, float) else f"F at {level}" for level in levels
    )
    return ["Fcurrent", *sprs, "F0.1", "Fmax", "Fmed", "Fmsy", *targets]


def _at_targets(settings: Settings, replicates: Replicates) -> tuple[tuple[float, ...], ...]:
    """The multipliers for the levels of reference.ssb, each by replicate."""
    per_recruit = per_recruit_of(settings, replicates)
    return tuple(
        tuple(multiplier_at(settings, replicates, per_recruit, level, ("reference", "ssb", index)))
        for index, level in enumerate(settings.reference.ssb or ())
    )


@remembered
def _multipliers(
    replicates: Replicates,
    per_recruit: PerRecruit,
    recruitment: MeanRecruitment | None,
    sprs: tuple[float, ...],
    targets: tuple[tuple[float, ...], ...],
) -> FloatArray:
    """[replicate, each of `point_names`]; NaN where there is no such F."""
    pairs = replicates.pairs()
    replacement = np.full((1, 1), math.nan)
    if len(pairs.years):
        replacement = np.median(pairs.ssb / pairs.recruits, axis=1, keepdims=True)
    points = [
        np.ones(len(replicates)),
        *map(per_recruit.for_spr, sprs),
        per_recruit.f_01,
        per_recruit.peak(lambda multipliers: per_recruit.at(multipliers).catch),
        per_recruit.falling_to(per_recruit.spr, replacement / per_recruit.life.unfished_ssb),
        per_recruit.at_msy(recruitment).multiplier if recruitment else np.full(1, math.nan),
        *map(np.array, targets),
    ]
    return stack(points)


def _values(
    per_recruit: PerRecruit, recruitment: MeanRecruitment | None, multipliers: FloatArray
) -> FloatArray:
    """[replicate, multiplier, quantity]"""
    known = np.nan_to_num(multipliers)
    for_each = per_recruit.at(known)
    spr = for_each.ssb / per_recruit.life.unfished_ssb
    columns = [known, per_recruit.apical_at(known), spr, for_each.catch]
    if recruitment:
        ssb, biomass, catch = per_recruit.equilibrium(known, recruitment)
        columns += [catch, ssb, biomass]
    values = np.full((*known.shape, len(_QUANTITIES)), np.nan)
    values[..., : len(columns)] = stack(columns, axis=2)
    values[np.isnan(multipliers)] = np.nan
    return values


def reference_points(settings: Settings, replicates: Replicates) -> FloatArray:
    """Give the reference points by [point, quantity, replicate]."""
    recruitment = reference_recruitment(settings, replicates)
    per_recruit = per_recruit_of(settings, replicates)
    multipliers = _multipliers(
        replicates,
        per_recruit,
        recruitment,
        settings.reference.spr,
        _at_targets(settings, replicates),
    )
    values = _values(per_recruit, recruitment, multipliers)
    if settings.fbar_ages:
        fbar = per_recruit.fbar_at(multipliers, fbar_weights(settings, replicates))
        values = np.concatenate([values, fbar[..., None]], axis=2)
    if settings.f_basis:
        base, known = reference_f(settings, replicates), np.nan_to_num(multipliers)
        f = annual_f_at(settings, replicates.point, per_recruit, base, known) + 0 * multipliers
        values = np.concatenate([values, f[..., None]], axis=2)
    return np.moveaxis(values, 0, -1).copy()


def refpoints_table(settings: Settings, values: FloatArray, sample: Sample) -> Columns:
    """Summarise values[point, quantity, replicate] over the replicates."""
    rows = values.reshape(-1, values.shape[-1])
    return {
        **crossed(point=point_names(settings.reference), quantity=_quantities(settings)),
        **statistics_columns(sample.describe_known(rows)),
        "replicates": (~np.isnan(rows)).sum(axis=1),
    }


def equilibrium_table(settings: Settings, point: Replicates) -> Columns:
    """Tabulate the curves of a point estimate, with named rows for its reference points."""
    try:
        recruitment = reference_recruitment(settings, point)
    except ScenarioError:  # The per-recruit curves need none.
        recruitment = None
    per_recruit = per_recruit_of(settings, point)
    curves = _curves(
        point, per_recruit, recruitment, settings.reference, _at_targets(settings, point)
    )
    if not settings.fbar_ages:
        return curves
    multipliers = np.array([curves["f_multiplier"]])
    return curves | {"fbar": per_recruit.fbar_at(multipliers, fbar_weights(settings, point))[0]}


@remembered
def _curves(
    point: Replicates,
    per_recruit: PerRecruit,
    recruitment: MeanRecruitment | None,
    reference: Reference,
    targets: tuple[tuple[float, ...], ...],
) -> Columns:
    points = _multipliers(point, per_recruit, recruitment, reference.spr, targets)[0]
    names = point_names(reference)
    # Fmax can lie so far out that all the rest would crowd into a corner.
    others = np.nanmax(np.delete(points, names.index("Fmax")))
    top = max(1.5 * others, min(np.nanmax(points) * 1.1, 3 * others))
    multipliers = np.concatenate([np.linspace(0, top, _CURVE_LEVELS), points])
    order = multipliers.argsort(kind="stable")[: np.count_nonzero(~np.isnan(multipliers))]
    values = _values(per_recruit, recruitment, multipliers[None, order])[0]
    labels = np.array([""] * _CURVE_LEVELS + names)[order]
    return {"point": labels, **dict(zip(_QUANTITIES, values.T, strict=True))}
