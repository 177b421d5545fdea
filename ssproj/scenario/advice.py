"""The keys of the user's own tables, and of a variant's goal."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import (
    Fleets,
    Fraction,
    Name,
    Section,
    Span,
    Year,
    any_case,
    grid_number,
)

KOBE_CHANCES = ("p_green", "p_ssb_above", "p_f_below")
CHANCES = (*KOBE_CHANCES, "p_over_ofl", "p_ssb_falls")
PREFIX = "table_"

Probability = Annotated[Fraction, Field(gt=0, lt=1)]
Quantity = Literal[
    "ssb",
    "biomass",
    "recruits",
    "catch",
    "retained",
    "shortfall",
    "spr",
    "apical_f",
    "fbar",
    "annual_f",
    "ofl",
    "abc",
    "ssb_over_unfished",
    "p_green",
    "p_ssb_above",
    "p_f_below",
    "p_over_ofl",
    "p_ssb_falls",
    "catch_change",
]
MsyPoint = Literal["Fmsy", "Flower", "Fupper", "Fp05", "Fp50"]


def _statistic(value: Any) -> str:
    text = str(value).strip().lower().replace("median", "p50")
    if not re.fullmatch(r"mean|sd|point|p(100|[0-9]{1,2}(\.[0-9]+)?)", text):
        raise ValueError(f'"{value}" is not mean, sd, median, point or a percentile such as p05')
    return text


class InYears(Section):
    year: Year | None = Field(default=None, description="Default: the last.")
    years: Span | None = Field(default=None, description="Or a range of years.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.year is not None and self.years:
            raise ScenarioError(("years",), "give year or years, not both")
        return self

    @property
    def span(self) -> tuple[int, int] | None:
        return self.years if self.year is None else (self.year, self.year)


class Column(InYears):
    label: Name = Field(description="The column's heading.")
    quantity: Annotated[Quantity, any_case] | None = Field(
        default=None, description="What it shows, or what is held to a threshold."
    )
    statistic: Annotated[str, BeforeValidator(_statistic)] | None = Field(
        default=None,
        description="Over trajectories: mean, sd, or any percentile; or point, for the estimate's "
        "path with nothing left to chance. Default: p50.",
    )
    fleets: Fleets | None = Field(
        default=None, description="For catch, retained and catch_change: only these fleets'."
    )
    change_from: Year | None = Field(
        default=None, description="Show the change from this year, in percent."
    )
    relative_to: Name | None = Field(default=None, description="Divide by this threshold.")
    below: Name | None = Field(default=None, description="The chance of being below a threshold.")
    above: Name | None = Field(default=None, description="The chance of being above one.")
    first_year_above: Name | None = Field(
        default=None, description="The first year in which that chance reaches `probability`."
    )
    probability: Annotated[Fraction, Field(gt=0)] | None = Field(
        default=None, description="For first_year_above. Default: 0.5."
    )
    over_years: Annotated[Literal["any", "mean", "highest"], any_case] | None = Field(
        default=None,
        description="For a chance over a range of years: that it happens in any of them, or the "
        "mean or the highest of the yearly chances. Default: any; or mean, for a p_ quantity.",
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [key for key in ("below", "above", "first_year_above") if getattr(self, key)]
        if not (kinds or self.quantity):
            raise ScenarioError((), "give one of quantity, below, above and first_year_above")
        unused = [*kinds[1:], *["probability"] * (not self.first_year_above)]
        if kinds or self.quantity in CHANCES:
            unused += ["statistic", "change_from", "relative_to"]
        unused += ["below", "above", "first_year_above"] * (self.quantity in CHANCES)
        unused += ["over_years"] * (not (self.below or self.above or self.quantity in CHANCES))
        if self.quantity == "catch_change":
            unused += ["below", "above", "first_year_above", "change_from", "relative_to"]
        by_fleet = self.quantity in ("catch", "retained", "catch_change")
        unused += ["fleets"] * (not by_fleet) + ["year"] * bool(self.first_year_above)
        unused += ["relative_to"] * (self.change_from is not None)
        for key in unused:
            if getattr(self, key) is not None:
                raise ScenarioError((key,), "it does not go with this column's other keys")
        return self

    @property
    def threshold(self) -> tuple[str, str] | None:
        """The key that names one, and the name or level that it gives."""
        keys = ("below", "above", "first_year_above", "relative_to")
        return next(((key, getattr(self, key)) for key in keys if getattr(self, key)), None)


def check_labels(name: str, columns: Iterable[Column]) -> None:
    """Refuse a table whose columns cannot be told apart."""
    taken = {"variant", "note"}
    for place, column in enumerate(columns):
        if column.label in taken:
            raise ScenarioError(("tables", name, place, "label"), "this heading is taken")
        taken.add(column.label)


def table_names(names: Iterable[str]) -> dict[str, str]:
    """Give each of the user's tables a name that suits a file on any system."""
    found: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        plain = PREFIX + (re.sub("[^a-z0-9]+", "_", name.lower()).strip("_")[:60] or str(number))
        while plain in found.values():
            plain += f"_{number}"
        found[name] = plain
    return found


_Number = Annotated[float, BeforeValidator(grid_number, json_schema_input_type=float | str)]


class Solve(InYears):
    threshold: Name = Field(description="The level to be above, or the name of one.")
    probability: Probability = Field(default=0.5, description="Of being above it.")
    statistic: Annotated[Literal["point"], any_case] | None = Field(
        default=None,
        description="With point, the goal is met by the estimate's path with nothing left to "
        "chance, and not with a probability.",
    )
    ever: bool = Field(
        default=False, description="Above in any one of the years, or in any year up to `year`."
    )
    parameter: Annotated[str, Field(pattern=r"^\w+$")] | None = Field(
        default=None, description="The $parameter to vary. Default: scale the last phase's F."
    )
    between: tuple[_Number, _Number] | None = Field(
        default=None, description="Where to search. Default: the range of the grid's values."
    )

    @model_validator(mode="after")
    def _low_end_first(self) -> Self:
        if self.between and not self.between[0] < self.between[1]:
            raise ScenarioError(("between",), "give the low end first")
        if self.between and self.between[0] < 0 and not self.parameter:
            raise ScenarioError(("between",), "F cannot be negative")
        return self


class PointOfVariant(Section):
    variant: Name = Field(description="The variant in which the point is found.")
    point: MsyPoint = Field(description="The point, as the table msy_points names it.")


class MsyRow(PointOfVariant):
    label: Name = Field(description="The row's name in the table.")
    at_most: PointOfVariant | None = Field(
        default=None, description="Another point, whose F takes this one's place if it is lower."
    )
    under: Name | None = Field(
        default=None,
        description="The variant whose yield, SSB and risk at that F are shown. Default: its own.",
    )


class StochasticMsy(Section):
    limit: Name | None = Field(
        default=None, description="The threshold of the risks, where --limit gives none."
    )
    table: Annotated[tuple[MsyRow, ...], Field(min_length=1)] | None = Field(
        default=None,
        description="The rows of a table of several variants' points.",
    )
