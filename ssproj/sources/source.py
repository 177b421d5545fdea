"""What every source of replicates offers."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from ssproj.engine.selection import projected_years
from ssproj.errors import KeyPath, ScenarioError
from ssproj.notices import Notice
from ssproj.readers.files import InputRecord
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.values import FORECAST
from ssproj.stock import RECENT_YEARS, Stock
from ssproj.text import user_path


class Needs(NamedTuple):
    """What a scenario asks of each replicate."""

    max_gradient: float | None
    working_folder: Path  # A worker on a cluster may have started in another.
    scenario_folder: Path
    biology_years: frozenset[int]  # those whose biology it averages
    years: frozenset[int]  # assessed years at age, besides the recent ones
    fished_years: frozenset[int] = frozenset()  # those of which it needs F, the forecast's too
    start_years: frozenset[int] = frozenset()  # those from whose numbers something is projected
    forecast: bool = False
    forecast_f: bool = False  # its F, and not only its biology
    fishery: bool = False  # effort and selectivity apart

    def also_for(self, settings: Settings, point: Stock) -> "Needs":
        """Add what one more variant asks of the replicates of one model."""
        first, last = point.structure.first_year, point.structure.last_year
        start = projected_years(settings, point)[0]
        unfished = max(start if settings.unfished_from is None else settings.unfished_from, first)
        fished = years_in(settings.f_spans) | set(range(last + 1 - RECENT_YEARS, last + 1))
        if FORECAST in settings.f_spans:
            fished.update(range(min(start, last), point.forecast_years.stop))
        starts = {start, unfished}
        if settings.impact and settings.impact.first_year is not None:
            starts.add(stopped := max(settings.impact.first_year, first))
            fished.update(range(stopped, min(start, last + 1)))
        at_age = years_in(settings.selectivities) | fished | starts
        at_age.update(range(unfished, (last if settings.follows_report else start) + 1))
        return self._replace(
            years=self.years | at_age,
            fished_years=self.fished_years | fished,
            start_years=self.start_years | starts,
            forecast=self.forecast or settings.follows_report,
            forecast_f=self.forecast_f or FORECAST in settings.f_spans,
            fishery=self.fishery or bool(settings.selectivities),
        )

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
    forecast: Sequence[float] = ()  # a draw's SSB and then its catch, under the author's rules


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
    forecast: tuple[dict[str, Any], ...] = ()  # the spread that draws are held to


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
