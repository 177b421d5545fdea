"""A report as lines and titled sections, and the checks that it is a whole Report.sso."""

import math
import re
from functools import cached_property
from pathlib import Path

import numpy as np

from ssproj.arrays import IntArray, WordArray
from ssproj.decoding import Encoding, encoding_of
from ssproj.errors import InputError
from ssproj.readers.files import plain_lines
from ssproj.readers.ss3.scan import index_lines, word

# Each section that is read, with its number in a custom list of report tables.
_NUMBERS = {
    "DEFINITIONS": 1,
    "PARAMETERS": 5,
    "DERIVED_QUANTITIES": 6,
    "MGparm_By_Year_after_adjustments": 7,
    "RECRUITMENT_DIST": 10,
    "MOVEMENT": 13,
    "EXPLOITATION": 14,
    "TIME_SERIES": 16,
    "SPR_SERIES": 17,
    "SPAWN_RECRUIT": 19,
    "AGE_SELEX": 32,
    "NUMBERS_AT_AGE": 35,
    "BIOMASS_AT_AGE": 36,
    "CATCH_AT_AGE": 40,
    "Natural_Mortality": 43,
    "Natural_Mortality_Bmark": 43,
    "Natural_Mortality_endyr": 43,
    "Biology_at_age": 47,
    "MEAN_BODY_WT(begin)": 48,
    "Spawning_Biomass_Report_1": 59,
    "Spawning_Biomass_Report_2": 59,
    # These are not read. They show that the file goes on past those that are.
    "MEAN_SIZE_TIMESERIES": 49,
    "AGE_LENGTH_KEY": 50,
    "SELEX_database": 53,
}
_TITLES = {title.casefold(): title for title in _NUMBERS}
_TITLE_WORDS = np.array(sorted({word(title) for title in _NUMBERS}))
_VERSION = re.compile(rb"(?:#V|SS-V|Version_3|#_?V)?(\d\.\d\d[\w.]*)")
# Tables that are printed whenever they are asked for.
_NEVER_EMPTY = (16, 32, 35, 36, 40, 43, 47, 48, 49, 50)
# How the notes end with which full reports close.
_CLOSING_WORDS = (b"is approximate", b"season 1", b"scaled_Hrate", b"scaled Hrate", b" #")
_MAX_LINES = 20_000_000


class ReportText:
    """Lines are counted from 0 here, and from 1 in messages."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        self.data = data = plain_lines(data)
        self.bytes = np.frombuffer(data, np.uint8)
        self.version = self._identify()
        self.gradient = self._gradient()
        self.starts, self.words = self._index()
        self._titles = self._find_titles()
        # From 3.30.16 the head says which tables follow; earlier versions print every title.
        head = data[: self.starts[self._titles.get("DEFINITIONS", 0)] or 2**15]
        listed = re.findall(rb"\n([YN]) +\S+ report:(\d{1,3})\b", head)
        self._listed = {int(number): mark.decode() for mark, number in listed}

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{'' if line is None else f':{line + 1}'}: {cause}")

    def _gradient(self) -> float | None:
        found = re.search(rb"Convergence_Level: *(\S+)", self.data[:8192])
        if found is None:
            return None
        try:
            gradient = abs(float(found[1]))
        except ValueError:
            gradient = math.nan
        if not math.isfinite(gradient):
            line = self.data.count(b"\n", 0, found.start())
            raise self.error("Convergence_Level is not a number: the run diverged", line)
        return gradient

    @cached_property
    def encoding(self) -> Encoding:
        """That of its names. Finding it reads the whole file, so ask only if one is not ASCII."""
        return encoding_of(self.data)

    def tokens(self, line: int) -> list[str]:
        raw = self.data[self.starts[line] : self.starts[line + 1]]
        if raw.isascii():
            return raw.decode().split()
        # A name may hold a wide space.
        return re.findall(r"[^ \t\r\n]+", self.encoding.decode(raw))

    def has(self, title: str) -> bool:
        return title in self._titles

    def line_of(self, title: str) -> int:
        if title not in self._titles:
            raise self.missing(title)
        return self._titles[title]

    def lines_after(self, title: str, most: int) -> range:
        """At most so many lines from a title on, stopping at the next title that is known."""
        first = self.line_of(title)
        later = [line for line in self._titles.values() if line > first]
        return range(first, min(first + most, len(self.words), *later))

    def missing(self, *titles: str) -> InputError:
        """The error for sections that are absent or have no rows."""
        numbers = ", ".join(str(_NUMBERS[title]) for title in titles)
        cut = " The file is cut off: did the run crash, or is it still writing?"
        return self.error(
            f"no {' or '.join(titles)} table.{cut if self._is_cut_off() else ''} To have it "
            'written, set report_table_selection in starter.ss ("detailed output" before 3.30.24) '
            f"to 1, or add {numbers} to its custom list, and run Stock Synthesis again."
        )

    def check_whole(self) -> None:
        if self._is_cut_off():
            raise self.error(
                "the report is cut off here: did the run crash, or is it still writing?",
                len(self.words) - 1,
            )

    def _is_cut_off(self) -> bool:
        written = [number for number, mark in self._listed.items() if mark == "Y" and number < 60]
        expected = [each for each in written if each in _NEVER_EMPTY] if self._listed else [49]
        reached = max((_NUMBERS[title] for title in self._titles), default=0)
        if reached < max(expected, default=0):
            return True
        ending = self.data[-200:].rstrip(b" \t")
        if ending.endswith((b"\n", b"\r", b"\x1a", *_CLOSING_WORDS)):
            return False
        # An editor may have stripped the last newline, but then the last table's last row is full.
        before, last = (len(self.tokens(max(len(self.words) - back, 0))) for back in (2, 1))
        return before != last or reached != max(written, default=0)

    def _identify(self) -> str:
        head = self.data[:8192]
        name = self.path.name.casefold()
        if b"Convergence_Level" not in head:
            if b"Composition_Database" in head or name.startswith("compreport"):
                raise self.error("this is a CompReport.sso. Give the Report.sso beside it.")
            if name.startswith("forecast-report") or re.search(
                rb"(?i)forecast.report|Calculate_Spawning_Potential|SPR_is_spawner|Do_Forecast",
                head,
            ):
                raise self.error("this is a Forecast-report.sso. Give the Report.sso beside it.")
        if not head.strip():
            raise self.error("the file is empty")
        version = _VERSION.search(head[:1024])
        if version is None or not re.search(rb"Stock_Synthesis|SS-V|#V3", head):
            raise self.error("this is not a Report.sso of Stock Synthesis", 0)
        return version[1].decode()

    def _index(self) -> tuple[IntArray, WordArray]:
        """Where each line starts, with the file's length as a last entry, and its first word."""
        count = len(self.data) // 64  # a guess; if it is too low, the scan says what is needed
        while True:
            starts, words = np.empty(count + 1, np.int64), np.empty(count, np.uint64)
            count = index_lines(self.bytes, starts, words)
            if count <= len(words):
                return starts[: count + 1], words[:count]
            if count > _MAX_LINES:
                raise self.error(f"over {_MAX_LINES:,} lines: this is not a Report.sso")

    def _find_titles(self) -> dict[str, int]:
        titles: dict[str, int] = {}
        for line in np.flatnonzero(np.isin(self.words, _TITLE_WORDS, kind="sort")).tolist():
            first = self.tokens(line)[0].casefold()
            # Some versions run the growth options on into this title.
            first = "biology_at_age" if first.startswith("biology_at_age") else first
            first = "spr_series" if first.startswith("spr_series_uses") else first
            if title := _TITLES.get(first):
                if title in titles and _NUMBERS[title] in (16, 32, 35, 40):
                    raise self.error(f"a second {title} table: were two reports joined?", line)
                titles.setdefault(title, line)
        return titles
