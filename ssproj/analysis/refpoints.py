"""Per-recruit and equilibrium reference points, as multiples of current F."""

import math

import numpy as np

from ssproj.analysis.statistics import Columns, Sample, crossed, statistics_columns
from ssproj.arrays import FloatArray
from ssproj.engine.projection import Projection
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings

QUANTITIES = ("f_multiplier", "apical_f", "spr", "ypr", "yield", "ssb", "biomass")
_CURVE_LEVELS = 101


def point_names(settings: Settings) -> list[str]:
    by_spr = [f"F{100 * spr:.10g}%" for spr in settings.reference.spr]
    return ["Fcurrent", *by_spr, "F0.1", "Fmax", "Fmed", "Fmsy"]


def _multipliers(projection: Projection, with_recruitment: bool) -> FloatArray:
    """For each of `point_names`; NaN where there is no such F."""
    per_recruit, pairs = projection.per_recruit, projection.stock.pairs()
    step = 1e-5 / (per_recruit.apical_f or 1)

    def slope(multipliers: FloatArray) -> FloatArray:
        """Of yield per recruit, by a second-order difference that needs no F below zero."""
        here, near, far = (per_recruit.at(multipliers + k * step).catch for k in range(3))
        return (4 * near - 3 * here - far) / (2 * step)

    replacement = float(np.median(pairs.ssb / pairs.recruits)) if len(pairs.years) else math.nan
    return np.array(
        [
            1.0,
            *map(per_recruit.for_spr, projection.settings.reference.spr),
            per_recruit.falling_to(slope, 0.1 * float(slope(np.zeros(1))[0])),
            per_recruit.peak(lambda multipliers: per_recruit.at(multipliers).catch),
            per_recruit.for_spr(replacement / per_recruit.unfished_ssb),
            projection.f_msy if with_recruitment else math.nan,
        ]
    )


def _values(projection: Projection, multipliers: FloatArray, with_recruitment: bool) -> FloatArray:
    """[multiplier, quantity]"""
    per_recruit, known = projection.per_recruit, np.nan_to_num(multipliers)
    each = per_recruit.at(known)
    columns = [known, known * per_recruit.apical_f, each.ssb / per_recruit.unfished_ssb, each.catch]
    if with_recruitment:
        ssb, biomass, catch = per_recruit.equilibrium(known, projection.mean_recruitment)
        columns += [catch, ssb, biomass]
    values = np.full((len(known), len(QUANTITIES)), np.nan)
    values[:, : len(columns)] = np.transpose(columns)
    values[np.isnan(multipliers)] = np.nan
    return values


def reference_points(projection: Projection) -> FloatArray:
    """[point, quantity]"""
    return projection.kept_with_equilibrium(
        "reference points", lambda: _values(projection, _multipliers(projection, True), True)
    )


def refpoints_table(settings: Settings, values: FloatArray, sample: Sample) -> Columns:
    """From [point, quantity, replicate]."""
    rows = values.reshape(-1, values.shape[-1])
    return {
        **crossed(point=point_names(settings), quantity=QUANTITIES),
        **statistics_columns(sample.describe_known(rows)),
        "replicates": (~np.isnan(rows)).sum(axis=1),
    }


def equilibrium_table(projection: Projection) -> Columns:
    """The curves for one stock, with named rows for its reference points."""

    def make() -> Columns:
        try:
            with_recruitment = len(projection.mean_recruitment.weights) > 0
        except ScenarioError:  # The per-recruit curves need none.
            with_recruitment = False
        points, names = _multipliers(projection, with_recruitment), point_names(projection.settings)
        # Fmax can lie so far out that all the rest would crowd into a corner.
        others = np.delete(points, names.index("Fmax"))
        top = max(
            1.5 * np.nanmax(others),
            min(np.nan_to_num(np.nanmax(points)) * 1.1, 3 * np.nanmax(others)),
        )
        multipliers = np.concatenate([np.linspace(0, top, _CURVE_LEVELS), points])
        order = multipliers.argsort(kind="stable")[: np.count_nonzero(~np.isnan(multipliers))]
        values = _values(projection, multipliers[order], with_recruitment)
        labels = np.array([""] * _CURVE_LEVELS + names)[order]
        return {"point": labels, **dict(zip(QUANTITIES, values.T, strict=True))}

    return projection.kept_with_equilibrium("equilibrium table", make)
