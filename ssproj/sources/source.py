"""What every source of replicates offers."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from ssproj.errors import KeyPath, Notice, ScenarioError
from ssproj.readers.files import InputRecord
from ssproj.replicates import Replicates
from ssproj.stock import Stock
from ssproj.text import user_path


class Needs(NamedTuple):
    """What a scenario asks of each replicate."""

    years: frozenset[int]  # assessed years at age, besides the recent ones
    fished_years: frozenset[int]  # those of which it needs F, the forecast's among them
    start_years: frozenset[int]  # those from whose numbers something is projected
    biology_years: frozenset[int]  # those whose biology it averages
    forecast: bool
    forecast_f: bool  # its F, and not only its biology
    fishery: bool  # effort and selectivity apart
    max_gradient: float | None
    working_folder: Path  # A worker on a cluster may have started in another.
    scenario_folder: Path

    def named(self, path: Path | str) -> str:
        """Name a file as run.json does: from the scenario's folder, if it lies under that."""
        folder, path = self.working_folder / self.scenario_folder, self.working_folder / path
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


class Reading(NamedTuple):
    """What became of reading one replicate. If it is bad, `fault` says why."""

    number: int
    model: int = 0
    file: str = ""
    record: InputRecord | None = None
    notices: tuple[Notice, ...] = ()
    fault: str = ""
    next_ssb: float | None = None  # its own, in the year after the assessment's last
    short_of_catch: bool = False  # as a draw may be, in the recent years
    fit: str = ""  # a checksum of the history that its file holds, however that is stored


class Source(Protocol):
    """Some replicates of one model, not yet read. It is small, as it may be sent to a worker."""

    @property
    def numbers(self) -> Sequence[int]:
        """Those that the scenario knows its replicates by."""

    @property
    def paths(self) -> Sequence[Path]:
        """The files that `read` reads, if any."""

    def part(self, chosen: slice) -> "Source":
        """Take some of its replicates."""

    def read(self, point: Stock, needs: Needs) -> tuple[list[Replicates], list[Reading]]:
        """Give the good replicates in batches, and a reading for each, good or bad."""


class InMemory(NamedTuple):
    """Replicates that were read together with their model."""

    replicates: Replicates
    paths: Sequence[Path] = ()

    @property
    def numbers(self) -> list[int]:
        return list(self.replicates.numbers.tolist())

    def part(self, chosen: slice) -> "InMemory":
        return InMemory(self.replicates.part(chosen)) if len(self.replicates) > 1 else self

    def read(self, point: Stock, needs: Needs) -> tuple[list[Replicates], list[Reading]]:
        return list(self.replicates.with_the_same_gaps()), list(map(Reading, self.numbers))


class Origin(NamedTuple):
    """Where a model's replicates come from."""

    kind: Literal["bootstraps", "covariance", "posterior", "table", "none"]
    next_ssb: tuple[float, ...] = ()  # a posterior's own, in the year after the last


class Model(NamedTuple):
    """One assessment: its point estimate, and the source of its replicates."""

    point: Stock
    weight: float
    source: Source | None
    records: list[InputRecord]  # of the files read so far
    notices: list[Notice]
    origin: Origin


def existing(written: str, folder: Path, where: KeyPath) -> Path:
    """Find the file that a key names, or refuse the key."""
    path = user_path(written, folder)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises for a name that is too long.
        raise ScenarioError(where, f"no such file: {path}")
    return path
