"""What a report prints, read without ssproj, for tests to take their expected values from."""

import gzip
import lzma
import re
from functools import cached_property
from pathlib import Path

import pandas as pd


class Printed:
    def __init__(self, path):
        data = Path(path).read_bytes()
        unpack = {".xz": lzma.decompress, ".gz": gzip.decompress}.get(Path(path).suffix, bytes)
        self.text = unpack(data).decode(errors="replace").replace("\r", "")

    def _rows_after(self, pattern):
        start = re.search(pattern, self.text).start() + 1
        return [line.split() for line in self.text[start:].split("\n\n")[0].splitlines()]

    @cached_property
    def time_series(self):
        header, *rows = self._rows_after(r"\nArea Yr Era Seas Bio_all")
        table = pd.DataFrame([row for row in rows if len(row) == len(header)], columns=header)
        numbers = table.drop(columns="Era").apply(pd.to_numeric, errors="coerce")
        return numbers.assign(Era=table["Era"])

    @cached_property
    def forecast(self):
        """By year, summed over seasons and areas."""
        return self.time_series.query("Era == 'FORE'").groupby("Yr").sum(numeric_only=True)

    def forecast_catch(self, fleet_numbers):
        return self.forecast[[f"dead(B):_{number}" for number in fleet_numbers]]

    @cached_property
    def dynamic_b0(self):
        """By year. It counts females only."""
        rows = self._rows_after(r"\nSpawning_Biomass_Report_1")[3:]
        return pd.Series({int(row[0]): sum(map(float, row[2:])) for row in rows})

    @cached_property
    def recruits(self):
        """SPAWN_RECRUIT, by year."""
        header, *rows = self._rows_after(r"\nYr SpawnBio exp_recr")
        years = [row[:6] for row in rows if row[0].isdecimal()]
        return pd.DataFrame(years, columns=header[:6]).astype(float).set_index("Yr")

    def derived(self, label):
        return float(re.search(rf"\n ?{label} (\S+)", self.text)[1])
