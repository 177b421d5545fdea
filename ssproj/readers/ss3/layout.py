"""The model's dimensions and its totals by year, from DEFINITIONS and TIME_SERIES."""

import re
from dataclasses import dataclass

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.readers.ss3.definitions import BYCATCH, PREDATOR, Definitions
from ssproj.readers.ss3.scan import word
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.structure import Fleet
from ssproj.text import printable

_DEAD = re.compile(r" dead\(b\):_(\d{1,6})\b")


@dataclass(frozen=True)
class Layout:
    """Arrays run over the assessed years and then the forecast."""

    fleets: tuple[Fleet, ...]
    bycatch: tuple[Fleet, ...]
    has_predators: bool
    season_lengths: tuple[float, ...]
    areas: int
    years: range
    last_year: int
    retrospective_year: int | None
    forecast_failed: bool  # its rows are there, but are not numbers
    spawning_season: int
    spawning_month: float | None  # None where the version does not print it
    spawning_time: float | None
    popes_f: bool
    empirical_weights: bool  # false too where the version does not say
    males_share: float | None  # of their biomass that counts as SSB; None without sex change
    ssb: FloatArray  # [year]
    biomass: FloatArray  # [year]
    met: FloatArray  # [year, season, fleet], tonnes caught, whether or not they live on
    dead: FloatArray  # [year, season, fleet], tonnes
    landed: FloatArray  # [year, season, fleet], tonnes
    dead_numbers: FloatArray  # [year, season, fleet]

    @property
    def seasons(self) -> range:
        """As the report counts them."""
        return range(1, len(self.season_lengths) + 1)

    @property
    def assessed(self) -> range:
        return range(self.years[0], self.last_year + 1)

    def rows(self, years: list[int]) -> IntArray:
        return np.array(years, np.int64) - self.years[0]


def read_layout(text: ReportText) -> Layout:
    """Read a model's years, seasons, areas, morphs, ages and fleets."""
    table, stated = Table(text, "TIME_SERIES", "era", "bio_all"), Definitions(text)
    lines, years, last_year = _grid(table)
    if stated.number("end_year") not in (None, last_year):
        raise table.error(f"it stops in {last_year}, before End_year: the report is damaged")
    _, seasons, areas = lines.shape

    names, predators = stated.fleet_names(), stated.fleets_of_type(PREDATOR)
    listed = set(map(int, _DEAD.findall(" ".join(table.header))))
    numbers = sorted(listed - predators)
    if not numbers:
        raise table.error("the model has no fishing fleet")
    fleets = tuple(Fleet(each, printable(names.get(each, f"Fleet{each}"))) for each in numbers)

    dead_columns = [table.column(f"dead(b):_{number}") for number in numbers]
    columns = [table.column("bio_all"), table.column("spawnbio")]
    columns += [column + step for step in (-1, 0, 1, 3) for column in dead_columns]
    values = _totals(table, lines, columns, last_year - years[0] + 1).sum(axis=2)
    met, dead, landed, dead_numbers = np.split(np.nan_to_num(values[:, :, 2:]), 4, axis=2)
    spawning = np.flatnonzero(~np.isnan(values[:, :, 1]).any(axis=0))
    if len(spawning) != 1 or np.isnan(values[:, 0, 0]).any():
        raise table.error("Bio_all or SpawnBio has gaps: the report is damaged")

    lengths = stated.season_lengths(seasons)
    # A fraction of the year, under both names. Before 3.30 fish spawn as the season begins.
    timing = stated.number("spawn_timing_in_season", "spawntiming")
    timing = 0.0 if text.version < "3.3" else timing
    if not 0 <= (timing or 0) <= 1:
        raise text.error("the spawning time is not a fraction of a year")
    bycatch = stated.fleets_of_type(BYCATCH)
    retrospective = int(stated.number("retro_year") or last_year)
    return Layout(
        fleets=fleets,
        bycatch=tuple(each for each in fleets if each.number in bycatch),
        has_predators=bool(predators) and text.version >= "3.30.18",
        season_lengths=lengths,
        areas=areas,
        years=years[: len(values)],
        last_year=last_year,
        retrospective_year=retrospective if retrospective < last_year else None,
        forecast_failed=len(values) < len(years),
        empirical_weights=bool(stated.number("empirical_wt_at_age(0,1)")),
        spawning_season=int(spawning[0]),
        spawning_month=stated.number("spawn_month"),
        spawning_time=None if timing is None else timing / lengths[spawning[0]],
        popes_f=any(name.startswith("hrate:") for name in table.header),
        males_share=_males_share(table, lines[: last_year - years[0] + 1, spawning[0]].ravel()),
        ssb=values[:, spawning[0], 1],
        biomass=values[:, 0, 0],
        met=met,
        dead=dead,
        landed=landed,
        dead_numbers=dead_numbers,
    )


def _grid(table: Table) -> tuple[IntArray, range, int]:
    """The lines by [year, season, area], their years, and the last that was assessed."""
    area, year, season = table.keys(table.lines, "area", "yr", "seas")
    era = table.labels(table.lines, "era")
    assessed, forecast = era == word("TIME"), era == word("FORE")
    known = assessed | forecast | (era == word("VIRG")) | (era == word("INIT"))
    table.refuse(~known[:, None], table.lines, [table.column("era")])
    if not assessed.any():
        raise table.text.missing("TIME_SERIES")
    last_year = int(year[assessed].max())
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
    return lines, years, last_year


def _totals(table: Table, lines: IntArray, columns: list[int], assessed: int) -> FloatArray:
    """[year, season, area, column], with the forecast unless it failed: few runs need it."""
    values = table.numbers(lines[:assessed].ravel(), columns, gaps=True, whole_rows=True)
    table.refuse(values < 0, lines.ravel(), columns)
    forecast, words = table.fields(lines[assessed:].ravel(), columns)
    if not (np.isnan(forecast) & (words != word("_"))).any():
        values = np.concatenate([values, forecast])
    return values.reshape(-1, *lines.shape[1:], len(columns))


def _males_share(table: Table, spawning_lines: IntArray) -> float | None:
    """Only a model with sex change has columns of males' biomass. SpawnBio holds a part of it."""
    males = [place for place, name in enumerate(table.header) if name.startswith("malesp")]
    if not males:
        return None
    females = [at for at, name in enumerate(table.header) if re.match(r"sp(awn)?bio_gp", name)]
    total, of_females, of_males = (
        table.numbers(spawning_lines, columns).sum()
        for columns in ([table.column("spawnbio")], females or males, males)
    )
    if not females or of_males <= 0 or total < of_females * (1 - 1e-5):
        raise table.error("SpawnBio is not that of the females and a share of the males'")
    counted = total > of_females * (1 + 1e-5)
    return round(float((total - of_females) / of_males), 5) if counted else 0.0
