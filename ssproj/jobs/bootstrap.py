"""Bootstrap reports from a fitted model, by the user's own Stock Synthesis."""

import logging
import math
from dataclasses import dataclass, replace
from pathlib import Path

from ssproj.errors import InputError
from ssproj.execution.pools import Local, Supervisor, open_pool
from ssproj.execution.progress import Progress, Stage, silent
from ssproj.readers.files import read_input
from ssproj.refits.comparison import bias_warnings, compared, in_words, quantities_of
from ssproj.refits.executable import find_executable
from ssproj.refits.model import FittedModel, read_model
from ssproj.refits.multipliers import MARK
from ssproj.refits.prepare import Request, prepare
from ssproj.refits.refit import refit
from ssproj.refits.starter import MAX_SEED
from ssproj.refits.store import Store
from ssproj.stock import Stock
from ssproj.text import user_path
from ssproj.version import __version__

_MOST = 100_000
_log = logging.getLogger("ssproj")


@dataclass(frozen=True)
class Bootstraps:
    """By the number of the data set, with those of earlier calls."""

    reports: dict[int, Path]
    failures: dict[int, str]  # the cause, and where the logs are
    warnings: list[str]
    comparison: str = ""  # how far the refits' median is from the fit


def bootstrap(
    folder: str | Path,
    count: int,
    *,
    ss3: str | Path | None = None,
    out: str | Path = "bootstraps",
    seed: int | None = None,
    timeout_minutes: float | None = None,
    shard: tuple[int, int] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Bootstraps:
    """Refit the model in `folder` to `count` data sets simulated from its fit.

    Writes Report_001.sso.gz and so on into `out`, and goes on from what is already there.
    """
    part, parts = shard or (1, 1)
    _check_options(count, seed, timeout_minutes, part, parts)
    model, store = read_model(user_path(folder)), Store(user_path(out))
    store.check_apart_from(model.folder)
    executable = find_executable(ss3, model.folder)
    chosen_seed = next(int(each) for each in (seed, model.starter.seed, 1) if each is not None)
    checksums = model.checksums() | {"Stock Synthesis": read_input(executable)[1].checksum}
    origin = {"ssproj": __version__, "seed": chosen_seed, "checksums": checksums}
    store.check_origin(origin)
    _check_multiplied(model, store)

    numbers = range(part, count + 1, parts)
    waiting = [number for number in numbers if not _is_settled(store, number)]
    if len(waiting) < len(numbers):
        _log.info(f"{len(numbers) - len(waiting)} of {len(numbers)} refits were done before.")
    warnings: list[str] = []
    if waiting:
        # A cluster's workers stand in other folders.
        shared = Store(store.folder.absolute())
        request = Request(
            model, executable, shared, origin, chosen_seed, seed is not None, timeout_minutes
        )
        with open_pool(workers, scheduler, progress, Supervisor) as pool:
            [(recipe, warnings)] = pool.map(prepare, request, [waiting], Stage("Simulating data"))
            pool.map(refit, recipe, waiting, Stage("Refitting"))
    return _with_comparison(_found(store, numbers, warnings), model.fit, Local(workers, progress))


def _check_multiplied(model: FittedModel, store: Store) -> None:
    """Earlier releases stored the catches without their multipliers."""
    estimates = model.fit.estimates.by_label if model.fit and model.fit.estimates else {}
    if any(name.startswith("Catch_Mult") and own.value != 1 for name, own in estimates.items()):
        for path in sorted(store.data_set(1).parent.glob("data_*.ss.gz"))[:1]:
            if MARK not in read_input(path)[0]:
                raise InputError(
                    f"{store.folder}: its data sets lack the model's catch multipliers, so their "
                    "refits are biased. Give another --out, or delete the folder."
                )


def _with_comparison(made: Bootstraps, fit: Stock | None, here: Local) -> Bootstraps:
    if not (fit and made.reports):
        return made
    reports = list(made.reports.values())
    biases = compared(fit, here.map(quantities_of, None, reports, Stage("Comparing")))
    warnings = made.warnings + bias_warnings(biases, len(reports))
    return replace(made, warnings=warnings, comparison=in_words(biases) if biases else "")


def _check_options(
    count: int, seed: int | None, minutes: float | None, part: int, parts: int
) -> None:
    if count not in range(1, _MOST + 1) or isinstance(count, float):
        raise InputError(f"--count {count}: expected a whole number from 1 to {_MOST:,}")
    if seed is not None and not (0 <= seed <= MAX_SEED and seed == int(seed)):
        raise InputError(f"--seed {seed}: expected a whole number from 0 to {MAX_SEED}")
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"--timeout {minutes:g}: expected a number of minutes above 0")
    if not 1 <= part <= parts:
        raise InputError(f"--shard {part}/{parts}: expected I/N with I from 1 to N, such as 3/10")


def _is_settled(store: Store, number: int) -> bool:
    """A fit that diverged would do so again. Other failures may have been the computer's."""
    failure = store.failure(number)
    return store.report(number).exists() or (failure is not None and failure.kind == "diverged")


def _found(store: Store, numbers: range, warnings: list[str]) -> Bootstraps:
    reports = {number: path for number in numbers if (path := store.report(number)).exists()}
    failures = {
        number: f"{store.failure(number)}. See {store.logs(number)}"
        for number in numbers
        if number not in reports
    }
    if failures and reports:
        warnings.append(
            f"{len(failures)} of {len(numbers)} refits failed and are left out. Leaving out many "
            "can bias a projection, since fits do not fail at random."
        )
    return Bootstraps(reports, failures, warnings)
