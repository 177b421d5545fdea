"""When and where recruits appear, and how long after they were spawned."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.history import by_cohort
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.population import StateTable
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.structure import Settlement

_JUDGED_YEARS = 20
_MOST_SCATTER = 1e-3
_MOST_EVENTS_TRIED = 6


class Settling(NamedTuple):
    settlements: tuple[Settlement, ...]
    settlers: FloatArray  # [year, area, morph]
    shares: FloatArray  # [year of spawning, area, morph]


def read_settling(
    text: ReportText, layout: Layout, numbers: StateTable, spawned: FloatArray | None
) -> Settling:
    """Read when and where recruits settle. `spawned` is by year of spawning, if it is printed.

    Settlers come from the numbers at age: Recruit_0 in TIME_SERIES is wrong in some versions.
    """
    assessed = len(layout.assessed)
    years = range(layout.years[0], min(layout.years[-1], numbers.last_year()) + 1)
    lines = numbers.lines(years if len(years) >= assessed else layout.assessed)
    stated = _stated(text, layout, numbers)
    settlements = stated or _first_appearances(layout, numbers, lines[:assessed][-3:])
    if max(each.age for each in settlements) >= numbers.table.ages - 1:
        raise numbers.table.error("fish settle in the plus group, which ssproj cannot project")
    settlers = _settlers(layout, numbers, lines, settlements)
    if spawned is not None:
        if not (spawned[:assessed] > 0).all():
            raise text.error("some years have no recruits: the run diverged", numbers.first_line)
        lags = _lags(text, numbers, settlements, bool(stated), settlers[:assessed], spawned)
        settlements = [each._replace(lag=lag) for each, lag in zip(settlements, lags, strict=True)]
    elif not stated and text.version >= "3.3":
        raise text.missing("RECRUITMENT_DIST", "SPAWN_RECRUIT")
    if max(each.lag for each in settlements) >= assessed:
        raise numbers.table.error("the assessment is shorter than the time to recruitment")
    shares = _shares(layout, numbers, settlements, settlers, spawned)
    return Settling(tuple(settlements), settlers, shares)


def _stated(text: ReportText, layout: Layout, numbers: StateTable) -> list[Settlement] | None:
    """By morph, from the months that 3.30 prints."""
    if text.version < "3.3" or not text.has("RECRUITMENT_DIST"):
        return None
    table = Table(text, "RECRUITMENT_DIST", "settle_month", "settle_timing#")
    event, season, age = table.keys(table.lines, "settle_timing#", "seas", "age").tolist()
    columns = [table.column("settle_month"), table.column("time_w/in_seas")]
    month, time = table.numbers(table.lines, columns).T.tolist()
    by_event = {}
    for row, line in enumerate(table.lines.tolist()):
        if season[row] not in layout.seasons or age[row] < 0:
            raise table.error("no such season or age: the report is damaged", line)
        early = season[row] - 1 < layout.spawning_season
        if layout.spawning_month is not None:
            early = month[row] < layout.spawning_month
        # From 3.30.24 an age at settlement is also a delay. A month past the year's end adds one.
        lag = max(int(early), age[row] * (text.version >= "3.30.24"))
        lag += max(int((month[row] - 1) / 12 / sum(layout.season_lengths) + 1e-4), 0)
        by_event[event[row]] = Settlement(season[row] - 1, age[row], lag, time[row])
    events = numbers.of_morphs(numbers.settlement_column).tolist()
    if absent := set(events).difference(by_event):
        raise table.error(f"no row for settlement {min(absent)}: the report is damaged")
    return [by_event[each] for each in events]


def _first_appearances(layout: Layout, numbers: StateTable, lines: IntArray) -> list[Settlement]:
    """By morph, the earliest season and age at which it has fish."""
    alive = numbers.values(lines, numbers.table.ages).sum(axis=(0, 2)) > 0  # [season, morph, age]
    by_age = alive.transpose(1, 2, 0).reshape(alive.shape[1], -1)
    ages, seasons = np.divmod(by_age.argmax(axis=1), len(alive))
    # Fish that settle before the spawning season were spawned the year before.
    return [
        Settlement(season, age, max(age, int(season < layout.spawning_season)))
        for season, age in zip(seasons.tolist(), ages.tolist(), strict=True)
    ]


def _settlers(
    layout: Layout, numbers: StateTable, lines: IntArray, settlements: list[Settlement]
) -> FloatArray:
    """[year, area, morph]. Only the forecast's may be NaN."""
    table, assessed = numbers.table, len(layout.assessed)
    settlers = np.full((len(layout.years), *lines.shape[2:]), np.nan)
    for morph, settlement in enumerate(settlements):
        rows = lines[:, settlement.season, :, morph]
        column = [len(table.header) - table.ages + settlement.age]
        known = table.numbers(rows[:assessed].ravel(), column, whole_rows=True)
        table.refuse(known < 0, rows.ravel(), column)
        settlers[: len(rows), :, morph] = table.fields(rows.ravel(), column)[0].reshape(rows.shape)
    return settlers


def _lags(
    text: ReportText,
    numbers: StateTable,
    settlements: list[Settlement],
    stated: bool,
    settlers: FloatArray,
    spawned: FloatArray,
) -> list[int]:
    """By morph, the lags at which the settlers add up to the recruits of each spawning.

    The stated ones are tried first. Versions differ in how they count an age at settlement, and a
    custom report may state nothing, so others are tried where those do not fit.
    """

    def scatter(lags: list[int]) -> FloatArray:
        """From year to year, of the log of settlers for each recruit."""
        totals = by_cohort(settlers, lags).sum(axis=(1, 2))[: max(len(settlers) - max(lags), 0)]
        if not len(totals) or not (totals > 0).all():
            return np.full(1, np.inf)
        logs = np.log(totals / spawned[: len(totals)])[-_JUDGED_YEARS:]
        steps: FloatArray = np.abs(np.diff(logs, prepend=logs[0]))
        return steps

    best = [each.lag for each in settlements]
    if scatter(best).max() < 1e-4:
        return best
    for lags in _other_lags(best, numbers.of_morphs(numbers.settlement_column)):
        if scatter(lags).mean() < min(scatter(best).mean() / 4 - 1e-5, _MOST_SCATTER):
            best = lags
    # Where fish settle inside a season, a changing M scatters the ratio whatever the lags.
    if np.median(scatter(best)) < _MOST_SCATTER or any(each.time for each in settlements):
        return best
    if not stated and text.version >= "3.3":
        raise text.missing("RECRUITMENT_DIST")
    raise text.error(
        "no timing of recruitment makes the youngest fish of NUMBERS_AT_AGE add up to the recruits "
        f"of SPAWN_RECRUIT: at best they scatter by {np.expm1(min(scatter(best).mean(), 9)):.1%}",
        numbers.first_line,
    )


def _other_lags(lags: list[int], events: IntArray) -> Iterator[list[int]]:
    distinct, of_morph = np.unique(events, return_inverse=True)
    if len(distinct) <= _MOST_EVENTS_TRIED:
        for steps in itertools.product((0, 1, -1), repeat=len(distinct)):
            yield np.maximum(np.array(steps)[of_morph] + lags, 0).tolist()


def _shares(
    layout: Layout,
    numbers: StateTable,
    settlements: list[Settlement],
    settlers: FloatArray,
    spawned: FloatArray | None,
) -> FloatArray:
    """[year of spawning, area, morph]. A cohort that is not printed whole gets the one's before."""
    lags = [each.lag for each in settlements]
    cohorts = by_cohort(settlers, lags)
    totals = cohorts.sum(axis=(1, 2))
    # Without a forecast, the rows of the year after the last hold zeros for its recruits.
    appeared = by_cohort(np.broadcast_to(layout.ssb[:, None, None], settlers.shape), lags) > 0
    whole = (totals > 0) & appeared.all(axis=(1, 2))
    per_recruit = np.ones(len(totals))
    if spawned is not None:
        whole &= spawned > 0
        np.divide(totals, spawned, out=per_recruit, where=whole)
        per_recruit[np.abs(per_recruit - 1) < 1e-4] = 1
    # With sex change, a forecast loses its youngest males before they are printed.
    ahead, by_morph = len(layout.assessed) - max(lags), np.nan_to_num(cohorts).sum(axis=1)
    whole[ahead:] &= ((by_morph[ahead:] > 0) | (by_morph[ahead - 1] == 0)).all(axis=1)
    if not any(each.time for each in settlements):
        whole[ahead:] &= per_recruit[ahead:] == 1
    if not whole[len(layout.assessed) - 1 - max(lags)]:
        raise numbers.table.error("the last year has no recruits")
    known = np.flatnonzero(whole)
    latest = known[np.maximum(known.searchsorted(np.arange(len(totals)), "right") - 1, 0)]
    shares = cohorts[latest] / totals[latest, None, None] * per_recruit[latest, None, None]
    if spawned is not None:
        for row in np.flatnonzero(np.isnan(totals) & (spawned > 0)):
            shares[row] = _partly_printed(cohorts[row] / spawned[row], shares[row])
    by_year: FloatArray = shares
    return by_year


def _partly_printed(own: FloatArray, before: FloatArray) -> FloatArray:
    """The morphs that have yet to settle share what the others leave, as they did before."""
    late = np.isnan(own)
    left, unchanged = before.sum() - np.nansum(own), np.allclose(own[~late], before[~late], 1e-4, 0)
    if unchanged or not (left > 0 and before[late].sum() > 0 and np.nansum(own) > 0):
        return before
    return np.where(late, before * left / before[late].sum(), own)
