"""Whether two reports are of one model, and in one unit."""

from ssproj.arrays import far_apart
from ssproj.dynamics import with_popes_catch
from ssproj.errors import spans
from ssproj.stock import Stock, fecundity_per_kg
from ssproj.structure import Structure

# Between two models' SSB for each kg of fish. More is another unit, such as millions of eggs.
_MOST_FECUNDITY_RATIO = 10


def with_catch_equation_of(point: Stock, refit: Stock) -> Stock:
    """Give a refit the estimate's catch equation, if it can have that."""
    return with_popes_catch(refit) if point.structure.mid_season_catch and refit.popes_f else refit


def other_unit(stock: Stock, expected: Stock) -> str:
    """In words; empty if their SSB may be added up."""
    if {stock.ssb_unit, expected.ssb_unit} == {"tonnes", "eggs"}:
        return f"its SSB is in {stock.ssb_unit}, not {expected.ssb_unit}"
    own, other = (fecundity_per_kg(each.structure, each.biology) for each in (stock, expected))
    if far_apart(own, other, _MOST_FECUNDITY_RATIO):
        return f"its SSB is in another unit: a kg of fish counts {own:.3g}, not {other:.3g}"
    return ""


def mismatch(structure: Structure, expected: Structure, aspects: list[str] | None = None) -> str:
    """Put the first difference between two structures in words, or give an empty text."""
    for aspect in aspects or ["seasons", *Structure._fields]:
        found, wanted = getattr(structure, aspect), getattr(expected, aspect)
        if found == wanted:
            continue
        if aspect == "fleets":
            found, wanted = (
                ", ".join(f"{number} {name}" for number, name in one if (number, name) not in other)
                or "none"
                for one, other in ((found, wanted), (wanted, found))
            )
            return f"its fleets differ ({found}, in place of {wanted})"
        if aspect == "mid_season_catch":
            return "it does not use Pope's F"
        if aspect == "settlements":
            return (
                f"its {len(found)} morphs or their times of recruitment differ from the "
                f"{len(wanted)} expected"
            )
        found, wanted = (spans(each) if aspect == "ages" else each for each in (found, wanted))
        return f"{aspect.replace('_', ' ')}: {found}, not {wanted}"
    return ""
