"""When and where recruits appear, and the report's stock-recruit curve."""

import math
import re
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.population import StateTable
from ssproj.readers.ss3.scan import word
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.stock import Curve, Settlement, cohorts


class Recruitment(NamedTuple):
    settlements: tuple[Settlement, ...]
    settlers: FloatArray  # [year, area, morph]
    shares: FloatArray  # [area, morph]
    curve: Curve | None


def read_recruitment(text: ReportText, layout: Layout, numbers: StateTable) -> Recruitment:
    """From the numbers at age: Recruit_0 in TIME_SERIES is wrong in some seasonal versions."""
    assessed = layout.last_year - layout.years[0] + 1
    years = range(layout.years[0], min(layout.years[-1], numbers.last_year()) + 1)
    lines = numbers.lines(years if len(years) >= assessed else layout.years[:assessed])
    seasons, ages = _first_appearances(numbers, lines[max(assessed - 3, 0) : assessed])
    settlers = np.full((len(layout.years), *lines.shape[2:]), np.nan)
    first_age = len(numbers.table.header) - numbers.table.ages
    for morph, (season, age) in enumerate(zip(seasons, ages, strict=True)):
        rows, column = lines[:, season, :, morph], [first_age + age]
        numbers.table.numbers(rows[:assessed].ravel(), column, whole_rows=True)
        found = numbers.table.fields(rows.ravel(), column)[0]
        numbers.table.refuse(found[: rows[:assessed].size] < 0, rows.ravel(), column)
        settlers[: len(rows), :, morph] = found.reshape(rows.shape)

    # Fish that settle before the spawning season were spawned the year before.
    lags = [
        max(age, season < layout.spawning_season) for season, age in zip(seasons, ages, strict=True)
    ]
    if max(lags) >= assessed:
        raise numbers.table.error("the assessment is shorter than the time to recruitment")
    curve, per_recruit = None, 1.0
    if text.has("SPAWN_RECRUIT"):
        table = Table(text, "SPAWN_RECRUIT", "yr", "pred_recr")
        rows = _yearly_rows(table, layout.years[:assessed])
        spawned = table.numbers(rows, [table.column("pred_recr")])[:, 0]
        lags, per_recruit = _match_cohorts(table, settlers[:assessed], lags, spawned)
        curve = _curve(table, rows, layout.years[0] + min(lags))
    cohort = assessed - 1 - max(lags)
    shares = np.stack([settlers[cohort + lag, :, morph] for morph, lag in enumerate(lags)], axis=1)
    if not shares.sum() > 0:
        raise numbers.table.error("the last year has no recruits")
    settlements = tuple(map(Settlement, seasons, ages, map(int, lags)))
    return Recruitment(settlements, settlers, shares / shares.sum() * per_recruit, curve)


def _first_appearances(numbers: StateTable, lines: IntArray) -> tuple[list[int], list[int]]:
    """Each morph's season and age of settlement: the earliest at which it has fish."""
    alive = numbers.values(lines, numbers.table.ages).sum(axis=(0, 2)) > 0  # [season, morph, age]
    ages, seasons = np.divmod(
        alive.transpose(1, 2, 0).reshape(alive.shape[1], -1).argmax(axis=1), len(alive)
    )
    if ages.max() == numbers.table.ages - 1:
        raise numbers.table.error("fish settle in the plus group, which ssproj cannot project")
    return seasons.tolist(), ages.tolist()


def _yearly_rows(table: Table, years: range) -> IntArray:
    year = table.fields(table.lines, [0])[0][:, 0]
    numbered = np.abs(year) < 1e6
    return table.arrange(table.lines[numbered], year=(year[numbered].astype(np.int64), years))


def _match_cohorts(
    table: Table, settlers: FloatArray, lags: list[int], spawned: FloatArray
) -> tuple[list[int], float]:
    """Check the lags against the recruits by spawning year; return them and settlers per recruit.

    The numbers at age cannot show whether fish that settle in the spawning season do so before or
    after spawning, nor a settlement month beyond 12. A lag one year longer is tried for those.
    """
    best: tuple[float, list[int], float] | None = None
    for trial in (lags, [max(lag, 1) for lag in lags], [lag + 1 for lag in lags]):
        count = len(spawned) - max(trial)
        if count < 1 or not (spawned[:count] > 0).all():
            continue
        per_recruit = cohorts(settlers, trial, count) / spawned[:count]
        if not (per_recruit > 0).all():
            continue
        scatter = float(np.log(per_recruit[-20:]).std())
        if best is None or scatter < best[0] / 2 - 1e-5:
            best = (scatter, trial, float(per_recruit[-1]))
    if best is None:
        raise table.error("some years have no recruits: the run diverged or the report is damaged")
    return best[1], 1.0 if abs(best[2] - 1) < 1e-4 else best[2]


def parameters(text: ReportText, prefix: str) -> list[tuple[str, float]]:
    """The labels and values in PARAMETERS that start with a prefix."""
    if not text.has("PARAMETERS"):
        return []
    section = text.lines_after("PARAMETERS", len(text.words))
    blank = np.flatnonzero(text.words[section.start + 3 : section.stop] == 0)[:1]
    last = section.start + 3 + blank[0] if len(blank) else section.stop
    block = text.data[text.starts[section.start] : text.starts[last]]
    first = block.find(b" " + prefix.encode())
    end = block.find(b"\n", block.rfind(b" " + prefix.encode()))
    found = re.findall(b" (" + prefix.encode() + rb"[!-~]*) +(\S+)", block[first:end])
    return [(label.decode(), _float(value)) for label, value in found]


def _float(token: bytes) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _curve(table: Table, rows: IntArray, first_appearance: int) -> Curve | None:
    text = table.text
    head = text.data[text.starts[text.line_of("SPAWN_RECRUIT")] : text.starts[table.header_line]]
    function = re.search(rb"Function: +(\d{1,3})\s|\n *(\d{1,3}) # SR_Function", head)
    virgin = table.starting_with("Virg")
    # The parameters come in one order in every version, under changing names.
    labelled = parameters(text, "SR_")
    sigma = next((at for at, (label, _) in enumerate(labelled) if "sigmaR" in label), None)
    if function is None or len(virgin) != 1:
        raise table.error("no stock-recruit function or Virg row: the report is damaged")
    if sigma is None:
        return None
    columns = [table.column(name) for name in ("spawnbio", "exp_recr", "with_regime")]
    (ssb0, r0, _), (ssb, expected, shifted) = table.numbers(np.append(virgin, rows[-1]), columns)
    shape = tuple(value for _, value in labelled[1:sigma])
    if not (
        shape and min(ssb0, r0, expected) > 0 and np.isfinite([*shape, labelled[sigma][1]]).all()
    ):
        raise table.error("the curve's parameters are not numbers: the run diverged")
    deviations, marks = table.fields(rows, [table.column("dev")])
    estimated = (marks[:, 0] != word("_")) & (np.nan_to_num(deviations[:, 0]) != 0)
    return Curve(
        function=int(function[1] or function[2]),
        r0=float(r0),
        ssb0=float(ssb0),
        shape=shape,
        sigma=labelled[sigma][1],
        last_point=(float(ssb), float(expected)),
        regime=float(shifted / expected),
        deviation_years=tuple((np.flatnonzero(estimated) + first_appearance).tolist()),
    )
