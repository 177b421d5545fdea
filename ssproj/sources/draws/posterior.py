"""Draws from a fit's MCMC."""

from pathlib import Path

import numpy as np

from ssproj.advice.spread import LABELS
from ssproj.arrays import FloatArray
from ssproj.errors import InputError, KeyPath, ScenarioError
from ssproj.readers.files import InputRecord, file_in
from ssproj.readers.ss3.posterior import Chain
from ssproj.scenario.stock import MAX_DRAWS, FitDraws
from ssproj.sources.draws.periods import estimated_values
from ssproj.sources.draws.quantities import (
    design_of,
    evaluated,
    required_labels,
    used_labels,
)
from ssproj.stock import Stock


def draw_from_posterior(
    stock: Stock, path: Path, keys: FitDraws, where: KeyPath
) -> tuple[FloatArray, dict[str, FloatArray], list[InputRecord]]:
    """Take values[draw, quantity] from a chain, with its own forecast and its files' records."""
    design = design_of(stock)
    estimates = design.estimates
    derived = Chain(path)
    if "SSB_Virgin" not in derived.labels:
        raise InputError(f"{path}: it has no SSB. Give derived_posteriors.sso.")
    beside = file_in(path.parent, "posteriors.sso")
    if beside is None:
        raise InputError(f"{path}: the posteriors.sso that belongs beside it is not there")
    parameters, used = Chain(beside), used_labels(estimates)
    active = [label for label in sorted(used) if estimates.by_label[label].active]
    _check_same_model(derived, required_labels(stock), [], stock)
    # The years of a forecast may differ, as that is often changed between the runs.
    drawn = [label for label in parameters.labels if label.startswith(("NatM", "SR_"))]
    _check_same_model(parameters, active, drawn, stock)
    rows = _rows(derived, keys, where)
    if len(parameters) != len(derived):
        raise InputError(
            f"{beside} has {len(parameters)} draws, and {path} {len(derived)}: one of them is "
            "cut off, or of another run"
        )
    wanted = {"Iter", *used, *(f"{LABELS['catch']}_{year}" for year in stock.forecast_years)}
    first, second = (each.columns(wanted, rows) for each in (derived, parameters))
    if not np.array_equal(first["Iter"], second["Iter"]):
        raise InputError(f"{beside}: its iterations are not those of {path}")
    values = estimated_values(estimates) | first | second
    return evaluated(design, values, len(rows)), first, [derived.record, parameters.record]


def _check_same_model(chain: Chain, needed: list[str], drawn: list[str], stock: Stock) -> None:
    """The chain must have the needed labels, and the report must estimate the drawn parameters."""
    known = design_of(stock).estimates.by_label
    lacking = [label for label in needed if label not in chain.labels]
    foreign = [label for label in drawn if label not in known or not known[label].active]
    if lacking or foreign:
        cause = (
            f"it lacks {lacking[0]}" if lacking else f"the report does not estimate {foreign[0]}"
        )
        raise InputError(f"{chain.path}: not a posterior of {stock.name}: {cause}")


def _rows(chain: Chain, keys: FitDraws, where: KeyPath) -> range:
    rows = range(keys.burn_in or 0, len(chain), keys.thin or 1)
    if not rows:
        raise ScenarioError((*where, "burn_in"), f"{chain.path} has only {len(chain)} draws")
    if len(rows) < (keys.count or 0):
        raise ScenarioError((*where, "count"), f"the posterior gives only {len(rows)} draws")
    rows = rows[: keys.count]
    if len(rows) > MAX_DRAWS:
        raise ScenarioError(where, f'{len(rows):,} draws are over {MAX_DRAWS:,}. Set "thin".')
    return rows
