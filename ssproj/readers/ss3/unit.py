"""The unit of SSB, which a report gives only through its fecundity parameters."""

import math

from ssproj.readers.ss3.parameters import Parameters
from ssproj.readers.ss3.tables import Tables
from ssproj.stock import Biology, SsbUnit, fecundity_per_kg
from ssproj.structure import Structure

# By the label of the second parameter: the two values with which a female counts as her weight.
_AS_WEIGHT = {
    "eggs/kg_slope_wt": (1, 0),
    "eg/gm_slope_wt": (1, 0),
    "eggs_exp_wt": (1, 1),
    "eggs_slope_wt": (0, 1),
}
# SSB for each kg of the age that counts most. Maturity, or a female fraction, lowers it.
_BELIEVABLE, _PLAINLY_WEIGHT = (0.25, 1.5), (0.9, 1.25)


def ssb_unit(tables: Tables, structure: Structure, biology: Biology) -> SsbUnit:
    """Fecundity that is given by age overrides the parameters, so the numbers must agree too."""
    per_kg = fecundity_per_kg(structure, biology)
    stated = tables.parameters.starting_with("Eg")[:2]
    if len(stated) < 2 or tables.layout.empirical_weights:
        return "tonnes" if _PLAINLY_WEIGHT[0] < per_kg < _PLAINLY_WEIGHT[1] else "unknown"
    if not _is_weight(stated, tables.parameters):
        return "eggs"
    return "tonnes" if _BELIEVABLE[0] < per_kg < _BELIEVABLE[1] else "unknown"


def _is_weight(stated: list[tuple[str, float]], parameters: Parameters) -> bool:
    label, values = stated[1][0].lower(), [value for _, value in stated]
    if label.startswith("eggs_exp_len"):  # A power of length may be the weight's own.
        wanted = [value for _, value in parameters.starting_with("Wtlen")[:2]]
    else:
        wanted = next((list(own) for key, own in _AS_WEIGHT.items() if label.startswith(key)), [])
    return len(wanted) == 2 and all(
        math.isclose(value, own, rel_tol=1e-4) for value, own in zip(values, wanted, strict=True)
    )
