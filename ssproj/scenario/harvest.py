"""The keys of current F and of a harvest phase."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import (
    Amount,
    AnyThreshold,
    Count,
    Fleets,
    Fraction,
    Name,
    Phase,
    PositiveAmount,
    PositiveRate,
    Rate,
    Section,
    Sigma,
    Span,
    SpanOrForecast,
    any_case,
    one_or_many,
)


class FPeriod(Section):
    years: SpanOrForecast | None = Field(
        default=None,
        description="The years to average, or forecast for the report's own F year by year. "
        "Default: the last three.",
    )
    average: Annotated[Literal["geometric", "arithmetic"], any_case] | None = Field(
        default=None, description="How F at age is averaged over the years. Default: geometric."
    )
    fleet_share: Annotated[Literal["mean_ratio", "f_weighted"], any_case] | None = Field(
        default=None, description="How F is shared among fleets. Default: mean_ratio."
    )

    def overridden(self, other: "FPeriod | None") -> Self:
        given = {key: value for key, value in other or () if value is not None}
        return self.model_copy(update=given) if given else self


class CurrentF(FPeriod):
    fleets: dict[Name, FPeriod] | None = Field(
        default=None, description="Fleets with their own period."
    )

    @property
    def spans(self) -> list[tuple[int, int] | str]:
        """The years that it and its fleets name."""
        return [each.years for each in (self, *(self.fleets or {}).values()) if each.years]


class Adjustment(Section):
    """A number that applies to some fleets, ages and years."""

    value: Rate = Field(description="The number.")
    fleets: Fleets = Field(default=("all",), description="Names, numbers or groups.")
    ages: Span | None = Field(default=None, description="Default: all.")
    years: Span | None = Field(default=None, description="Default: the whole phase.")


def _adjustments(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    if not isinstance(value, dict):
        return [{"value": value}]
    if "value" in value:
        return [value]
    return [{"fleets": fleet, "value": number} for fleet, number in value.items()]


Adjustments = Annotated[
    tuple[Adjustment, ...],
    BeforeValidator(
        _adjustments, json_schema_input_type=Rate | dict[str, Rate] | Adjustment | list[Adjustment]
    ),
]


class Constraint(Section):
    """Tonnes of the fish that some fleets catch."""

    name: Name | None = Field(default=None, description="Its name in the limits table.")
    fleets: Fleets = Field(default=("all",), description="Names, numbers or groups.")
    ages: Span | None = Field(
        default=None, description='Default: all. "3+" runs to the plus group.'
    )
    under_kg: PositiveRate | None = Field(default=None, description="Only fish lighter than this.")
    over_kg: PositiveRate | None = Field(
        default=None, description="Only fish of this weight or more."
    )
    tonnes: Annotated[tuple[Amount, ...], Field(min_length=1), one_or_many(Amount)] = Field(
        description="One figure, or a list: by season for a catch, by reset season for a cap."
    )

    @model_validator(mode="after")
    def _some_weight_is_left(self) -> Self:
        if self.under_kg and self.over_kg and self.under_kg <= self.over_kg:
            raise ScenarioError(("under_kg",), "no fish is both under this weight and over over_kg")
        return self


class Cap(Constraint):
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
        if len(self.tonnes) not in (1, len(resets)):
            raise ScenarioError(("tonnes",), "give one figure, or one for each reset_season")
        if len(resets) > 1 and self.block_years > 1:
            raise ScenarioError(("block_years",), "a block of years has one reset_season")
        return self


class Transfer(Section):
    """Limit that moves from one cap to another in every quota period."""

    source: Name = Field(alias="from", description="The name of the cap that gives.")
    to: Name = Field(description="The name of the cap that receives.")
    tonnes: Amount | None = Field(default=None, description="Taken off the giving cap.")
    fraction: Fraction | None = Field(
        default=None, description="Or this fraction of the giving cap."
    )
    factor: PositiveRate = Field(default=1.0, description="Tonnes given for each tonne received.")

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.tonnes is None) == (self.fraction is None):
            raise ScenarioError((), "give either tonnes or fraction")
        return self


class CatchLimit(Section):
    """A catch that the control rule sets and the fleets take."""

    every: Count = Field(default=1, description="Years between decisions.")
    max_change: Rate | None = Field(default=None, description="The largest change, as a fraction.")
    initial: PositiveAmount | None = Field(
        default=None, description="The limit in force before the first."
    )
    fleets: Fleets = Field(default=("all",), description="The fleets that share it.")


class ControlRule(Section):
    limit: AnyThreshold = Field(description="At or below this SSB, F is at its floor.")
    trigger: AnyThreshold = Field(description="At or above this SSB, F is the phase's own.")
    floor: Fraction = Field(default=0.0, description="The lowest F, as a fraction of the phase's.")
    catch_limit: CatchLimit | None = Field(
        default=None, description="Turn that F into a catch limit."
    )


class HarvestPhase(Phase):
    current_f: CurrentF | None = Field(
        default=None, description="Overrides keys of the scenario's own."
    )
    apical_f: dict[Name, Rate] = Field(
        default={},
        description="Scale a fleet or group so that its highest yearly F at age is this.",
    )
    target_spr: Annotated[Fraction, Field(gt=0)] | None = Field(
        default=None, description="Scale F to this spawning potential ratio, such as 0.3."
    )
    f_multiplier: Adjustments = Field(
        default=(),
        description="A number, a number by fleet, or a list of {value, fleets, ages, years}.",
    )
    added_f: Adjustments = Field(
        default=(), description="Yearly F to add, in the forms of f_multiplier."
    )
    control_rule: ControlRule | None = Field(default=None, description="Ramp F with SSB.")
    implementation_error: Sigma = Field(
        default=0.0,
        description="The log SD of a yearly factor, with mean 1, on F and on catches to take.",
    )
    catch: Annotated[tuple[Constraint, ...], one_or_many(Constraint)] = Field(
        default=(), description="Catches to take, by scaling F up or down."
    )
    catch_file: Name | None = Field(
        default=None, description="A CSV file of year, season, fleet, tonnes."
    )
    caps: Annotated[tuple[Cap, ...], one_or_many(Cap)] = Field(
        default=(), description="Catches not to pass. F is only ever scaled down."
    )
    transfers: Annotated[tuple[Transfer, ...], one_or_many(Transfer)] = Field(
        default=(), description="Limit moved between caps."
    )
    max_f: Annotated[PositiveRate, Field(le=100)] | None = Field(
        default=None, description="Overrides the scenario's max_f."
    )

    @model_validator(mode="after")
    def _one_level_of_f(self) -> Self:
        if self.apical_f and self.target_spr:
            raise ScenarioError(("target_spr",), "it would undo apical_f: give one of the two")
        return self
