"""Catch multipliers, which Stock Synthesis leaves out of the catches that it simulates.

It writes the catch that was truly taken, and a refit would then divide that by the multiplier a
second time. So each simulated catch is turned back into one as it would have been reported.
"""

import re
from pathlib import Path

from ssproj.decoding import decode
from ssproj.errors import InputError
from ssproj.readers.ss3.sections import ReportText

MARK = b"#_catches times their multipliers\n"
_ROWS = re.compile(rb"(?ms)^#_catch_se:[^\n]*\n(.*?)^-9999")
_INITIAL = "-999"  # the data's year for the initial equilibrium

Multipliers = dict[tuple[str, str, str], float]  # by year, season and fleet, as they are written


def read_multipliers(report: Path) -> Multipliers:
    """Read them from the report's CATCH table, if the model has any."""
    data = report.read_bytes()
    if b" Catch_Mult:" not in data:
        return {}
    table = re.search(rb"(?ms)^CATCH\b.*?^(Fleet .*?)^\s*$", data)
    header, *rows = map(str.split, decode(table[1]).splitlines()) if table else ([],)
    if not {"Yr", "Seas", "Mult"}.issubset(header):
        raise InputError(
            f"Stock Synthesis {ReportText(report, data).version} does not print this model's catch "
            "multipliers, without which the refits would be biased. Use a later version."
        )
    entries = (dict(zip(header, row, strict=False)) for row in rows)
    return {
        (row["Yr"].replace("INIT", _INITIAL), row["Seas"], row["Fleet"]): float(row["Mult"])
        for row in entries
        if "Mult" in row
    }


def as_reported(data_set: bytes, multipliers: Multipliers) -> bytes:
    """Multiply the catches of a simulated data set."""
    if not multipliers:
        return data_set
    if not (found := _ROWS.search(data_set)):
        raise InputError(
            "cannot find the catches of a simulated data set, to give them multipliers"
        )
    lines = []
    for line in found[1].decode().splitlines():
        if not line.startswith("#"):
            year, season, fleet, catch, error = line.split()
            reported = float(catch) * multipliers.get((year, season, fleet), 1)
            line = f"{year} {season} {fleet} {reported:.8g} {error}"
        lines.append(f"{line}\n".encode())
    return b"".join([data_set[: found.start(1)], MARK, *lines, data_set[found.end(1) :]])
