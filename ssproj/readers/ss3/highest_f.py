"""The control file's maximum F, which warning.sso states if it has acted on the forecast."""

import re
from contextlib import suppress
from pathlib import Path

from ssproj.errors import InputError
from ssproj.readers.files import file_in, read_input

_MAX_BYTES = 8 << 20
_WARNING = re.compile(rb"Forecast F capped by max possible F from control file:? ?(\d+\.?\d*)")


def highest_f_beside(report: Path) -> float | None:
    """Give the bound on the forecast's summed effort; None if no readable file tells of one."""
    with suppress(InputError):
        if path := file_in(report.parent, "warning.sso"):
            found = _WARNING.search(read_input(path, _MAX_BYTES)[0])
            return float(found[1]) if found else None
    return None
