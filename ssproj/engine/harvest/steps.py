"""The stretch of time that each harvest phase has. A step is a season, counted from the start."""

from collections.abc import Sequence
from typing import NamedTuple

from ssproj.errors import ScenarioError, spans
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.values import moment_text


class Steps(NamedTuple):
    start: int
    stop: int
    seasons: int  # in a year
    first_year: int  # of the projection

    @property
    def years(self) -> range:
        """Those in which it has a season."""
        if self.stop <= self.start:
            return range(0)
        return range(self.moment(self.start)[0], self.moment(self.stop - 1)[0] + 1)

    def step(self, year: int, season: int = 0) -> int:
        return (year - self.first_year) * self.seasons + season

    def moment(self, step: int) -> tuple[int, int]:
        """The year, and the season from 0."""
        position, season = divmod(step, self.seasons)
        return self.first_year + position, season

    def within(self, start: int, stop: int) -> range:
        return range(max(start, self.start), min(stop, self.stop))

    def seasons_of(self, year: int) -> range:
        first = self.step(year)
        return range(max(self.start - first, 0), min(self.stop - first, self.seasons))


def steps_of(phases: Sequence[HarvestPhase], years: range, seasons: int) -> list[Steps]:
    """Give the years and seasons of each phase. One outside the years has none."""
    whole, edges = Steps(0, len(years) * seasons, seasons, years[0]), []
    for index, phase in enumerate(phases):
        year, season = phase.begins or (years[0], 1)
        path, step = ("harvest", index, "from"), whole.step(year, season - 1)
        if season > seasons:
            raise ScenarioError((*path, "season"), f"the assessment has no season {season}")
        if step > 0 and not index:
            gap = spans(range(years[0], min(year, years.stop)))
            gap = gap if season == 1 else f"the time before {moment_text(year, season)}"
            raise ScenarioError(path, f"a gap: no phase covers {gap}")
        edges.append(min(max(step, 0), whole.stop))
    ends = [*edges[1:], whole.stop]
    return [whole._replace(start=start, stop=end) for start, end in zip(edges, ends, strict=True)]
