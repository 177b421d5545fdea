"""MCMC's derived_posteriors.sso and posteriors.sso: a line of labels, and a row for each draw."""

import math
from collections.abc import Collection
from pathlib import Path

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.errors import InputError
from ssproj.estimates import current_label
from ssproj.readers.csv_table import plain_number
from ssproj.readers.files import plain_lines, read_input


class Chain:
    def __init__(self, path: Path) -> None:
        self.path = path
        data, self.record = read_input(path)
        lines = enumerate(plain_lines(data).rstrip(b"\x1a").split(b"\n"), 1)
        rows = [(number, line) for number, line in lines if line.strip()]
        header = rows[0][1].decode(errors="replace").split() if rows else []
        if header[:1] != ["Iter"]:
            cause = "this is not a file of posteriors" if rows else "the file is empty"
            raise InputError(f"{path}: {cause}. Stock Synthesis writes them with -mceval.")
        self.labels, self._rows = [current_label(label) for label in header], rows[1:]
        if not self._rows:
            raise InputError(f"{path}: it holds no draws. Stock Synthesis adds them with -mceval.")
        self._fields(-1)

    def __len__(self) -> int:
        return len(self._rows)

    def _fields(self, row: int) -> list[bytes]:
        number, line = self._rows[row]
        fields = line.split()
        if len(fields) != len(self.labels):
            raise InputError(
                f"{self.path}:{number}: {len(fields)} values under {len(self.labels)} labels: "
                "the file is cut off or damaged"
            )
        return fields

    def columns(self, wanted: Collection[str], rows: range) -> dict[str, FloatArray]:
        """Those of the wanted ones that it has."""
        places = {label: self.labels.index(label) for label in self.labels if label in wanted}
        values = np.empty((len(places), len(rows)))
        for draw, row in enumerate(rows):
            fields = self._fields(row)
            for column, (label, place) in enumerate(places.items()):
                written = fields[place].decode(errors="replace")
                values[column, draw] = value = plain_number(written)
                if not math.isfinite(value):
                    where = f"{self.path}:{self._rows[row][0]}"
                    raise InputError(f'{where}: {label}: "{written[:40]}" is not a number')
        return dict(zip(places, values, strict=True))
