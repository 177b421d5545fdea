"""PARAMETERS and DERIVED_QUANTITIES, with their standard errors."""

import math
from contextlib import suppress

from ssproj.errors import InputError
from ssproj.estimates import Estimate, Estimates, current_label
from ssproj.readers.csv_table import plain_number
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.tables import Tables

_MOST_LINES = 50_000


def read_estimates(tables: Tables) -> Estimates:
    parameters, yearly_m = _parameters(tables), {}
    if tables.parameters.varies("NatM"):
        with suppress(InputError):  # Draws say so if they cannot do without it.
            columns = dict(tables.parameters.columns_by_year("NatM", tables.layout.years))
            yearly_m = {
                name: columns[name.lower()] for name in parameters if name.lower() in columns
            }
    patterns = tuple(tables.numbers.of_morphs("gp").tolist())
    return Estimates(parameters | _derived(tables.text), patterns, yearly_m)


def _number(token: str, otherwise: float) -> float:
    value = plain_number(token)
    return value if math.isfinite(value) else otherwise


def _derived(text: ReportText) -> dict[str, Estimate]:
    found: dict[str, Estimate] = {}
    if text.has("DERIVED_QUANTITIES"):
        for line in text.lines_after("DERIVED_QUANTITIES", _MOST_LINES):
            label, value, sd = [*text.tokens(line), "", "", ""][:3]
            if label[:1].isalpha() and math.isfinite(number := plain_number(value)):
                found.setdefault(current_label(label), Estimate(number, _number(sd, 0.0)))
    return found


def _parameters(tables: Tables) -> dict[str, Estimate]:
    found: dict[str, Estimate] = {}
    header: list[str] = []
    for tokens in tables.parameters.rows():
        if tokens[:2] == ["Num", "Label"]:
            header = tokens
        row = dict(zip(header, tokens, strict=False))
        if "Max" in row and math.isfinite(value := plain_number(row["Value"])):
            estimate = Estimate(
                value,
                sd=_number(row.get("Parm_StDev", ""), 0.0),
                low=_number(row.get("Min", ""), -math.inf),
                high=_number(row["Max"], math.inf),
                active=row.get("Active_Cnt", "").isdigit() or row.get("Status") == "act",
            )
            found.setdefault(row["Label"], estimate)
    return found
