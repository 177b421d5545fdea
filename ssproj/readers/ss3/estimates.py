"""PARAMETERS and DERIVED_QUANTITIES, with their standard errors."""

import math
import re
from contextlib import suppress

from ssproj.errors import InputError
from ssproj.estimates import Estimate, Estimates, FMeasure, current_label
from ssproj.readers.csv_table import plain_number
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.tables import Tables

_MOST_LINES = 50_000
_AGES = r"_for_ages_(?:unweighted_)?(\d{1,3})_(\d{1,3})"
_MEASURES: dict[str, FMeasure] = {
    "Exploit(bio)": "biomass_rate",
    "Exploit(num)": "numbers_rate",
    "sum(full_Fs)": "summed_apical",
    "_for_ages_unweighted_": "plain_mean",
    "Z-M": "weighted_mean",
}


def read_estimates(tables: Tables) -> Estimates:
    """Read a fit's labelled parameters and derived quantities."""
    parameters, yearly_m = _parameters(tables), {}
    if tables.parameters.varies("NatM"):
        with suppress(InputError):  # Draws say so if they cannot do without it.
            columns = dict(tables.parameters.columns_by_year("NatM", tables.layout.years))
            yearly_m = {
                name: columns[name.lower()] for name in parameters if name.lower() in columns
            }
    patterns = tuple(tables.numbers.of_morphs("gp").tolist())
    derived = _derived(tables.text)
    head = _head(tables.text)
    found, spr = (re.search(pattern, head) for pattern in (_AGES, r"(?:SPR_|\(F)(\d\d)%"))
    ages = (int(found[1]), int(found[2])) if found else None
    measure = next((name for words, name in _MEASURES.items() if words in head), None)
    is_rate = measure in ("biomass_rate", "numbers_rate")
    of_measure = _summary_ages(tables) if is_rate else ages
    return Estimates(
        by_label=parameters | derived,
        growth_patterns=patterns,
        yearly_m=yearly_m,
        f_ages=ages,
        target_spr=int(spr[1]) / 100 if spr else None,
        f_measure=measure if of_measure or measure == "summed_apical" else None,
        f_measure_ages=of_measure,
    )


def _head(text: ReportText) -> str:
    """The lines above the derived quantities, which give the bases of F and of SPR."""
    lines = text.lines_after("DERIVED_QUANTITIES", 10) if text.has("DERIVED_QUANTITIES") else ()
    return " ".join(word for line in lines for word in text.tokens(line))


def _summary_ages(tables: Tables) -> tuple[int, int] | None:
    title = " ".join(tables.text.tokens(tables.text.line_of("TIME_SERIES")))
    found = re.search(r"BioSmry_age:_(\d{1,3})", title)
    return (int(found[1]), tables.ages - 1) if found else None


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
