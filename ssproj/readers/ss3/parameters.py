"""The values of parameters, and which of them change with time."""

import math
import re
from functools import cached_property

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table

# What Stock Synthesis adds to a label to name the parameters that make it vary.
VARYING = re.compile(r"_(BLK\d|ENV|DEV|dev_|Trend)")
GROWTH = ("L_at_A", "VonBert", "Richards", "Age_K", "CohortGrow")
_BY_YEAR = "MGparm_By_Year_after_adjustments"


class Parameters:
    def __init__(self, text: ReportText) -> None:
        self.text, self.printed = text, text.has("PARAMETERS")

    @cached_property
    def _table(self) -> bytes:
        text = self.text
        if not self.printed:
            return b""
        section = text.lines_after("PARAMETERS", len(text.words))
        blank = np.flatnonzero(text.words[section.start + 3 : section.stop] == 0)[:1]
        last = section.start + 3 + blank[0] if len(blank) else section.stop
        return text.data[text.starts[section.start] : text.starts[last]]

    def rows(self) -> list[list[str]]:
        return [line.split() for line in self._table.decode(errors="replace").split("\n")]

    def starting_with(self, prefix: str) -> list[tuple[str, float]]:
        """Labels and values, in the order printed."""
        table, mark = self._table, b" " + prefix.encode()
        if (first := table.find(mark)) < 0:
            return []
        rows = table[first : table.find(b"\n", table.rfind(mark))]
        found = re.findall(b" (" + re.escape(prefix.encode()) + rb"[!-~]*) +(\S+)", rows)
        return [(label.decode(), _float(value)) for label, value in found]

    @cached_property
    def _varying(self) -> list[str]:
        """The labels that make biology vary. They come before those of the curve."""
        rows = self._table[: self._table.find(b" SR_")].decode(errors="replace")
        starts = (
            (rows.rfind(" ", 0, each.start()) + 1, each.end()) for each in VARYING.finditer(rows)
        )
        return [rows[start:end] for start, end in starts]

    def varies(self, *prefixes: str) -> bool:
        """Whether the report says that any such parameter of biology changes with time."""
        return any(label.startswith(prefixes) for label in self._varying)

    def may_vary(self, *prefixes: str) -> bool:
        return not self.printed or self.varies(*prefixes)

    def by_year(self, prefix: str, years: range) -> FloatArray | None:
        """[year, parameter] of biology, if printed. The last year printed stands for later ones."""
        columns = self.columns_by_year(prefix, years)
        return np.stack([values for _, values in columns], axis=1) if columns else None

    def columns_by_year(self, prefix: str, years: range) -> list[tuple[str, FloatArray]]:
        """The same, each with its label in lower case."""
        if not self.text.has(_BY_YEAR):
            return []
        table = Table(self.text, _BY_YEAR, "yr")
        columns = [
            place
            for place, name in enumerate(table.header)
            if name.startswith(prefix.lower()) and not re.search(r"_(blk\d|env|dev|trend)", name)
        ]
        if not columns:
            return []
        year = table.keys(table.lines, "yr")[0]
        printed = range(years[0], min(years[-1], int(year.max(initial=years[0]))) + 1)
        values = table.numbers(table.arrange(table.lines, year=(year, printed)), columns)
        values = values[np.minimum(np.arange(len(years)), len(printed) - 1)]
        return list(zip((table.header[place] for place in columns), values.T, strict=True))


def _float(token: bytes) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan
