"""`assessment` covers each of Stock Synthesis's stock-recruit functions, or refuses it by name."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DEMO
from numpy.testing import assert_allclose

import ssproj
from ssproj.engine.curves import expected
from ssproj.engine.recruitment.report_curve import CurveDate, assessment_curves
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import ScenarioError

R0, SSB0 = 800.0, 50_000.0

# By function and parameters: recruits over R0 at a depletion d, in the form that each is published.
FUNCTIONS = {
    (2, (1.5,)): lambda d: d * np.exp(1.5 * (1 - d)),
    (3, (0.7,)): lambda d: 2.8 * d / (0.3 + 2.5 * d),
    (4, (0.7,)): lambda d: 1 + 0 * d,
    (5, (0.4, 0.1)): lambda d: np.minimum(0.1 + 0.9 * d / 0.4, 1),
    (6, (0.7,)): lambda d: np.minimum(2.8 * d / (0.3 + 2.5 * d), 1),
    (7, (0.4, 2.0)): lambda d: d * (SSB0 / R0) ** (0.4 * (1 - d**2)),  # Taylor et al. (2013)
    (8, (0.7, 1.0)): lambda d: 2.8 * d / (0.3 + 2.5 * d),  # Shepherd's with c = 1 is Beverton-Holt
    (8, (0.6, 2.0)): lambda d: 12.48 * d / (0.48 + 12 * d**2),  # steepness 2.6, half its range
    (9, (0.7, 2.0)): lambda d: np.minimum(d, 1) * 3.5 ** ((np.maximum(1 - d, 0) / 0.8) ** 2),
    (10, (0.7, np.log(0.1), np.log(1e-4))): lambda d: 0.1 * d * SSB0 / (1 + 1e-4 * d * SSB0) / R0,
}


def curve_of(function, shape, recruits_at_30_percent):
    """The demo, made to print that function and those recruits at 30% of SSB0 in every year."""
    stock = ssproj.load_stock(DEMO)
    each_year = np.ones(len(stock.series.years))
    curve = replace(
        stock.curve,
        function=function,
        parameters=(np.log(R0), *shape),
        r0=R0,
        ssb0=SSB0,
        expected=recruits_at_30_percent * each_year,
    )
    series = replace(stock.series, ssb=0.3 * SSB0 * each_year)
    replicates = batch_of_one(replace(stock, curve=curve, series=series))
    return assessment_curves(replicates, [CurveDate(2023)], ())


@pytest.mark.parametrize(("function", "shape"), FUNCTIONS)
def test_function_matches_its_formula(function, shape):
    formula, depletion = FUNCTIONS[function, shape], np.array([0.01, 0.2, 0.7, 1, 1.4])
    row = curve_of(function, shape, R0 * formula(0.3))
    assert_allclose(expected(row, depletion[None] * SSB0)[0], R0 * formula(depletion), rtol=1e-9)


def test_unknown_function_is_refused_by_number():
    with pytest.raises(ScenarioError, match="uses stock-recruit function 11, which ssproj lacks"):
        curve_of(11, (0.7,), R0)


def test_curve_that_does_not_give_the_reports_recruits_is_refused():
    with pytest.raises(
        ScenarioError, match="vary with time in a way that the report does not show"
    ):
        curve_of(3, (0.7,), 0.5 * R0)
