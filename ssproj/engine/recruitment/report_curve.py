"""The report's own stock-recruit curve, as a rule that takes it sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.engine.curves import curve_row
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.stacking import batch_of_one
from ssproj.engine.yearly_curves import FUNCTION_NAMES, SSB_OFFSET, TOLERANCE, function_row
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Curves, Replicates
from ssproj.stock import Stock, YearCurve

ADVICE = "Give a beverton_holt or ricker curve's parameters."


class CurveDate(NamedTuple):
    """Which year's curve, by year of spawning, and whether with its regime and SSB_OFFSET."""

    year: int
    regime: bool = False
    offset: bool = False


def reported(replicates: Replicates, path: KeyPath, advice: str = ADVICE) -> Curves:
    """Give the report's curves, or refuse the key that needs them."""
    if replicates.curve is None:
        name = replicates.first_name()
        lacks = (
            f"{name} has no SPAWN_RECRUIT or PARAMETERS table (19 and 5 in starter.ss)"
            if replicates.point.from_report
            else "a table stock has no curve of its own"
        )
        raise ScenarioError(path, f"{lacks}. {advice}")
    return replicates.curve


def assessment_curves(
    replicates: Replicates, dates: Sequence[CurveDate], path: KeyPath
) -> FloatArray:
    """Give the kernel's rows by [replicate, date, column]."""
    curve, (years, regimes, offsets) = reported(replicates, path), np.transpose(dates)
    rows = function_row(curve.function, curves_in(replicates, years.tolist(), path))
    # Stock Synthesis prints a regime for the survival-based function, and does not apply it.
    if curve.function != 7:
        rows[..., forms.REGIME] = np.where(regimes, curve.regime[:, _rows(replicates, years)], 1)
    rows[..., forms.OFFSET] = SSB_OFFSET * offsets
    # A forecast may set its recruits whatever the SSB. They are printed as if they were a regime.
    own, is_ahead = _rows(replicates, years), years > replicates.structure.last_year
    if (imposed := (regimes == 1) & is_ahead & ~curve.on_curve[0, own]).any():
        constant = curve_row(forms.CONSTANT, (curve.expected * curve.regime)[:, own])
        rows = np.where(imposed[:, None], constant, rows)
    return rows


def curves_in(replicates: Replicates, years: Sequence[int], path: KeyPath) -> YearCurve:
    """Give arrays by [replicate, year], checked against the recruits that the report expects."""
    curve = reported(replicates, path)
    function = f"stock-recruit function {curve.function}"
    function += f" ({FUNCTION_NAMES[curve.function]})" if curve.function in FUNCTION_NAMES else ""
    if curve.misfit is None:
        cause = f"{replicates.first_name()} uses {function}, which ssproj lacks. {ADVICE}"
        raise ScenarioError(path, cause)
    # A curve that the report says is constant need only be shown to hold in the last year.
    rows = _rows(
        replicates, years if curve.varies else [replicates.structure.last_year] * len(years)
    )
    for replicate, index in np.argwhere(~(np.abs(curve.misfit[:, rows]) < TOLERANCE))[:1]:
        at = replicate, rows[index]
        printed = np.broadcast_to(curve.expected, curve.misfit.shape)[at]
        raise ScenarioError(
            path,
            f"{replicates.names[replicate]}: {function} with the printed parameters gives "
            f"{printed * (1 + curve.misfit[at]):g} recruits in {replicates.series.years[at[1]]}, "
            f"and the report expects {printed:g}. Its parameters vary with time in a way that the "
            f"report does not show. {ADVICE}",
        )
    return YearCurve(*(values.take(rows, axis=1) for values in curve.by_year))


def _rows(replicates: Replicates, years: Sequence[int] | IntArray) -> IntArray:
    """Along the series. The first year's curve stands for earlier ones, and the last for later."""
    assert replicates.curve is not None
    known = np.flatnonzero(replicates.curve.regime[0] > 0)
    earlier = known.searchsorted(np.subtract(years, replicates.structure.first_year), "right")
    rows: IntArray = known[np.maximum(earlier - 1, 0)]
    return rows


def curve_in(stock: Stock, year: int) -> YearCurve:
    """Give one fit's curve of one year in plain numbers, checked as `curves_in` does."""
    parameters, r0, ssb0 = (
        own[0, 0].tolist() for own in curves_in(batch_of_one(stock), [year], ())
    )
    return YearCurve(tuple(parameters), r0, ssb0)
