"""What DEFINITIONS states: the seasons, the time of spawning, and the fleets."""

import re
from functools import cached_property

import numpy as np

from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table

BYCATCH, PREDATOR = 2, 4  # types of fleet; before 3.30.18 the second meant "ignore"


class Definitions:
    def __init__(self, text: ReportText) -> None:
        self._text = text
        self._rows: list[list[str]] = []
        self._settings: dict[str, tuple[int, list[str]]] = {}  # by their first word
        for line in text.lines_after("DEFINITIONS", 3000) if text.has("DEFINITIONS") else ():
            tokens = text.tokens(line)
            if not tokens or tokens[0] == "LIKELIHOOD":
                break
            self._rows.append(tokens)
            self._settings.setdefault(tokens[0].rstrip(":").lower(), (line, tokens[1:]))

    def number(self, *names: str) -> float | None:
        """The value of a setting, under any of its names; None if this version omits it."""
        for name in self._settings.keys() & names:
            line, tokens = self._settings[name]
            try:
                if np.isfinite(value := float(tokens[-1])):
                    return value
            except (ValueError, IndexError):
                pass
            raise self._text.error(f"{name} is not a number: the report is damaged", line)
        return None

    def season_lengths(self, seasons: int) -> tuple[float, ...]:
        text = self._text
        if "season_durations" in self._settings:
            line, tokens = self._settings["season_durations"]
            try:
                lengths = tuple(map(float, tokens))
            except ValueError:
                lengths = ()
            if len(lengths) != seasons or not all(0 < length < 100 for length in lengths):
                raise text.error(f"expected the lengths of {seasons} seasons", line)
            return lengths
        if text.version >= "3.2":
            raise text.error("no Season_Durations in DEFINITIONS: the report is damaged or reduced")
        # Before DEFINITIONS existed, only the times of the numbers at age show the seasons.
        table = Table(text, "NUMBERS_AT_AGE", "morph", "era")
        year, season, time = table.numbers(
            table.lines, [table.column(name) for name in ("yr", "seas", "time")]
        ).T
        starts = [(time - year)[season == each].min(initial=1) for each in range(1, seasons + 1)]
        # Times have two decimals, and seasons are whole or half months.
        lengths = tuple(np.diff(np.rint(np.array([*starts, 1.0]) * 24) / 24).tolist())
        if min(lengths) <= 0:
            raise table.error("the seasons' times do not rise: the report is damaged")
        return lengths

    @cached_property
    def _fleet_rows(self) -> dict[int, list[str]]:
        """By fleet number: type, timing, area, unit and so on to the name. 3.30 has two forms."""
        fleets, in_table = {}, False
        for tokens in self._rows:
            if in_table and len(tokens) > 2 and re.fullmatch(r"[0-9]{1,6}", tokens[0]):
                fleets[int(tokens[0])] = tokens[1:]
            elif len(tokens) > 2 and (found := re.fullmatch(r"Fleet:_(\d{1,6})_", tokens[-2])):
                fleets[int(found[1])] = tokens
            else:
                in_table = tokens[:2] == ["Fleet", "fleet_type"]
        return fleets

    def fleet_names(self) -> dict[int, str]:
        text = self._text
        listed = self._settings.get("fleet_names") or self._settings.get("fleet_name") or (0, [])
        names = dict(enumerate(listed[1], 1))
        names |= {number: row[-1] for number, row in self._fleet_rows.items()}
        if not names:
            for line in text.lines_after("EXPLOITATION", 20) if text.has("EXPLOITATION") else ():
                if (tokens := text.tokens(line))[:3] == ["Yr", "Seas", "F_std"]:
                    names = dict(enumerate(tokens[3:], 1))
        if not names:
            raise text.error("the fleets' names are missing: the report is damaged")
        return names

    def fleets_of_type(self, kind: int) -> set[int]:
        if kind == BYCATCH and "catch_error(-1_for_bycatch_only)" in self._settings:  # 3.24
            errors = self._settings["catch_error(-1_for_bycatch_only)"][1]
            return {number for number, error in enumerate(errors, 1) if error.startswith("-")}
        return {number for number, row in self._fleet_rows.items() if row[0] == str(kind)}

    def fleets_counted_in_numbers(self) -> set[int]:
        """Give the fleets whose catches the model takes in thousands of fish."""
        if listed := self._settings.get("catch_units(1=bio;2=num)"):  # 3.24
            return {number for number, unit in enumerate(listed[1], 1) if unit == "2"}
        return {number for number, row in self._fleet_rows.items() if row[3:4] == ["2"]}
