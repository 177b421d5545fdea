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
    """Some ages of some fleets' catch."""

    fleets: Fleets = Field(description="Names, numbers or groups.")
    ages: Span | None = Field(default=None, description="The ages that count. Default: all.")


class Fish(Section):
    """The fish that some fleets catch, and which of them count."""

    name: Name | None = Field(default=None, description="Its name in the limits table.")
    fleets: Fleets = Field(default=("all",), description="Names, numbers or groups.")
    ages: Span | None = Field(
        default=None, description='Default: all. "3+" runs to the plus group.'
    )
    also: Annotated[tuple[AgeClass, ...], Field(min_length=1), one_or_many(AgeClass)] | None = (
        Field(
            default=None,
            description="Other fleets, each with their own ages, whose catch counts too.",
        )
    )
    under_kg: PositiveRate | None = Field(default=None, description="Only fish lighter than this.")
    over_kg: PositiveRate | None = Field(
        default=None, description="Only fish of this weight or more."
    )
    basis: Basis | None = Field(
        default=None, description="Count all that die, or those landed. Default: dead."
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
        description="One figure, or a list: by season for a catch, by reset season for a cap. "
        "Or years, each with its own.",
    )
    thousands: ByYear[Figures] | None = Field(
        default=None, description="Of fish, in place of tonnes and in the same forms."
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
    thousands: OrTrue[ByYear[Figures]] | None = Field(  # type: ignore[assignment]
        default=None,
        description="Of fish, in place of tonnes and in the same forms. "
        "For a tied catch, true makes it a fraction of the numbers.",
    )
    fraction: Rate | None = Field(
        default=None, description="In place of an amount: this fraction of the catch of `of`."
    )
    of: Fleets | None = Field(default=None, description="The fleets whose catch it is tied to.")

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
    reset_season: Annotated[tuple[Count, ...], Field(min_length=1), one_or_many(Count)] = Field(
        default=(1,), description="The season, or seasons, at whose start the limit is whole again."
    )
    block_years: Count = Field(
        default=1, description="Years between resets; tonnes is for the whole block."
    )
    carry_over: Fraction = Field(
        default=0.0,
        description="Unused limit passes to the next period, up to this fraction of tonnes.",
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
    """Limit that moves from one cap to another in every quota period."""

    source: Name = Field(alias="from", description="The name of the cap that gives.")
    to: Name = Field(description="The name of the cap that receives.")
    tonnes: ByYear[Amount] | None = Field(default=None, description="Taken off the giving cap.")
    fraction: Fraction | None = Field(
        default=None, description="Or this fraction of the giving cap."
    )
    factor: PositiveRate = Field(default=1.0, description="Tonnes given for each tonne received.")

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.tonnes is None) == (self.fraction is None):
            raise ScenarioError((), "give either tonnes or fraction")
        return self


class Shares(Section):
    of: Annotated[dict[Name, Fraction], Field(min_length=1)] = Field(
        description="Fleets or groups, each with its share. These add up to 1."
    )
    basis: Basis | None = Field(
        default=None, description="Shares of all that die, or of those landed. Default: dead."
    )
    thousands: bool | None = Field(default=None, description="Shares of numbers, not of tonnes.")
    hold_level: bool | None = Field(
        default=None,
        description="Find target_spr, fbar or f_at with F divided so that it gives these shares "
        "at equilibrium, and not as it is divided now.",
    )

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if abs((total := sum(self.of.values())) - 1) > 1e-6:
            raise ScenarioError(("of",), f"the shares add up to {total:.7g}, not to 1")
        return self
