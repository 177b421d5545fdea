"""A model's retrospective runs, and Mohn's rho."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

QUANTITIES = ("ssb", "recruits", "f")
LAGS = (0, 1)


class Peel(NamedTuple):
    """A fit of the model to its data up to an earlier year."""

    last_year: int
    values: Mapping[str, Mapping[int, float]]  # by quantity and year, to the year after its last
    full_fit: Mapping[str, Mapping[int, float]]  # the same of the fit to all the data


def relative_errors(peels: Sequence[Peel], quantity: str, lag: int) -> list[float]:
    """Give each peel's value over the full fit's, less 1, so many years after the peel's last."""
    pairs = (
        [fit[quantity].get(peel.last_year + lag) for fit in (peel.values, peel.full_fit)]
        for peel in peels
    )
    return [own / full - 1 for own, full in pairs if own is not None and full]


def mohns_rho(peels: Sequence[Peel], quantity: str, lag: int) -> float | None:
    """Give the mean of those errors, or None where no peel has one."""
    errors = relative_errors(peels, quantity, lag)
    return fmean(errors) if errors else None
