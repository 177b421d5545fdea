"""What every source of replicates offers."""

import os
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from ssproj.errors import KeyPath, Notice, ScenarioError
from ssproj.readers.files import InputRecord
from ssproj.stock import Stock
from ssproj.text import user_path


class Needs(NamedTuple):
    """What a scenario asks of each replicate."""

    years: frozenset[int]  # assessed years at age, besides the recent ones
    forecast: bool
    forecast_f: bool  # its F, and not only its biology
    max_gradient: float | None
    working_folder: Path  # A worker on a cluster may have started in another.


class Source(Protocol):
    """One replicate, not yet read. It is small, as it may be sent to a worker."""

    @property
    def path(self) -> Path | None:
        """The file that `read` reads, if any."""

    def read(self, point: Stock, needs: Needs) -> tuple[Stock, InputRecord | None]:
        """An InputError means that this replicate is bad."""


class Ready(NamedTuple):
    """A replicate that was read together with its model."""

    stock: Stock
    path: None = None

    def read(self, point: Stock, needs: Needs) -> tuple[Stock, None]:
        return self.stock, None


class Origin(NamedTuple):
    """Of a model's replicates."""

    kind: Literal["bootstraps", "covariance", "posterior", "table", "none"]
    next_ssb: tuple[float, ...] = ()  # a posterior's own, in the year after the last


class Model(NamedTuple):
    """One assessment: its point estimate, and its replicates by number."""

    point: Stock
    weight: float
    replicates: dict[int, Source]
    records: list[InputRecord]  # of the files read so far
    notices: list[Notice]
    origin: Origin


def existing(written: str, folder: Path, where: KeyPath) -> Path:
    path = user_path(written, folder)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises for a name that is too long.
        raise ScenarioError(where, f"no such file: {path}")
    return path
