"""CSV files as spreadsheets save them: any delimiter, decimal mark, title and column order."""

import csv
import io
import math
import re
from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.decoding import encoding_of
from ssproj.errors import InputError, suggestion
from ssproj.readers.files import read_input
from ssproj.text import PLAIN_NUMBER

MAX_TABLE_BYTES = 2**27

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:\{other}[0-9]{{3}})+(?:\{mark}[0-9]*)?")
    for mark, other in (".,", ",.")
}
_SPACED = re.compile(r"(?<=[0-9])[ \u00a0\u202f'](?=[0-9]{3}(?![0-9]))")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER_LIKE = re.compile(r"[-+.,]*[0-9][-+0-9.,eE \u00a0\u202f']*")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's #N/A or #REF!
_EMPTY = frozenset(("", "na", "n/a", "#n/a"))
_HEADER_WITHIN = 30


def plain_number(text: str) -> float:
    """NaN unless the text is a number with a decimal point and no grouping."""
    return float(text) if PLAIN_NUMBER.fullmatch(text) else math.nan


class CsvTable:
    """Column names are folded to lower case; `spelling` keeps them as written."""

    def __init__(
        self,
        path: Path,
        required: tuple[str, ...],
        optional: tuple[str, ...] = (),
        prefixes: tuple[str, ...] = (),
        text_columns: tuple[str, ...] = (),
    ) -> None:
        self.path = path
        data, self.record = read_input(path, MAX_TABLE_BYTES)
        self.encoding = encoding_of(data)
        text = self.encoding.decode(data)
        self._delimiter, header_line, header = self._find_header(text, required)
        self.spelling = {name.casefold(): name for name in header if name}
        names = [name.casefold() for name in header]
        for name in self.spelling:
            if names.count(name) > 1:
                raise self.error(f'the column "{name}" is there twice', header_line)
        self.lines, rows = self._rows(text, header_line, names)
        self._cells = {name: [row[i] for row in rows] for i, name in enumerate(names) if name}
        known = required + optional
        for name in [
            name for name in self._cells if name not in known and not name.startswith(prefixes)
        ]:
            # A column of remarks is passed over. One of numbers may be a column misnamed.
            if any(_NUMBER_LIKE.fullmatch(cell) for cell in self._cells.pop(name)):
                hint = suggestion(name, (*known, *(prefix + "<fleet>" for prefix in prefixes)))
                raise self.error(f'unknown column "{self.spelling[name]}". {hint}', header_line)
        self._decimal = self._decimal_mark(
            [name for name in self._cells if name not in text_columns]
        )

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{'' if line is None else f':{line}'}: {cause}")

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def text(self, name: str) -> list[str]:
        return self._cells[name]

    def numbers(self, name: str, gaps: bool = False, most: float = 1e100) -> FloatArray:
        """A column of numbers that are not negative. With `gaps`, empty cells are NaN."""
        values = np.empty(len(self.lines))
        for row, cell in enumerate(self._cells[name]):
            values[row] = value = self._number(cell)
            if not 0 <= value <= most and not (gaps and cell.casefold() in _EMPTY):
                cause = "is not a number" if math.isnan(value) else f"is not from 0 to {most:g}"
                cause = "is negative" if value < 0 else cause
                raise self.error(f'{name}: "{cell[:40]}" {cause}', self.lines[row])
        return values

    def whole_numbers(self, name: str) -> IntArray:
        if name == "age":  # The plus group is often written 8+.
            self._cells[name] = [cell.removesuffix("+") for cell in self._cells[name]]
        values = self.numbers(name, most=1e6 if name == "replicate" else 9999)
        if (broken := values != np.rint(values)).any():
            row = int(broken.argmax())
            raise self.error(f'{name}: "{self._cells[name][row]}" is not whole', self.lines[row])
        return values.astype(np.int64)

    def _number(self, cell: str) -> float:
        if self._decimal == "." and PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        cell = _SPACED.sub("", cell)
        other = "," if self._decimal == "." else "."
        if other in cell and not _GROUPED[self._decimal].fullmatch(cell):
            return math.nan
        return plain_number(cell.replace(other, "").replace(",", "."))

    def _find_header(self, text: str, required: tuple[str, ...]) -> tuple[str, int, list[str]]:
        closest: tuple[int, int, list[str]] = (0, 1, list(required))
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text[: 2**16])[:_HEADER_WITHIN], 1):
            for delimiter in ",;\t|":
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                cells = [cell.strip() for cell in cells]
                absent = [name for name in required if name not in map(str.casefold, cells)]
                if not absent and (len(cells) > 1 or delimiter == "|"):
                    return delimiter, number, cells
                if len(required) - len(absent) > closest[0]:
                    closest = (len(required) - len(absent), number, absent)
        raise self.error(f"no column named {', '.join(closest[2])}", closest[1])

    def _rows(
        self, text: str, header_line: int, names: list[str]
    ) -> tuple[list[int], list[list[str]]]:
        stream = io.StringIO(text.rstrip("\x1a"), newline="")
        for _ in range(header_line):
            stream.readline()
        reader = csv.reader(stream, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        width = max(i for i, name in enumerate(names) if name) + 1
        # A first column with no name holds R's row names; no other may hold anything.
        unnamed = [i for i, name in enumerate(names[:width]) if i and not name]
        lines, rows = [], []
        try:
            for cells in reader:
                row, line = [cell.strip() for cell in cells], header_line + reader.line_num
                if not any(row) or _COMMENT.match(row[0]):
                    continue
                if len(row) < width or any(row[width:]) or any(row[i] for i in unnamed):
                    raise self.error(
                        f"this row has {len(row)} values, and the header names "
                        f"{len(self.spelling)}."
                        " Is a value missing, or does a number hold an unquoted comma?",
                        line,
                    )
                lines.append(line)
                rows.append(row)
        except csv.Error as error:
            raise self.error(f"not valid CSV: {error}", header_line + reader.line_num) from None
        if not rows:
            raise self.error("the table has no rows")
        return lines, rows

    def _decimal_mark(self, names: list[str]) -> str:
        """From the cells that can be read only one way. 1,234 and 1.234 cannot."""
        sure: dict[str, tuple[int, str]] = {}
        unsure: dict[str, tuple[int, str]] = {}
        for name in names:
            if self._delimiter == "," and not any("," in cell for cell in self._cells[name]):
                continue
            for line, cell in zip(self.lines, self._cells[name], strict=True):
                last = max(cell.rfind("."), cell.rfind(","))
                if last >= 0 and _NUMBER_LIKE.fullmatch(cell):
                    mark = cell[last]
                    if cell.count(mark) > 1:
                        mark = "," if mark == "." else "."
                    (unsure if _EITHER_WAY.fullmatch(cell) else sure).setdefault(mark, (line, cell))
        if len(sure) == 2:
            (line, cell), (other_line, other) = sorted(sure.values(), reverse=True)
            raise self.error(
                f'"{cell}" has another decimal mark than "{other}" in line {other_line}', line
            )
        if sure:
            return next(iter(sure))
        doubtful = {",": "", "\t": ",", "|": ",", ";": ".,"}[self._delimiter]
        for mark in doubtful:
            if mark in unsure:
                line, cell = unsure[mark]
                raise self.error(
                    f'"{cell}" is ambiguous: is "{mark}" a decimal mark or a thousands separator? '
                    "Write thousands without a separator, or add a fourth decimal.",
                    line,
                )
        return "."
