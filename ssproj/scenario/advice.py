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
    year: Year | None = Field(
        default=None, description="The year in question. Default: the last projected one."
    )
    years: Span | None = Field(
        default=None, description="A range of years, as [first, last], in place of `year`."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.year is not None and self.years:
            raise ScenarioError(("years",), "give year or years, not both")
        return self

    @property
    def span(self) -> tuple[int, int] | None:
        return self.years if self.year is None else (self.year, self.year)


class Column(InYears):
    """One column of a table of your own."""

    label: Name = Field(description="The heading of the column.")
    quantity: Annotated[Quantity, any_case] | None = Field(
        default=None,
        description="The quantity that the column shows, or that it compares with a threshold.",
    )
    statistic: Annotated[str, BeforeValidator(_statistic)] | None = Field(
        default=None,
        description="The statistic over trajectories: mean, sd, or a percentile such as p05; or "
        "`point`, for the estimate's own path with nothing random in it. Default: "
        "p50.",
    )
    fleets: Fleets | None = Field(
        default=None,
        description="The fleets whose catch counts in `catch`, `retained` or `catch_change`. A "
        "level from the history is then of their catch too.",
    )
    change_from: Year | None = Field(
        default=None, description="The column shows the change from this year, in percent."
    )
    relative_to: Name | None = Field(
        default=None, description="The column shows the quantity divided by this threshold."
    )
    below: Name | None = Field(
        default=None, description="The column shows the probability of being below this threshold."
    )
    above: Name | None = Field(
        default=None, description="The column shows the probability of being above this threshold."
    )
    first_year_above: Name | None = Field(
        default=None,
        description="The column shows the first year in which the probability of being above this "
        "threshold reaches `probability`.",
    )
    probability: Annotated[Fraction, Field(gt=0)] | None = Field(
        default=None, description="The probability that `first_year_above` waits for. Default: 0.5."
    )
    over_years: Annotated[Literal["any", "mean", "highest"], any_case] | None = Field(
        default=None,
        description="Over a range of years, a probability is that of `any` one of them, or the "
        "`mean` or `highest` of the yearly ones. Default: any; or mean, for a "
        "quantity that begins with p_.",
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
    """A goal: to be above a threshold in a year, or in every one of some years."""

    threshold: Name = Field(
        description="The level that the stock is to be above, or its name under `thresholds`."
    )
    probability: Probability = Field(
        default=0.5,
        description="The probability with which the stock is to be above the threshold.",
    )
    statistic: Annotated[Literal["point"], any_case] | None = Field(
        default=None,
        description="With `point`, the estimate's own path is to meet the goal, and no "
        "probability is used.",
    )
    ever: bool = Field(
        default=False,
        description="With `true`, it is enough to be above in any one of `years`, or in any year "
        "up to `year`.",
    )
    parameter: Annotated[str, Field(pattern=r"^\w+$")] | None = Field(
        default=None,
        description="The name of the $parameter to vary. Default: the last harvest phase's F is "
        "scaled.",
    )
    between: tuple[_Number, _Number] | None = Field(
        default=None,
        description="The range in which to search, as [low, high]. Default: that of the grid's "
        "values.",
    )

    @model_validator(mode="after")
    def _low_end_first(self) -> Self:
        if self.between and not self.between[0] < self.between[1]:
            raise ScenarioError(("between",), "give the low end first")
        if self.between and self.between[0] < 0 and not self.parameter:
            raise ScenarioError(("between",), "F cannot be negative")
        return self


class PointOfVariant(Section):
    """A reference point of one variant."""

    variant: Name = Field(description="The variant in which the point is found.")
    point: MsyPoint = Field(description="The name of the point in the table `msy_points`.")


class MsyRow(PointOfVariant):
    """One row of the table `msy_table`."""

    label: Name = Field(description="The name of the row.")
    at_most: PointOfVariant | None = Field(
        default=None,
        description="Another {variant, point}, whose F takes the place of this row's if it is "
        "lower.",
    )
    under: Name | None = Field(
        default=None,
        description="The variant whose yield, SSB and risk at that F are shown. Default: the "
        "row's own.",
    )


class StochasticMsy(Section):
    """The settings of the command `ssproj msy`."""

    limit: Name | None = Field(
        default=None,
        description="The threshold from which risks are worked out, unless `--limit` gives one.",
    )
    table: Annotated[tuple[MsyRow, ...], Field(min_length=1)] | None = Field(
        default=None,
        description="The rows of a table that gathers points from several variants.",
    )
