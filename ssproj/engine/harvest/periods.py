"""Each constraint's quota periods: their seasons, and their amounts."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.harvest.constraints import Constraint
from ssproj.engine.harvest.known import KnownSeries
from ssproj.engine.harvest.steps import Steps
from ssproj.engine.kernel.data import RULED, SHARE, TIED
from ssproj.errors import KeyPath, ScenarioError, suggestion
from ssproj.scenario.constraints import Cap, Catch
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.values import in_year

# In place of a season's share, until a replicate's F says how the year's catch is split.
SPLIT = math.nan


class QuotaPeriod(NamedTuple):
    shares: Mapping[int, float]  # by step, of the limit to take
    limit: float = math.nan  # NaN where the projection sets it
    carry_over: float = 0.0


def periods_of(
    constraint: Constraint, phase: HarvestPhase, path: KeyPath, steps: Steps
) -> Iterator[QuotaPeriod]:
    """List the quota periods of one constraint in its phase."""
    keys = constraint.keys
    if constraint.kind == RULED:  # Its years begin in the phase's first season.
        for start in range(steps.start, steps.stop, steps.seasons):
            yield QuotaPeriod(dict.fromkeys(steps.within(start, start + steps.seasons), SPLIT))
    elif constraint.kind in (SHARE, TIED):
        for year in steps.years:
            yield QuotaPeriod({steps.step(year, season): 0.0 for season in steps.seasons_of(year)})
    elif isinstance(keys, Catch):
        yield from _stated(keys, constraint.path, steps)
    elif isinstance(keys, KnownSeries):
        yield from _known(keys, steps)
    elif isinstance(keys, Cap):
        yield from _capped(keys, phase, path, steps)


def _stated(catch: Catch, path: KeyPath, steps: Steps) -> Iterator[QuotaPeriod]:
    try:
        cause = f"give one figure for the year, or one for each season ({steps.seasons})"
        catch.check_amount(steps.seasons, cause)
    except ScenarioError as error:
        raise ScenarioError((*path, *error.path), error.cause) from None
    for year in steps.years:
        figures = in_year(catch.amount, year, (*path, catch.unit))
        total, by_season = sum(figures), len(figures) == steps.seasons
        shares = {
            steps.step(year, season): figures[season] / (total or 1) if by_season else SPLIT
            for season in steps.seasons_of(year)
        }
        yield QuotaPeriod(shares, total)


def _known(series: KnownSeries, steps: Steps) -> Iterator[QuotaPeriod]:
    for year, rows in sorted(series.by_year.items()):
        total = sum(row.amount for row in rows)
        listed = {
            steps.step(year, row.season - 1): row.amount / (total or 1)
            for row in rows
            if row.season
        }
        whole_year = dict.fromkeys(range(steps.step(year), steps.step(year + 1)), SPLIT)
        yield QuotaPeriod(listed or whole_year, total)


def _capped(cap: Cap, phase: HarvestPhase, path: KeyPath, steps: Steps) -> Iterator[QuotaPeriod]:
    index = next(index for index, each in enumerate(phase.caps) if each is cap)
    if cap.reset_season[-1] > steps.seasons:
        cause = f"the assessment has no season {cap.reset_season[-1]}"
        raise ScenarioError((*path, "caps", index, "reset_season"), cause)
    carry_over = 0.0
    for start, stop, reset in _resets(cap, steps):
        year = steps.moment(start)[0]
        why = ", in which the quota period under way began" * (start < steps.start)
        limit = float(_after_transfers(phase, index, path, year, why)[reset])
        yield QuotaPeriod(dict.fromkeys(steps.within(start, stop), 0.0), limit, carry_over)
        carry_over = cap.carry_over * limit


def _resets(cap: Cap, steps: Steps) -> Iterator[tuple[int, int, int]]:
    """Each period's first step and end, and which of the reset seasons began it.

    The first may have begun before the phase. Blocks of years count from the phase's first reset.
    """
    if not steps.years:
        return
    first = steps.years[0] + (steps.step(steps.years[0], cap.reset_season[0] - 1) < steps.start)
    earlier = range(first - 2, first)
    starts = [
        (steps.step(year, season - 1), reset)
        for year in (*earlier, *range(first, steps.years.stop, cap.block_years))
        for reset, season in enumerate(cap.reset_season)
    ]
    stops = [*(start for start, _ in starts[1:]), steps.stop]
    for (start, reset), stop in zip(starts, stops, strict=True):
        if steps.within(start, stop):
            yield start, stop, reset


def check_transfers(phase: HarvestPhase, path: KeyPath) -> None:
    """Refuse transfers between caps that do not exist or do not match."""
    named = {cap.name.casefold(): cap for cap in phase.caps if cap.name}
    for index, transfer in enumerate(phase.transfers):
        where = (*path, "transfers", index)
        for key, name in (("from", transfer.source), ("to", transfer.to)):
            if name.casefold() not in named:
                hint = suggestion(name, named) if named else "Give the caps names."
                raise ScenarioError((*where, key), f'this phase has no cap named "{name}". {hint}')
        source, to = named[transfer.source.casefold()], named[transfer.to.casefold()]
        if (
            source is to
            or len({(each.reset_season, each.block_years) for each in (source, to)}) > 1
        ):
            cause = "it needs two caps with the same reset_season and block_years"
            raise ScenarioError(where, cause)
        if source.unit != to.unit or (source.thousands and transfer.tonnes is not None):
            raise ScenarioError(where, "it needs two caps in tonnes, or a fraction and one unit")


def _after_transfers(
    phase: HarvestPhase, index: int, path: KeyPath, year: int, why: str
) -> FloatArray:
    """A cap's limit in a year, for each of its reset seasons."""

    def stated(index: int) -> FloatArray:
        cap = phase.caps[index]
        figures = in_year(cap.amount, year, (*path, "caps", index, cap.unit), why)
        return np.full(len(cap.reset_season), figures)

    names = [(cap.name or "").casefold() for cap in phase.caps]
    limit, own = stated(index), names[index]
    for number, transfer in enumerate(phase.transfers):
        source, where = transfer.source.casefold(), (*path, "transfers", number)
        if own in (source, transfer.to.casefold()):
            whole = stated(names.index(source))
            given = whole * (transfer.fraction or 0.0)
            given += in_year(transfer.tonnes or 0.0, year, (*where, "tonnes"), why)
            limit += -given if own == source else given / transfer.factor
            if own == source and (limit < -1e-9 * whole).any():
                raise ScenarioError(where, f'it takes more than "{transfer.source}" has')
    return np.maximum(limit, 0)
