"""The run before the refits. It estimates nothing, proves the fit, and simulates the data sets.

They come one after another from one seed, so data set n does not depend on how many follow.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssproj.errors import InputError, SsprojError, spans
from ssproj.refits import weighting
from ssproj.refits.data_sets import data_sets, has_size_compositions, is_seeded
from ssproj.refits.model import FittedModel
from ssproj.refits.multipliers import as_reported, read_multipliers
from ssproj.refits.refit import Recipe
from ssproj.refits.store import Store, write_compressed
from ssproj.refits.workspace import Failure, run_ss3
from ssproj.stock import DIVERGED_GRADIENT, Stock

_SSB_TOLERANCE = 0.01
_FIRST_WITH_SOUND_SIZES = "3.30.24"


class Request(NamedTuple):
    model: FittedModel
    executable: Path
    store: Store
    origin: dict[str, Any]
    seed: int
    seed_was_given: bool
    minutes: float | None


def prepare(request: Request, numbers: list[int]) -> tuple[Recipe, list[str]]:
    """Store the data sets of these numbers. Returns how to refit them, and warnings."""
    model, store = request.model, request.store
    missing = {number for number in numbers if not store.data_set(number).exists()}
    with _simulated(request, max(missing, default=1)) as (folder, stock, seed):
        warnings = _check_fit(model, stock)
        first = next(data_sets(folder), (0, b""))[1]
        if not first:
            raise SsprojError(f"{request.executable} wrote no bootstrap data set")
        warnings += _check_seed(request, first, stock)
        echo = path.read_bytes() if (path := folder / "control.ss_new").exists() else b""
        adjustments = weighting.read_adjustments(echo)
        control = weighting.for_refit(
            model.files["control.ss"], adjustments, str(model.folder / model.starter.control_file)
        )
        warnings += _size_warnings(first, stock, adjustments) + weighting.lambda_warnings(echo)
        multipliers = read_multipliers(folder / "Report.sso")
        store.claim(request.origin)
        for number, data in data_sets(folder):
            if number in missing:
                write_compressed(store.data_set(number), as_reported(data, multipliers))
                missing.remove(number)
        if missing:
            raise SsprojError(
                f"Stock Synthesis did not finish data sets {spans(missing)}. "
                f"Is there room in {folder.parent}?"
            )
        # From 3.30.16 tables can be chosen, and a report shows their numbers.
        numbered = re.search(rb"DEFINITIONS report:1\b", (folder / "Report.sso").read_bytes())
    store.forget_failure(None)
    starter = model.starter.for_refit(bool(numbered), seed)
    files = model.files | {"starter.ss": starter, "control.ss": control, "data.ss": b""}
    max_gradient = max(DIVERGED_GRADIENT, model.fit.fit_gradient if model.fit else 0.0)
    return Recipe(request.executable, files, store, request.minutes, max_gradient), warnings


@contextmanager
def _simulated(request: Request, count: int) -> Iterator[tuple[Path, Stock, int | None]]:
    """A version before 3.30.15 stops at a seed, so a starter that had none is also tried so."""
    model, store, failures = request.model, request.store, []
    for seed in [request.seed] if model.starter.has_seed_line else [request.seed, None]:
        files = model.files | {"starter.ss": model.starter.for_data_sets(count, seed)}
        minutes = request.minutes and max(request.minutes * count, 1.0)
        with run_ss3(request.executable, files, minutes) as (folder, outcome):
            if not isinstance(outcome, Failure):
                yield folder, outcome, seed
                return
            failures.append(outcome)
            # Of the two, the run that got past starter.ss tells the cause.
            if len(failures) == 1 or "starter" in failures[0].cause:
                store.keep_failure(None, failure := outcome, folder)
            if outcome.kind != "crashed":
                break
    raise InputError(
        f"{model.folder}: Stock Synthesis could not repeat the fit from "
        f"{model.parameter_file.name}: {failure}. Is {request.executable} the version that "
        f"fitted the model, and are all its input files there? See {store.logs(None)}"
    )


def _check_fit(model: FittedModel, repeated: Stock) -> list[str]:
    """A parameter file is read by position, so a stale one gives another stock and no error."""
    if model.fit is None:
        return [
            f"nothing shows that {model.parameter_file.name} is the fit of these inputs, since "
            f"the fit's report cannot be read: {model.why_no_fit}"
        ]
    years, ssb = _assessed_ssb(model.fit)
    own_years, own_ssb = _assessed_ssb(repeated)
    if years != own_years:
        difference = f"the years {spans(own_years)}, not {spans(years)}"
    elif np.allclose(own_ssb, ssb, rtol=_SSB_TOLERANCE, atol=0):
        return []
    else:
        worst = int(np.argmax(np.abs(np.subtract(own_ssb, ssb)) / np.maximum(ssb, 1e-30)))
        difference = f"an SSB of {own_ssb[worst]:g} in {years[worst]}, not {ssb[worst]:g}"
    raise InputError(
        f"{model.parameter_file}: with the inputs beside it, this does not give the fit in "
        f"{Path(model.fit.name).name}: it gives {difference}. Fit the model again with this "
        "Stock Synthesis."
    )


def _assessed_ssb(stock: Stock) -> tuple[list[int], list[float]]:
    assessed = stock.series.years <= stock.structure.last_year
    return stock.series.years[assessed].tolist(), stock.series.ssb[assessed].tolist()


def _check_seed(request: Request, data_set: bytes, stock: Stock) -> list[str]:
    if is_seeded(data_set, request.seed):
        return []
    cause = f"Stock Synthesis {stock.version} takes its seed from the clock (until 3.30.15)"
    if request.seed_was_given:
        raise InputError(f"--seed {request.seed}: {cause}. Leave the option out.")
    return [f"{cause}, so these data sets cannot be made again. Keep the folder's data-sets."]


def _size_warnings(
    data_set: bytes, stock: Stock, adjustments: list[weighting.Adjustment]
) -> list[str]:
    warnings = []
    if has_size_compositions(data_set) and stock.version < _FIRST_WITH_SOUND_SIZES:
        warnings.append(
            f"before {_FIRST_WITH_SOUND_SIZES}, Stock Synthesis can simulate generalized size "
            "compositions with the wrong number of fish, which distorts the bootstraps' spread."
        )
    if any(each.factor == weighting.SIZES and each.value != 1 for each in adjustments):
        warnings.append(
            "Stock Synthesis simulates generalized size compositions without their variance "
            "adjustments. Where those are below 1, the bootstraps' spread is too narrow."
        )
    return warnings
