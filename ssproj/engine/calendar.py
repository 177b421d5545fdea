"""A variant's constraints as channels and quota periods. All replicates share them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray
from ssproj.caching import cached
from ssproj.engine.kernel.data import CAP, Quotas
from ssproj.engine.layout import no_quotas
from ssproj.engine.selection import Selector, phase_years, projected_years, selector_of, span_text
from ssproj.errors import InputError, KeyPath, Notice, ScenarioError, spans, suggestion
from ssproj.scenario.harvest import Cap, Constraint, HarvestPhase
from ssproj.scenario.model import Settings
from ssproj.scenario.values import OLDEST
from ssproj.stock import CatchFile, KnownCatch, Replicate, Structure

# In Quotas.share until a replicate's current F says how the year's catch is split over seasons.
SPLIT = math.nan


@dataclass(frozen=True)
class Channel:
    name: str
    path: KeyPath
    covers: BoolArray  # [fleet, cell]
    over_kg: float = 0.0
    under_kg: float = math.inf
    follows_f: bool = False  # It fishes at the phase's F unless a limit holds it back.


class Period(NamedTuple):
    name: str
    is_cap: bool
    year: int
    season: int  # from 1
    seasons: int  # how many of its seasons are projected


def calendar_of(settings: Settings, replicate: Replicate) -> "Calendar":
    stock, files = replicate.stock, tuple(replicate.catch_files.items())
    return _calendar(settings, stock.structure, projected_years(settings, stock), files)


@cached
def _calendar(
    settings: Settings, structure: Structure, years: range, files: tuple[tuple[str, CatchFile], ...]
) -> "Calendar":
    return Calendar(settings.harvest, years, selector_of(settings, structure), dict(files))


class Calendar:
    def __init__(
        self,
        phases: Sequence[HarvestPhase],
        years: range,
        selector: Selector,
        catch_files: Mapping[str, CatchFile],
    ) -> None:
        self.years, self.selector = years, selector
        self._seasons = selector.structure.seasons
        self.phases = phase_years("harvest", phases, years)
        self.channels: dict[int, list[Channel]] = {}  # by phase; the first is channel 1
        self.rule_channel: dict[int, int] = {}
        self.periods: list[Period] = []
        self.notices: list[Notice] = []
        self._limits: list[tuple[float, float]] = []
        self._steps: list[tuple[int, int, int, float]] = []  # step, channel, period, share
        for place, phase in enumerate(phases):  # Phases outside the years are checked all the same.
            positions, path = self.phases.get(place, range(0)), ("harvest", place)
            self._own = self.channels[place] = []
            self._add_catches(phase, positions, path)
            if phase.catch_file:
                self._add_file(catch_files[phase.catch_file], positions, (*path, "catch_file"))
            self._add_caps(phase, positions, path)
            if phase.control_rule and (limit := phase.control_rule.catch_limit):
                whole = Constraint(name="catch limit", fleets=limit.fleets, tonnes=(0,))
                self._add_channel(whole, (*path, "control_rule", "catch_limit"))
                self.rule_channel[place] = len(self._own)
                for year in positions:
                    self._add_period(self._year_steps(year, [SPLIT] * self._seasons), math.nan)
            if phase.control_rule or phase.implementation_error:
                self.check_can_scale(place)

        # Fixed fleets that are under no constraint have the last channel.
        width = 1 + max(len(self.channels[place]) for place in self.phases)
        width += bool(selector.fixed.any())
        period, share, _, _ = no_quotas(len(years), self._seasons, width)
        for step, channel, number, part in self._steps:
            at = (*divmod(step, self._seasons), channel)
            period[at], share[at] = number, part
        self.quotas = Quotas(period, share, *np.array(self._limits).reshape(-1, 2).T.copy())

    def check_can_scale(self, phase: int) -> None:
        """A channel has one effort, which cannot both follow a rule and stay as it is."""
        for channel in self.channels[phase]:
            fixed = self.selector.fixed[channel.covers.any(axis=1)]
            if channel.follows_f and fixed.any() and not fixed.all():
                raise ScenarioError(
                    channel.path,
                    "it covers both fixed fleets and fleets whose F is scaled. Give each its own.",
                )

    def _add_channel(self, constraint: Constraint, path: KeyPath, follows_f: bool = False) -> None:
        selector = self.selector
        fleets = selector.managed(constraint.fleets, (*path, "fleets"))
        covers = fleets[:, None] & selector.cells(constraint.ages, (*path, "ages"))
        name = constraint.name or selector.describe(constraint.fleets) + _class_of(constraint)
        if constraint.name and name.casefold() in (each.name.casefold() for each in self._own):
            raise ScenarioError((*path, "name"), "another constraint of this phase has this name")
        over_kg, under_kg = constraint.over_kg or 0.0, constraint.under_kg or math.inf
        self._own.append(Channel(name, path, covers, over_kg, under_kg, follows_f))

    def _year_steps(self, year: int, shares: Sequence[float]) -> dict[int, float]:
        return {year * self._seasons + season: share for season, share in enumerate(shares)}

    def _add_period(self, shares: Mapping[int, float], limit: float, carry_over: float = 0) -> None:
        """For the newest channel, with its share of the limit in each of the period's steps."""
        number, (year, season) = len(self.periods), divmod(min(shares), self._seasons)
        self._steps += [(step, len(self._own), number, share) for step, share in shares.items()]
        self._limits.append((limit, carry_over))
        is_cap = CAP in shares.values()
        self.periods.append(
            Period(self._own[-1].name, is_cap, self.years[year], season + 1, len(shares))
        )

    def _add_catches(self, phase: HarvestPhase, positions: range, path: KeyPath) -> None:
        for place, catch in enumerate(phase.catch):
            if len(catch.tonnes) not in (1, self._seasons):
                cause = f"give one figure for the year, or one for each season ({self._seasons})"
                raise ScenarioError((*path, "catch", place, "tonnes"), cause)
            self._add_channel(catch, (*path, "catch", place))
            total = sum(catch.tonnes)
            shares = [tonnes / (total or 1) for tonnes in catch.tonnes]
            shares = shares if len(shares) == self._seasons else [SPLIT] * self._seasons
            for year in positions:
                self._add_period(self._year_steps(year, shares), total)

    def _add_file(self, file: CatchFile, positions: range, path: KeyPath) -> None:
        """A fleet fishes at the phase's F in the years and seasons that the file does not list."""
        by_fleets: dict[bytes, dict[int, dict[int | None, KnownCatch]]] = {}
        for row in file.rows:
            try:
                fleets = self.selector.managed([row.fleet], ()).tobytes()
                if row.season is not None and not 1 <= row.season <= self._seasons:
                    raise ScenarioError((), f"the assessment has no season {row.season}")
                listed = by_fleets.setdefault(fleets, {}).setdefault(row.year, {})
                if listed and (row.season is None or None in listed or row.season in listed):
                    other = listed.get(row.season) or next(iter(listed.values()))
                    raise ScenarioError((), f"line {other.line} gives this catch already")
                listed[row.season] = row
            except ScenarioError as error:
                raise InputError(f"{file.name}:{row.line}: {error.cause}") from None
        own_years = self.years[positions.start : positions.stop]
        if unused := {row.year for row in file.rows}.difference(own_years):
            text = (
                f"{file.name}: the catches of {spans(unused)} lie outside their phase, "
                "and are not used."
            )
            self.notices.append(Notice(text, text))
        for by_year in by_fleets.values():
            years = sorted(set(by_year).intersection(own_years))
            if years:
                word = next(iter(by_year[years[0]].values())).fleet
                self._add_channel(Constraint(fleets=(word,), tonnes=(0,)), path, follows_f=True)
            for year in years:
                rows, position = by_year[year], year - self.years[0]
                total = sum(row.tonnes for row in rows.values())
                shares = {
                    position * self._seasons + season - 1: row.tonnes / (total or 1)
                    for season, row in rows.items()
                    if season
                }
                self._add_period(
                    shares or self._year_steps(position, [SPLIT] * self._seasons), total
                )

    def _add_caps(self, phase: HarvestPhase, positions: range, path: KeyPath) -> None:
        limits = _after_transfers(phase, path)
        for place, cap in enumerate(phase.caps):
            if cap.reset_season[-1] > self._seasons:
                cause = f"the assessment has no season {cap.reset_season[-1]}"
                raise ScenarioError((*path, "caps", place, "reset_season"), cause)
            self._add_channel(cap, (*path, "caps", place), follows_f=True)
            carry_over = 0.0
            for steps, reset in self._cap_periods(cap, positions):
                self._add_period(dict.fromkeys(steps, CAP), limits[place][reset], carry_over)
                carry_over = cap.carry_over * limits[place][reset]

    def _cap_periods(self, cap: Cap, positions: range) -> Iterator[tuple[range, int]]:
        """Each period's steps, and which of the reset seasons began it."""
        if not positions:
            return
        # Before the phase's first reset, the year's last period is under way.
        starts = {positions.start * self._seasons: len(cap.reset_season) - 1}
        for year in positions[:: cap.block_years]:
            for reset, season in enumerate(cap.reset_season):
                starts[year * self._seasons + season - 1] = reset
        ends = [*list(starts)[1:], positions.stop * self._seasons]
        for (start, reset), end in zip(starts.items(), ends, strict=True):
            yield range(start, end), reset


def _class_of(constraint: Constraint) -> str:
    words = ""
    if constraint.ages:
        first, last = constraint.ages
        words += f" ages {first}+" if last == OLDEST else f" ages {span_text(constraint.ages)}"
    words += f" from {constraint.over_kg:g} kg" if constraint.over_kg else ""
    return words + (f" under {constraint.under_kg:g} kg" if constraint.under_kg else "")


def _after_transfers(phase: HarvestPhase, path: KeyPath) -> list[list[float]]:
    """Each cap's limit for each of its reset seasons."""
    stated = [np.broadcast_to(cap.tonnes, len(cap.reset_season)) for cap in phase.caps]
    limits = [each.copy() for each in stated]
    named = {cap.name.casefold(): place for place, cap in enumerate(phase.caps) if cap.name}
    for place, transfer in enumerate(phase.transfers):
        where = (*path, "transfers", place)
        for key, name in (("from", transfer.source), ("to", transfer.to)):
            if name.casefold() not in named:
                hint = suggestion(name, named) if named else "Give the caps names."
                raise ScenarioError((*where, key), f'this phase has no cap named "{name}". {hint}')
        source, to = named[transfer.source.casefold()], named[transfer.to.casefold()]
        periods = {
            (phase.caps[each].reset_season, phase.caps[each].block_years) for each in (source, to)
        }
        if source == to or len(periods) > 1:
            raise ScenarioError(
                where, "it needs two caps with the same reset_season and block_years"
            )
        given = stated[source] * (transfer.fraction or 0.0) + (transfer.tonnes or 0.0)
        limits[source] -= given
        limits[to] += given / transfer.factor
        if (limits[source] < -1e-9 * stated[source]).any():
            raise ScenarioError(where, f'it takes more than "{transfer.source}" has')
    return [np.maximum(each, 0).tolist() for each in limits]
