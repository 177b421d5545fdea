"""Draws from a fit's covariance: jointly normal, each on a scale that keeps it in bounds."""

import math
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.simulations import Purpose, normal_numbers, uniform_numbers
from ssproj.errors import InputError
from ssproj.estimates import Estimates
from ssproj.readers.files import InputRecord
from ssproj.readers.ss3.covariance import Covariance, read_covariance
from ssproj.sources.draws.periods import estimated_values
from ssproj.sources.draws.quantities import (
    Design,
    Quantity,
    design_of,
    evaluated,
    required_labels,
    used_labels,
)
from ssproj.stock import Stock

_SD_ROUNDING = 1e-3
_LEAST_EIGENVALUE = -0.01  # Rounding alone makes those of a singular matrix a little negative.
_STEP = 1e-5  # of a standard deviation, for derivatives
_DRAWS_AT_ONCE = 64
_MOST_LOGIT_SD = 3.0


def draw_from_covariance(
    stock: Stock, path: Path, count: int, seed: int, model: int
) -> tuple[FloatArray, InputRecord]:
    """Draw values by [draw, quantity], and give the record of the file."""
    design = design_of(stock)
    estimates = design.estimates
    covariance = read_covariance(path, used_labels(estimates))
    _check_same_fit(path, covariance, stock, estimates)
    with threadpool_limits(1):  # The rounding of matrix products depends on their threads.
        sds, loadings = _loadings(path, design, estimates, covariance)
        # Always as many at once, so that not even the rounding of a draw depends on their number.
        rows = range(-(-count // _DRAWS_AT_ONCE) * _DRAWS_AT_ONCE)
        labels = loadings.shape[1]
        independent = normal_numbers(
            *(
                uniform_numbers(seed, [model], range(labels), labels, purpose, rows)
                for purpose in (Purpose.COVARIANCE_RADIUS, Purpose.COVARIANCE_ANGLE)
            )
        )
        together = independent.reshape(-1, _DRAWS_AT_ONCE, labels)
        normal = np.concatenate([some @ loadings.T for some in together])
    columns = map(_on_own_scale, design.quantities, design.estimate, sds, normal.T)
    return np.stack(list(columns), axis=1)[:count], covariance.record


def _check_same_fit(path: Path, covariance: Covariance, stock: Stock, estimates: Estimates) -> None:
    used, required = used_labels(estimates), set(required_labels(stock))
    # Derived quantities first: every version prints their standard errors in full.
    for label in sorted(used, key=lambda each: (each not in required, each)):
        own, sd = estimates.by_label[label], covariance.sds.get(label)
        if sd is None and not (label in required or (own.active and own.sd)):
            continue
        if sd is None or not abs(sd - own.sd) <= _SD_ROUNDING * own.sd:
            found = f"it lacks {label}" if sd is None else f"the SD of {label} is {sd:g} here"
            raise InputError(
                f"{path}: not the covariance of {stock.name}: {found}, and the report has "
                f"{f'an SD of {own.sd:g}' if own.sd else 'no SD for it'}. It may be of an earlier "
                "run. Run Stock Synthesis again, without -nohess."
            )


def _loadings(
    path: Path, design: Design, estimates: Estimates, covariance: Covariance
) -> tuple[FloatArray, FloatArray]:
    """Each quantity's SD, and [quantity, label]: its standard normal, from independent ones."""
    eigenvalues, vectors = np.linalg.eigh(covariance.correlation)
    if not len(eigenvalues) or eigenvalues[0] < _LEAST_EIGENVALUE:
        raise InputError(
            f"{path}: its correlations cannot all hold at once. The file is damaged, or the fit's "
            "Hessian was not positive definite."
        )
    # The matrix is singular. Its symmetric root is the one that any library finds alike.
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    values, count = estimated_values(estimates), len(covariance.labels)
    nudged = {
        label: values[label] + _STEP * covariance.sds[label] * step
        for label, step in zip(covariance.labels, np.eye(count), strict=True)
    }
    slopes = (evaluated(design, values | nudged, count) - design.estimate).T / _STEP
    loadings = slopes @ root
    sds = np.linalg.norm(loadings, axis=1)
    return sds, ratio(loadings, sds[:, None])


def _on_own_scale(quantity: Quantity, estimate: float, sd: float, normal: FloatArray) -> FloatArray:
    """With the estimate as their median: lognormal above a bound, and logit-normal between two."""
    _, low, high = quantity
    if math.isinf(low) or not sd:
        return estimate + sd * normal
    if math.isinf(high):
        above = max(estimate - low, 1e-6 * sd)
        return low + above * np.exp(math.sqrt(math.log1p((sd / above) ** 2)) * normal)
    position = min(max((estimate - low) / (high - low), 1e-9), 1 - 1e-9)
    logit = math.log(position / (1 - position))
    drawn = _logistic(logit + _logit_sd(logit, sd / (high - low)) * normal)
    return low + (high - low) * drawn


def _logistic(x: FloatArray) -> FloatArray:
    values: FloatArray = 1 / (1 + np.exp(-x))
    return values


def _logit_sd(logit: float, sd: float) -> float:
    """That which gives the SD. Near a bound, the delta method's would send draws to both bounds."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    weights = weights / weights.sum()
    candidates = np.geomspace(1e-9, _MOST_LOGIT_SD, 600)
    values = _logistic(logit + candidates[:, None] * nodes)
    spreads = np.sqrt((values - (values @ weights)[:, None]) ** 2 @ weights)
    return float(np.interp(sd, spreads, candidates))
