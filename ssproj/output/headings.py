"""Headings, units and rounding for the tables that managers read, on the page and in Excel."""

import math
import re
from statistics import median
from typing import Any, NamedTuple

from ssproj.scenario.advice import CHANCES

SSB = "<SSB's unit>"

_UNITS = {
    "ssb": SSB,
    "recruits": "thousands",
    **dict.fromkeys(("biomass", "catch", "retained", "shortfall", "ofl", "abc"), "t"),
    **dict.fromkeys(("apical_f", "fbar", "annual_f"), "per year"),
}
_HEADINGS = {
    "variant": ("Variant", ""),
    "year": ("Year", ""),
    "note": ("Note", ""),
    "median SSB": ("SSB, median", SSB),
    "5%": ("SSB, 5th percentile", SSB),
    "95%": ("SSB, 95th percentile", SSB),
    "catch (t)": ("Catch, median", "t"),
    "SPR": ("Spawning potential ratio, median", ""),
    "ssb_ratio": ("SSB over its reference", ""),
    "biomass_ratio": ("Biomass over its reference", ""),
    "mean_catch": ("Mean catch", "t"),
    "meets": ("Medians meet the criteria", ""),
    "p_meets": ("Probability of meeting them", ""),
    "point": ("Reference point", ""),
    "f_multiplier": ("Multiple of F", ""),
    "apical_f": ("F at the most fished age", "per year"),
    "fbar": ("Mean F, Fbar", "per year"),
    "annual_f": ("Annual F", "per year"),
    "spr": ("Spawning potential ratio", ""),
    "ypr": ("Yield per recruit", "kg"),
    "yield": ("Long-term yield", "t"),
    "ssb": ("SSB", SSB),
    "biomass": ("Biomass", "t"),
    "quantity": ("Quantity", ""),
    "threshold": ("Threshold", ""),
    "risk": ("Risk", ""),
    "se": ("Standard error", ""),
    "fbar_se": ("Standard error of Fbar", "per year"),
    "label": ("Reference point", ""),
    "catch": ("Long-term landings", "t"),
    "ssb_p05": ("SSB, 5th percentile", SSB),
    "curve": ("Curve", ""),
    "share": ("Share", ""),
    "lag": ("Years after the peel's last", ""),
    "rho": ("Mohn's rho", ""),
    "peels": ("Peels", ""),
    "status": ("Result", ""),
    "parameter": ("What is varied", ""),
    "first_year": ("From", ""),
    "last_year": ("To", ""),
    "probability": ("Probability wanted", ""),
    "value": ("Solution", ""),
    "achieved": ("Probability achieved", ""),
    "ever": ("Any one year will do", ""),
    "aav": ("Mean change from year to year", "fraction"),
    "largest_drop": ("Largest drop in a year", "fraction"),
    "t_min": ("Rebuilt with no fishing, Tmin", "year"),
    "generation_time": ("Generation time", "years"),
    "t_max": ("Latest year allowed, Tmax", "year"),
    "t_target": ("Rebuilt, Ttarget", "year"),
    "p_by_t_max": ("Probability of rebuilding by Tmax", ""),
}
# In place of the words of the columns status, quantity and parameter.
PLAIN_WORDS = {
    "ok": "found",
    "lower": "the lower of two",
    "upper": "the higher of two",
    "minimum": "the least risk",
    "risk_always_higher": "no F has so low a risk",
    "risk_never_reached": "no F has so high a risk",
    "always_met": "met over the whole range",
    "never_met": "cannot be met",
    "f_multiplier": "multiple of F",
    "ssb": "SSB",
    "spr": "SPR",
    "fbar": "Fbar",
}


class Heading(NamedTuple):
    text: str
    unit: str = ""

    @property
    def whole(self) -> str:
        return f"{self.text} ({self.unit})" if self.unit else self.text


def ssb_unit(record: dict[str, Any]) -> str:
    """Name the unit of SSB."""
    stocks = [each.get("stock", record["stock"]) for each in record["scenario"]["variants"]]
    return "t" if all(each["ssb_in_tonnes"] for each in stocks) else "the assessment's unit"


def usual_heading(name: str, record: dict[str, Any]) -> Heading:
    """Give the heading of one of the standard columns."""
    text, unit = _HEADINGS.get(name, (name, ""))
    return Heading(text, ssb_unit(record) if unit == SSB else unit)


def own_heading(column: dict[str, Any], record: dict[str, Any]) -> Heading:
    """Give the heading of a user's column. Its unit is left out if its label has it already."""
    quantity = column.get("quantity", "")
    if "first_year_above" in column:
        unit = "year"
    elif {"below", "above"} & column.keys() or quantity in CHANCES:
        unit = "probability"
    elif "change_from" in column or quantity == "catch_change":
        unit = "%"
    else:
        unit = "" if "relative_to" in column else _UNITS.get(quantity, "")
    unit = ssb_unit(record) if unit == SSB else unit
    said = re.search(rf"\({re.escape(unit)}\)$", column["label"])
    return Heading(column["label"], "" if said else unit)


def decimals(heading: Heading, values: list[Any]) -> int | None:
    """Choose a column's decimals: three digits of its typical value, or None for an exponent."""
    if heading.whole.endswith("(probability)") or heading.text.startswith("P("):
        return 3  # More would be the noise of the simulations.
    sizes = [abs(each) for each in values if isinstance(each, float) and abs(each) > 1e-12]
    if not sizes:
        return 0
    typical = median(sizes)
    return max(2 - math.floor(math.log10(typical)), 0) if 1e-3 <= typical < 1e13 else None
