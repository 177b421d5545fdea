"""Per-recruit and equilibrium reference points, as multiples of current F."""

import math

import numpy as np

from ssproj.analysis.statistics import Columns, Sample, crossed, statistics_columns
from ssproj.arrays import FloatArray
from ssproj.caching import cached
from ssproj.engine.equilibrium import PerRecruit
from ssproj.engine.expectation import MeanRecruitment
from ssproj.engine.fbar import fbar_weights
from ssproj.engine.reference import per_recruit_of, reference_recruitment
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate, Stock

_QUANTITIES = ("f_multiplier", "apical_f", "spr", "ypr", "yield", "ssb", "biomass")
_CURVE_LEVELS = 101


def _quantities(settings: Settings) -> tuple[str, ...]:
    return _QUANTITIES + ("fbar",) * bool(settings.fbar_ages)


def point_names(sprs: tuple[float, ...]) -> list[str]:
    return ["Fcurrent", *(f"F{100 * spr:.10g}%" for spr in sprs), "F0.1", "Fmax", "Fmed", "Fmsy"]


@cached
def _multipliers(
    stock: Stock,
    per_recruit: PerRecruit,
    recruitment: MeanRecruitment | None,
    sprs: tuple[float, ...],
) -> FloatArray:
    """For each of `point_names`; NaN where there is no such F."""
    pairs = stock.pairs()
    step = 1e-5 / (per_recruit.apical_f or 1)

    def slope(multipliers: FloatArray) -> FloatArray:
        """Of yield per recruit, by a second-order difference that needs no F below zero."""
        here, near, far = (per_recruit.at(multipliers + k * step).catch for k in range(3))
        return (4 * near - 3 * here - far) / (2 * step)

    replacement = float(np.median(pairs.ssb / pairs.recruits)) if len(pairs.years) else math.nan
    return np.array(
        [
            1.0,
            *map(per_recruit.for_spr, sprs),
            per_recruit.falling_to(slope, 0.1 * float(slope(np.zeros(1))[0])),
            per_recruit.peak(lambda multipliers: per_recruit.at(multipliers).catch),
            per_recruit.for_spr(replacement / per_recruit.unfished_ssb),
            per_recruit.for_msy(recruitment) if recruitment else math.nan,
        ]
    )


def _values(
    per_recruit: PerRecruit, recruitment: MeanRecruitment | None, multipliers: FloatArray
) -> FloatArray:
    """[multiplier, quantity]"""
    known = np.nan_to_num(multipliers)
    each = per_recruit.at(known)
    columns = [known, per_recruit.apical_at(known), each.ssb / per_recruit.unfished_ssb, each.catch]
    if recruitment:
        ssb, biomass, catch = per_recruit.equilibrium(known, recruitment)
        columns += [catch, ssb, biomass]
    values = np.full((len(known), len(_QUANTITIES)), np.nan)
    values[:, : len(columns)] = np.transpose(columns)
    values[np.isnan(multipliers)] = np.nan
    return values


def reference_points(settings: Settings, replicate: Replicate) -> FloatArray:
    """[point, quantity]"""
    stock, recruitment = replicate.stock, reference_recruitment(settings, replicate)
    per_recruit = per_recruit_of(settings, stock)
    multipliers = _multipliers(stock, per_recruit, recruitment, settings.reference.spr)
    values = _values(per_recruit, recruitment, multipliers)
    return np.column_stack([values, *_fbar(settings, stock, multipliers).values()])


def _fbar(settings: Settings, stock: Stock, multipliers: FloatArray) -> Columns:
    if not settings.fbar_ages:
        return {}
    weights = fbar_weights(settings, stock)
    return {"fbar": per_recruit_of(settings, stock).fbar_at(multipliers, weights)}


def refpoints_table(settings: Settings, values: FloatArray, sample: Sample) -> Columns:
    """From [point, quantity, replicate]."""
    rows = values.reshape(-1, values.shape[-1])
    return {
        **crossed(point=point_names(settings.reference.spr), quantity=_quantities(settings)),
        **statistics_columns(sample.describe_known(rows)),
        "replicates": (~np.isnan(rows)).sum(axis=1),
    }


def equilibrium_table(settings: Settings, replicate: Replicate) -> Columns:
    """The curves for one stock, with named rows for its reference points."""
    try:
        recruitment = reference_recruitment(settings, replicate)
    except ScenarioError:  # The per-recruit curves need none.
        recruitment = None
    stock = replicate.stock
    curves = _curves(stock, per_recruit_of(settings, stock), recruitment, settings.reference.spr)
    return curves | _fbar(settings, stock, np.asarray(curves["f_multiplier"]))


@cached
def _curves(
    stock: Stock,
    per_recruit: PerRecruit,
    recruitment: MeanRecruitment | None,
    sprs: tuple[float, ...],
) -> Columns:
    points, names = _multipliers(stock, per_recruit, recruitment, sprs), point_names(sprs)
    # Fmax can lie so far out that all the rest would crowd into a corner.
    others = np.nanmax(np.delete(points, names.index("Fmax")))
    top = max(1.5 * others, min(np.nanmax(points) * 1.1, 3 * others))
    multipliers = np.concatenate([np.linspace(0, top, _CURVE_LEVELS), points])
    order = multipliers.argsort(kind="stable")[: np.count_nonzero(~np.isnan(multipliers))]
    values = _values(per_recruit, recruitment, multipliers[order])
    labels = np.array([""] * _CURVE_LEVELS + names)[order]
    return {"point": labels, **dict(zip(_QUANTITIES, values.T, strict=True))}
