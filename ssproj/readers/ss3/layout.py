"""The model's dimensions and its totals by year, from DEFINITIONS and TIME_SERIES."""

import re
from dataclasses import dataclass

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.readers.ss3.scan import word
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.stock import Fleet
from ssproj.text import printable

_PREDATOR = "4"  # Before 3.30.18 this type of fleet meant "ignore".


@dataclass(frozen=True)
class Layout:
    """Arrays run over the assessed years and then the forecast."""

    fleets: tuple[Fleet, ...]
    has_predators: bool
    season_lengths: tuple[float, ...]
    areas: int
    years: range
    last_year: int
    spawning_season: int
    spawning_time: float
    popes_f: bool
    ssb: FloatArray  # [year]
    biomass: FloatArray  # [year]
    dead: FloatArray  # [year, season, fleet], tonnes
    landed: FloatArray  # [year]
    releases: BoolArray  # [year, fleet]: some of the fish caught live on
    discards: BoolArray  # [year, fleet]: some of the fish killed are not landed

    @property
    def seasons(self) -> range:
        """As the report counts them."""
        return range(1, len(self.season_lengths) + 1)


def read_layout(text: ReportText) -> Layout:
    table = Table(text, "TIME_SERIES", "era", "bio_all")
    if any("malesp" in name or "herm" in name for name in table.header):
        raise table.error("the model has sex change (hermaphroditism), which ssproj cannot project")
    settings = _settings(text)
    area, year, season = table.keys(table.lines, "area", "yr", "seas")
    era = table.labels(table.lines, "era")
    assessed, forecast = era == word("TIME"), era == word("FORE")
    known = assessed | forecast | (era == word("VIRG")) | (era == word("INIT"))
    table.refuse(~known[:, None], table.lines, [table.column("era")])
    if not assessed.any():
        raise text.missing("TIME_SERIES")
    last_year = int(year[assessed].max())
    if last_year != _number(text, settings, "end_year", last_year):
        raise table.error(f"it stops in {last_year}, before End_year: the report is damaged")
    seasons, areas = int(season.max()), int(area.max())
    # Without a forecast, some versions print only the first season of the year after the last.
    years = range(year[assessed].min(), year[(assessed | forecast) & (season == seasons)].max() + 1)
    if years[-1] < last_year or min(seasons, areas) < 1:
        raise table.error(f"the rows of {last_year} are incomplete: the report is damaged")
    lines = table.arrange(
        table.lines,
        year=(year, years),
        season=(season, range(1, seasons + 1)),
        area=(area, range(1, areas + 1)),
    )

    names, types = _fleet_names(text)
    numbers = [int(found[1]) for name in table.header if (found := _DEAD.fullmatch(name))]
    numbers = sorted({number for number in numbers if types.get(number) != _PREDATOR})
    if not numbers:
        raise table.error("the model has no fishing fleet")
    dead_columns = [table.column(f"dead(b):_{number}") for number in numbers]
    columns = [table.column("bio_all"), table.column("spawnbio")]
    columns += [column + step for step in (-1, 0, 1) for column in dead_columns]
    values, years = _totals(table, lines.ravel(), columns, years, last_year)
    values = values.reshape(len(years), seasons, areas, -1).sum(axis=2)
    caught, dead, landed = np.split(np.nan_to_num(values[:, :, 2:]), 3, axis=2)
    spawning = np.flatnonzero(~np.isnan(values[:, :, 1]).any(axis=0))
    if len(spawning) != 1 or np.isnan(values[:, 0, 0]).any():
        raise table.error("Bio_all or SpawnBio has gaps: the report is damaged")

    lengths = _season_lengths(text, settings, seasons)
    timing = _number(text, settings, "spawn_timing_in_season", 0.0)
    timing = _number(text, settings, "spawntiming", timing)  # A fraction of the year, in both.
    if not 0 <= timing <= 1:
        raise text.error("the spawning time is not a fraction of a year")
    return Layout(
        fleets=tuple(
            Fleet(number, printable(names.get(number, f"Fleet{number}"))) for number in numbers
        ),
        has_predators=_PREDATOR in types.values() and text.version >= "3.30.18",
        season_lengths=lengths,
        areas=areas,
        years=years,
        last_year=last_year,
        spawning_season=int(spawning[0]),
        spawning_time=timing / lengths[spawning[0]],
        popes_f=any(name.startswith("hrate:") for name in table.header),
        ssb=values[:, spawning[0], 1],
        biomass=values[:, 0, 0],
        dead=dead,
        landed=landed.sum(axis=(1, 2)),
        releases=np.asarray((caught != dead).any(axis=1)),
        discards=np.asarray((landed != dead).any(axis=1)),
    )


_DEAD = re.compile(r"dead\(b\):_(\d{1,6})")


def _totals(
    table: Table, lines: np.ndarray, columns: list[int], years: range, last_year: int
) -> tuple[FloatArray, range]:
    """The assessed years' rows, and the forecast's unless it failed: a projection needs none."""
    assessed = len(lines) // len(years) * (last_year - years[0] + 1)
    values = table.numbers(lines[:assessed], columns, gaps=True, whole_rows=True)
    table.refuse(values < 0, lines, columns)
    forecast, words = table.fields(lines[assessed:], columns)
    if (np.isnan(forecast) & (words != word("_"))).any():
        return values, range(years[0], last_year + 1)
    return np.concatenate([values, forecast]), years


def _settings(text: ReportText) -> dict[str, tuple[int, list[str]]]:
    """The lines of DEFINITIONS by their first word."""
    settings: dict[str, tuple[int, list[str]]] = {}
    for line in text.lines_after("DEFINITIONS", 60) if text.has("DEFINITIONS") else ():
        tokens = text.tokens(line)
        if not tokens or tokens[0] == "LIKELIHOOD":
            break
        settings.setdefault(tokens[0].rstrip(":").lower(), (line, tokens[1:]))
    return settings


def _number(
    text: ReportText, settings: dict[str, tuple[int, list[str]]], name: str, default: float
) -> float:
    if name not in settings:
        return default
    line, tokens = settings[name]
    try:
        return float(tokens[-1])
    except (ValueError, IndexError):
        raise text.error(f"{name} is not a number: the report is damaged", line) from None


def _season_lengths(
    text: ReportText, settings: dict[str, tuple[int, list[str]]], seasons: int
) -> tuple[float, ...]:
    if "season_durations" in settings:
        line, tokens = settings["season_durations"]
        try:
            lengths = tuple(map(float, tokens))
        except ValueError:
            lengths = ()
        if len(lengths) != seasons or not all(0 < length < 100 for length in lengths):
            raise text.error(f"expected the lengths of {seasons} seasons", line)
        return lengths
    if text.version >= "3.2":
        raise text.error("no Season_Durations in DEFINITIONS: the report is damaged or reduced")
    # Before DEFINITIONS existed, only the times of the numbers at age show the seasons' lengths.
    table = Table(text, "NUMBERS_AT_AGE", "morph", "era")
    year, season, time = table.numbers(
        table.lines, [table.column(name) for name in ("yr", "seas", "time")]
    ).T
    starts = [(time - year)[season == number].min(initial=1) for number in range(1, seasons + 1)]
    # Times have two decimals, and seasons are whole or half months.
    lengths = tuple(np.diff(np.rint(np.array([*starts, 1.0]) * 24) / 24).tolist())
    if min(lengths) <= 0:
        raise table.error("the seasons' times do not rise: the report is damaged")
    return lengths


def _fleet_names(text: ReportText) -> tuple[dict[int, str], dict[int, str]]:
    """Names, and types where the report gives them, by fleet number."""
    names: dict[int, str] = {}
    types: dict[int, str] = {}
    in_table = False
    for line in text.lines_after("DEFINITIONS", 3000) if text.has("DEFINITIONS") else ():
        tokens = text.tokens(line) or [""]
        if tokens[0] in ("LIKELIHOOD", ""):
            break
        if tokens[0].lower() in ("fleet_names:", "fleet_name:"):
            names = dict(enumerate(tokens[1:], 1))
        elif in_table and len(tokens) > 2 and re.fullmatch(r"[0-9]{1,6}", tokens[0]):
            names[int(tokens[0])], types[int(tokens[0])] = tokens[-1], tokens[1]
        else:
            in_table = tokens[:2] == ["Fleet", "fleet_type"]
    if not names:
        for line in text.lines_after("EXPLOITATION", 20) if text.has("EXPLOITATION") else ():
            if (tokens := text.tokens(line))[:3] == ["Yr", "Seas", "F_std"]:
                names = dict(enumerate(tokens[3:], 1))
    if not names:
        raise text.error("the fleets' names are missing: the report is damaged")
    return names, types
