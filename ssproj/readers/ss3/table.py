"""A table of a report: columns found by name, rows parsed only when they are asked for."""

import re
from collections.abc import Sequence

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray, WordArray
from ssproj.errors import InputError
from ssproj.readers.ss3.scan import split_rows, word
from ssproj.readers.ss3.sections import ReportText
from ssproj.stock import DIVERGED_GRADIENT
from ssproj.text import PLAIN_NUMBER

# Older names of columns.
_RENAMED = {
    "year": "yr",
    "gender": "sex",
    "gpattern": "gp",
    "bio_pattern": "gp",
    "bseas": "birthseas",
    "birthseason": "birthseas",
    "source": "source_area",
    "dist": "dest_area",
    "int_age": "age",
    "spawn_bio": "spawnbio",
    "with_env": "with_regime",
}
_NOT_GIVEN = np.array([word("_"), word("NA")])
_DIVERGED = re.compile(r"(?i)[-+]?(nan|inf|1\.#)")
_HEADER_WITHIN = 90  # lines after the title
_LEAST_COLUMNS = 4


class Table:
    """The rows under the first line of a section that names every column in `marks`."""

    def __init__(self, text: ReportText, title: str, *marks: str) -> None:
        self.text, self.title = text, title
        section = text.lines_after(title, len(text.words))
        for line in section[1:_HEADER_WITHIN]:
            self.header = [_RENAMED.get(name, name) for name in map(str.lower, text.tokens(line))]
            if all(mark in self.header for mark in marks):
                break
        else:
            raise text.missing(title)
        self.header_line = line
        initial = text.words[line + 1 : section.stop].astype(np.uint8)
        comments = initial == ord("#")
        # Comments may stand between a header and its rows. Under an empty table, a title follows.
        first = _first(~comments)
        if first and (first == len(initial) or len(text.tokens(line + 1 + first)) < _LEAST_COLUMNS):
            first = 0
        # A table ends at a blank line, a comment or the next title.
        rows = _first(((initial == 0) | comments)[first:])
        self._first_row = line + 1 + first
        self.lines: IntArray = np.arange(self._first_row, self._first_row + rows)
        self.ages = len(self.header) - self.header.index("0") if "0" in self.header else 0

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self.text.error(f"{self.title}: {cause}", self.header_line if line is None else line)

    def column(self, name: str) -> int:
        if name not in self.header:
            raise self.error(f'no column "{name}"')
        return self.header.index(name)

    def starting_with(self, label: str) -> IntArray:
        first = self._first_row
        lines: IntArray = first + np.flatnonzero(
            self.text.words[first:][: len(self.lines)] == word(label)
        )
        return lines

    def fields(
        self, lines: IntArray, columns: Sequence[int], whole_rows: bool = False
    ) -> tuple[FloatArray, WordArray]:
        """[row, column] as numbers (NaN for words) and as words (0 for numbers)."""
        slots = np.full(len(self.header) + 1 if whole_rows else max(columns) + 1, -1)
        slots[list(columns)] = np.arange(len(columns))
        values = np.full((len(lines), len(columns)), np.nan)
        words = np.zeros(values.shape, np.uint64)
        counts = np.empty(len(lines), np.int64)
        split_rows(self.text.bytes, self.text.starts, lines, slots, values, words, counts)
        wrong = counts != (len(self.header) if whole_rows else len(slots))
        if wrong.any():
            line = int(lines[wrong.argmax()])
            raise self.error(
                f"this row has {len(self.text.tokens(line))} values and the header has "
                f"{len(self.header)}: the report is damaged or cut off",
                line,
            )
        return values, words

    def numbers(
        self,
        lines: IntArray,
        columns: Sequence[int],
        gaps: bool = False,
        whole_rows: bool = False,
    ) -> FloatArray:
        """[row, column]. With `gaps`, "_" and "NA" are allowed and come back as NaN."""
        values, words = self.fields(lines, columns, whole_rows)
        bad = np.isnan(values)
        if gaps:
            bad &= (words != _NOT_GIVEN[0]) & (words != _NOT_GIVEN[1])
        self.refuse(bad, lines, columns)
        return values

    def refuse(self, bad: BoolArray, lines: IntArray, columns: Sequence[int]) -> None:
        """Raise an error for the first value marked in bad[row, column], if there is one."""
        if not bad.any():
            return
        row, place = np.argwhere(bad)[0]
        line, column = int(lines[row]), columns[place]
        token = "".join(self.text.tokens(line)[column : column + 1])[:40]
        cause = "the run diverged" if _DIVERGED.match(token) else "the report is damaged"
        # Stock Synthesis does print negative fish, once a fit has gone astray.
        gradient = self.text.gradient or 0.0
        if token.startswith("-") and PLAIN_NUMBER.fullmatch(token):
            cause = "the run went astray, or the report is damaged"
            if gradient > DIVERGED_GRADIENT:
                cause = f"the run diverged, with a final gradient of {gradient:g}"
        raise self.error(f'"{token}" in column {self.header[column]}: {cause}', line)

    def keys(self, lines: IntArray, *names: str) -> IntArray:
        """[column, row] of whole numbers."""
        columns = [self.column(name) for name in names]
        values = self.numbers(lines, columns)
        self.refuse((values != np.rint(values)) | (np.abs(values) > 1e6), lines, columns)
        return values.T.astype(np.int64, order="C")

    def of_years(self, lines: IntArray, years: Sequence[int], run: int) -> IntArray:
        """Most of a large table's rows are dropped here, on the years of a few of them.

        Its years rise for at least `run` rows before they begin again.
        """
        step, wanted = min(max(run // 2, 1), 16), np.asarray(years)
        marks = self.keys(np.append(lines[::step], lines[-1:]), "yr")[0]
        first, last = marks[:-1], marks[1:]
        holds = (wanted.searchsorted(first) < wanted.searchsorted(last, "right")) | (last < first)
        return np.compress(np.repeat(holds, step)[: len(lines)], lines)

    def labels(self, lines: IntArray, name: str) -> WordArray:
        return self.fields(lines, [self.column(name)])[1][:, 0]

    def at_age(self, lines: IntArray, ages: int, unused: BoolArray | None = None) -> FloatArray:
        """[row, age], never negative. Only values marked `unused` may be NaN."""
        if self.ages != ages:
            raise self.error(f"the header has {self.ages} ages, and NUMBERS_AT_AGE has {ages}")
        columns = range(len(self.header) - ages, len(self.header))
        values = self.fields(lines, columns, whole_rows=True)[0]
        self.refuse(
            ~(values >= 0) if unused is None else (values < 0) | (np.isnan(values) & ~unused),
            lines,
            columns,
        )
        return values

    def arrange(self, lines: IntArray, **axes: tuple[IntArray, Sequence[int]]) -> IntArray:
        """The line of each combination of keys, which must be there exactly once.

        Each axis is the rows' keys and the rising keys wanted. Other rows are passed over.
        """
        shape = tuple(len(wanted) for _, wanted in axes.values())
        if 0 in shape:
            return np.zeros(shape, np.int64)
        flat, used = np.zeros(len(lines), np.int64), np.ones(len(lines), bool)
        for keys, wanted in axes.values():
            choices = np.asarray(wanted)
            place = np.minimum(choices.searchsorted(keys), len(choices) - 1)
            used &= choices[place] == keys
            flat = flat * len(choices) + place
        flat, lines = flat[used], lines[used]
        order = flat.argsort(kind="stable")
        wrong = _first(flat[order] != np.arange(len(flat)))
        if wrong == len(flat) == np.prod(shape, dtype=float):
            return lines[order].reshape(shape)
        if wrong < len(flat) and flat[order[wrong]] < wrong:
            raise self.error("this row repeats another", int(lines[order[wrong]]))
        places = np.unravel_index(wrong, shape)
        keys_named = (
            f"{name} {axes[name][1][int(at)]}" for name, at in zip(axes, places, strict=True)
        )
        raise self.error(f"no row for {', '.join(keys_named)}: the report is cut off or damaged")


def _first(marks: BoolArray) -> int:
    """The place of the first true mark, or their number if there is none."""
    return int(marks.argmax()) if marks.any() else len(marks)
