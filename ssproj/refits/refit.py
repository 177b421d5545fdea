"""The fit to one data set, kept as a report or as the logs of a failure."""

from pathlib import Path
from typing import NamedTuple

from ssproj.readers.files import read_input
from ssproj.refits.store import Store, write_compressed
from ssproj.refits.workspace import Failure, run_ss3


class Recipe(NamedTuple):
    executable: Path
    files: dict[str, bytes]
    store: Store
    minutes: float | None
    max_gradient: float


def refit(recipe: Recipe, number: int) -> Failure | None:
    """Fit the model to one data set, and say how that failed, if it did."""
    store = recipe.store
    files = recipe.files | {"data.ss": read_input(store.data_set(number))[0]}
    with run_ss3(recipe.executable, files, recipe.minutes) as (folder, outcome):
        if not isinstance(outcome, Failure):
            if outcome.fit_gradient <= recipe.max_gradient:
                write_compressed(store.report(number), (folder / "Report.sso").read_bytes())
                store.forget_failure(number)
                return None
            outcome = Failure(
                "diverged",
                f"its final gradient, {outcome.fit_gradient:g}, is above {recipe.max_gradient:g}",
            )
        store.keep_failure(number, outcome, folder)
        return outcome
