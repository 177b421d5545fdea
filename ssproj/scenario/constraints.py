"""The keys of catches, caps and shares."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import (
    Amount,
    ByYear,
    Count,
    Fleets,
    Fraction,
    Name,
    OrTrue,
    PositiveRate,
    Rate,
    Section,
    Span,
    any_case,
    one_or_many,
)

Basis = Annotated[Literal["dead", "landed"], any_case]
Figures = Annotated[tuple[Amount, ...], Field(min_length=1), one_or_many(Amount)]


class AgeClass(Section):
    """Further fleets whose catch counts toward a catch, a cap or a catch limit."""

    fleets: Fleets = Field(description="These further fleets, by name, number or group.")
    ages: Span | None = Field(
        default=None, description="The ages of their catch that count. Default: all."
    )


class Fish(Section):
    """The fish that some fleets catch, and which of them count."""

    name: Name | None = Field(
        default=None, description="The name under which it appears in the table `limits`."
    )
    fleets: Fleets = Field(
        default=("all",),
        description="The fleets whose catch counts, by name, number or group. Default: all.",
    )
    ages: Span | None = Field(
        default=None, description='The ages that count; "3+" runs to the plus group. Default: all.'
    )
    also: Annotated[tuple[AgeClass, ...], Field(min_length=1), one_or_many(AgeClass)] | None = (
        Field(
            default=None,
            description="A list of further fleets, each with its own ages, whose catch counts too.",
        )
    )
    under_kg: PositiveRate | None = Field(
        default=None, description="Only fish lighter than this count."
    )
    over_kg: PositiveRate | None = Field(
        default=None, description="Only fish of this weight or more count."
    )
    basis: Basis | None = Field(
        default=None,
        description="Whether all the fish that are killed count, or only those that are landed. "
        "Default: dead.",
    )

    @model_validator(mode="after")
    def _some_weight_is_left(self) -> Self:
        if self.under_kg and self.over_kg and self.under_kg <= self.over_kg:
            raise ScenarioError(("under_kg",), "no fish is both under this weight and over over_kg")
        return self


class Quota(Fish):
    """An amount of those fish."""

    tonnes: ByYear[Figures] | None = Field(
        default=None,
        description="The amount in tonnes: one figure, or a list with one for each season of a "
        "catch or each `reset_season` of a cap.",
    )
    thousands: ByYear[Figures] | None = Field(
        default=None,
        description="The amount in thousands of fish, in place of `tonnes` and in the same forms.",
    )

    @property
    def unit(self) -> str:
        return "tonnes" if self.thousands is None else "thousands"

    @property
    def amount(self) -> dict[int, tuple[float, ...]] | tuple[float, ...]:
        return self.tonnes or self.thousands or ()

    def check_amount(self, parts: int, cause: str) -> None:
        """Each year has one figure, or so many."""
        if not self.amount:
            raise ScenarioError((), '"tonnes" is missing')
        if self.tonnes and self.thousands:
            raise ScenarioError(("thousands",), "give either tonnes or thousands")
        by_year = self.amount if isinstance(self.amount, dict) else {None: self.amount}
        for year, figures in by_year.items():
            if len(figures) not in (1, parts):
                raise ScenarioError((self.unit,) if year is None else (self.unit, str(year)), cause)


class Catch(Quota):
    """A catch that the fleets are to take."""

    thousands: OrTrue[ByYear[Figures]] | None = Field(  # type: ignore[assignment]
        default=None,
        description="The amount in thousands of fish, in place of `tonnes` and in the same forms. "
        "With `fraction`, `true` makes that a fraction of numbers.",
    )
    fraction: Rate | None = Field(
        default=None,
        description="This catch is tied to that of the fleets `of`, and is this fraction of it in "
        "every season, as discards may be.",
    )
    of: Fleets | None = Field(
        default=None, description="The fleets to whose catch a `fraction` is tied."
    )

    @model_validator(mode="after")
    def _tied_or_stated(self) -> Self:
        if (self.fraction is None) != (self.of is None):
            raise ScenarioError((), 'give "fraction" and "of" together')
        if self.thousands is not None and (self.thousands is True) != bool(self.of):
            raise ScenarioError(("thousands",), "it is true for a tied catch, and else an amount")
        if self.of is None and not self.amount:
            raise ScenarioError((), '"tonnes" is missing')
        for key in ("tonnes", "ages", "also", "under_kg", "over_kg") if self.of else ():
            if getattr(self, key) is not None:
                raise ScenarioError((key,), "a catch that is tied to others takes no such key")
        return self


class Cap(Quota):
    """A catch that the fleets may not pass."""

    reset_season: Annotated[tuple[Count, ...], Field(min_length=1), one_or_many(Count)] = Field(
        default=(1,),
        description="The season, or a list of seasons, at whose start the cap is whole again. "
        "Default: 1.",
    )
    block_years: Count = Field(
        default=1,
        description="The number of years between resets. The amount is for the whole block.",
    )
    carry_over: Fraction = Field(
        default=0.0,
        description="What is left unused passes to the next period, up to this fraction of the "
        "cap.",
    )

    @model_validator(mode="after")
    def _periods_make_sense(self) -> Self:
        resets = self.reset_season
        if list(resets) != sorted(set(resets)):
            raise ScenarioError(("reset_season",), "list each season once, in order")
        self.check_amount(len(resets), "give one figure, or one for each reset_season")
        if len(resets) > 1 and self.block_years > 1:
            raise ScenarioError(("block_years",), "a block of years has one reset_season")
        return self


class Transfer(Section):
    """An amount that moves from one cap to another in every quota period."""

    source: Name = Field(alias="from", description="The name of the cap that gives.")
    to: Name = Field(description="The name of the cap that receives.")
    tonnes: ByYear[Amount] | None = Field(
        default=None, description="The tonnes that are taken off the giving cap."
    )
    fraction: Fraction | None = Field(
        default=None,
        description="The fraction that is taken off the giving cap, in place of `tonnes`.",
    )
    factor: PositiveRate = Field(
        default=1.0, description="The tonnes that are given up for each tonne received."
    )

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.tonnes is None) == (self.fraction is None):
            raise ScenarioError((), "give either tonnes or fraction")
        return self


class Shares(Section):
    """Fixed shares of the catch."""

    of: Annotated[dict[Name, Fraction], Field(min_length=1)] = Field(
        description="Fleets or groups, each with its share. The shares add up to 1."
    )
    basis: Basis | None = Field(
        default=None,
        description="Whether the shares are of all the fish killed, or of those landed. A catch "
        "or catch limit that they divide must have the same basis. Default: dead.",
    )
    thousands: bool | None = Field(
        default=None,
        description="With `true`, the shares are of numbers of fish, and not of tonnes.",
    )
    hold_level: bool | None = Field(
        default=None,
        description="With `true`, the phase's target, such as `target_spr`, is found with F "
        "divided so that it gives these shares at equilibrium.",
    )

    pro_rata: bool | None = Field(
        default=None,
        description="With `true`, each fleet keeps its part of its group's catch. Otherwise it "
        "keeps its part of the group's effort. It needs `as_catch`.",
    )

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if abs((total := sum(self.of.values())) - 1) > 1e-6:
            raise ScenarioError(("of",), f"the shares add up to {total:.7g}, not to 1")
        return self


class AdvanceCatch(Section):
    """What the catches count that F sets in advance. A fleet with none of that keeps its F."""

    basis: Basis | None = Field(
        default=None,
        description="Whether they are of all the fish killed, or of those landed. Default: dead.",
    )
    thousands: bool | None = Field(
        default=None, description="With `true`, they are numbers of fish, and not tonnes."
    )
