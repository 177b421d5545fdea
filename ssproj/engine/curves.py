"""Stock-recruit curves as the kernel's rows: the report's own, given ones, and fitted ones."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.kernel import recruits as forms
from ssproj.engine.kernel.recruits import mean_recruits
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.recruitment import RecruitmentRule
from ssproj.stock import Curve, Stock

FUNCTION_NAMES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    5: "hockey stick",
    6: "Beverton-Holt with a flat top",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker-power",
    10: "Beverton-Holt with alpha and beta",
}
_THREE_PARAMETER_FORMS = {
    5: forms.HOCKEY_STICK,
    7: forms.SURVIVAL,
    8: forms.SHEPHERD,
    9: forms.RICKER_POWER,
}


def curve_row(form: int, a: float, b: float = 0, c: float = math.inf, d: float = 0) -> FloatArray:
    return np.array([form, a, b, c, d, 0.0])


def expected(row: FloatArray, ssb: FloatArray) -> FloatArray:
    rows, weights = row[None].copy(), np.ones(1)
    return np.array([mean_recruits(rows, weights, each) for each in ssb.tolist()])


def _beverton_holt(h: float, r0: float, ssb0: float, flat_from: float = math.inf) -> FloatArray:
    return curve_row(
        forms.BEVERTON_HOLT, 4 * h * r0 / (5 * h - 1), ssb0 * (1 - h) / (5 * h - 1), flat_from
    )


def _ricker(compensation: float, r0: float, ssb0: float) -> FloatArray:
    return curve_row(forms.RICKER, r0 / ssb0 * math.exp(compensation), compensation / ssb0)


def _reported(stock: Stock, path: KeyPath, advice: str) -> Curve:
    if stock.curve is None:
        lacks = (
            f"{stock.name} has no SPAWN_RECRUIT or PARAMETERS table (19 and 5 in starter.ss)"
            if stock.version
            else "a table stock has no curve of its own"
        )
        raise ScenarioError(path, f"{lacks}. {advice}")
    return stock.curve


def assessment_curve(stock: Stock, path: KeyPath) -> FloatArray:
    """The report's own function, checked against the recruits that the report expects from it."""
    advice = "Give a beverton_holt or ricker curve's parameters."
    function, r0, ssb0, shape, _, (ssb, printed), _, _ = _reported(stock, path, advice)
    name = f"stock-recruit function {function}"
    name += f" ({FUNCTION_NAMES[function]})" if function in FUNCTION_NAMES else ""
    try:
        if function == 2:
            row = _ricker(shape[0], r0, ssb0)
        elif function in (3, 6):
            row = _beverton_holt(shape[0], r0, ssb0, ssb0 if function == 6 else math.inf)
        elif function == 4:
            row = curve_row(forms.CONSTANT, r0)
        elif function == 10:
            row = curve_row(forms.BEVERTON_HOLT, math.exp(shape[1] - shape[2]), math.exp(-shape[2]))
        else:
            row = curve_row(_THREE_PARAMETER_FORMS[function], r0, ssb0, shape[0], shape[1])
    except (LookupError, ArithmeticError):
        raise ScenarioError(
            path, f"{stock.name} uses {name}, which ssproj lacks. {advice}"
        ) from None
    # Stock Synthesis adds 0.1 to SSB, whatever its unit. The projection does not.
    ours = expected(row, np.array([ssb + 0.1]))[0]
    if not abs(ours / printed - 1) < 1e-3:
        raise ScenarioError(
            path,
            f"{stock.name}: {name} with the printed parameters gives {ours:g} recruits in the last "
            f"year, and the report expects {printed:g}. Time-varying stock-recruit parameters are "
            f"not supported. {advice}",
        )
    return row


def rule_curve(rule: RecruitmentRule, stock: Stock, path: KeyPath) -> FloatArray:
    """A beverton_holt or ricker rule's curve. What the rule omits comes from the report."""
    ricker = rule.model == "ricker"
    if rule.alpha is not None and rule.beta is not None:
        return curve_row(forms.RICKER if ricker else forms.BEVERTON_HOLT, rule.alpha, rule.beta)
    h, r0, ssb0 = rule.steepness, rule.r0, rule.ssb0
    if h is None or r0 is None or ssb0 is None:
        own = _reported(stock, path, "Give alpha and beta; or steepness, r0 and ssb0; or refit.")
        if h is None or r0 is None:
            row = assessment_curve(stock, (*path, "model"))
            if h is None and own.function in (3, 6):
                h = own.shape[0]
            h = h or float(expected(row, np.array([0.2 * own.ssb0]))[0]) / own.r0
        # With only one of the two given, the other keeps the report's SSB per recruit.
        r0 = r0 or own.r0 * (ssb0 or own.ssb0) / own.ssb0
        ssb0 = ssb0 or own.ssb0 * r0 / own.r0
    if h <= 0.2 or (h > 1 + 1e-9 and not ricker):
        raise ScenarioError(
            path, f"the steepness of {stock.name}, {h:.3g}, suits no such curve. Give one."
        )
    return (
        _ricker(math.log(5 * h) / 0.8, r0, ssb0) if ricker else _beverton_holt(min(h, 1), r0, ssb0)
    )


def fit_curves(model: str, ssb: FloatArray, recruits: FloatArray) -> FloatArray:
    """A row for each set of pairs in [set, pair], by least squares on log recruits.

    That fits the median. Each curve is then raised by its residuals' mean, to give the mean.
    """
    rows = np.tile(
        curve_row(forms.RICKER if model == "ricker" else forms.BEVERTON_HOLT, 0), (len(ssb), 1)
    )
    per_spawner = np.log(recruits / ssb)
    if model == "ricker":
        centred = ssb - ssb.mean(axis=1, keepdims=True)
        squares = np.maximum((centred**2).sum(axis=1), 1e-20 * (ssb**2).sum(axis=1))
        # Without compensation the stock would grow for ever, so the peak is kept within reach.
        beta = np.maximum(-(centred * per_spawner).sum(axis=1) / squares, 1e-3 / ssb.max(axis=1))
        alphas = np.exp(per_spawner + beta[:, None] * ssb)
    else:
        # For any beta the best alpha is a mean, so only log beta is searched, on ever finer grids.
        low, high = np.log(ssb.min(axis=1) * 1e-6), np.log(ssb.max(axis=1) * 1e3)
        for points in (65, *[9] * 12):
            grid = np.linspace(low, high, points)
            misfit = [
                (per_spawner + np.log(np.exp(each)[:, None] + ssb)).var(axis=1) for each in grid
            ]
            best, sets = np.argmin(misfit, axis=0), np.arange(len(ssb))
            low, high = (
                grid[np.maximum(best - 1, 0), sets],
                grid[np.minimum(best + 1, points - 1), sets],
            )
        beta = np.exp((low + high) / 2)
        alphas = recruits * (beta[:, None] + ssb) / ssb
    rows[:, 1], rows[:, 2] = alphas.mean(axis=1), beta
    return rows
