"""covar.sso: each quantity's standard deviation, and then its correlations with those before it."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.errors import InputError
from ssproj.estimates import current_label
from ssproj.readers.csv_table import plain_number
from ssproj.readers.files import InputRecord, plain_lines, read_input

_HEADER = re.compile(rb"(?:(\d{1,9})\s+)?active-i\s[^\n]*corr")
_NEW_HESSIAN = "Run Stock Synthesis again, without -nohess."


class Covariance(NamedTuple):
    sds: dict[str, float]  # of all that the file holds
    labels: list[str]  # those of the wanted ones that it holds
    correlation: FloatArray  # among these
    record: InputRecord


def read_covariance(path: Path, wanted: Collection[str]) -> Covariance:
    """Read the covariance of the wanted quantities from covar.sso."""
    data, record = read_input(path)
    file = _File(path, plain_lines(data))
    sds: dict[str, float] = {}
    chosen = {}
    for place in range(len(file.starts) - 1):
        label, sd = file.deviation(place)
        if label in wanted and label not in sds:
            chosen[label] = place
        sds.setdefault(label, sd)
    varying = {label: place for label, place in chosen.items() if sds[label] > 0}
    places, lower = list(varying.values()), np.zeros((len(varying), len(varying)))
    for row, place in enumerate(places):
        lower[row, :row] = file.correlations(place, places[:row])
    return Covariance(sds, list(varying), lower + lower.T + np.eye(len(lower)), record)


class _File:
    """Only the rows that are asked for are parsed: a large model has millions."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path, self.data = path, data
        header = _HEADER.search(data[:8192])
        if header is None:
            raise InputError(f"{path}: this is not a covar.sso of Stock Synthesis")
        marks = (each.start() for each in re.finditer(rb"Std\s", data))
        firsts = [data.rfind(b"\n", 0, at) + 1 for at in marks if data[at - 1 : at].isspace()]
        if not firsts:
            raise InputError(
                f"{path}: it holds no covariance, as after a run without a Hessian, or one whose "
                f"Hessian failed. {_NEW_HESSIAN}"
            )
        self.starts = [*firsts, len(data)]
        last_rows = self._rows(len(firsts) - 1)
        whole = len(last_rows) >= len(firsts) and len(last_rows[len(firsts) - 1].split()) >= 9
        if not whole or len(firsts) < int(header[1] or 0):
            raise InputError(
                f"{path}: the file is cut off in quantity {len(firsts)}"
                + (f" of {int(header[1])}" if header[1] else "")
                + ": did the run crash, or is it still writing?"
            )

    def _rows(self, place: int) -> list[bytes]:
        rows = self.data[self.starts[place] : self.starts[place + 1]].split(b"\n")
        return [row for row in rows if row.strip()]

    def _error(self, place: int, row: bytes, cause: str) -> InputError:
        line = self.data.count(b"\n", 0, self.data.find(row, self.starts[place])) + 1
        return InputError(f"{self.path}:{line}: {cause}")

    def _fields(self, place: int, row: bytes, other: int) -> list[str]:
        """`other` is the place of the row's second quantity, or -1 in a row of `Std`."""
        fields = row.decode(errors="replace").split()
        if len(fields) < 9 or fields[:2] != [str(place + 1), str(other + 1)]:
            cause = f"expected a whole row that begins {place + 1} {other + 1}: the file is damaged"
            raise self._error(place, row, cause)
        return fields

    def deviation(self, place: int) -> tuple[str, float]:
        """NaN if it is no number, which matters only if it is needed."""
        first = self.starts[place]
        row = self.data[first : first + 1000].partition(b"\n")[0]
        fields = self._fields(place, row, -1)
        return current_label(fields[6]), plain_number(fields[-1])

    def correlations(self, place: int, others: list[int]) -> list[float]:
        rows, values = self._rows(place), []
        if len(rows) != place + 1:
            cause = f"{len(rows) - 1} correlations follow, not {place}: the file is damaged"
            raise self._error(place, rows[0], cause)
        for other in others:
            row = rows[other + 1]
            written = self._fields(place, row, other)[-1]
            values.append(value := plain_number(written))
            if not math.fabs(value) <= 1.001:
                raise self._error(place, row, f'"{written[:40]}" is no correlation. {_NEW_HESSIAN}')
        return values
